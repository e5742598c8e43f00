name: measures
simulations: {t: {bench: step.cir}, s: {bench: sweep.cir}, d: {bench: drift.cir}}
specs:
  rise: {measure: "rise_time(t.v(clock), 20%, 80%)", min: 5.99n, max: 6.01n}
  fall: {measure: "fall_time(t.v(clock), nth=2)", min: 15.99n, max: 16.01n}
  slew: {measure: slew_rate(t.v(clock)), min: 99.9meg, max: 100.1meg}
  # tau ln(2 tau / rise (e^(rise / tau) - 1)) - rise / 2 is 14.07 ns
  delay: {measure: "delay(t.v(clock), t.v(slow))", min: 14.0n, max: 14.15n}
  # e^(-pi / sqrt(3)) is 0.1630
  overshoot: {measure: overshoot(t.v(ring)), min: 0.1625, max: 0.1635}
  frequency: {measure: frequency(t.v(slow)), min: 0.9999meg, max: 1.0001meg}
  duty: {measure: duty_cycle(t.v(clock)), min: 0.3999, max: 0.4001}
  swing: {measure: peak_to_peak(t.v(slow)), min: 1.999, max: 2.001}
  rms: {measure: rms(t.v(ramp)), min: 0.57734, max: 0.57736}
  power: {measure: -mean(t.v(ramp) * t.i(vramp)), min: 333.33u, max: 333.34u}
  slice: {measure: "integral(abs(sweep_slice(s.v(out), 2)))", min: 1.9999, max: 2.0001}
  drift: {measure: "temperature_coefficient(d.v(out), 27)", min: 99.9u, max: 100.1u}
