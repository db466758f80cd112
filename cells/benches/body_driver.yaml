version: 1
title: Current-limited body driver
cell: body_driver
bench:
  kind: dc
  supplies: {vdd: 1.8, vss: 0}
  currents: {ibias: 40n}
  levels: {vcm: 0.9, body: 0.9}
  nodesets: {core.common: 0.45, core.drive: 0.9, core.left: 1.3, core.right: 1.3, core.fold: 0.58}
  modes:
    rest: {}
    grounded: {levels: {body: 0}}
    on_the_supply: {levels: {body: 1.8}}
  studies:
    - {title: Current out of the pin, metrics: body_na, sweep: {levels.body: [0, 0.4, 0.8, 0.86, 0.9, 0.94, 1, 1.4, 1.8]}}
limits:
  grounded: {body_na: {min: 1200, max: 10000}}
  on_the_supply: {body_na: {min: -10000, max: -1200}}
