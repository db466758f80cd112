version: 1
title: Switched binary MIM bank
cell: mim_bank
bench:
  kind: capacitor
  supplies: {vdd: 1.2, vss: 0}
  levels: {b0: 0, b1: 0, b2: 0}
  input: top
  output: [bottom, idle]
  modes:
    code0: {}
    code1: {levels: {b0: 1.2}}
    code2: {levels: {b1: 1.2}}
    code3: {levels: {b0: 1.2, b1: 1.2}}
    code4: {levels: {b2: 1.2}}
    code5: {levels: {b0: 1.2, b2: 1.2}}
    code6: {levels: {b1: 1.2, b2: 1.2}}
notes: The ratio is the capacitance to `bottom` over that to `idle`, which code 7 leaves empty.
