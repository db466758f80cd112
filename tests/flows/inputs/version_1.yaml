# A stored design file with every key of format 1. It must keep opening: never edit it to make a test pass.
version: 1
name: stored
title: A stage
reference: Nobody
cell: feedback_stage
params: {gain: 10, unit: 200 fF, pair: 32/1.5}
layout:
  match: [{devices: [cinp, cinn], dummies: true}]
  unmatched: [cfp]
  symmetric_nets: [[inp, inn]]
  sensitive: [sump]
  outputs: [out]
  supplies: [vdd, vss]
  substrate: vss
  pins: {out: right}
  outline: {width: 200, height: 200, aspect: 1}
  dummies: poly
  recognise: true
  seed: 1
bench:
  kind: amplifier
  supplies: {vdd: 1.2, vss: 0}
  levels: {vcm: 0.6}
  currents: {ibias: -30n}
  input: [inp, inn]
  output: out
  open: []
  common_mode: 0.6
  drive: balanced
  band: [1, 1k]
  tone: {frequency: 100, vpp: 1m}
  two_tone: {frequency: 50, vpp: 2m}
  load: {c: 1p, r: 1G, series: 100}
  offset: 0
  corner: tt
  resistors: nom
  capacitors: nom
  temp: 27
  supply: 1
  rejection_at: 60
  swing: 0.2
  nodesets: {"sum?": 0.6}
  loops: {main: {gates: ota.core.m1, against: []}}
  reset: {pin: vcm, width: 10m, overload: 0.1, within: 10m}
  devices: {ota.core.m1: {ic: 1, gm_id: 20}}
  measure: [default, im3_db]
  modes: {warm: {}, cold: {temp: 0, measure: gain_db}}
  studies:
    - {title: A, metrics: gain_db, curves: [Phase], sweep: {temp: [0, 50]}, note: N, cases: {a: {mode: cold, params: {gain: 5}}}}
    - {title: B, metrics: gain_db, cases: {a: {cell: lna}}, across: {x: {corner: ff}}, published: {a: {gain_db: [1]}}}
published: {warm: {gain_db: 20, f_high_hz: {pre: 1k, post: 900}}}
limits: {warm: {gain_db: {min: 19, max: 21, max_delta: 0.1, max_delta_pct: 1, missed: A reason}}}
char:
  modes: [warm]
  metrics: [gain_db]
  corners: [tt, ss]
  passives: [[low, high]]
  supplies: [0.9, 1]
  temps: [0, 37]
  limits: {gain_db: {min: 18}}
  limit_temps: [37]
  mean_limits: {cmrr_db: {min: 60}}
  studies: []
notes: [A note]
