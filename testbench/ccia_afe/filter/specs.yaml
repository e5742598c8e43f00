# The low-pass filter and its amplifier. docs/ccia-filter.md gives the reason for each limit.
simulations:
  lpf_100: {bench: response.cir, params: {cut_code: 1}}
  lpf_200: {bench: response.cir, params: {cut_code: 13}}
  lpf_200_noise: {bench: noise.cir, params: {cut_code: 13}}
  lpf_trimmed: {bench: response.cir, python: "trim.py:trim"}
  lpf_loaded: {bench: settling.cir}
  lpf_sine: {bench: distortion.cir}
  lpf_follower:
    bench: buffer.cir
    periodic:
      period: 1m
      freq: {start: 0.01, stop: 10meg, per_decade: 20}
      loops: {low: xlow.vprobe, mid: xmid.vprobe, high: xhigh.vprobe}

specs:
  lpf_cutoff_min:
    description: Filter's -3 dB frequency at code 1
    measure: cutoff_high(lpf_100.v(outp,outn))
    unit: Hz
    paper: 100
    min: 95
    max: 105
    levels: [macro, device, layout]
    mc: false
    when:
      pvt:
        measure: cutoff_high(lpf_trimmed.below)
        min: 135
        max: 165
        note: at the code that trims this corner to just under 150 Hz
  lpf_cutoff_max:
    description: Filter's -3 dB frequency at code 13
    measure: cutoff_high(lpf_200.v(outp,outn))
    unit: Hz
    paper: 200
    min: 190
    max: 210
    mc: false
    when:
      pvt:
        measure: cutoff_high(lpf_trimmed.above)
        min: 135
        max: 165
        note: at the code that trims this corner to just over 150 Hz
  lpf_flatness:
    description: Filter's largest departure from unity gain, 1 to 60 Hz, trimmed to 150 Hz
    measure: max(mag(window(db(lpf_trimmed.gain), 1, 60)))
    unit: dB
    max: 0.2
    mc: false
  lpf_chop_rejection:
    description: Filter's attenuation at the 1 kHz chopper clock, trimmed to 150 Hz
    measure: -at(db(lpf_trimmed.gain), 1k)
    unit: dB
    min: 48
    mc: false
  lpf_noise:
    description: Filter's output noise, 0.1 Hz to 10 kHz, at code 13
    measure: band_rms(lpf_200_noise.onoise_spectrum, 0.1, 10k)
    unit: V
    max: 100u
    mc: false
  lpf_settling:
    description: Error on the ADC's 14 pF at the end of tracking, outputs 0.4 V from the rails
    simulation: lpf_loaded
    measure: mag(at(v(heldp,heldn) - v(inp,inn), 4m)) / (2 * vdd / 4096)
    unit: LSB
    max: 0.5
    mc: false
  lpf_thd:
    description: Filter's distortion at 50 Hz, outputs 0.4 V from the rails
    measure: db(thd(window(lpf_sine.v(outp,outn), 20m), 50))
    unit: dB
    max: -60
    mc: false
  lpf_buffer_gain:
    description: Least loop gain of the filter's amplifier, at mid-supply and 0.4 V from each rail
    simulation: lpf_follower
    measure: min(at(db(pstb.low), 0.01), at(db(pstb.mid), 0.01), at(db(pstb.high), 0.01))
    unit: dB
    min: 72
    levels: [device]
    mc: false
  lpf_buffer_phase_margin:
    description: Least phase margin of the filter's amplifier, at the same three levels
    simulation: lpf_follower
    measure: min(phase_margin(pstb.low), phase_margin(pstb.mid), phase_margin(pstb.high))
    unit: deg
    min: 60
    levels: [device]
    mc: false

plots:
  filter_response:
    title: Filter response
    x: {label: Frequency, unit: Hz, log: true, min: 10, max: 2k}
    y: {label: Gain, unit: dB, min: -70, max: 5}
    curves:
      Code 1: db(lpf_100.v(outp,outn))
      Trimmed to 150 Hz: db(lpf_trimmed.gain)
      Code 13: db(lpf_200.v(outp,outn))
    limits:
      - {spec: lpf_cutoff_min, axis: x, at: -3}
      - {spec: lpf_cutoff_max, axis: x, at: -3}
