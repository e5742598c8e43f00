# The driven right leg, for the designs that have one.
simulations:
  drl_typical: {bench: benches/loop.cir, params: {drl_probe: 1}}
  drl_resistive: {bench: benches/loop.cir, params: {drl_probe: 1, r_skin: 100k, c_skin: 0}}
  drl_earthed: {bench: benches/loop.cir, params: {drl_probe: 1, r_skin: 100k, c_skin: 0, c_isolation: 1u}}
  drl_unloaded: {bench: benches/loop.cir, params: {drl_probe: 1, c_cable: 0, c_isolation: 1p}}
  drl_high: {bench: benches/right_leg_fault.cir, params: {body_at: 0}}
  drl_low: {bench: benches/right_leg_fault.cir, params: {body_at: 1}}

specs:
  drl_phase_margin:
    description: Least of four loads, from no cables at all to 100 kohm electrodes and an earthed amplifier
    measure: >
      min(phase_margin(-drl_typical.v(xboard.xcircuit.xdrl.amp) / drl_typical.v(xboard.xcircuit.xdrl.probed)),
          phase_margin(-drl_resistive.v(xboard.xcircuit.xdrl.amp) / drl_resistive.v(xboard.xcircuit.xdrl.probed)),
          phase_margin(-drl_earthed.v(xboard.xcircuit.xdrl.amp) / drl_earthed.v(xboard.xcircuit.xdrl.probed)),
          phase_margin(-drl_unloaded.v(xboard.xcircuit.xdrl.amp) / drl_unloaded.v(xboard.xcircuit.xdrl.probed)))
    unit: deg
    min: 45
  drl_rejection:
    description: One plus the loop gain at 50 Hz
    measure: at(db(1 - drl_typical.v(xboard.xcircuit.xdrl.amp) / drl_typical.v(xboard.xcircuit.xdrl.probed)), 50)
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
      51 kohm || 47 nF, cables: db(drl_typical.v(xboard.xcircuit.xdrl.amp) / drl_typical.v(xboard.xcircuit.xdrl.probed))
      100 kohm, cables, earthed: db(drl_earthed.v(xboard.xcircuit.xdrl.amp) / drl_earthed.v(xboard.xcircuit.xdrl.probed))
      No cables: db(drl_unloaded.v(xboard.xcircuit.xdrl.amp) / drl_unloaded.v(xboard.xcircuit.xdrl.probed))
    limits: [{value: 0, label: Unity}]
