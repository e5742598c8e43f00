# The 1998 edition as two papers by Spinelli and others (2003, 2004) use it, not from its own text.
name: AAMI EC38
description: Ambulatory ECG, 1998
setting: ecg
tests:
  common_mode: {frequencies: [50, 60], offset: 300m, min_rejection: 60}
  input_impedance: {frequencies: [10], min: 2.44meg}
  pulse: {amplitude: 1m, width: 60m, max_offset: 20u}
  patient_current: {offset: 300m, max: 10u}
