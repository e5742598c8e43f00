name: chopper
front_end:
  netlist: chopper.cir
  subcircuit: chopper
  inputs: [inp, inn]
  output: [outp, outn]
  period: 2m
