version: 1
title: Secondary ESD protection
cell: esd_secondary
bench:
  kind: dc
  supplies: {vdd: 1.8, vss: 0}
  levels: {pad: 0.9}
  output: core
  modes:
    signal: {}
    above: {levels: {pad: 3.8}}
    below: {levels: {pad: -2}}
limits:
  signal: {pad_na: {min: -0.001, max: 0.001}}
  above: {core_v: {max: 3}}
  below: {core_v: {min: -1.2}}
