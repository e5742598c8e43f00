name: chopper
description: A small chopper amplifier to start from

levels:
  macro: {include: amplifier.cir}

corners:
  nominal: {temp: 27, gm: 100u}
  # afeflow verify --corners spread
  spread: {temp: [0, 70], gm: [95u, 105u]}

# afeflow verify --mc 50
tolerances:
  gm: {sigma: 1%}
  offset: {sigma: 0.5m}

simulations:
  chopped:
    bench: bench.cir
    periodic:
      period: 100u
      output: v(outp,outn)
      inputs: [vin]
      freq: {start: 1, stop: 3k, per_decade: 10}
      noise: true

specs:
  gain:
    measure: at(db(chopped.gain), 10)
    unit: dB
    min: 39
    max: 41
  bandwidth:
    measure: cutoff_high(chopped.gain)
    unit: Hz
    min: 400
    max: 600
  noise:
    description: Referred to the input, 1 to 100 Hz
    measure: band_rms(chopped.input_density, 1, 100)
    unit: Vrms
    max: 200 nVrms
  ripple:
    description: What is left of the offset at the output
    measure: peak_to_peak(chopped.pss.v(outp,outn))
    unit: Vpp
    max: 75 mVpp

plots:
  gain:
    title: Gain with the clock running
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Gain, unit: dB}
    curves: {Gain: db(chopped.gain)}
    limits: [{spec: gain, at: 10}, {spec: bandwidth, axis: x}]
  ripple:
    title: One clock period in steady state
    x: {label: Time, unit: s}
    y: {label: Output, unit: V}
    curves:
      Output: chopped.pss.v(outp,outn)
