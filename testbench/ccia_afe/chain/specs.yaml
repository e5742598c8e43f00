# The whole chip: a real ECG in at the electrodes, codes out of the SPI port.

simulations:
  ecg:
    bench: ecg.cir
    cosim: &whole_chip
      sources:
        - ../../../ic/ccia_afe/rtl/ccia_digital.v
        - ../../../ic/ccia_afe/rtl/clock_divider.v
        - ../../../ic/ccia_afe/rtl/register_file.v
        - ../../../ic/ccia_afe/rtl/sar_controller.v
        - ../../../ic/ccia_afe/rtl/spi_port.v
      top: ccia_digital
      test: ../digital/chain_sequence.py:ecg
      clocks: {clk_i: 256k}
      edge: 500n
      stride: 4u
      drive:
        chop_o: {node: clk, edge: 200n}
        gain1_o: "gain1_{bit}"
        gain2_o: "gain2_{bit}"
        cutoff_o: "cut{bit}"
        rrl_en_o: rrl_en
        dsl_en_o: dsl_en
        sample_o: sample
        compare_o: compare
        dac_o: "d{bit}"
      sense:
        decision_i: {node: decision, clock: clk_i, enable: compare_o}
      stimuli: [ecg]

  one_beat:
    bench: one_beat.cir
    cosim: *whole_chip

  ecg_response:
    bench: response.cir
    params: {mains: 0}
    periodic:
      period: 1m
      output: "v(outp,outn)"
      inputs: [vecg]
      freq: {start: 0.03, stop: 450, per_decade: 30}

  conversion:
    bench: conversion.cir
    cosim:
      sources: [../../../ic/ccia_afe/rtl/sar_controller.v]
      top: sar_controller
      test: one_conversion.py:convert
      clocks: {clk_i: 256k}
      edge: 100n
      drive: {sample_o: sample, compare_o: compare, dac_o: "d{bit}"}
      sense:
        decision_i: {node: decision, clock: clk_i, enable: compare_o}

specs:
  ecg_correlation:
    description: ADC codes against 3 s of ECG put through the simulated linear response
    measure: correlation(ecg.code, filtered(ecg.ecg, ecg_response.gain))
    min: 0.99
    note: MIT-BIH, with 300 mV of electrode offset and 1 Vpp of mains
    levels: [macro]
    corners: [nominal]
    mc: false

  # A correlation is blind to gain, and nearly so to the cutoff. This shows that the register bits
  # reach the right switches. Mains at the least CMRR that passes would give 4.9 LSB.
  ecg_residual:
    description: The same codes less that prediction, rms, with nothing fitted
    measure: rms(samples(ecg.code) - 2047.5 - filtered(ecg.ecg, ecg_response.gain) * 2048 / ecg.vdd)
    unit: LSB
    max: 5
    note: derived limit
    levels: [macro]
    corners: [nominal]
    mc: false

  # The whole chip in transistors. `make signal-path` runs these.
  one_beat_correlation:
    description: ADC codes against 0.1 s of that ECG, a QRS complex, put through the linear response
    measure: correlation(one_beat.code, filtered(one_beat.ecg, ecg_response.gain))
    min: 0.99
    note: MIT-BIH, with 300 mV of electrode offset and 1 Vpp of mains
    levels: [device]
    corners: [long]
    mc: false

  one_beat_residual:
    description: The same codes less that prediction, rms, with nothing fitted
    measure: >
      rms(window(samples(one_beat.code) - 2047.5
                 - filtered(one_beat.ecg, ecg_response.gain) * 2048 / one_beat.vdd, 35m))
    unit: LSB
    max: 5
    note: Derived limit. Without the first cycle of mains, which charges the virtual grounds.
    levels: [device]
    corners: [long]
    mc: false

  conversion_error:
    description: The middle of one co-simulated code, less its input
    measure: final(conversion.code) + 0.5 - 2048 * (1 + conversion.vin / conversion.vdd)
    unit: LSB
    min: -0.5
    max: 0.5
    levels: [macro]
    corners: [nominal]
    mc: false

plots:
  conversion:
    title: One conversion, bit by bit
    caption: >-
      1 V in. The RTL sets a trial code, strobes the comparator, and keeps the bit if the decision
      is high. The decisions spell the code, 1010 0110 1100. Their spikes come after they are read, as
      the strobe falls.
    x: {label: Time, unit: s}
    y: {label: Voltage, unit: V}
    curves:
      Trial level: conversion.v(trial)
      Top plates: conversion.v(xadc.topn, xadc.topp)
      Strobe: conversion.v(compare)
      Decision: conversion.v(decision)
    stacked: true
    levels: [macro]

  ecg:
    title: The ECG in and out
    caption: >-
      In: the recording, without the electrode offset and the mains. Out: the codes that were read
      over SPI, as voltages at the ADC. The undershoot is the DC servo loops' high-pass, and most of
      the difference is mains.
    x: {label: Time, unit: s}
    y: {label: Voltage, unit: V}
    curves:
      In: ecg.ecg
      Out: (ecg.code - 2047.5) * ecg.vdd / 2048
      Out less the linear prediction: >-
        (ecg.code - 2047.5) * ecg.vdd / 2048 - filtered(ecg.ecg, ecg_response.gain)
    stacked: true
    levels: [macro]

  one_beat:
    title: One heartbeat through the whole chip, in transistors
    x: {label: Time, unit: s}
    y: {label: Voltage at the ADC, unit: V}
    curves:
      Codes: (one_beat.code - 2047.5) * one_beat.vdd / 2048
      Linear prediction: filtered(one_beat.ecg, ecg_response.gain)
    levels: [device]
    corners: [long]
