# What all four board-level designs check. Each defines the subcircuit `board`, and a
# simulation `equation` from equations.py.
simulations:
  response: {bench: benches/response.cir}
  ideal_opamps: {bench: benches/response.cir, params: {opamp_boost: 1e5}}
  noise: {bench: benches/noise.cir}

specs:
  equation_error:
    description: Largest complex error against the equation, 1 mHz to 10 kHz, with ideal op-amps
    measure: max(mag(window(ideal_opamps.v(outp,outn) / equation.ideal, 1m, 10k) - 1))
    max: 0.1%
    mc: false
  equation_error_real_opamps:
    description: The same with the real op-amps, whose gain and poles are added to the equation
    measure: max(mag(window(response.v(outp,outn) / equation.with_opamps, 1m, 10k) - 1))
    max: 3%
    note: the equation leaves out the op-amps' output resistance
    mc: false
  noise:
    description: Input-referred, 0.5 to 150 Hz, rms, inputs shorted
    measure: band_rms(noise.inoise_spectrum, 0.5, 150)
    unit: V
    report_only: true

plots:
  gain:
    title: Gain against the equation
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Gain, unit: dB, min: 0}
    curves:
      Simulated: db(response.v(outp,outn))
      Equation: db(equation.ideal)
    limits: [{spec: gain, at: 10}, {spec: highpass_cutoff, axis: x}]
  noise:
    title: Input noise
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Density, unit: V/sqrt(Hz), log: true}
    curves: {Inputs shorted: noise.inoise_spectrum}
