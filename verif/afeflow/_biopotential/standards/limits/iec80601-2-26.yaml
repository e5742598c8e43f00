# From test-equipment notes and device manuals, not from the standard's own text.
name: IEC 80601-2-26
description: EEG
setting: eeg
tests:
  noise: {band: [0.5, 50], electrode: {r: 10k, c: 47n}, max: 6u, note: the band is assumed}
  common_mode:
    source: 2
    frequencies: [50, 60]
    electrode: {r: 10k, c: 47n}
    offset: 150m
    max: 100u
    unconfirmed: true
  range: {amplitude: 0.5m, offset: 150m, max_error: 0.1, unconfirmed: true, note: the 10 % is assumed}
  response: {reference: 5, band: [0.5, 50], min: 0.71, max: 1.1}
