# sky130's design rules under SkyWater's names, in µm (areas in µm²). A rule without a value forbids something.
# A name with a word after it, such as rpm.6.diff, is the form in which Magic's or Tiny Tapeout's deck also checks it.
x.1b: {value: 0.005, text: manufacturing grid}
x.2: {text: "diffusion, tap, poly, li and cuts must have right angles only"}
x.3a: {text: other layers must have angles that are multiples of 45°}
tunm.CON.1: {layer: [80, 20], text: the tunnel implant of flash cells is not allowed}
rdl.CON.1: {layer: [74, 20], text: the redistribution layer is not allowed}
moduleCut.1: {layer: [81, 10], text: the module cut layer is for SkyWater alone}

dnwell.2: {value: 3.0, text: deep n-well width}
dnwell.3: {value: 6.3, text: deep n-well spacing}
dnwell.5: {text: p-diffusion must not straddle a deep n-well's edge}
nwell.1: {value: 0.84, text: n-well width}
nwell.2a: {value: 1.27, text: n-well spacing}
nwell.4: {text: every n-well needs a contacted tap}
nwell.5: {value: 0.4, text: n-well enclosure of deep n-well}
nwell.6: {value: 1.03, text: deep n-well enclosure of an n-well hole}
nwell.7: {value: 4.5, text: deep n-well spacing to an n-well outside it}
hvnwell.8: {value: 2.0, text: high-voltage n-well spacing to any n-well}
hvnwell.9: {text: hvi must cover the whole of an n-well that it overlaps}

difftap.1: {value: 0.15, text: diffusion and tap width}
difftap.2: {value: 0.42, text: transistor width}
difftap.2a: {value: 0.36, text: transistor width in a standard cell}
difftap.3: {value: 0.27, text: diffusion and tap spacing}
difftap.4: {value: 0.29, text: length of a tap that butts diffusion}
difftap.5: {value: 0.4, text: length of a tap between two butting diffusions}
difftap.6: {text: diffusion and a butting tap must end flush with each other}
difftap.res: {text: "where diff_res is implanted, it must be on diffusion"}
difftap.8: {value: 0.18, text: n-well enclosure of p-diffusion}
difftap.9: {value: 0.34, text: n-diffusion spacing to n-well}
difftap.10: {value: 0.18, text: n-well enclosure of n-tap}
difftap.11: {value: 0.13, text: p-tap spacing to n-well}
hvdifftap.14: {value: 0.29, text: high-voltage diffusion width}
hvdifftap.15a: {value: 0.3, text: high-voltage diffusion spacing}
hvdifftap.15b: {value: 0.37, text: high-voltage n-diffusion spacing to p-tap}
hvdifftap.16: {value: 0.7, text: length of a high-voltage tap that butts diffusion}
hvdifftap.17: {value: 0.33, text: high-voltage n-well enclosure of p-diffusion}
hvdifftap.18: {value: 0.43, text: n-diffusion spacing to high-voltage n-well}
hvdifftap.19: {value: 0.33, text: high-voltage n-well enclosure of n-tap}
hvdifftap.20: {value: 0.43, text: p-tap spacing to high-voltage n-well}
hvdifftap.22: {value: 0.18, text: hvi enclosure of high-voltage diffusion and tap}
hvdifftap.23: {value: 0.18, text: low-voltage diffusion and tap spacing to hvi}
hvdifftap.24: {value: 0.43, text: high-voltage n-diffusion spacing to n-well}
hvi.1: {value: 0.6, text: hvi width}
hvi.2a: {value: 0.7, text: hvi spacing}
hvi.5: {value: 0.7, text: hvi spacing to a low-voltage n-well}
hvi.5.diff: {value: 0.825, text: high-voltage n-diffusion and p-tap spacing to a low-voltage n-well}
hvntm.1: {value: 0.7, text: hvntm width}
hvntm.2: {value: 0.7, text: hvntm spacing}
hvntm.3: {value: 0.185, text: hvntm enclosure of high-voltage n-diffusion}
hvntm.1.made: {value: 0.7, text: width of the hvntm that high-voltage n-diffusion needs}
hvntm.2.made: {value: 0.7, text: spacing of the hvntm that high-voltage n-diffusion needs}
hvntm.2.diode: {value: 1.07, text: high-voltage n-diode spacing}
hvntm.2.tap: {value: 1.07, text: high-voltage n-diffusion spacing with a p-tap between}
hvpoly.13: {value: 0.5, text: high-voltage gate length}
LU.2: {value: 15.0, text: n-diffusion distance to the centre of a p-tap's contact}
LU.2.1: {value: 15.0, text: n-diffusion distance to the centre of a p-tap's contact in a deep n-well}
LU.3: {value: 15.0, text: p-diffusion distance to the centre of an n-tap's contact}

lvtn.1a: {value: 0.38, text: lvtn width}
lvtn.2: {value: 0.38, text: lvtn spacing}
lvtn.3a: {value: 0.18, text: lvtn spacing to another gate}
lvtn.3a.gate: {value: 0.36, text: low-threshold gate or diode spacing to another gate}
lvtn.3b: {value: 0.415, text: low-threshold gate or diode spacing to another gate across its source or drain}
lvtn.4b: {value: 0.18, text: lvtn enclosure of gate}
lvtn.9: {value: 0.38, text: lvtn spacing to hvtp}
lvtn.9.gate: {value: 0.74, text: low-threshold gate or diode spacing to a high-threshold one}
lvtn.10: {text: lvtn must not straddle or butt an n-well's edge}
hvtp.1: {value: 0.38, text: hvtp width}
hvtp.2: {value: 0.38, text: hvtp spacing}
hvtp.3: {value: 0.18, text: hvtp enclosure of gate}
hvtp.4: {value: 0.18, text: hvtp spacing to another PMOS gate}
hvtp.4.gate: {value: 0.36, text: high-threshold gate or diode spacing to another PMOS gate or varactor}
nsd.1: {value: 0.38, text: nsdm width}
nsd.2: {value: 0.38, text: nsdm spacing}
nsd.5a: {value: 0.125, text: nsdm enclosure of n-diffusion and n-tap}
nsd.7: {value: 0.13, text: nsdm spacing to p-diffusion and p-tap}
nsd.8: {text: nsdm must not overlap p-diffusion or p-tap}
nsd.10b: {value: 0.07011, text: n-tap area}
psd.1: {value: 0.38, text: psdm width}
psd.2: {value: 0.38, text: psdm spacing}
psd.5a: {value: 0.125, text: psdm enclosure of p-diffusion and p-tap}
psd.7: {value: 0.13, text: psdm spacing to n-diffusion and n-tap}
psd.8: {text: psdm must not overlap n-diffusion or n-tap}
psd.10b: {value: 0.07011, text: p-tap area}

poly.1a: {value: 0.15, text: poly width}
poly.1b: {value: 0.35, text: low-threshold PMOS gate length}
poly.2: {value: 0.21, text: poly spacing}
poly.3: {value: 0.33, text: poly resistor width}
poly.4: {value: 0.075, text: field poly spacing to diffusion}
poly.5: {value: 0.055, text: field poly spacing to tap}
poly.6: {value: 0.3, text: gate spacing to a butting tap}
poly.7: {value: 0.25, text: diffusion extension beyond gate}
poly.8: {value: 0.13, text: poly extension beyond diffusion}
poly.9: {value: 0.48, text: poly resistor spacing to other poly and to diffusion}
poly.11: {text: a gate must be a rectangle}
poly.LEN.2: {value: 0.66, text: longer side of a poly resistor}
var.1: {value: 0.18, text: varactor length}
var.2: {value: 1.0, text: varactor width}
var.4: {value: 0.25, text: tap extension beyond a varactor's gate}
var.5: {value: 0.15, text: n-well enclosure of a varactor's poly}
var.7: {text: a varactor's n-well must hold no p-diffusion}
var.hv: {value: 0.56, text: n-well enclosure of a high-voltage varactor}
rpm.1a: {value: 1.27, text: rpm and urpm width}
rpm.1b: {value: 0.35, text: precision resistor width}
rpm.2: {value: 0.84, text: rpm and urpm spacing}
rpm.3: {value: 0.2, text: rpm or urpm enclosure of a precision resistor}
rpm.4: {value: 0.11, text: psdm enclosure of a precision resistor}
rpm.5: {value: 0.095, text: npc enclosure of a precision resistor}
rpm.6: {value: 0.2, text: rpm and urpm spacing to nsdm}
rpm.7: {value: 0.2, text: rpm and urpm spacing to other poly}
rpm.9: {value: 0.185, text: rpm and urpm spacing to hvntm}
rpm.6.diff: {value: 0.525, text: "precision resistor spacing to n-diffusion and n-tap, in x or in y"}
rpm.7.poly: {value: 0.4, text: "precision resistor spacing to other poly, in x or in y"}
rpm.9.diff: {value: 0.585, text: "precision resistor spacing to high-voltage n-diffusion, in x or in y"}
npc.1: {value: 0.27, text: npc width}
npc.2: {value: 0.27, text: npc spacing}
npc.4: {value: 0.09, text: npc spacing to gate}

licon.1: {value: 0.17, text: licon size}
licon.1b: {value: 0.19, text: width of a precision resistor's licon}
licon.1c: {value: 2.0, text: length of a precision resistor's licon}
licon.1c.head: {value: 2.08, text: poly extension beyond a precision resistor's body}
licon.1.rpm: {text: a square licon must not touch rpm or urpm}
licon.2: {value: 0.17, text: licon spacing}
licon.2c: {value: 0.51, text: side spacing of a precision resistor's licons}
licon.2b: {value: 0.35, text: end spacing of a precision resistor's licons}
licon.2d: {value: 0.51, text: spacing of a precision resistor's licon to a square one}
licon.4: {text: "licon must be covered by li, and by poly, diffusion or tap"}
licon.5a: {value: 0.04, text: diffusion enclosure of licon}
licon.5b: {value: 0.06, text: tap licon spacing to butting diffusion}
licon.5c: {value: 0.06, text: diffusion enclosure of licon on one of two adjacent sides}
licon.7: {value: 0.12, text: tap enclosure of licon on one of two adjacent sides}
licon.8: {value: 0.05, text: poly enclosure of licon}
licon.8a: {value: 0.08, text: poly enclosure of licon on one of two adjacent sides}
licon.9: {value: 0.11, text: poly licon spacing to psdm}
licon.10: {value: 0.25, text: tap licon spacing to a varactor's gate}
licon.11: {value: 0.055, text: diffusion licon spacing to gate}
licon.11a: {value: 0.05, text: diffusion licon spacing to gate in a standard cell}
licon.13: {value: 0.09, text: diffusion and tap licon spacing to npc}
licon.14: {value: 0.19, text: poly licon spacing to diffusion and tap}
licon.15: {value: 0.1, text: npc enclosure of poly licon}
licon.16: {text: every tap needs a licon}
licon.17: {text: licon must not overlap both poly and diffusion or tap}
li.1: {value: 0.17, text: li width}
li.3: {value: 0.17, text: li spacing}
li.5: {value: 0.08, text: li enclosure of licon on one of two adjacent sides}
li.6: {value: 0.0561, text: li area}
li.7: {value: 0.29, text: li resistor width}
ct.1: {value: 0.17, text: mcon size}
ct.2: {value: 0.19, text: mcon spacing}
ct.4: {text: mcon must be covered by li}

m1.1: {value: 0.14, text: met1 width}
m1.2: {value: 0.14, text: met1 spacing}
m1.3b: {value: 0.28, text: spacing to wide met1 and what is attached to it}
m1.4: {value: 0.03, text: met1 enclosure of mcon}
m1.5: {value: 0.06, text: met1 enclosure of mcon on one of two adjacent sides}
m1.6: {value: 0.083, text: met1 area}
m1.7: {value: 0.14, text: area of a hole in met1}
via.1a: {value: 0.15, text: via size}
via.2: {value: 0.17, text: via spacing}
via.4a: {value: 0.055, text: met1 enclosure of via}
via.5a: {value: 0.085, text: met1 enclosure of via on one of two adjacent sides}
m2.1: {value: 0.14, text: met2 width}
m2.2: {value: 0.14, text: met2 spacing}
m2.3b: {value: 0.28, text: spacing to wide met2 and what is attached to it}
m2.4: {value: 0.055, text: met2 enclosure of via}
m2.5: {value: 0.085, text: met2 enclosure of via on one of two adjacent sides}
m2.6: {value: 0.0676, text: met2 area}
m2.7: {value: 0.14, text: area of a hole in met2}
via2.1a: {value: 0.2, text: via2 size}
via2.2: {value: 0.2, text: via2 spacing}
via2.4: {value: 0.04, text: met2 enclosure of via2}
via2.5: {value: 0.085, text: met2 enclosure of via2 on one of two adjacent sides}
m3.1: {value: 0.3, text: met3 width}
m3.2: {value: 0.3, text: met3 spacing}
m3.3d: {value: 0.4, text: spacing to wide met3 and what is attached to it}
m3.4: {value: 0.065, text: met3 enclosure of via2}
m3.6: {value: 0.24, text: met3 area}
m3.7: {value: 0.2, text: area of a hole in met3}
via3.1: {value: 0.2, text: via3 size}
via3.2: {value: 0.2, text: via3 spacing}
via3.4: {value: 0.06, text: met3 enclosure of via3}
via3.5: {value: 0.09, text: met3 enclosure of via3 on one of two adjacent sides}
m4.1: {value: 0.3, text: met4 width}
m4.2: {value: 0.3, text: met4 spacing}
m4.3: {value: 0.065, text: met4 enclosure of via3}
m4.4a: {value: 0.24, text: met4 area}
m4.5b: {value: 0.4, text: spacing to wide met4 and what is attached to it}
m4.7: {value: 0.2, text: area of a hole in met4}
via4.1: {value: 0.8, text: via4 size}
via4.2: {value: 0.8, text: via4 spacing}
via4.4: {value: 0.19, text: met4 enclosure of via4}
m5.1: {value: 1.6, text: met5 width}
m5.2: {value: 1.6, text: met5 spacing}
m5.3: {value: 0.31, text: met5 enclosure of via4}
m5.4: {value: 4.0, text: met5 area}
m5.7: {value: 0.14, text: area of a hole in met5}
wide: {value: 3.0, text: metal counts as wide above this}

capm.1: {value: 1.0, text: capm width}
capm.2a: {value: 0.84, text: capm spacing}
capm.2b: {value: 1.2, text: spacing between capm's bottom plates}
capm.3: {value: 0.14, text: met3 enclosure of capm}
capm.4: {value: 0.14, text: capm enclosure of via3}
capm.5: {value: 0.14, text: capm spacing to via3}
capm.7: {text: capm must be a rectangle}
capm.8: {value: 0.14, text: capm spacing to via2}
capm.11: {value: 1.34, text: capm spacing to other met3}
capm.11.plate: {value: 1.2, text: spacing from the met3 that must enclose capm to other met3}
cap2m.1: {value: 1.0, text: cap2m width}
cap2m.2a: {value: 0.84, text: cap2m spacing}
cap2m.2b: {value: 1.2, text: spacing between cap2m's bottom plates}
cap2m.3: {value: 0.14, text: met4 enclosure of cap2m}
cap2m.4: {value: 0.2, text: cap2m enclosure of via4}
cap2m.5: {value: 0.2, text: cap2m spacing to via4}
cap2m.7: {text: cap2m must be a rectangle}
cap2m.8: {value: 0.14, text: cap2m spacing to via3}
cap2m.8.cut: {text: a via3 on capm must not straddle cap2m's edge}
cap2m.11: {value: 1.34, text: cap2m spacing to other met4}

# Antenna ratios: a conductor's side area (perimeter × thickness), or a cut's area, over the gate area it reaches
# before the layers above exist. With a junction connected, the limit is `with_diode`: a + b × its area in µm².
ar.poly.1: {value: 50, text: poly antenna ratio}
ar.licon.1: {value: 3, text: licon antenna ratio}
ar.li.1: {value: 75, text: li antenna ratio, with_diode: [75, 450]}
ar.mcon.1: {value: 3, text: mcon antenna ratio, with_diode: [3, 18]}
ar.met1.1: {value: 400, text: met1 antenna ratio, with_diode: [2600, 400]}
ar.via.1: {value: 6, text: via antenna ratio, with_diode: [6, 36]}
ar.met2.1: {value: 400, text: met2 antenna ratio, with_diode: [2600, 400]}
ar.via2.1: {value: 6, text: via2 antenna ratio, with_diode: [6, 36]}
ar.met3.1: {value: 400, text: met3 antenna ratio, with_diode: [2600, 400]}
ar.via3.1: {value: 6, text: via3 antenna ratio, with_diode: [6, 36]}
ar.met4.1: {value: 400, text: met4 antenna ratio, with_diode: [2600, 400]}
ar.via4.1: {value: 6, text: via4 antenna ratio, with_diode: [6, 36]}
ar.met5.1: {value: 400, text: met5 antenna ratio, with_diode: [2600, 400]}
