# From test-equipment notes and device manuals, not from the standard's own text.
name: AAMI EC11
description: Diagnostic ECG, baseline reset
setting: ecg
tests:
  recovery: {step: 300m, after: 3, max: 300u, unconfirmed: true, note: the step and the 0.3 mV are assumed}
