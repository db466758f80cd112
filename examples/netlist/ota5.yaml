# afeflow sim examples/netlist/ota5.yaml
version: 1
title: A five-transistor OTA from a netlist
netlist: ota5.spice
params: {wpair: 8}
layout:
  pins: {inp: left, inn: left, out: right}
bench:
  kind: ota
  supplies: {vdd: 1.8, vss: 0}
  currents: {ibias: 1 uA}
  input: [inp, inn]
  output: out
  load: {c: 1 pF}
limits:
  default:
    gain_db: {min: 35}
    gbw_hz: {min: 1e6, max_delta_pct: 5}
