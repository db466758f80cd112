version: 1
cell: mirror.py:mirror
params: {ratio: 4}
bench:
  kind: dc
  supplies: {vss: 0}
  levels: {iout: 0.6}
  currents: {iin: 1 uA}
  output: iin
limits:
  default:
    iout_na: {min: -4200, max: -3800}
