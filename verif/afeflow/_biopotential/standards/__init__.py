"""Pre-compliance checks of a front end against the ECG and EEG standards."""
