# The devices afeflow draws, checks and simulates. The SPICE name is `sky130_fd_pr__` and the key. Sizes in µm.
# `implant`, `marker` and `high_voltage` (hvi) are the layers that tell a kind from its neighbours. `old_names` are
# what SkyWater's libraries and earlier tools called it. `narrow` is its name in a standard cell below `min_w`.
mos:
  nfet_01v8:      {polarity: n, min_l: 0.15, narrow: special_nfet_01v8, old_names: [nshort]}
  nfet_01v8_lvt:  {polarity: n, min_l: 0.15, implant: lvtn, old_names: [nlowvt]}
  pfet_01v8:      {polarity: p, min_l: 0.15, old_names: [pshort]}
  pfet_01v8_lvt:  {polarity: p, min_l: 0.35, implant: lvtn, old_names: [plowvt]}
  pfet_01v8_hvt:  {polarity: p, min_l: 0.15, implant: hvtp, narrow: special_pfet_01v8_hvt, old_names: [phighvt]}
  nfet_g5v0d10v5: {polarity: n, min_l: 0.5, high_voltage: true, old_names: [nhv]}
  pfet_g5v0d10v5: {polarity: p, min_l: 0.5, high_voltage: true, old_names: [phv]}
  nfet_03v3_nvt:  {polarity: n, min_l: 0.5, high_voltage: true, implant: lvtn, marker: lv_id, old_names: [ntvnative]}
  nfet_05v0_nvt:  {polarity: n, min_l: 0.9, high_voltage: true, implant: lvtn, old_names: [nhvnative]}
mos_limits:
  min_w: 0.42          # a finger
  min_library_w: 0.36  # a finger in a standard cell
  max_l: 1000          # the longest gate that is drawn
  max_model_l: 20.2    # the longest gate the continuous models cover
  diffusion: 0.29      # gate to diffusion edge, or gate to gate, with one row of contacts

# A resistor is the part of `layer` under its marker. As in SkyWater's models, at 27 °C:
#   W' = W + dw - crowding × max(0, crowded_below - W),  R = sheet × (L + dl) / W' + heads / (W' + head_dw).
# `w` is fixed by the name; the others take any width from `min_w`. `polarity` is a diffusion's.
resistors:
  res_high_po: &high
    {layer: poly, implant: rpm, min_w: 0.35, min_l: 0.51, sheet: 325, dw: -0.001, dl: 0.247, heads: 345.83,
     head_dw: 0.1558, crowding: 0.0672, crowded_below: 0.69}
  res_high_po_0p35:  {<<: *high, w: 0.35}
  res_high_po_0p69:  {<<: *high, w: 0.69}
  res_high_po_1p41:  {<<: *high, w: 1.41}
  res_high_po_2p85:  {<<: *high, w: 2.85}
  res_high_po_5p73:  {<<: *high, w: 5.73}
  res_xhigh_po: &xhigh
    {layer: poly, implant: urpm, min_w: 0.35, min_l: 0.51, sheet: 2000, dw: -0.056, dl: -0.0592, heads: 376.4,
     head_dw: 1.41, crowding: 0.0672, crowded_below: 0.69}
  res_xhigh_po_0p35: {<<: *xhigh, w: 0.35}
  res_xhigh_po_0p69: {<<: *xhigh, w: 0.69}
  res_xhigh_po_1p41: {<<: *xhigh, w: 1.41}
  res_xhigh_po_2p85: {<<: *xhigh, w: 2.85}
  res_xhigh_po_5p73: {<<: *xhigh, w: 5.73}
  res_generic_nd:     {layer: diff, polarity: n, min_w: 0.42, min_l: 0.42, sheet: 120, dw: 0.017, old_names: [mrdn]}
  res_generic_pd:     {layer: diff, polarity: p, min_w: 0.42, min_l: 0.42, sheet: 197, dw: 0.004, old_names: [mrdp]}
  res_generic_nd__hv: {layer: diff, polarity: n, high_voltage: true, min_w: 0.42, min_l: 0.42, sheet: 114, dw: 0.017,
                       old_names: [mrdn_hv]}
  res_generic_pd__hv: {layer: diff, polarity: p, high_voltage: true, min_w: 0.42, min_l: 0.42, sheet: 191, dw: 0.004,
                       old_names: [mrdp_hv]}
  res_generic_po: {layer: poly, min_w: 0.33, min_l: 0.33, sheet: 48.2, dw: -0.056, old_names: [mrp1, short]}
  res_generic_l1: {layer: li, min_w: 0.29, min_l: 0.29, sheet: 12.3, dw: 0.017, old_names: [mrl1]}
  res_generic_m1: {layer: met1, min_w: 0.14, min_l: 0.005, sheet: 0.124, dw: -0.039, old_names: [mrm1]}
  res_generic_m2: {layer: met2, min_w: 0.14, min_l: 0.005, sheet: 0.124, dw: -0.039, old_names: [mrm2]}
  res_generic_m3: {layer: met3, min_w: 0.3, min_l: 0.005, sheet: 0.046, dw: -0.025, old_names: [mrm3]}
  res_generic_m4: {layer: met4, min_w: 0.3, min_l: 0.005, sheet: 0.046, dw: -0.025, old_names: [mrm4]}
  res_generic_m5: {layer: met5, min_w: 1.6, min_l: 0.005, sheet: 0.0275, dw: -0.09, old_names: [mrm5]}
resistor_limits:
  min_w: 0.35          # of the precision poly resistors, as is `min_l`
  min_l: 0.51          # a shorter body between the contacts breaks Magic's width rule
  usual_min_l: 0.5     # the least that Magic's generator offers, so people write it
  min_poly_side: 0.66  # the longer side of any poly resistor (MR_poly.LEN.2 in Tiny Tapeout's deck)

# C = density × (W + bias) × (L + bias), in fF.
capacitors:
  cap_mim_m3_1: {plate: capm, bottom: met3, cut: via3, top: met4, density: 2.0, bias: 0.15, min_side: 1.0,
                 old_names: [xcmimc1, cap_mim_m3]}
  cap_mim_m3_2: {plate: cap2m, bottom: met4, cut: via4, top: met5, density: 2.0, bias: 0.15, min_side: 1.0,
                 old_names: [xcmimc2]}

# A gate over an n-well, between two n-taps.
varactors:
  cap_var_lvt: {min_w: 1.0, min_l: 0.18, old_names: [xcnwvc]}
  cap_var_hvt: {min_w: 1.0, min_l: 0.18, implant: hvtp, old_names: [xcnwvc2]}

# `polarity` is the diffusion's; the other terminal is the well or substrate around it.
diodes:
  diode_pw2nd_05v5:     {polarity: n, old_names: [ndiode, diode_pw2nd]}
  diode_pw2nd_05v5_lvt: {polarity: n, implant: lvtn, old_names: [ndiode_lvt]}
  diode_pw2nd_05v5_nvt: {polarity: n, implant: lvtn, high_voltage: true, old_names: [ndiode_native]}
  diode_pw2nd_11v0:     {polarity: n, high_voltage: true, old_names: [ndiode_h]}
  diode_pd2nw_05v5:     {polarity: p, old_names: [pdiode, diode_pd2nw]}
  diode_pd2nw_05v5_lvt: {polarity: p, implant: lvtn, old_names: [pdiode_lvt]}
  diode_pd2nw_05v5_hvt: {polarity: p, implant: hvtp, old_names: [pdiode_hvt]}
  diode_pd2nw_11v0:     {polarity: p, high_voltage: true, old_names: [pdiode_h]}

# SkyWater's fixed layouts. `polarity` is the emitter's, `emitter` its W and L, `layout` the cell in the sky130 package.
bipolars:
  pnp_05v5_W0p68L0p68: {polarity: p, emitter: [0.68, 0.68], marker: pnp_id, layout: rf_pnp_05v5_W0p68L0p68}
  pnp_05v5_W3p40L3p40: {polarity: p, emitter: [3.4, 3.4], marker: pnp_id, layout: rf_pnp_05v5_W3p40L3p40}
  npn_05v5_W1p00L1p00: {polarity: n, emitter: [1.0, 1.0], marker: npn_id, layout: rf_npn_05v5_W1p00L1p00}
  npn_05v5_W1p00L2p00: {polarity: n, emitter: [1.0, 2.0], marker: npn_id, layout: rf_npn_05v5_W1p00L2p00}

# sky130 devices that afeflow does not draw, by a pattern in the name: what each is, and the nearest thing that it does.
not_drawn:
  "nfet_(20v0|g5v0d16v0)": [an extended-drain NMOS, nfet_g5v0d10v5]
  "pfet_(20v0|g5v0d16v0)": [an extended-drain PMOS, pfet_g5v0d10v5]
  "esd_nfet|nfet.*_esd": [an ESD NMOS, nfet_g5v0d10v5]
  "esd_pfet": [an ESD PMOS, pfet_g5v0d10v5]
  "esd.*diode|diode.*esd": [an ESD diode, diode_pw2nd_11v0 or diode_pd2nw_11v0]
  "rf_[np]fet": [a fixed-layout RF transistor, the transistor of the same name without rf_]
  "special_.fet_(latch|pass)": [a memory-cell transistor, nfet_01v8 or pfet_01v8]
  "pfet_01v8_mvt": [a medium-threshold PMOS, pfet_01v8]
  "npn_11v0": [an 11 V NPN, npn_05v5_W1p00L1p00]
  "npn_05v5_w": [an NPN of a size that has no model, npn_05v5_W1p00L1p00 or npn_05v5_W1p00L2p00]
  "cap_vpp": [a fixed-layout finger capacitor, cap_mim_m3_1]
  "cap_var$": [a 5 V varactor, cap_var_lvt]
  "res_iso_pw": [a p-well resistor, res_xhigh_po]
  "parasitic__": [the model of a well's own junction or capacitance, ""]
  "photodiode": [a photodiode, ""]
  "^ind_|test_coil": [an inductor, ""]
  "sonos|flash|reram": [a memory device, ""]

# Layers that make a device afeflow does not know. LVS refuses a layout that has any of them.
other_devices:
  p-well resistor: [64, 13]
  SONOS transistor: [80, 20]
  ESD transistor: [81, 19]
  extended-drain transistor: [81, 57]
  inductor: [82, 24]
  finger capacitor: [82, 64]

# Layers that only annotate: outlines, notes, fill blockages and area marks. LVS refuses any other unnamed layer.
annotations: [[236, 0], [235, 0], [83, 44], [81, 14], [81, 79], [66, 9], [66, 83], [64, 44], [65, 5], [65, 6],
  [65, 14], [66, 14], [63, 20], [251, 0],
  [230, 241], [230, 242],  # left in some flip-flops of sky130_fd_sc_ls, ms and lp
  [22, 24], [33, 24], [62, 24], [105, 52], [107, 24], [112, 4], [117, 4],
  [65, 98], [66, 98], [67, 98], [68, 98], [69, 98], [70, 98], [71, 98], [72, 98],
  [67, 10], [68, 10], [69, 10], [70, 10], [71, 10], [72, 10]]
# The text and pin shape that name the substrate or an isolated p-well.
pwell_label: [64, 59]
pwell_pin: [122, 16]
