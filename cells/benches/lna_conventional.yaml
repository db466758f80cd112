version: 1
title: LNA with MOS-bipolar pseudo-resistors
cell: lna_conventional
bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 1p}
  band: [0.5, 8.2k]
  nodesets: {"*.sum?": 0.6, "*.mid*": 0.6, "out?": 0.6, "*.foot?": 0.26, "*.cmfb": 0.7}
  loops:
    differential: {gates: core.ota.m1, against: core.ota.m2}
    common_mode: {gates: [core.ota.m3, core.ota.m4, core.ota.m5, core.ota.m6]}
limits:
  default:
    phase_margin_deg: {min: 60}
