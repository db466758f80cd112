version: 1
title: Common-mode reference
cell: common_mode_reference
bench:
  kind: dc
  supplies: {vdd: 1.8, vss: 0}
  currents: {ibias: 40n}
  output: vcm
  nodesets: {vcm: 0.88, core.level: 0.88, vbp: 1.35, "*.common": 0.45, "*.turn": 1.45, "*.drive": 1.35}
  studies:
    - {title: Against the supply, metrics: vcm_v, sweep: {supply: [0.9, 1, 1.1]}}
    - {title: Against temperature, metrics: vcm_v, sweep: {temp: [0, 27, 37, 60]}}
limits:
  default: {vcm_v: {min: 0.85, max: 0.91}}
