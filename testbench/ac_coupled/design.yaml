name: ac_coupled
description: AC-coupled front end with no grounded resistor (Spinelli and others, 2003)
include: [../common/response.yaml, ../common/right_leg.yaml]

levels:
  macro: {include: [../../ic/ac_coupled/ac_coupled.cir, board.cir]}

front_end:
  netlist: board.cir
  subcircuit: board
  inputs: [inp, inn]
  output: [outp, outn]
  right_leg: drive

simulations:
  equation: {bench: ../common/benches/response.cir, python: "../common/equations.py:ac_coupled"}
  impedance: {bench: ../common/benches/impedance.cir}
  common: {bench: ../common/benches/interference.cir}
  differential: {bench: ../common/benches/interference.cir, params: {differential: 1}}
  pulse: {bench: benches/pulse.cir}
  mismatch: {bench: benches/mismatch.cir}
  matched: {bench: benches/mismatch.cir, params: {skew: 0}}
  networks: {bench: benches/networks.cir}
  networks_no_electrode: {bench: benches/networks.cir, params: {r_skin: 1m}}

specs:
  gain:
    description: At 10 Hz
    measure: at(db(response.v(outp,outn)), 10)
    unit: dB
    paper: 60.01
    min: 59.81
    max: 60.21
  highpass_cutoff:
    description: The paper's equation 5 gives 0.0398 Hz
    measure: cutoff_low(response.v(outp,outn), 10)
    unit: Hz
    paper: 0.0398
    min: 0.03781
    max: 0.04179
  pulse_offset:
    description: Deepest undershoot after 1 mV for 60 ms, referred to the input
    measure: >
      (at(pulse.v(outp,outn), 10m) - min(window(pulse.v(outp,outn), 80m)))
      / at(mag(response.v(outp,outn)), 2)
    unit: V
    paper: 18.6u
    min: 18.1u
    max: 19.1u
  input_impedance:
    description: Differential, at 10 Hz
    measure: at(mag(1 / impedance.i(vsignal)), 10)
    unit: ohm
    min: 2.44meg
  cmrr:
    description: At 50 Hz, right leg driven, 51 kohm || 47 nF in one lead, 200 pF cables
    measure: at(db(differential.v(outp,outn) / common.v(outp,outn)), 50)
    statistic: {of: median, samples: 21}
    unit: dB
    paper: 123
    min: 89
    note: the fixture, the tolerances and the DRL's gain are assumed
  common_mode_peaking:
    description: Of the input pair. Its input capacitance over C4 gives 5.1 dB; more is ringing
    bench: ../common/benches/loop.cir
    measure: max(db(v(xboard.xcircuit.first_p) / v(inp)))
    unit: dB
    max: 6

  # Pole-zero cancellation. The limits are the rounding of the paper's equation 12.
  mismatch_zero:
    description: Of the network with one side 5 % high
    simulation: mismatch
    measure: network.py:zero
    unit: rad/s
    paper: -0.0955
    min: -0.09555
    max: -0.09545
    mc: false
  mismatch_slow_pole:
    description: The pole that this zero cancels
    simulation: mismatch
    measure: network.py:slow_pole
    unit: rad/s
    paper: -0.0950
    min: -0.09505
    max: -0.09495
    mc: false
  mismatch_fast_pole:
    description: The pole that is left
    simulation: mismatch
    measure: network.py:fast_pole
    unit: rad/s
    paper: -0.1909
    min: -0.19095
    max: -0.19085
    mc: false
  mismatch_equation_error:
    description: Largest complex error of that network against equation 6, 0.1 mHz to 10 Hz
    simulation: mismatch
    measure: network.py:equation_6_error
    max: 1e-5
    mc: false

  # The floating network against the usual one.
  network_cmrr:
    description: The floating network alone, at 50 Hz, 51 kohm || 47 nF in one lead
    measure: -at(db(networks.v(floating_p,floating_n)), 50)
    unit: dB
    min: 60
    note: the limit is AAMI EC38's
  grounded_network_cmrr:
    description: The same for the usual network with grounded resistors, which must miss that limit
    measure: -at(db(networks.v(grounded_p,grounded_n)), 50)
    unit: dB
    max: 60
  network_cmrr_tolerances:
    description: The floating network with 1 % resistors, 5 % capacitors and no electrodes; the worst sample
    measure: -at(db(networks_no_electrode.v(floating_p,floating_n)), 50)
    statistic: {of: min, samples: 21}
    unit: dB
    min: 120
    note: the limit is 8 pF over 1 uF, times the largest mismatch
  grounded_network_cmrr_tolerances:
    description: The same for the usual network
    measure: -at(db(networks_no_electrode.v(grounded_p,grounded_n)), 50)
    statistic: {of: min, samples: 21}
    unit: dB
    report_only: true

plots:
  pulse:
    title: Baseline after 1 mV for 60 ms
    x: {label: Time, unit: s}
    y: {label: Referred to the input, unit: V, min: -30u, max: 30u}
    curves:
      Output: (pulse.v(outp,outn) - at(pulse.v(outp,outn), 10m)) / at(mag(response.v(outp,outn)), 2)
    limits: [{value: -20u, label: AAMI EC38}, {value: -18.6u, label: Equation 3}]
  cancellation:
    title: Pole-zero cancellation under mismatch
    caption: With one side 5 % high the network is still a first-order high-pass, to within 0.05 dB.
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Departure from first order, unit: dB}
    curves:
      Matched, against a pole at -0.2 rad/s: db(matched.v(outp,outn) * (1 + 0.2 / laplace(matched.v(outp))))
      Mismatched, against a pole at -0.1909 rad/s: db(mismatch.v(outp,outn) * (1 + 0.1909 / laplace(mismatch.v(outp))))
  networks:
    title: CMRR of the two coupling networks, with one electrode unbalanced
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: CMRR, unit: dB}
    curves:
      Floating: -db(networks.v(floating_p,floating_n))
      Grounded resistors: -db(networks.v(grounded_p,grounded_n))
    limits: [{spec: network_cmrr, at: 50}]
  cmrr:
    title: CMRR with nominal parts
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: CMRR, unit: dB}
    curves: {Right leg driven: "db(differential.v(outp,outn) / common.v(outp,outn))"}
    limits: [{spec: cmrr, at: 50}, {value: 123, at: 50, label: Published}]
