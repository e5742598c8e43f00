name: single_supply
description: Single-supply amplifier whose driven right leg centres the body (Spinelli and others, 2001)
include: [../common/response.yaml, ../common/right_leg.yaml]

levels:
  macro: {include: [../../ic/single_supply/single_supply.cir, board.cir]}

front_end:
  netlist: board.cir
  subcircuit: board
  inputs: [inp, inn]
  output: [outp, outn]
  right_leg: drive

simulations:
  equation: {bench: ../common/benches/response.cir, python: "../common/equations.py:single_supply"}
  supply: {bench: benches/supply.cir}
  response_3v3: {bench: ../common/benches/response.cir, params: {vdd: 3.3}}
  offset: {bench: ../common/benches/offset.cir}
  offset_negative: {bench: ../common/benches/offset.cir, params: {polarity: -1}}
  offset_3v3: {bench: ../common/benches/offset.cir, params: {vdd: 3.3}}
  # The paper's electrodes: 100 kohm, 50 % apart.
  common:
    bench: ../common/benches/interference.cir
    params: {r_p: 100k, c_p: 0, r_n: 150k, r_neutral: 100k, c_neutral: 0}
  differential:
    bench: ../common/benches/interference.cir
    params: {r_p: 100k, c_p: 0, r_n: 150k, r_neutral: 100k, c_neutral: 0, differential: 1}
  common_3v3:
    bench: ../common/benches/interference.cir
    params: {r_p: 100k, c_p: 0, r_n: 150k, r_neutral: 100k, c_neutral: 0, vdd: 3.3}
  differential_3v3:
    bench: ../common/benches/interference.cir
    params: {r_p: 100k, c_p: 0, r_n: 150k, r_neutral: 100k, c_neutral: 0, vdd: 3.3, differential: 1}

specs:
  gain:
    description: At 10 Hz
    measure: at(db(response.v(outp,outn)), 10)
    unit: dB
    paper: 60
    min: 59.8
    max: 60.2
  highpass_cutoff:
    description: The paper's equation 1 gives 0.0571 Hz, which its text rounds to 0.05
    measure: cutoff_low(response.v(outp,outn), 10)
    unit: Hz
    paper: 0.0571
    min: 0.054245
    max: 0.059955
  dc_input_range:
    description: The offset, of either sign, at which the first stage's gain has fallen by 10 %
    measure: >
      min(falling(derivative(offset.v(xboard.xcircuit.first_p,xboard.xcircuit.first_n)), 9),
          falling(-derivative(offset_negative.v(xboard.xcircuit.first_p,xboard.xcircuit.first_n)), 9))
    unit: V
    paper: 0.2
    min: 0.2
  cmrr:
    description: At 50 Hz, right leg driven, electrodes of 100 and 150 kohm, 200 pF cables
    measure: at(db(differential.v(outp,outn) / common.v(outp,outn)), 50)
    statistic: {of: median, samples: 21}
    unit: dB
    paper: 126
    min: 89
    note: the source behind 200 pF and the DRL's gain are assumed
  bandwidth:
    measure: cutoff_high(response.v(outp,outn), 10)
    unit: Hz
    paper: 10k
    min: 8k
    max: 12k
    note: the limits are ours
  supply_current:
    measure: -supply.i(v.xboard.vsupply)
    unit: A
    paper: 200u
    min: 180u
    max: 220u
    note: the limits are ours
  gain_3v3:
    description: At 10 Hz, on 3.3 V
    measure: at(db(response_3v3.v(outp,outn)), 10)
    unit: dB
    min: 59.8
    max: 60.2
  dc_input_range_3v3:
    description: As dc_input_range, on 3.3 V
    measure: falling(derivative(offset_3v3.v(xboard.xcircuit.first_p,xboard.xcircuit.first_n)), 9)
    unit: V
    min: 0.2
  cmrr_3v3:
    description: As cmrr, on 3.3 V
    measure: at(db(differential_3v3.v(outp,outn) / common_3v3.v(outp,outn)), 50)
    statistic: {of: median, samples: 5}
    unit: dB
    paper: 126
    min: 89

plots:
  offset:
    title: First-stage output against electrode offset
    x: {label: Electrode offset, unit: V}
    y: {label: Output, unit: V}
    curves:
      5 V: offset.v(xboard.xcircuit.first_p,xboard.xcircuit.first_n)
      3.3 V: offset_3v3.v(xboard.xcircuit.first_p,xboard.xcircuit.first_n)
    limits: [{spec: dc_input_range, axis: x}]
  cmrr:
    title: CMRR with nominal parts
    caption: The electrodes' imbalance against the cables sets it, so tolerances hardly move it.
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: CMRR, unit: dB}
    curves: {Right leg driven: "db(differential.v(outp,outn) / common.v(outp,outn))"}
    limits: [{spec: cmrr, at: 50}, {value: 126, at: 50, label: Published}]
