# What an ECG front end needs beyond the paper's figures. docs/ccia-filter.md derives each limit.
# The simulations `amplifier` and `amplifier_at_mains` are in ../amplifier/specs.yaml.
simulations:
  largest_ecg: {bench: distortion.cir, params: {gain_code: 0, tone: 5m}}
  power_up: {bench: power_up.cir}
  power_up_at_top_gain: {bench: power_up.cir, params: {gain_code: 3, tone: 0.5m, stop_time: 1}}

specs:
  thd:
    description: Both stages, lowest gain, +-5 mV at 50 Hz, harmonics 2 to 9
    simulation: largest_ecg
    measure: "application_measures.py:distortion"
    unit: dB
    max: -50
    corners: [nominal]
    mc: false
  psrr:
    description: Referred to the input, top code, 50 Hz, an electrode in one input only
    measure: at(db(amplifier.pac.supply.gain / amplifier.pac.supply.vdd), 50)
    unit: dB
    min: 80
    levels: [device]
    # So small a gain follows the steps in the switches' capacitance, which have no slope.
    linear: false
    note: The devices are matched, so only the electrode unbalances it.
    when:
      mc:
        measure: at(db(amplifier_at_mains.gain / amplifier_at_mains.pac.vdd), 50)
        note: Capacitor mismatch is assumed. A value far above the limit is coarse.
  input_impedance:
    description: Differential, chopping, top code, 50 Hz
    measure: 1 / at(mag(amplifier.pac.lead.gain), 50)
    unit: ohm
    min: 10meg
    mc: false
  noise_rms:
    description: 0.5 to 100 Hz, top code, output noise over the gain at 50 Hz
    measure: band_rms(amplifier.output_density, 0.5, 100) / at(mag(amplifier.gain), 50)
    unit: V
    max: 4.5u
    mc: false
  nef:
    description: Noise efficiency factor of that noise and the whole supply current
    # NEF = Vrms sqrt(2 I / (pi Ut 4 k T BW)), with Ut = k T / q.
    measure: >
      band_rms(amplifier.output_density, 0.5, 100) / at(mag(amplifier.gain), 50)
      * sqrt(-2 * mean(amplifier.pss.i(vdd)) * 1.602177e-19 / (3.141593 * 4 * 99.5))
      / (1.380649e-23 * (temp + 273.15))
    max: 95  # what 4.5 uV and 30 uA give
    levels: [device]
    corners: [nominal]
    mc: false
  startup_time:
    description: From the start of a 1 ms supply ramp until a tone and the common modes are within 10 %
    simulation: power_up
    measure: "application_measures.py:startup_time"
    unit: s
    max: 1
    levels: [device]
    corners: [nominal]
    mc: false
    note: Matched devices, lowest gain, the first 35 ms only.
  startup_time_mismatched:
    description: The same at the top gain, with mismatch. `make startup` runs it
    simulation: power_up_at_top_gain
    measure: "application_measures.py:startup_time"
    unit: s
    max: 1
    levels: [device]
    corners: [long]
    note: With an assumed 1 pA from each pseudo-resistor's well.
  saturation_margin:
    description: Least Vds - Vdsat of any conducting amplifier transistor, between clock edges
    simulation: amplifier
    measure: "saturation.py:least_margin"
    unit: V
    min: 50m
    levels: [device]
    mc: false
