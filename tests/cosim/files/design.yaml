name: mixed
corners:
  nominal: {vdd: 3}
simulations:
  block:
    bench: rc.cir
    cosim:
      sources: probe.v
      top: probe
      drive: {loop_o: loop}
      sense:
        loop_i: {node: ramp, vil: 25%, vih: 75%}
      edge: 100p
  procedure: {bench: rc.cir, python: "procedure.py:probed", files: [probe.v, sequences.py]}
specs:
  peak: {measure: "maximum(window(block.v(ramp), 5u))", unit: V, min: 2.249, max: 2.251}
  probed: {measure: procedure.volts, unit: V, min: 1.889, max: 1.893}
