# Chopper ripple and offset. Ripple is the rms of the output about its mean, switching spikes included.
simulations:
  ripple_rrl_on:
    bench: stage.cir
    params: {amplifier_offset: 10m}
    periodic:
      period: 1m
      output: v(outp,outn)
      probes:
        held: {output: "v(xstage.xrrl.heldp,xstage.xrrl.heldn)", waves: false}
  ripple_rrl_off:
    bench: stage.cir
    params: {amplifier_offset: 10m, rrl: 0}
    periodic: {period: 1m, output: "v(outp,outn)"}
  ripple_start:
    bench: ripple_start.cir
    params: {amplifier_offset: 10m}

specs:
  ripple_reduction:
    description: First stage's output, top code, 10 mV amplifier offset, RRL off over RRL on
    measure: >
      db(rms(ripple_rrl_off.pss.v(outp,outn) - mean(ripple_rrl_off.pss.v(outp,outn)))
      / rms(ripple_rrl_on.pss.v(outp,outn) - mean(ripple_rrl_on.pss.v(outp,outn))))
    unit: dB
    min: 40
    levels: [macro, device, layout]
    mc: false
    when:
      pvt: {min: 30}
  ripple_settling:
    description: From RRL enable until that ripple, peak to peak, stays under 5 % of its start
    measure: >
      settling_time(envelope(ripple_start.v(outp,outn), 1m),
                    0.05 * at(envelope(ripple_start.v(outp,outn), 1m), 5m)) - 5m
    unit: s
    paper: 1
    max: 1
    mc: false
    when:
      device:
        # Of all modes, the loop's own is the one that shows most at its integrator's output.
        measure: 2.996 * x_at_maximum(ripple_rrl_on.pss.held.mode_visibility)
        note: ln(20) times the loop's Floquet time constant, not a transient.
  output_offset:
    description: Mean output of both stages, top code, both loops on. The limit is 1.5 % of the ADC's range
    measure: mean(amplifier.pss.output)
    unit: V
    report_only: true
    note: Only mismatch makes this differ from zero.
    when:
      mc:
        min: -50m
        max: 50m
        measure: mean(amplifier_at_mains.pss.output)
        note: Capacitor mismatch is assumed.
  residual_ripple:
    description: Ripple of both stages, top code, RRL on. The limit is what 40 dB leaves of a 10 mV offset's
    measure: rms(amplifier.pss.output - mean(amplifier.pss.output))
    unit: V
    report_only: true
    note: Only mismatch makes this differ from zero.
    when:
      mc:
        max: 6m
        measure: rms(amplifier_at_mains.pss.output - mean(amplifier_at_mains.pss.output))
        note: Capacitor mismatch is assumed.
  filtered_ripple:
    description: What the filter leaves of that ripple, peak to peak. The limit is half an LSB at 3.0 V
    measure: 2.83 * rms(amplifier.pss.v(outp,outn) - mean(amplifier.pss.v(outp,outn)))
    unit: V
    report_only: true
    note: Only mismatch makes this differ from zero. Here it is rounding, so it is scaled from the rms.
    when:
      mc:
        max: 0.73m
        measure: max(amplifier_at_mains.pss.v(outp,outn)) - min(amplifier_at_mains.pss.v(outp,outn))
        note: Capacitor mismatch is assumed.

plots:
  ripple:
    title: Ripple dying away, with 10 mV of amplifier offset. The loop closes at 5 ms
    x: {label: Time, unit: s}
    y: {label: First stage's output, unit: V}
    curves:
      Output: ripple_start.v(outp,outn)
      Half of peak to peak: envelope(ripple_start.v(outp,outn), 1m) / 2
      5 % of its start: >
        0 * envelope(ripple_start.v(outp,outn), 1m) + 0.05 * at(envelope(ripple_start.v(outp,outn), 1m), 5m) / 2
    levels: [macro]
