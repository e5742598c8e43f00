# From test-equipment notes and device manuals, not from the standard's own text.
name: IEC 60601-2-47
description: Ambulatory ECG
setting: ecg
tests:
  noise: {band: [0.1, 150], max: 50u, unconfirmed: true, note: the band is assumed}
  common_mode:
    - {source: 2.8, frequencies: [50, 60], offset: 300m, min_rejection: 60, unconfirmed: true}
    - {source: 2.8, frequencies: [100, 120], offset: 300m, min_rejection: 45, unconfirmed: true}
  input_impedance: {frequencies: [10], offset: 300m, max_loss: 0.06}
  range: {amplitude: 5m, offset: 300m, max_error: 0.1}
  response: {reference: 5, band: [0.67, 40], min: 0.7, max: 1.4}
  pulse: {amplitude: 3m, width: 100m, max_offset: 100u, max_slope: 300u, unconfirmed: true}
