version: 1
title: Overload detector with power-on reset
cell: overload_detector
bench:
  kind: dc
  supplies: {vdd: 1.8, vss: 0}
  currents: {ibias: 40n}
  levels: {vcm: 0.9, sense: 0.9, reset: 0}
  output: clear
  nodesets: {vbp: 1.35, vbt: 0.26}
  modes:
    calm: {}
    large_signal: {levels: {sense: 1.25}}
    above: {levels: {sense: 1.5}}
    below: {levels: {sense: 0.3}}
    by_hand: {levels: {reset: 1.8}}
    low_supply: {supply: 0.5}
limits:
  calm: &low {clear_v: {max: 0.1}}
  large_signal: *low
  above: &high {clear_v: {min: 1.7}}
  below: *high
  by_hand: *high
  low_supply: {clear_v: {min: 0.85}}
