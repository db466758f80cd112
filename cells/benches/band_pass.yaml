version: 1
title: Band-pass stage
cell: band_pass
bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, hr: 1.2, ap: 0}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 130m}
  nodesets: {"*.sum*": 0.6, "*.mid*": 0.6, out: 0.6}
  loops:
    main: {gates: core.ota.m2}
  modes:
    hr: {}
    lr: {levels: {hr: 0}, band: [0.5, 4.15k]}
limits:
  hr:
    phase_margin_deg: {min: 60}
  lr:
    phase_margin_deg: {min: 60}
