front_end:
  netlist: front_end.cir
  subcircuit: ccia_front_end
  inputs: [inp, inn]
  output: [outp, outn]
  body_voltage: 1.65
  period: 1m
  adc: {bits: 12, range: [-3.3, 3.3], rate: 1k}
  settings:
    ecg: {gain_code: 0}
    eeg: {gain_code: 3}
