# sky130's design rules under SkyWater's names, in µm (areas in µm², antenna limits as ratios).
x.1b: {value: 0.005, text: manufacturing grid}

dnwell.2: {value: 3.0, text: deep n-well width}
dnwell.3: {value: 6.3, text: deep n-well spacing}
nwell.1: {value: 0.84, text: n-well width}
nwell.2a: {value: 1.27, text: n-well spacing}
nwell.5: {value: 0.4, text: n-well enclosure of deep n-well}
nwell.6: {value: 1.03, text: deep n-well enclosure of an n-well hole}
nwell.7: {value: 4.5, text: deep n-well spacing to an unrelated n-well}
hvnwell.8: {value: 2.0, text: high-voltage n-well spacing to any n-well}

difftap.3: {value: 0.27, text: diffusion and tap spacing}
difftap.8: {value: 0.18, text: n-well enclosure of p-diffusion}
difftap.9: {value: 0.34, text: n-diffusion spacing to n-well}
difftap.10: {value: 0.18, text: n-well enclosure of n-tap}
difftap.11: {value: 0.13, text: p-tap spacing to n-well}
hvdifftap.15a: {value: 0.3, text: high-voltage diffusion spacing}
hvdifftap.15b: {value: 0.37, text: high-voltage n-diffusion spacing to p-tap}
hvdifftap.19: {value: 0.33, text: high-voltage n-well enclosure of n-tap}
hvdifftap.20: {value: 0.43, text: p-tap spacing to high-voltage n-well}
hvdifftap.22: {value: 0.18, text: hvi enclosure of high-voltage diffusion and tap}
hvi.1: {value: 0.6, text: hvi width}
hvi.2a: {value: 0.7, text: hvi spacing}
hvi.5: {value: 0.7, text: hvi spacing to a low-voltage n-well}
hvntm.1: {value: 0.7, text: hvntm width}
hvntm.2: {value: 0.7, text: hvntm spacing}
hvntm.3: {value: 0.185, text: hvntm enclosure of high-voltage n-diffusion}
LU.2: {value: 15.0, text: n-diffusion distance to a p-tap}
LU.3: {value: 15.0, text: p-diffusion distance to an n-tap}

lvtn.4b: {value: 0.18, text: lvtn enclosure of gate}
hvtp.3: {value: 0.18, text: hvtp enclosure of gate}
nsd.2: {value: 0.38, text: nsdm spacing}
nsd.5a: {value: 0.125, text: nsdm enclosure of diffusion}
psd.2: {value: 0.38, text: psdm spacing}
psd.5a: {value: 0.125, text: psdm enclosure of diffusion}

poly.2: {value: 0.21, text: poly spacing}
poly.4: {value: 0.075, text: field poly spacing to diffusion}
poly.8: {value: 0.13, text: poly extension beyond diffusion}
poly.9: {value: 0.48, text: poly resistor spacing to poly and diffusion}
rpm.1a: {value: 1.27, text: rpm width}
rpm.2: {value: 0.84, text: rpm spacing}
rpm.3: {value: 0.2, text: rpm enclosure of a precision resistor}
rpm.4: {value: 0.11, text: psdm enclosure of a precision resistor}
rpm.5: {value: 0.095, text: npc enclosure of a precision resistor}
npc.2: {value: 0.27, text: npc spacing}
npc.4: {value: 0.09, text: npc spacing to gate}

licon.1: {value: 0.17, text: licon size}
licon.1b: {value: 0.19, text: width of a precision resistor's licon}
licon.1c: {value: 2.0, text: length of a precision resistor's licon}
licon.2: {value: 0.17, text: licon spacing}
licon.2c: {value: 0.51, text: side spacing of a precision resistor's licons}
licon.5a: {value: 0.04, text: diffusion enclosure of licon}
licon.5c: {value: 0.06, text: diffusion enclosure of licon on one of two adjacent sides}
licon.7: {value: 0.12, text: tap enclosure of licon on one of two adjacent sides}
licon.8: {value: 0.05, text: poly enclosure of licon}
licon.8a: {value: 0.08, text: poly enclosure of licon on one of two adjacent sides}
licon.9: {value: 0.11, text: poly licon spacing to psdm}
licon.15: {value: 0.1, text: npc enclosure of poly licon}
li.1: {value: 0.17, text: li width}
li.3: {value: 0.17, text: li spacing}
li.5: {value: 0.08, text: li enclosure of licon on one of two adjacent sides}
ct.1: {value: 0.17, text: mcon size}
ct.2: {value: 0.19, text: mcon spacing}

m1.2: {value: 0.14, text: met1 spacing}
m1.4: {value: 0.03, text: met1 enclosure of mcon}
m1.5: {value: 0.06, text: met1 enclosure of mcon on one of two adjacent sides}
via.1a: {value: 0.15, text: via size}
via.2: {value: 0.17, text: via spacing}
via.4a: {value: 0.055, text: met1 enclosure of via}
via.5a: {value: 0.085, text: met1 enclosure of via on one of two adjacent sides}
m2.2: {value: 0.14, text: met2 spacing}
via2.1a: {value: 0.2, text: via2 size}
via2.2: {value: 0.2, text: via2 spacing}
m3.1: {value: 0.3, text: met3 width}
m3.2: {value: 0.3, text: met3 spacing}
m3.3d: {value: 0.4, text: spacing to met3 wider than 3 µm}
m3.4: {value: 0.065, text: met3 enclosure of via2}
m3.6: {value: 0.24, text: met3 area}
via3.1: {value: 0.2, text: via3 size}
via3.2: {value: 0.2, text: via3 spacing}
via3.5: {value: 0.09, text: met3 enclosure of via3 on one of two adjacent sides}
m4.1: {value: 0.3, text: met4 width}
m4.2: {value: 0.3, text: met4 spacing}
m4.3: {value: 0.065, text: met4 enclosure of via3}
m4.5b: {value: 0.4, text: spacing to met4 wider than 3 µm}
via4.1: {value: 0.8, text: via4 size}
via4.2: {value: 0.8, text: via4 spacing}
via4.4: {value: 0.19, text: met4 enclosure of via4}
m5.1: {value: 1.6, text: met5 width}
m5.2: {value: 1.6, text: met5 spacing}
m5.3: {value: 0.31, text: met5 enclosure of via4}

capm.2a: {value: 0.84, text: capm spacing}
capm.2b: {value: 1.2, text: spacing between MIM bottom plates}
capm.3: {value: 0.14, text: met3 enclosure of capm}
capm.4: {value: 0.14, text: capm enclosure of via3}
capm.5: {value: 0.14, text: capm spacing to via3}
capm.8: {value: 0.14, text: capm spacing to via2}
capm.11: {value: 1.34, text: capm spacing to unrelated met3}
cap2m.2a: {value: 0.84, text: cap2m spacing}
cap2m.3: {value: 0.14, text: met4 enclosure of cap2m}
cap2m.4: {value: 0.2, text: cap2m enclosure of via4}
cap2m.11: {value: 1.34, text: cap2m spacing to unrelated met4}

# Side area of a layer's metal over the gate area it reaches; the side area is perimeter × thickness.
ar.met1.1: {value: 400, text: met1 antenna ratio}
ar.met2.1: {value: 400, text: met2 antenna ratio}
ar.met3.1: {value: 400, text: met3 antenna ratio}
ar.met4.1: {value: 400, text: met4 antenna ratio}
