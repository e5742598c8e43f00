# From test-equipment notes and device manuals, not from the standard's own text.
name: IEC 60601-2-25
description: Diagnostic ECG
setting: ecg
tests:
  noise: {band: [0.1, 150], max: 30u, note: the band is assumed}
  common_mode: {frequencies: [50, 60], offset: 300m, max: 1m}
  input_impedance: {frequencies: [0.67, 40], offset: 300m, max_loss: 0.2}
  range: {amplitude: 5m, offset: 300m, max_error: 0.05}
  response:
    - {reference: 10, band: [0.67, 40], min: 0.9, max: 1.1}
    - {reference: 10, band: [40, 150], min: 0.7, max: 1.1}
    - {reference: 10, band: [150, 500], max: 1.1}
  pulse: {amplitude: 3m, width: 100m, max_offset: 100u, max_slope: 300u}
  sampling: {min_rate: 500, max_step: 5u}
