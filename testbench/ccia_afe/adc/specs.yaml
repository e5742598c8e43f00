# The SAR ADC. docs/adc.md explains the method.
simulations:
  adc:
    bench: "adc_benches.py:probe"
    python: "adc_extract.py:extract"
  adc_real:
    bench: "adc_benches.py:conversions"
    cosim:
      sources: [../../../ic/ccia_afe/rtl/sar_controller.v]
      top: sar_controller
      test: "adc_conversions.py:convert_carries"
      clocks: {clk_i: 256k}
      edge: 100n
      drive: {sample_o: sample, compare_o: compare, dac_o: "d{bit}"}
      sense: {decision_i: {node: decision, clock: clk_i, enable: compare_o, vil: 10%, vih: 90%}}
      stimuli: [vin]
  adc_drive:
    bench: drive.cir

specs:
  adc_enob:
    description: Sine at -0.2 dBFS, 1 kS/s, with kT/C and comparator noise
    measure: enob(adc.sine_codes, 4096)
    unit: bits
    min: 11
    levels: &all_levels [macro, device, layout]
    note: fast model
    when: {pvt: {min: 10.5}}
  adc_inl:
    description: Largest over all codes, from the line through the end points
    measure: max(abs(inl(adc.transitions)))
    unit: LSB
    max: 0.999  # under 1: a limit includes its own value
    levels: *all_levels
    note: fast model
  adc_dnl:
    description: Largest over all codes
    measure: max(abs(dnl(adc.transitions)))
    unit: LSB
    max: 0.999  # a missing code gives exactly 1
    levels: *all_levels
    note: fast model
  adc_missing_codes:
    description: Codes narrower than 0.1 LSB
    measure: missing_codes(adc.transitions)
    max: 0
    levels: *all_levels

  # The paper has no figure for the specs below. Their limits are ours.
  adc_sndr:
    description: The same sine as adc_enob
    measure: sndr(adc.sine_codes)
    unit: dB
    min: 67.8  # 11 bits at -0.2 dBFS
    when: {pvt: {min: 64.8}}
  adc_sfdr:
    description: The same sine over the largest spur
    measure: sfdr(adc.sine_codes)
    unit: dB
    min: 74  # no spur above an ideal converter's whole quantisation noise
  adc_thd:
    description: Harmonics 2 to 10 of the same sine
    measure: code_thd(adc.sine_codes)
    unit: dB
    max: -74
  adc_offset:
    description: First transition against its ideal level
    measure: offset_error(adc.transitions, -2047 * adc.lsb, adc.lsb)
    unit: LSB
    min: -0.5
    max: 0.5
    levels: *all_levels
    when: {mc: {min: -6, max: 6}}  # 10 mV
  adc_gain_error:
    description: Span from first to last transition against the ideal span
    measure: gain_error(adc.transitions, adc.lsb)
    unit: LSB
    min: -2
    max: 2
    levels: *all_levels
  adc_yield:
    description: Share of 2000 capacitor mismatch draws with INL and DNL under 1 LSB
    measure: adc.linear_share
    min: 0.95
    levels: *all_levels
    mc: false
    note: assumed MIM matching (mim_matching)

  adc_model_codes:
    description: Fast model against 12 co-simulated conversions, major carries included
    simulation: [adc, adc_real]
    measure: "adc_measures.py:code_difference"
    unit: LSB
    max: 1
    levels: *all_levels
    corners: [nominal]
    mc: false
  adc_model_levels:
    description: How far those inputs lie outside the model's range for their real codes
    simulation: [adc, adc_real]
    measure: "adc_measures.py:level_miss"
    unit: LSB
    max: 0.2
    levels: *all_levels
    corners: [nominal]
    mc: false
  adc_energy:
    description: From supply and reference, for one conversion at 1 kS/s
    simulation: adc_real
    measure: "adc_measures.py:energy"
    unit: J
    max: 1n  # 1 uW, a hundredth of the front end's budget
    levels: [device, layout]
    corners: [nominal]
    mc: false
    note: without the controller
    expected_fail:
      max: 4.5n
      reason: >-
        The assumed MIM matching needs 230 pF a side for a yield of 95 %, and switching that takes 3.4 nJ.
  adc_drive_error:
    description: Left after one tracking time, after the largest kick that a conversion gives
    simulation: adc_drive
    measure: abs(at(v(filterp, filtern), 1.01m) - at(v(filterp, filtern), 0)) / (vdd / 2048)
    unit: LSB
    max: 0.1
    levels: [device]
    mc: false

plots:
  adc_spectrum:
    title: ADC output spectrum
    caption: 16384 samples of a 47.3 Hz sine at -0.2 dBFS through the fast model, with noise.
    x: {label: Frequency, unit: Hz}
    y: {label: Amplitude, unit: dBFS, min: -140, max: 5}
    curves: {Codes: "code_spectrum(adc.sine_codes, 4096)"}
    limits: [{value: -74.2, label: adc_sfdr limit}]
  adc_inl:
    title: ADC integral nonlinearity
    x: {label: Code}
    y: {label: INL, unit: LSB}
    curves: {INL: inl(adc.transitions)}
    limits: [{spec: adc_inl}, {value: -0.999, label: its negative}]
    levels: *all_levels
  adc_dnl:
    title: ADC differential nonlinearity
    x: {label: Code}
    y: {label: DNL, unit: LSB}
    curves: {DNL: dnl(adc.transitions)}
    limits: [{spec: adc_dnl}, {value: -0.999, label: its negative}]
    levels: *all_levels
  adc_yield:
    title: ADC yield against the assumed capacitor matching
    x: {label: Matching of a MIM pair, unit: "%.um"}
    y: {label: Share with INL and DNL under 1 LSB}
    curves: {Fast model: adc.share_by_matching}
    limits: [{spec: adc_yield}]
    levels: [device, layout]
  adc_drive:
    title: The filter recharging the ADC
    caption: The ADC holds until 0.10 ms and then tracks; the next sample is taken at 1.01 ms.
    x: {label: Time, unit: s}
    y: {label: Error, unit: LSB, log: true, min: 1m}
    curves:
      Error: abs(adc_drive.v(filterp, filtern) - at(adc_drive.v(filterp, filtern), 0)) / (vdd / 2048)
    limits: [{spec: adc_drive_error}]
    levels: [device]
