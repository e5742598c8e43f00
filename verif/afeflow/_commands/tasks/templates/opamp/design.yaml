name: opamp
description: A two-stage op-amp on $title, to start from
pdk: $pdk

levels:
  device: {include: opamp.cir}

corners:
  nominal: {process: typical, vdd: $vdd, temp: 27}
  # afeflow verify --corners pvt
  pvt:
    process: [typical, ss, ff, sf, fs]
    vdd: [$vdd_low, $vdd_high]
    temp: [-40C, 125C]

# afeflow verify --mc 30 draws the kit's own mismatch.
simulations:
  open: {bench: open_loop.cir}
  step: {bench: step.cir}

specs:
  gain: {measure: "at(db(open.ac.v(out)), 1)", min: 45 dB}
  bandwidth: {measure: unity_gain_frequency(open.ac.v(out)), min: 1 MHz}
  phase_margin: {measure: phase_margin(open.ac.v(out)), min: 55 deg}
  offset: {measure: "open.op.v(out,inp)", min: -8 mV, max: 8 mV}
  supply_current: {measure: -open.op.i(vsupply), max: 120 uA}
  slew_rate: {measure: slew_rate(step.v(out)), unit: V/us, min: 0.5 V/us, mc: false}

plots:
  gain:
    title: Open-loop gain
    x: {label: Frequency, unit: Hz, log: true}
    y: {label: Gain, unit: dB}
    curves: {Gain: db(open.ac.v(out))}
    limits: [{spec: gain, at: 1}, {spec: bandwidth, axis: x}]
  step:
    title: Step response
    x: {label: Time, unit: s}
    y: {label: Voltage, unit: V}
    curves: {In: step.v(inp), Out: step.v(out)}
