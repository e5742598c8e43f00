# The references and the chopper clock drive. docs/ccia-filter.md gives the reason for each limit.
simulations:
  references: {bench: bias_reference.cir}
  reference_loop:
    bench: bias_reference.cir
    periodic:
      period: 1m
      freq: {start: 0.1, stop: 10meg, per_decade: 20}
      # Both of its loops pass through this gate.
      loops: {core: "xbias.xcore.xfollower:xbias.xcore.drive"}
  references_waking: {bench: bias_startup.cir}
  clock_phases: {bench: clock_phases.cir}

specs:
  reference_current_p:
    description: Current of a unit PMOS mirror
    measure: references.op.i(vunit_p)
    unit: A
    min: 95n
    max: 105n
    levels: [device]
    when: &spread
      pvt: {min: 75n, max: 130n}
      mc: {min: 75n, max: 130n}
  reference_current_n:
    description: Current of a unit NMOS mirror
    measure: references.op.i(vunit_n)
    unit: A
    min: 95n
    max: 105n
    levels: [device]
    when: *spread
  reference_common_mode:
    description: Common-mode reference less half the supply
    measure: references.op.v(vcm) - references.op.v(supply) / 2
    unit: V
    min: -10m
    max: 10m
    levels: [device]
    mc: false
  reference_phase_margin:
    description: Phase margin of the current reference's loop
    measure: phase_margin(reference_loop.pstb.core)
    unit: deg
    min: 60
    levels: [device]
    mc: false
  reference_startup:
    description: Until the unit current stays within 30 % of 100 nA, from a ramp or from rest
    simulation: references_waking
    measure: >
      max(settling_time(i(v.xramped.vload) / 200, 30n, 100n),
          settling_time(i(v.xasleep.vload) / 200, 30n, 100n))
    unit: s
    max: 10m
    levels: [device]
    mc: false
  clock_dead_time:
    description: Least time from the last switch of one phase opening to the first of the other closing
    simulation: clock_phases
    measure: "clock_measures.py:dead_time"
    unit: s
    min: 2n
    max: 500n
    mc: false
