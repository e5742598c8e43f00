name: dc_suppression
description: Fully differential amplifier with DC suppression and fast recovery (Spinelli and others, 2004)
include: [../common/response.yaml, ../common/right_leg.yaml]

levels:
  macro: {include: [../../ic/dc_suppression/dc_suppression.cir, board.cir]}

front_end:
  netlist: board.cir
  subcircuit: board_with_reset
  inputs: [inp, inn]
  output: [outp, outn]
  right_leg: drive
  # Long enough to clear a step of 300 mV: see the spec recovery_time.
  reset: {pin: reset, active: 5, duration: 2.5}

simulations:
  equation: {bench: ../common/benches/response.cir, python: "../common/equations.py:dc_suppression"}
  offset: {bench: ../common/benches/offset.cir}
  offset_negative: {bench: ../common/benches/offset.cir, params: {polarity: -1}}
  slow: {bench: benches/recovery.cir}
  fast: {bench: benches/recovery.cir, params: {fast: 1, stop: 3}}
  common: {bench: benches/common_mode.cir}
  differential: {bench: benches/common_mode.cir, params: {differential: 1}}
  common_unrelated: {bench: benches/common_mode.cir, params: {cmrr_spread: 1}}
  common_loose:
    bench: benches/common_mode.cir
    params: {gain_spread: 0, cmrr_spread: 0, tol_r: 10%, tol_rt: 20%, tol_c: 20%}
  differential_loose:
    bench: benches/common_mode.cir
    params: {gain_spread: 0, cmrr_spread: 0, tol_r: 10%, tol_rt: 20%, tol_c: 20%, differential: 1}
  common_driven: {bench: benches/driven.cir}
  differential_driven: {bench: benches/driven.cir, params: {differential: 1}}
  no_offset: {bench: benches/integrator_offset.cir}
  integrator_offset: {bench: benches/integrator_offset.cir, params: {integrator_offset: 1m}}
  loop:
    bench: benches/loop.cir
    periodic: &common_mode_loop
      period: 1
      freq: {start: 100, stop: 10meg, per_decade: 40}
      loops: {common: "xamplifier.r2_p:xamplifier.servo_p + xamplifier.r2_n:xamplifier.servo_n"}
  loop_equal: {bench: benches/loop.cir, params: {integrator_gbw: 220k}, periodic: *common_mode_loop}

specs:
  gain:
    description: At 10 Hz
    measure: at(db(response.v(outp,outn)), 10)
    unit: dB
    min: 59.8
    max: 60.2
    note: the gain is our choice
  highpass_cutoff:
    description: 1 / (2 pi RT CT) is 0.0482 Hz
    measure: cutoff_low(response.v(outp,outn), 10)
    unit: Hz
    min: 0.04579
    max: 0.05061
  dc_input_range:
    description: The offset, of either sign, at which 0.25 V gets through to the output
    measure: min(rising(offset.v(outp,outn), 0.25), falling(offset_negative.v(outp,outn), -0.25))
    unit: V
    paper: 0.5
    min: 0.47
    max: 0.5
  recovery_time:
    description: From a 300 mV step until the output stays within 0.1 V, switches closed
    measure: settling_time(fast.v(outp,outn), 0.1)
    unit: s
    max: 3
    note: the limit is AAMI EC11's
  recovery_speedup:
    description: That time with the switches open, over that time with them closed
    measure: settling_time(slow.v(outp,outn), 0.1) / settling_time(fast.v(outp,outn), 0.1)
    paper: 100
    min: 80
    max: 120
  bandwidth:
    description: The input pair carries all the gain, so this is about its GBW over 1000
    measure: cutoff_high(response.v(outp,outn), 10)
    unit: Hz
    report_only: true
  offset_gain:
    description: Output offset for each volt of the integrator's offset, which should be beta
    measure: mag(integrator_offset.v(outp,outn) - no_offset.v(outp,outn)) / 1m
    min: 98
    max: 102

  cmrr:
    description: At 50 Hz, no driven right leg, no electrodes
    measure: at(db(differential.v(outp,outn) / common.v(outp,outn)), 50)
    statistic: {of: median, samples: 51}
    unit: dB
    paper: 102
    min: 89
    note: assumes that the op-amps of a package match to 5 %
  cmrr_1hz:
    description: The same at 1 Hz
    measure: at(db(differential.v(outp,outn) / common.v(outp,outn)), 1)
    statistic: {of: median, samples: 51}
    unit: dB
    paper: 107
    min: 89
  cmrr_with_drl:
    description: At 50 Hz, right leg driven. The paper expects 30 dB more
    measure: at(db(differential_driven.v(outp,outn) / common_driven.v(outp,outn)), 50)
    statistic: {of: median, samples: 15}
    unit: dB
    paper: 132
    min: 119
  cmrr_unrelated_opamps:
    description: As cmrr, were the op-amps' common-mode errors unrelated. The paper advises duals
    measure: at(db(differential.v(outp,outn) / common_unrelated.v(outp,outn)), 50)
    statistic: {of: median, samples: 15}
    unit: dB
    report_only: true
  cmrr_loose_passives:
    description: Equal op-amps, 10 % gain resistors, 20 % RT and CT; the worst sample at 50 Hz
    measure: at(db(differential_loose.v(outp,outn) / common_loose.v(outp,outn)), 50)
    statistic: {of: min, samples: 15}
    unit: dB
    min: 107
    note: the limit is the best published figure, which passives must not be what limits

  # The paper's claim: the common-mode loop wants a faster integrator than the input pair.
  common_mode_phase_margin:
    description: With the paper's TLV2474, 13 times as fast as the input pair
    measure: phase_margin(loop.pstb.common)
    unit: deg
    min: 45
  common_mode_phase_margin_equal:
    description: With an integrator only as fast as the input pair. It must miss 45 degrees
    measure: phase_margin(loop_equal.pstb.common)
    unit: deg
    max: 45

plots:
  recovery:
    title: Recovery from a 300 mV step
    x: {label: Time, unit: s, log: true, min: 0.1}
    y: {label: Output, unit: V}
    curves:
      Switches closed: window(fast.v(outp,outn), 0.1)
      Switches open: window(slow.v(outp,outn), 0.1)
    limits: [{spec: recovery_time, axis: x}]
  offset:
    title: Output against electrode offset
    x: {label: Electrode offset, unit: V}
    y: {label: Output, unit: V}
    curves: {Output: "offset.v(outp,outn)"}
    limits: [{spec: dc_input_range, axis: x}]
