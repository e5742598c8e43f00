name: ccia_afe
description: >-
  Chopper front end for ECG and EEG, after Lim, Kim, Song, Cho and Ko: two capacitively coupled
  stages, a fourth-order filter and a 12-bit SAR ADC.

headline: [gain_max, cmrr, ripple_settling, dsl_cutoff, noise_density, supply_current]

levels:
  macro:
    include: [../../ic/ccia_afe/macro/afe.cir, ../../ic/ccia_afe/macro/adc.cir]
  device:
    include:
      - ../../ic/ccia_afe/device/afe.cir
      - ../../ic/ccia_afe/device/adc.cir
      - ../../ic/ccia_afe/device/core.cir
    pdk: gf180mcu

corners:
  nominal: {process: typical, vdd: 3.3, temp: 27}
  # Nominal again, for the specs whose transients take minutes.
  long: {process: typical, vdd: 3.3, temp: 27}
  pvt:
    process: [typical, ff, ss, fs, sf]
    vdd: [3.0, 3.3, 3.6]
    temp: [0, 27, 70]

include:
  - amplifier/specs.yaml
  - filter/specs.yaml
  - references/specs.yaml
  - chain/application.yaml
  - adc/specs.yaml
  - chain/specs.yaml
  - digital/specs.yaml
  - front_end.yaml
  - layout.yaml

waive:
  - code: label-misses-bench
    containing: at level macro
    reason: The macro level has no process. Only its supply and temperature follow a corner.
  - code: periodic-accuracy
    containing: xrf.middle
    reason: In the cold this node inside Rf hangs on petaohms, so a few millivolts there move no current.
  - code: periodic-accuracy
    containing: mV in v(ampp,ampn)
    specs: [dsl_rejection]
    reason: With the DSL off only Rf holds the output's level, which magnifies rounding. The spec reads a gain.
