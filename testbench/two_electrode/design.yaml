name: two_electrode
description: Two-electrode amplifier with current-driven inputs (Dobrev and Daskalov, 2002)
include: [../common/response.yaml]

levels:
  macro: {include: [../../ic/two_electrode/two_electrode.cir, board.cir]}

front_end:
  netlist: board.cir
  subcircuit: two_pin_board
  inputs: [inp, inn]
  output: [outp, outn]
  two_electrode: true

simulations:
  equation: {bench: ../common/benches/response.cir, python: "../common/equations.py:two_electrode"}
  common: {bench: benches/common_mode.cir}
  impedance: {bench: ../common/benches/impedance.cir}
  impedance_0p01: {bench: ../common/benches/impedance.cir, params: {tol_source: 0.01%}}
  impedance_1: {bench: ../common/benches/impedance.cir, params: {tol_source: 1%}}
  mains: {bench: benches/mains.cir}
  mains_off: {bench: benches/mains_sources_off.cir}
  # From 100 Hz, because below that the sources' own output resistance, of either sign, sets the phase.
  loop_typical:
    bench: ../common/benches/loop.cir
    params: {c_cable: 0}
    periodic: &common_mode_loop
      period: 1
      freq: {start: 100, stop: 10meg, per_decade: 30}
      loops: {common: "xboard.xcircuit.xcontrol:xboard.xcircuit.control"}
  loop_cables: {bench: ../common/benches/loop.cir, params: {c_isolation: 1u}, periodic: *common_mode_loop}
  loop_unloaded: {bench: ../common/benches/loop.cir, params: {c_cable: 0, c_isolation: 1p}, periodic: *common_mode_loop}

specs:
  common_mode_impedance:
    description: Of each input, at 50 Hz
    measure: at(mag(common.v(inp) + common.v(inn)) / 2, 50)
    unit: ohm
    paper: 1k
    min: 800
    max: 1.2k
  differential_impedance:
    description: At 10 Hz, with 0.1 % resistors in the sources; the worst sample
    measure: at(mag(1 / impedance.i(vsignal)), 10)
    statistic: {of: min, samples: 21}
    unit: ohm
    paper: 60meg
    min: 60meg
  differential_impedance_0p01_percent:
    description: The same with 0.01 % resistors
    measure: at(mag(1 / impedance_0p01.i(vsignal)), 10)
    statistic: {of: min, samples: 21}
    unit: ohm
    min: 60meg
  differential_impedance_1_percent:
    description: The same with ordinary 1 % resistors
    measure: at(mag(1 / impedance_1.i(vsignal)), 10)
    statistic: {of: min, samples: 21}
    unit: ohm
    report_only: true
  common_mode_reduction:
    description: Mains at the inputs with the sources off, over that with them on
    measure: at(mag((mains_off.v(inp) + mains_off.v(inn)) / (mains.v(inp) + mains.v(inn))), 50)
    paper: 200
    min: 200
    note: the capacitances to the mains and to earth are customary values
  mains_differential:
    description: The price. Mains between the inputs, rms, for 51 kohm || 47 nF against 1 kohm
    measure: at(mag(mains.v(inp,inn)), 50)
    unit: V
    min: 1.30m
    max: 1.44m
    note: ideal sources give 1.37 mV
  mains_differential_sources_off:
    description: The same without the sources
    measure: at(mag(mains_off.v(inp,inn)), 50)
    unit: V
    report_only: true
  common_mode_phase_margin:
    description: Least of three loads, from the bare inputs to cables and an earthed amplifier
    measure: >
      min(phase_margin(loop_typical.pstb.common),
          phase_margin(loop_cables.pstb.common),
          phase_margin(loop_unloaded.pstb.common))
    unit: deg
    min: 45
  gain:
    description: At 10 Hz
    measure: at(db(response.v(outp,outn)), 10)
    unit: dB
    min: 45.82
    max: 46.22
    note: the gain of 200 is our choice
  highpass_cutoff:
    measure: cutoff_low(response.v(outp,outn), 10)
    unit: Hz
    min: 0.04579
    max: 0.05061
    note: the 3.3 s are our choice

plots:
  impedance:
    title: Input impedance with nominal parts
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Impedance, unit: ohm, log: true}
    curves:
      Differential: mag(1 / impedance.i(vsignal))
      Common mode, each input: mag(common.v(inp))
    limits: [{spec: differential_impedance, at: 10}, {spec: common_mode_impedance, at: 50}]
  mains:
    title: Mains at the inputs
    caption: The sources trade common mode for a differential signal, through the electrodes' imbalance.
    x: {label: Mains frequency, unit: Hz, log: true}
    y: {label: Rms, unit: V, log: true}
    curves:
      Common mode, sources off: mag(mains_off.v(inp) + mains_off.v(inn)) / 2
      Common mode, sources on: mag(mains.v(inp) + mains.v(inn)) / 2
      Differential, sources off: mag(mains_off.v(inp,inn))
      Differential, sources on: mag(mains.v(inp,inn))

waive:
  - code: loose-end
    containing: node drive
    reason: The shared bench has a third electrode, and this board leaves it open.
