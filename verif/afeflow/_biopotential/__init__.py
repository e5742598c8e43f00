"""What only ECG and EEG front ends need."""
