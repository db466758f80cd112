version: 1
title: MIM array
cell: mim_array
bench:
  kind: capacitor
  input: top
  output: bottom
