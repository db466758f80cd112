# An output voltage against temperature, before and after layout.
version: 1
netlist: reference.spice
bench:
  kind: dc
  supplies: {vdd: 1.8, vss: 0}
  output: vref
  studies:
    - title: Output against temperature
      metrics: vref_v
      sweep: {temp: [-40, -20, 0, 27, 50, 85, 125]}
