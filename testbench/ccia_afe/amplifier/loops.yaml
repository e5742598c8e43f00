# The two chopped loops of a stage, with the clock running. Each is probed at its integrator's output, where
# its signal is at baseband. At the other corners floquet_multiplier shows that they are stable.
simulations:
  stage_loops:
    bench: stage.cir
    periodic:
      period: 1m
      freq: {start: 0.1, stop: 400, per_decade: 10}
      loops:
        dsl: "xstage.xdsl.xch5:xstage.xdsl.heldp, xstage.xdsl.xch5:xstage.xdsl.heldn"
        rrl: "xstage.xrrl.xch4:xstage.xrrl.heldp, xstage.xrrl.xch4:xstage.xrrl.heldn"

specs:
  dsl_phase_margin:
    description: The DC servo loop, top code
    measure: phase_margin(stage_loops.pstb.dsl)
    unit: deg
    min: 60
    corners: [nominal]
    mc: false
  rrl_phase_margin:
    description: The ripple reduction loop, top code
    measure: phase_margin(stage_loops.pstb.rrl)
    unit: deg
    min: 60
    corners: [nominal]
    mc: false

plots:
  chopped_loops:
    title: Gain of the chopped loops, with the clock running
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Loop gain, unit: dB}
    curves:
      DC servo: db(stage_loops.pstb.dsl)
      Ripple reduction: db(stage_loops.pstb.rrl)
    limits: [{value: 0, label: Unity}]
