# The two chopper stages against the paper, with the clock running.
include: [ripple.yaml, loops.yaml, blocks.yaml]

simulations:
  amplifier:
    bench: amplifier.cir
    periodic:
      period: 1m
      output: v(ampp,ampn)
      inputs: [vdm, vcm]
      freq: {start: 0.1, stop: 400, per_decade: 10}
      noise: true
      probes:
        lead: {output: "i(vlead)", inputs: [vdm], freq: 50}
        # The supply moves the clock's edges, and a whole sweep of its gain would need those resolved.
        supply: {output: "v(ampp,ampn)", inputs: [vdm, vdd], freq: 50}
      rejections: {vdd: 90}  # 10 dB over the limit on psrr
      biases: true
  amplifier_dsl_off:
    bench: amplifier.cir
    params: {dsl: 0}
    periodic: &both_stages
      period: 1m
      output: v(ampp,ampn)
      inputs: [vdm]
      freq: {start: 0.1, stop: 400, per_decade: 10}
  amplifier_unchopped:
    bench: amplifier.cir
    params: {chopping: 0}
    periodic: {<<: *both_stages, noise: true}
  # Monte Carlo resolves every clock edge, which would make the whole sweep with its noise too slow.
  amplifier_at_mains:
    bench: amplifier.cir
    periodic:
      period: 1m
      output: v(ampp,ampn)
      inputs: [vdm, vcm, vdd]
      rejections: {vdd: 80}  # the limit on psrr
      freq: [49, 50]
  # With wiring, the common-mode gain far below the passband takes minutes to resolve, and no spec reads it.
  amplifier_drawn:
    bench: amplifier.cir
    periodic:
      period: 1m
      output: v(ampp,ampn)
      inputs: [vdm, vcm]
      freq: {start: 2, stop: 400, per_decade: 10}
      noise: true
  amplifier_worst_flicker:
    bench: amplifier.cir
    params: {fnoicor: 1}
    periodic: {period: 1m, output: "v(ampp,ampn)", inputs: [vdm], freq: [100, 101], noise: true}
  stage_top:
    bench: stage.cir
    periodic: &one_stage
      period: 1m
      output: v(outp,outn)
      inputs: [vdm]
      freq: {start: 0.1, stop: 400, per_decade: 10}
      waves: false
  stage_dsl_off: {bench: stage.cir, params: {dsl: 0}, periodic: *one_stage}
  stage_lowest: {bench: stage.cir, params: {gain_code: 0}, periodic: *one_stage}
  stage_offset_up: {bench: stage.cir, params: {electrode_offset: 0.3}, periodic: *one_stage}
  stage_offset_down: {bench: stage.cir, params: {electrode_offset: -0.3}, periodic: *one_stage}

specs:
  gain_max:
    description: Both stages, top code, 50 Hz
    measure: at(db(amplifier.gain), 50)
    unit: dB
    paper: 71
    min: 70.9
    max: 71.9
    levels: [macro, device, layout]
    when:
      layout: {measure: "at(db(amplifier_drawn.gain), 50)"}
      pvt: {min: 70.4, max: 72.4}
      mc:
        measure: at(db(amplifier_at_mains.gain), 50)
        note: Capacitor mismatch is assumed.
  stage_gain_min:
    description: One stage, lowest of four codes, 50 Hz
    measure: at(db(stage_lowest.gain), 50)
    unit: dB
    paper: 23.56
    min: 23.36
    max: 23.76
    mc: false
    when:
      pvt: {min: 23.06, max: 24.06}
  stage_gain_max:
    description: One stage, top code, 50 Hz
    measure: at(db(stage_top.gain), 50)
    unit: dB
    paper: 35.69
    min: 35.49
    max: 35.89
    mc: false
    when:
      pvt: {min: 35.19, max: 36.19}
  cmrr:
    description: Top code, 50 Hz, a pad on each input, 51 kohm || 47 nF in one input only
    measure: at(db(amplifier.gain / amplifier.pac.vcm), 50)
    unit: dB
    paper: 89
    min: 89
    levels: [macro, device, layout]
    # In some samples, products of two mismatches move the common-mode gain as far as single ones.
    linear: false
    when:
      layout: {measure: "at(db(amplifier_drawn.gain / amplifier_drawn.pac.vcm), 50)"}
      mc:
        measure: at(db(amplifier_at_mains.gain / amplifier_at_mains.pac.vcm), 50)
        note: Capacitor mismatch is assumed.
  dsl_cutoff:
    description: -3 dB of both stages, top code, DSL on
    measure: cutoff_low(amplifier.gain, 50)
    unit: Hz
    paper: 3.2
    min: 2.88
    max: 3.52
    levels: [macro, device, layout]
    mc: false
    when:
      layout: {measure: "cutoff_low(amplifier_drawn.gain, 50)"}
      pvt: {min: 1.6, max: 6.4}
  dsl_rejection:
    description: Gain at 0.3 Hz (breathing), DSL off over DSL on
    measure: at(db(amplifier_dsl_off.gain / amplifier.gain), 0.3)
    unit: dB
    min: 12
    mc: false
    when:
      pvt:
        measure: at(db(stage_dsl_off.gain / stage_top.gain), 0.3)
        min: 6
        note: One stage, which gives half as many decibels in a fifth of the time.
  passband_peaking:
    description: Largest gain over the gain at 50 Hz, both stages, top code, DSL on
    measure: max(db(amplifier.gain)) - at(db(amplifier.gain), 50)
    unit: dB
    max: 1
    levels: [macro, device, layout]
    mc: false
    when:
      layout: {measure: "max(db(amplifier_drawn.gain)) - at(db(amplifier_drawn.gain), 50)"}
      pvt: {max: 3}
  stage_peaking_lowest_gain:
    description: The same for one stage at the lowest code, against half of the limit
    measure: max(db(stage_lowest.gain)) - at(db(stage_lowest.gain), 50)
    unit: dB
    max: 0.5
    mc: false
    when:
      pvt: {max: 1.5}
  noise_density:
    description: Input-referred, chopping, top code, 100 Hz, with one electrode's own noise
    measure: at(amplifier.input_density, 100)
    unit: V/sqrt(Hz)
    paper: 160n
    max: 160n
    levels: [macro, device, layout]
    mc: false
    when:
      layout: {measure: "at(amplifier_drawn.input_density, 100)"}
      pvt: {max: 200n}
      macro: {note: The models' noise is set from the device level's.}
  noise_density_worst_flicker:
    description: The same in the foundry's worst corner for flicker noise, fnoicor=1
    measure: at(amplifier_worst_flicker.input_density, 100)
    unit: V/sqrt(Hz)
    max: 200n
    levels: [device]
    corners: [nominal]
    mc: false
  noise_density_unchopped:
    description: The same with the clock held in one phase
    measure: at(amplifier_unchopped.input_density, 100)
    unit: V/sqrt(Hz)
    report_only: true
    corners: [nominal]
    mc: false
  supply_current:
    description: Both stages, their loops, the filter, the bias and the clock drive
    measure: -mean(amplifier.pss.i(vdd))
    unit: A
    paper: 30u
    max: 30u
    levels: [device, layout]
    when:
      layout: {measure: -mean(amplifier_drawn.pss.i(vdd))}
      pvt: {max: 40u}
      mc: {measure: -mean(amplifier_at_mains.pss.i(vdd))}
  offset_gain_error:
    description: Change of the first stage's gain at 50 Hz with an electrode offset of +-300 mV
    measure: >
      max(mag(at(db(stage_offset_up.gain / stage_top.gain), 50)),
          mag(at(db(stage_offset_down.gain / stage_top.gain), 50)))
    unit: dB
    report_only: true
    mc: false
    when:
      device:
        max: 0.1
        note: With an assumed leakage of Cin. The foundry's MIM model has no voltage coefficient.
      device pvt:
        max: 0.2
        measure: mag(at(db(stage_offset_up.gain / stage_top.gain), 50))
        note: With an assumed leakage of Cin. Only +300 mV, as matched halves make -300 mV its mirror image.
      macro: {note: "The capacitors are ideal at this level, so it cannot fail."}
  floquet_multiplier:
    description: Largest Floquet multiplier of the whole front end; under 1, every loop is stable
    measure: amplifier.pss.multiplier
    max: 1
    when:
      mc: {measure: amplifier_at_mains.pss.multiplier}

plots:
  gain:
    title: Gain of both stages with the DC servo loop on and off
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Gain, unit: dB}
    curves:
      DSL on: db(amplifier.gain)
      DSL off: db(amplifier_dsl_off.gain)
    limits: [{spec: gain_max, at: 50}, {spec: dsl_cutoff, axis: x}]
  cmrr:
    title: CMRR with an electrode in one input
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: CMRR, unit: dB}
    curves:
      CMRR: db(amplifier.gain / amplifier.pac.vcm)
    limits: [{spec: cmrr, at: 50}]
  noise:
    title: Input-referred noise with chopping on and off
    caption: >
      Chopping removes the amplifier's flicker noise, but turns its input capacitance into a resistor whose
      noise rises as 1/f in amplitude. With the clock held the servo loop stops too.
    x: {label: Frequency, unit: Hz, log: true, min: 1}
    y: {label: Density, unit: V/sqrt(Hz), log: true, min: 10n, max: 30u}
    curves:
      Chopping: amplifier.input_density
      Clock held: amplifier_unchopped.input_density
    limits: [{spec: noise_density, at: 100}]
  noise_contributors:
    title: The largest contributors to the input-referred noise
    caption: Matched devices lie on top of each other.
    x: {label: Frequency, unit: Hz, log: true, min: 10}
    y: {label: Density, unit: V/sqrt(Hz), log: true, min: 10n, max: 1u}
    curves:
      Total: amplifier.input_density
      # Ranked by their share of the total, in the passband.
      Device: >
        largest(amplifier.contribution * mag(amplifier.gain) / amplifier.input_density, 8)
        * amplifier.input_density / mag(amplifier.gain)
    limits: [{spec: noise_density, at: 100}]
