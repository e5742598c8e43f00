# From test-equipment notes and device manuals, not from the standard's own text.
name: IEC 60601-2-27
description: ECG monitor
setting: ecg
tests:
  noise: {band: [0.1, 150], max: 30u, note: the band is assumed}
  common_mode: {frequencies: [50, 60], offset: 300m, max: 1m, unconfirmed: true}
  input_impedance: {frequencies: [0.67, 40], offset: 300m, min: 2.5meg, note: the frequencies are assumed}
  range: {amplitude: 5m, offset: 300m, max_error: 0.1}
  response: {reference: 5, band: [0.67, 40], min: 0.71, max: 1.1, unconfirmed: true}
