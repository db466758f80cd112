# GDS layer and datatype of each sky130 layer, bottom to top, with the colour it is shown in.
# `pin` and `label` are the datatypes of a conductor's pin shapes and text; `thickness` is in µm.
# `also` is another layer that is read as this one.
dnwell:   {gds: [64, 18], colour: "#9fb89f", fill: hollow}
nwell:    {gds: [64, 20], colour: "#a8c8a0", fill: sparse, pin: 16, label: 5}
diff:     {gds: [65, 20], colour: "#3fae49", fill: solid}
tap:      {gds: [65, 44], colour: "#b08d57", fill: solid}
lvtn:     {gds: [125, 44], colour: "#c9b458", fill: hollow}
hvtp:     {gds: [78, 44], colour: "#8a6fb0", fill: hollow}
hvi:      {gds: [75, 20], colour: "#d98f5c", fill: hollow}
hvntm:    {gds: [125, 20], colour: "#c47a9a", fill: hollow}
nsdm:     {gds: [93, 44], colour: "#7fb7c9", fill: hollow}
psdm:     {gds: [94, 20], colour: "#d8a0b8", fill: hollow}
rpm:      {gds: [86, 20], colour: "#b5651d", fill: hollow}
urpm:     {gds: [79, 20], colour: "#8b4513", fill: hollow}
poly:     {gds: [66, 20], colour: "#e0403a", fill: dense, pin: 16, label: 5, thickness: 0.18}
poly_res: {gds: [66, 13], colour: "#f2a33c", fill: dense}
poly_short: {gds: [66, 15], colour: "#f2a33c", fill: dense}
diff_res: {gds: [65, 13], colour: "#f2a33c", fill: dense}
pnp_id:   {gds: [82, 44], colour: "#6b8e23", fill: hollow}
npn_id:   {gds: [82, 20], colour: "#6b8e23", fill: hollow}
diode_id: {gds: [81, 23], colour: "#6b8e23", fill: hollow}
lv_id:    {gds: [81, 60], colour: "#7a9a5a", fill: hollow}
npc:      {gds: [95, 20], colour: "#c08080", fill: hollow}
licon:    {gds: [66, 44], colour: "#4a3b2a", fill: solid}
li:       {gds: [67, 20], colour: "#9a7fd1", fill: sparse, pin: 16, label: 5, thickness: 0.1}
mcon:     {gds: [67, 44], colour: "#3b2f6b", fill: solid}
met1:     {gds: [68, 20], colour: "#2f6fdf", fill: dense, pin: 16, label: 5, thickness: 0.36}
via:      {gds: [68, 44], colour: "#14306b", fill: solid}
met2:     {gds: [69, 20], colour: "#d45fc4", fill: dense, pin: 16, label: 5, thickness: 0.36}
via2:     {gds: [69, 44], colour: "#6b1f60", fill: solid}
met3:     {gds: [70, 20], colour: "#1fb5b0", fill: sparse, pin: 16, label: 5, thickness: 0.845}
capm:     {gds: [89, 44], colour: "#e6c229", fill: dense}
via3:     {gds: [70, 44], colour: "#0b5552", fill: solid}
met4:     {gds: [71, 20], colour: "#7a4fd6", fill: sparse, pin: 16, label: 5, thickness: 0.845}
cap2m:    {gds: [97, 44], colour: "#e68a29", fill: dense}
via4:     {gds: [71, 44], colour: "#38206b", fill: solid}
met5:     {gds: [72, 20], colour: "#a0a020", fill: sparse, pin: 16, label: 5, thickness: 1.26}
li_res:   {gds: [67, 13], also: [67, 15], colour: "#f2a33c", fill: dense}
met1_res: {gds: [68, 13], also: [68, 15], colour: "#f2a33c", fill: dense}
met2_res: {gds: [69, 13], also: [69, 15], colour: "#f2a33c", fill: dense}
met3_res: {gds: [70, 13], also: [70, 15], colour: "#f2a33c", fill: dense}
met4_res: {gds: [71, 13], also: [71, 15], colour: "#f2a33c", fill: dense}
met5_res: {gds: [72, 13], also: [72, 15], colour: "#f2a33c", fill: dense}
std_cell: {gds: [81, 4], colour: "#b0b0b0", fill: hollow}
boundary: {gds: [235, 4], colour: "#808080", fill: hollow}
