version: 1
title: Ratioed MIM capacitors
cell: mim_ratio
bench:
  kind: capacitor
  supplies: {vss: 0}
  input: top
  output: [large, small]
