# The gain stages' blocks on their own, so that a failure points at one. The clock is held.
simulations:
  main_amplifier: {bench: main_amplifier.cir}
  common_mode_loop:
    bench: main_amplifier.cir
    periodic:
      period: 1m
      freq: {start: 1, stop: 10meg, per_decade: 20}
      loops: {cmfb: "xamp:sensed"}
  main_loop:
    bench: stage.cir
    params: {chopping: 0, rrl: 0, dsl: 0, gain_code: 0}
    periodic:
      period: 1m
      freq: {start: 1, stop: 10meg, per_decade: 20}
      loops: {main: "xstage.xamp:outp, xstage.xamp:outn"}
  input_range: {bench: input_range.cir}
  rf_voltage: {bench: pseudo_resistor_voltage.cir}
  rf_temperature: {bench: pseudo_resistor_temperature.cir}

specs:
  amplifier_open_loop_gain:
    description: Main amplifier at DC. 100 dB keeps the top code's gain error under 0.01 dB
    measure: at(db(main_amplifier.v(outp,outn)), 10m)
    unit: dB
    min: 100
    levels: [device]
    mc: false
  amplifier_phase_margin:
    description: The main loop of a stage at its strongest feedback, which is at the lowest gain code
    measure: phase_margin(main_loop.pstb.main)
    unit: deg
    min: 60
    levels: [device]
    mc: false
  cmfb_phase_margin:
    description: The main amplifier's common-mode loop, with 30 pF on each output
    measure: phase_margin(common_mode_loop.pstb.cmfb)
    unit: deg
    min: 60
    levels: [device]
    mc: false
  cmfb_gain_margin:
    description: The same loop's gain margin
    measure: gain_margin(common_mode_loop.pstb.cmfb)
    unit: dB
    min: 10
    levels: [device]
    mc: false
  integrator_gain:
    description: The integrators' transconductor at DC. The ripple loop needs 46 dB to reach its 40
    measure: at(db(main_amplifier.v(otap,otan)), 10m)
    unit: dB
    min: 50
    levels: [device]
    mc: false
  gm_variation:
    description: Highest over lowest first-stage gm as the input common mode goes from rail to rail
    measure: max(input_range.i(vshort)) / min(input_range.i(vshort))
    max: 1.25
    levels: [device]
    mc: false
  pseudo_resistance:
    description: Rf with 10 mV across it
    measure: at(-rf_voltage.v(out,x) / rf_voltage.i(vacross), 10m)
    unit: ohm
    paper: 100g
    min: 100g
    levels: [device]
    mc: false
  pseudo_resistance_at_swing:
    description: Least V/I of Rf while the differential output stays within +-1 V
    measure: min(window(-rf_voltage.v(out,x) / rf_voltage.i(vacross), -0.5, 0.5))
    unit: ohm
    min: 100g
    levels: [device]
    mc: false
  pseudo_resistance_over_temperature:
    description: Least Rf from 0 to 70 C
    measure: min(-rf_temperature.v(out,x) / rf_temperature.i(vacross))
    unit: ohm
    min: 100g
    levels: [device]
    corners: [nominal]
    mc: false

plots:
  amplifier_loops:
    title: The main amplifier's loop gains
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Loop gain, unit: dB}
    curves:
      Differential, lowest gain code: db(main_loop.pstb.main)
      Common mode: db(common_mode_loop.pstb.cmfb)
    levels: [device]
  input_gm:
    title: First-stage transconductance from rail to rail
    x: {label: Input common mode over the supply}
    y: {label: gm, unit: S, min: 0}
    curves:
      gm: 2 * input_range.i(vshort) / 1m
    levels: [device]
  pseudo_resistor_voltage:
    title: Rf against the voltage across it
    x: {label: Voltage, unit: V}
    y: {label: V/I, unit: ohm, log: true}
    curves:
      Rf: -rf_voltage.v(out,x) / rf_voltage.i(vacross)
    limits: [{spec: pseudo_resistance}]
    levels: [device]
  pseudo_resistor_temperature:
    title: Rf against temperature
    x: {label: Temperature in Celsius}
    y: {label: V/I, unit: ohm, log: true}
    curves:
      Rf: -rf_temperature.v(out,x) / rf_temperature.i(vacross)
    limits: [{spec: pseudo_resistance}]
    levels: [device]
