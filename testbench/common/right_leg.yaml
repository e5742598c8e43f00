# The driven right leg, for the designs that have one.
simulations:
  drl_typical:
    bench: benches/loop.cir
    periodic: &right_leg_loop
      period: 1
      freq: {start: 1, stop: 10meg, per_decade: 30}
      loops: {leg: "xboard.xcircuit.xdrl.rlimit:xboard.xcircuit.xdrl.amp"}
  drl_resistive: {bench: benches/loop.cir, params: {r_skin: 100k, c_skin: 0}, periodic: *right_leg_loop}
  drl_earthed: {bench: benches/loop.cir, params: {r_skin: 100k, c_skin: 0, c_isolation: 1u}, periodic: *right_leg_loop}
  drl_unloaded: {bench: benches/loop.cir, params: {c_cable: 0, c_isolation: 1p}, periodic: *right_leg_loop}
  drl_high: {bench: benches/right_leg_fault.cir, params: {body_at: 0}}
  drl_low: {bench: benches/right_leg_fault.cir, params: {body_at: 1}}

specs:
  drl_phase_margin:
    description: Least of four loads, from no cables at all to 100 kohm electrodes and an earthed amplifier
    measure: >
      min(phase_margin(drl_typical.pstb.leg), phase_margin(drl_resistive.pstb.leg),
          phase_margin(drl_earthed.pstb.leg), phase_margin(drl_unloaded.pstb.leg))
    unit: deg
    min: 45
  drl_rejection:
    description: One plus the loop gain at 50 Hz
    measure: at(db(1 + drl_typical.pstb.leg), 50)
    unit: dB
    min: 29
    max: 31
    note: the block is sized for the 2004 paper's 30 dB
  drl_current:
    description: DC into the body with the DRL at either rail
    measure: max(mag(drl_high.i(vleg)), mag(drl_low.i(vleg)))
    unit: A
    max: 10u

plots:
  drl_loop:
    title: Loop gain of the driven right leg
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Loop gain, unit: dB, min: -60}
    curves:
      51 kohm || 47 nF, cables: db(drl_typical.pstb.leg)
      100 kohm, cables, earthed: db(drl_earthed.pstb.leg)
      No cables: db(drl_unloaded.pstb.leg)
    limits: [{value: 0, label: Unity}]
