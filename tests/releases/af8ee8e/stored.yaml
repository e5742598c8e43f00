name: stored
description: An RC low-pass, with most of what a design file could say
include: specs.yaml
pdk: {library: kit.lib, corners: {typical: tt, ss: ss}, monte_carlo: {mismatch: 1}}
levels:
  ideal: {include: filter.inc}
  loaded: {include: filter.inc, replace: loaded.inc}
corners:
  nominal: {process: typical, c: 100n, temp: 27}
  wide:
    - {c: {start: 90n, stop: 110n, points: 2}}
    - {process: ss, temp: 85}
tolerances: {c: {sigma: 1%}}
simulations:
  ac: {bench: ac.cir}
  doubled: {bench: ac.cir, params: {drive: 2}}
  clocked:
    bench: ac.cir
    periodic: {period: 1m, output: v(out), inputs: vin, freq: [100, 1k]}
  script: {bench: ac.cir, python: "procedure.py:cutoff"}
plots:
  gain:
    x: {label: Frequency, unit: Hz, log: true}
    curves: {Gain: db(ac.v(out))}
    limits: [{spec: cutoff, axis: x}]
