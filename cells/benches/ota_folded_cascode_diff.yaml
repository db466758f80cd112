version: 1
title: Fully differential folded-cascode OTA
cell: ota_folded_cascode_diff
bench:
  kind: ota
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: [outp, outn]
  load: {c: 4p}
  swing: 0.15
  nodesets: {"out?": 0.6, "*.foot?": 0.19, "*.cmfb": 0.63}
  loops:
    common_mode: {gates: [core.m3, core.m4, core.m5, core.m6]}
limits:
  default:
    open_loop_margin_deg: {min: 60}
    phase_margin_deg: {min: 60}
