# Values for test_amplifier.py, which holds the expectations.
name: amplifier_checks

levels:
  macro: {include: [../../../../ic/ccia_afe/macro/afe.cir]}
  device: {include: [../../../../ic/ccia_afe/device/afe.cir], pdk: gf180mcu}

corners:
  nominal: {process: typical, vdd: 3.3, temp: 27}
  pvt: {process: typical}

include:
  - ../../../../testbench/ccia_afe/amplifier/specs.yaml
  - ../../../../testbench/ccia_afe/layout.yaml  # some of those specs name its level

simulations:
  passband_tone: {bench: tone.cir, params: {tone: 1m, tone_frequency: 50, stop_time: 0.2}}
  corner_tone: {bench: tone.cir, params: {tone: 1m, tone_frequency: 3.2, stop_time: 1}}
  short_ripple:
    bench: ../../../../testbench/ccia_afe/amplifier/ripple_start.cir
    params: {amplifier_offset: 10m, stop_time: 26m}
  # With the servo off nothing hides a leak across Cf.
  gmin_used:
    bench: ../../../../testbench/ccia_afe/amplifier/stage.cir
    params: {dsl: 0}
    periodic: &leaky {period: 1m, output: "v(outp,outn)", inputs: [vdm], freq: [0.1, 50], noise: true}
  gmin_lower: {bench: gmin_lower.cir, params: {dsl: 0}, periodic: *leaky}
  gmin_default: {bench: gmin_default.cir, params: {dsl: 0}, periodic: *leaky}

specs:
  transient_50hz:
    measure: harmonic(window(passband_tone.v(outp,outn), 0.15), 50) / 1m
    report_only: true
  transient_3hz2:
    measure: harmonic(window(corner_tone.v(outp,outn), 0.6), 3.2) / 1m
    report_only: true
  transient_ripple_left:
    measure: at(envelope(short_ripple.v(outp,outn), 1m), 26m) / at(envelope(short_ripple.v(outp,outn), 1m), 8m)
    report_only: true
  periodic_50hz: {measure: "mag(at(stage_top.gain, 50))", report_only: true}
  periodic_3hz2: {measure: "mag(at(stage_top.gain, 3.2))", report_only: true}
  periodic_1hz: {measure: "mag(at(stage_top.gain, 1))", report_only: true}
  periodic_1hz_lowest: {measure: "mag(at(stage_lowest.gain, 1))", report_only: true}
  noise_10hz: {measure: "at(amplifier.input_density, 10)", report_only: true}
  first_stage_gm: {measure: "at(input_range.i(vshort), 0.5)", report_only: true}
  gmin_used_gain: {measure: "mag(at(gmin_used.gain, 0.1))", report_only: true}
  gmin_lower_gain: {measure: "mag(at(gmin_lower.gain, 0.1))", report_only: true}
  gmin_default_gain: {measure: "mag(at(gmin_default.gain, 0.1))", report_only: true}
  gmin_used_noise: {measure: "at(gmin_used.input_density, 50)", report_only: true}
  gmin_lower_noise: {measure: "at(gmin_lower.input_density, 50)", report_only: true}
  mains_gain: {measure: "at(mag(amplifier_at_mains.gain), 50)", report_only: true}
  mains_leak: {measure: "at(real(amplifier_at_mains.pac.vcm / amplifier_at_mains.gain), 50)", report_only: true}
