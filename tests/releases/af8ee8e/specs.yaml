specs:
  cutoff:
    bench: ac.cir
    measure: f3
    min: 1.4 kHz
    max: 1.8 kHz
    paper: 1.6k
    when: {wide loaded: {min: 1k, note: The load is assumed}}
  gain: {measure: "at(mag(doubled.v(out)), 10)", min: 1.9, levels: ideal}
  stopband: {measure: "at(db(ac.v(out)), 50k)", unit: dB, max: -60, expected_fail: One pole}
  clocked_gain: {measure: "at(mag(clocked.gain), 1k)", report_only: true, levels: ideal}
  scripted: {measure: "procedure.py:read", simulation: script, unit: Hz, min: 1k, levels: ideal}
