# afeflow sim examples/own_deck/follower.yaml
version: 1
name: follower
title: The five-transistor OTA as a follower, on its own ngspice bench
netlist: ../netlist/ota5.spice
bench:
  kind: deck
  deck: follower.cir
limits:
  default:
    rise_ns: {max: 400}
