# The devices afeflow draws, checks and simulates. The SPICE name is `sky130_fd_pr__` and the key. Sizes in µm.
mos:
  nfet_01v8:      {polarity: n, min_l: 0.15}
  nfet_01v8_lvt:  {polarity: n, min_l: 0.15, implant: lvtn}
  pfet_01v8:      {polarity: p, min_l: 0.15}
  pfet_01v8_lvt:  {polarity: p, min_l: 0.35, implant: lvtn}
  pfet_01v8_hvt:  {polarity: p, min_l: 0.15, implant: hvtp}
  nfet_g5v0d10v5: {polarity: n, min_l: 0.5, high_voltage: true}
  pfet_g5v0d10v5: {polarity: p, min_l: 0.5, high_voltage: true}
mos_limits:
  min_w: 0.42        # a finger
  max_l: 100         # the longest gate any sky130 model covers
  max_model_l: 20.2  # the longest gate the continuous models cover
  diffusion: 0.29    # gate to diffusion edge, or gate to gate, with one row of contacts

# `w` is fixed by the name; the two without it take any width from 0.35.
resistors:
  res_high_po:       {implant: rpm, sheet: 319.8}
  res_high_po_0p35:  {implant: rpm, sheet: 319.8, w: 0.35}
  res_high_po_0p69:  {implant: rpm, sheet: 319.8, w: 0.69}
  res_high_po_1p41:  {implant: rpm, sheet: 319.8, w: 1.41}
  res_high_po_2p85:  {implant: rpm, sheet: 319.8, w: 2.85}
  res_high_po_5p73:  {implant: rpm, sheet: 319.8, w: 5.73}
  res_xhigh_po:      {implant: urpm, sheet: 2000}
  res_xhigh_po_0p35: {implant: urpm, sheet: 2000, w: 0.35}
  res_xhigh_po_0p69: {implant: urpm, sheet: 2000, w: 0.69}
  res_xhigh_po_1p41: {implant: urpm, sheet: 2000, w: 1.41}
  res_xhigh_po_2p85: {implant: urpm, sheet: 2000, w: 2.85}
  res_xhigh_po_5p73: {implant: urpm, sheet: 2000, w: 5.73}
resistor_limits:
  min_w: 0.35
  min_l: 0.51  # a shorter body between the contacts breaks Magic's width rule

# C = density × (W + bias) × (L + bias), in fF.
capacitors:
  cap_mim_m3_1: {plate: capm, bottom: met3, cut: via3, top: met4, density: 2.0, bias: 0.15, min_side: 1.0}
  cap_mim_m3_2: {plate: cap2m, bottom: met4, cut: via4, top: met5, density: 2.0, bias: 0.15, min_side: 1.0}

# `polarity` is the diffusion's; the other terminal is the well or substrate around it.
diodes:
  diode_pw2nd_05v5: {polarity: n}
  diode_pd2nw_05v5: {polarity: p}

# Layers that make a device afeflow does not know. LVS refuses a layout that has any of them.
other_devices:
  p-well resistor: [64, 13]
  diffusion resistor: [65, 13]
  li resistor: [67, 13]
  met1 resistor: [68, 13]
  met2 resistor: [69, 13]
  met3 resistor: [70, 13]
  met4 resistor: [71, 13]
  met5 resistor: [72, 13]
  poly short: [66, 15]
  SONOS transistor: [80, 20]
  ESD transistor: [81, 19]
  extended-drain transistor: [81, 57]
  NPN transistor: [82, 20]
  inductor: [82, 24]
  PNP transistor: [82, 44]
  finger capacitor: [82, 64]

# The n-well to substrate junction, which no device model includes: the model whose leakage stands for it.
well_diode: sky130_fd_pr__model__parasitic__diode_ps2dn

# Layers that only annotate: outlines, notes, fill blockages and area marks. LVS refuses any other unnamed layer.
annotations: [[236, 0], [235, 0], [83, 44], [81, 14], [81, 79], [66, 9], [66, 83], [64, 44], [65, 5], [65, 6],
  [22, 24], [33, 24], [62, 24], [105, 52], [107, 24], [112, 4], [117, 4],
  [65, 98], [66, 98], [67, 98], [68, 98], [69, 98], [70, 98], [71, 98], [72, 98],
  [67, 10], [68, 10], [69, 10], [70, 10], [71, 10], [72, 10]]
# The text and pin shape that name the substrate or an isolated p-well.
pwell_label: [64, 59]
pwell_pin: [122, 16]
