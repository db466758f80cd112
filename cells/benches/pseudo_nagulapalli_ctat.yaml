version: 1
title: Nagulapalli's pseudo-resistor on its CTAT generator
cell: pseudo_nagulapalli_ctat
bench:
  kind: resistor
  input: [a, b]
  supplies: {vdd: 1.2, vss: 0}
  levels: {t0: 0, t1: 0}
  nodesets: {r.mid: 0.6, "ctat.v[dr]": 0.35, vbp: 0.8}
  studies:
    - title: Against temperature
      metrics: [resistance_gohm, leakage_fa]
      sweep: {temp: [0, 27, 37, 60, 85]}
limits:
  default:
    gmin_change_pct: {min: -1, max: 1}
