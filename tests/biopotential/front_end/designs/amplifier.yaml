name: amplifier
front_end:
  netlist: amplifier.cir
  subcircuit: amplifier
  inputs: [plus, minus]
  output: out
  reset: {pin: rst, active: 5, duration: 0.1}
  settings:
    inverting: {polarity: -1}
    hot: {second_gain: 250, lowpass: 5k}
    hot_and_slow: {second_gain: 400, lowpass: 20}
