version: 1
name: ashayeri_afe
title: Tunable neural front end
reference: >-
  M. Ashayeri and M. Yavari, "A front-end amplifier with tunable bandwidth and high value pseudo resistor
  for neural recording implants", 2021
cell: ashayeri_afe

bench:
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6, hr: 1.2, ap: 0, g0: 1.2, g1: 1.2, g2: 1.2}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  load: {c: 1p}
  band: [0.5, 8.2k]
  tone: {frequency: 1k, vpp: 1m}
  nodesets: {"*.sum*": 0.6, "*.mid*": 0.6, "lna_?": 0.6, band: 0.6, out: 0.6}
  loops:
    lna: {gates: lna.ota.m1, against: lna.ota.m2}
    common_mode: {gates: [lna.ota.m3, lna.ota.m4, lna.ota.m5, lna.ota.m6]}
    filter: {gates: bpf.ota.m2}
    vga: {gates: vga.ota.m1}
  modes:
    hr: {}
    lr: {levels: {hr: 0}, band: [0.5, 4.15k]}
    ap: {levels: {ap: 1.2}, band: [300, 8.2k]}
