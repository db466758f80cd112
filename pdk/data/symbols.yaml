# The xschem symbols that schematics use without shipping them: where their pins are, and the SPICE line they stand for.
# `pins` are `name:x,y` in the order of the line. In `line`, @key is an attribute of the instance, or else of `defaults`.
# @symname is the symbol's own name. A `key=` whose attribute is not given is left out.

sky130:
  - names: [nfet_01v8, nfet_01v8_lvt, nfet_03v3_nvt, nfet_05v0_nvt, nfet_g5v0d10v5, nfet_g5v0d16v0, nfet_20v0,
            nfet_20v0_nvt, nfet_20v0_zvt, nfet_01v8_esd, nfet_g5v0d10v5_esd, nfet_g5v0d10v5_nvt_esd]
    pins: &nmos D:20,-30 G:-20,0 S:20,30 B:20,0
    line: &mos >-
      X@name @pinlist sky130_fd_pr__@model L=@L W=@W nf=@nf mult=@mult m=@mult
      ad=@ad as=@as pd=@pd ps=@ps nrd=@nrd nrs=@nrs sa=@sa sb=@sb sd=@sd
    defaults: &one_finger
      {W: 1, nf: 1, mult: 1, sa: 0, sb: 0, sd: 0, nrd: "'0.29/W'", nrs: "'0.29/W'",
       ad: "'int((nf+1)/2)*W/nf*0.29'", pd: "'2*int((nf+1)/2)*(W/nf+0.29)'",
       as: "'int((nf+2)/2)*W/nf*0.29'", ps: "'2*int((nf+2)/2)*(W/nf+0.29)'"}
  - names: [pfet_01v8, pfet_01v8_lvt, pfet_01v8_hvt, pfet_g5v0d10v5, pfet_g5v0d16v0, pfet_20v0]
    pins: &pmos D:20,30 G:-20,0 S:20,-30 B:20,0
    line: *mos
    defaults: *one_finger
  # In these, W is the width of one finger.
  - names: [nfet_01v8_nf, nfet_01v8_lvt_nf, nfet_03v3_nvt_nf, nfet_05v0_nvt_nf, nfet_g5v0d10v5_nf, nfet_g5v0d16v0_nf]
    pins: *nmos
    line: &mos_by_finger >-
      X@name @pinlist sky130_fd_pr__@model L=@L W='@W * @nf ' nf=@nf mult=@mult m=@mult
      ad=@ad as=@as pd=@pd ps=@ps nrd=@nrd nrs=@nrs sa=@sa sb=@sb sd=@sd
    defaults: *one_finger
  - names: [pfet_01v8_nf, pfet_01v8_lvt_nf, pfet_01v8_hvt_nf, pfet_g5v0d10v5_nf, pfet_g5v0d16v0_nf]
    pins: *pmos
    line: *mos_by_finger
    defaults: *one_finger
  # In these, the body is an attribute.
  - names: [nfet3_01v8, nfet3_01v8_lvt, nfet3_03v3_nvt, nfet3_05v0_nvt, nfet3_g5v0d10v5, nfet3_g5v0d16v0, nfet3_20v0]
    pins: D:20,-30 G:-20,0 S:20,30
    line: &mos_of_three >-
      X@name @pinlist @body sky130_fd_pr__@model L=@L W=@W nf=@nf mult=@mult m=@mult
      ad=@ad as=@as pd=@pd ps=@ps nrd=@nrd nrs=@nrs sa=@sa sb=@sb sd=@sd
    defaults: {<<: *one_finger, body: GND}
  - names: [pfet3_01v8, pfet3_01v8_lvt, pfet3_01v8_hvt, pfet3_g5v0d10v5, pfet3_g5v0d16v0, pfet3_20v0]
    pins: D:20,30 G:-20,0 S:20,-30
    line: *mos_of_three
    defaults: {<<: *one_finger, body: VDD}
  - names: [nfet_20v0_iso]
    pins: D:20,-30 G:-20,0 S:20,30 B:20,0 sub:-10,20
    line: *mos
    defaults: *one_finger
  - names: [res_high_po, res_xhigh_po, res_generic_nd, res_generic_pd, res_iso_pw]
    pins: &with_body M:0,30 P:0,-30 B:-20,0
    line: X@name @pinlist sky130_fd_pr__@model W=@W L=@L mult=@mult m=@mult
    defaults: {W: 1, L: 1, mult: 1}
  - names: [res_high_po_0p35, res_high_po_0p69, res_high_po_1p41, res_high_po_2p85, res_high_po_5p73,
            res_xhigh_po_0p35, res_xhigh_po_0p69, res_xhigh_po_1p41, res_xhigh_po_2p85, res_xhigh_po_5p73]
    pins: *with_body
    # Older symbols of these names had a W, and a model that needs it.
    line: X@name @pinlist sky130_fd_pr__@model W=@W L=@L mult=@mult m=@mult
    defaults: {mult: 1}
  - names: [res_generic_po, res_generic_l1, res_generic_m1, res_generic_m2, res_generic_m3, res_generic_m4,
            res_generic_m5]
    pins: M:0,30 P:0,-30
    line: "@spiceprefix@name @pinlist sky130_fd_pr__@model W=@W L=@L m=@mult"
    defaults: {W: 1, L: 1, mult: 1}
  - names: [cap_mim_m3_1, cap_mim_m3_2]
    pins: c0:0,-30 c1:0,30
    line: X@name @pinlist sky130_fd_pr__@model W=@W L=@L MF=@MF m=@MF
    defaults: {W: 1, L: 1, MF: 1}
  - names: [cap_var_lvt, cap_var_hvt]
    pins: c0:0,-30 c1:0,30 b:-40,20
    line: X@name @pinlist sky130_fd_pr__@model W=@W L=@L VM=@VM m=@VM
    defaults: {W: 0.5, L: 0.5, VM: 1}
  - names: [vpp_cap]
    pins: c0:0,-30 c1:0,30 b:-20,10
    line: X@name @pinlist sky130_fd_pr__@model mult=@mult m=@mult
    defaults: {model: cap_vpp_11p5x11p7_l1m1m2m3m4_shieldm5, mult: 1}
  - names: [diode, lvsdiode, photodiode]
    pins: d0:0,30 d1:0,-30
    line: X@name @pinlist sky130_fd_pr__@model area=@area perim=@perim pj=@pj
    defaults: {model: diode_pw2nd_05v5, area: 1e12}
  - names: [pnp_05v5]
    pins: collector:20,30 base:-20,0 emitter:20,-30
    # No default for m: older symbols had none, so people write it after the model's name.
    line: &bipolar X@name @pinlist sky130_fd_pr__@model m=@m mult=@m
    defaults: {model: pnp_05v5_W3p40L3p40}
  - names: [npn_05v5]
    pins: c:20,-30 b:-20,0 e:20,30 s:20,0
    line: *bipolar
    defaults: {model: npn_05v5_w1p00l2p00}
  - {names: [reram], pins: "TE:0,-30 BE:0,30", line: X@name @pinlist @model}
  - {names: [corner], type: netlist_commands, line: .lib sky130.lib.spice @corner, defaults: {corner: tt}}
  - {names: [annotate_fet_params]}

# The PDK's only symbol of a level shifter. Projects keep others of its name, whose pins are elsewhere.
xschem_verilog_import:
  - names: [sky130_fd_sc_hvl__lsbuflv2hv_1]
    pins: A:150,-10 X:150,10
    line: "@name @@A @LVPWR @VGND @VNB @VPB @VPWR @@X @symname"
    defaults: {LVPWR: LVPWR, VGND: VGND, VNB: VNB, VPB: VPB, VPWR: VPWR}

# The inverters and pass gates among the PDK's examples, which people use as parts. `pdk_` keeps their
# subcircuits apart from a project's own of the same names.
sky130_tests:
  - names: [not]
    pins: y:40,0 a:-40,0
    line: "@name @pinlist @VCCPIN @VSSPIN pdk_@symname W_N=@W_N L_N=@L_N W_P=@W_P L_P=@L_P m=@m"
    defaults: {VCCPIN: VCC, VSSPIN: VSS, W_N: 1, L_N: 0.15, W_P: 2, L_P: 0.15}
    subcircuit: |
      .subckt pdk_not y a VCCPIN VSSPIN W_N=1 L_N=0.15 W_P=2 L_P=0.15
      XM1 y a VSSPIN VSSPIN sky130_fd_pr__nfet_01v8 L=L_N W=W_N
      XM2 y a VCCPIN VCCPIN sky130_fd_pr__pfet_01v8 L=L_P W=W_P
      .ends
  - names: [lvtnot]
    pins: a:-40,0 y:40,0
    line: "@name @pinlist @VCCPIN @VSSPIN pdk_@symname W_N=@W_N L_N=@L_N W_P=@W_P L_P=@L_P m=@m"
    defaults: {VCCPIN: VCC, VSSPIN: VSS, W_N: 1, L_N: 0.15, W_P: 2, L_P: 0.35}
    subcircuit: |
      .subckt pdk_lvtnot a y VCCPIN VSSPIN W_N=1 L_N=0.15 W_P=2 L_P=0.35
      XM1 y a VSSPIN VSSPIN sky130_fd_pr__nfet_01v8_lvt L=L_N W=W_N
      XM2 y a VCCPIN VCCPIN sky130_fd_pr__pfet_01v8_lvt L=L_P W=W_P
      .ends
  - names: [passgate]
    pins: Z:40,0 A:-40,0 GP:0,-30 GN:0,30
    line: "@name @pinlist @VCCBPIN @VSSBPIN pdk_@symname W_N=@W_N L_N=@L_N W_P=@W_P L_P=@L_P m=@m"
    defaults: {VCCBPIN: VCC, VSSBPIN: VSS, W_N: 1, L_N: 0.2, W_P: 1, L_P: 0.2}
    subcircuit: |
      .subckt pdk_passgate Z A GP GN VCCBPIN VSSBPIN W_N=1 L_N=0.2 W_P=1 L_P=0.2
      XM1 Z GN A VSSBPIN sky130_fd_pr__nfet_01v8 L=L_N W=W_N
      XM2 Z GP A VCCBPIN sky130_fd_pr__pfet_01v8 L=L_P W=W_P
      .ends
  - names: [passgate_nlvt]
    pins: Z:40,0 A:-40,0 GP:0,-30 GN:0,30
    line: "@name @pinlist @VCCBPIN @VSSBPIN pdk_@symname W_N=@W_N L_N=@L_N W_P=@W_P L_P=@L_P m=@m"
    defaults: {VCCBPIN: VCC, VSSBPIN: VSS, W_N: 1, L_N: 0.35, W_P: 1, L_P: 0.35}
    subcircuit: |
      .subckt pdk_passgate_nlvt Z A GP GN VCCBPIN VSSBPIN W_N=1 L_N=0.35 W_P=1 L_P=0.35
      XM1 Z GN A VSSBPIN sky130_fd_pr__nfet_01v8_lvt L=L_N W=W_N
      XM2 Z GP A VCCBPIN sky130_fd_pr__pfet_01v8_lvt L=L_P W=W_P
      .ends

# xschem's own.
devices:
  - {names: [ipin], type: ipin, pins: &point "p:0,0"}
  - {names: [opin], type: opin, pins: *point}
  - {names: [iopin], type: iopin, pins: *point}
  - {names: [lab_pin, lab_wire, lab_generic], type: label, pins: *point}
  - {names: [gnd], type: label, pins: *point, is_global: true, defaults: {lab: GND}}
  - {names: [vdd], type: label, pins: *point, is_global: true, defaults: {lab: VDD}}
  - {names: [bus_connect], type: label, pins: "p:10,-10"}
  - {names: [bus_tap], type: bus_tap, pins: "tap:10,-10 bus:0,0"}
  - {names: [short], pins: "A:0,-30 A:0,30"}
  - names: [code, code_shown, netlist, netlist_not_shown, netlist_at_end, netlist_not_shown_at_end, simulator_commands,
            simulator_commands_shown]
    type: netlist_commands
    line: "@value"
  - {names: [param], line: .param @value}
  - {names: [param_agauss], line: ".param @param = agauss(@value , @sigma , 1)"}
  - {names: [ic], pins: *point, line: .ic v( @@p )=@value}
  - {names: [res, res_ac, res_noisy], pins: &two "p:0,-30 m:0,30", line: &ideal "@name @pinlist @value m=@m",
     defaults: {value: 1k}}
  - {names: [capa, capa-2], pins: *two, line: "@name @pinlist @value m=@m ic=@ic", defaults: {value: 1p}}
  - {names: [ind], pins: *two, line: *ideal, defaults: {value: 1n}}
  - {names: [connect], pins: *two, line: "@name @pinlist 0.01 m=@m"}
  - {names: [parax_cap], pins: "p:0,-10", line: "@name @pinlist @gnd @value m=@m", defaults: {gnd: 0, value: 4f}}
  - {names: [var_res], pins: "C:-30,0 M:0,30 P:0,-30", line: "@name @@C @@M @value m=@m", defaults: {value: 1k}}
  - {names: [res3], pins: "P:0,-30 M:0,30 B:-20,0", line: "@spiceprefix@name @pinlist @model R=@R W=@W L=@L m=@m"}
  - {names: [ammeter], pins: *two, line: "@name @pinlist 0"}
  - {names: [vsource], pins: *two, line: &valued "@name @pinlist @value", defaults: {value: 3}}
  - {names: [isource], pins: *two, line: *valued, defaults: {value: 1m}}
  - {names: [asrc], pins: *two, line: "@name @pinlist @function"}
  - {names: [bsource], pins: *two, line: "@name @pinlist @VAR = @FUNC m=@m", defaults: {VAR: I}}
  - {names: [vsource_arith], pins: *two, line: "@name @pinlist VOL=' @VOL '"}
  - {names: [isource_arith], pins: *two, line: "@name @pinlist CUR=' @CUR '"}
  - {names: [isource_table], pins: *two, line: "@name @pinlist TABLE { @CTRL } = @TABLE"}
  - names: [sqwsource]
    pins: *two
    line: "@name @pinlist pulse 0 @vhi '0.495/ @freq ' '0.01/ @freq ' '0.01/ @freq ' '0.49/ @freq ' '1/ @freq '"
  - {names: [cccs, ccvs], pins: *two, line: "@name @pinlist @vnam @value", defaults: {value: 1}}
  - {names: [vcvs, vccs], pins: &controlled "p:0,-30 m:0,30 cp:-40,-20 cm:-40,20", line: *valued}
  - {names: [vsource_pwl, isource_pwl], pins: *controlled, line: "@name @@p @@m pwl(1) @@cp @@cm @TABLE"}
  - {names: [vcr], pins: *controlled, line: "@name @@p @@m @function @@cp @@cm @TABLE"}
  - {names: [switch], pins: &switched "p:0,-30 m:0,30 cp:-40,0 cm:-40,20", line: "@name @@p @@m vcr pwl(1) @@cp @@cm @TABLE"}
  - {names: [switch_ngspice], pins: *switched, line: "@name @pinlist @model"}
  - {names: [adc_bridge], pins: &bridge "d:30,0 s:-30,0", line: "@name [ @@s ] [ @@d ] @adc_bridge_model",
     defaults: {adc_bridge_model: adc_buff}}
  - {names: [dac_bridge], pins: *bridge, line: "@name [ @@s ] [ @@d ] @dac_bridge_model",
     defaults: {dac_bridge_model: dac_buff}}
  - {names: [delay_line], pins: "nap:-80,-10 nam:-80,10 nbp:80,-10 nbm:80,10", line: "@name @pinlist z0=@z0 td=@td",
     defaults: {z0: 50, td: 10n}}
  - {names: [k], line: "@name @L1 @L2 @K"}
  - {names: [diode], pins: *two, line: "@name @pinlist @model area=@area"}
  - {names: [zener, led], pins: *two, line: "@spiceprefix@name @pinlist @model"}
  - {names: [crystal], pins: *two, line: "@name @pinlist @symname"}
  - {names: [nmos4, nmos4_depl], pins: *nmos, line: &mos4 "@spiceprefix@name @pinlist @model w=@w l=@l @extra m=@m"}
  - {names: [pmos4], pins: *pmos, line: *mos4}
  - {names: [nmos, nmos3], pins: "d:20,-30 g:-20,0 s:20,30", line: &mos3 "@spiceprefix@name @pinlist @model @extra m=@m"}
  - {names: [pmos, pmos3], pins: "d:20,30 g:-20,0 s:20,-30", line: *mos3}
  - {names: [nmos-sub], pins: "d:20,-30 g:-20,0 s:20,30", line: &mos_sub "@name @pinlist @substrate @model w=@w l=@l m=@m",
     defaults: {substrate: VSS}}
  - {names: [pmos-sub], pins: "d:20,30 g:-20,0 s:20,-30", line: *mos_sub, defaults: {substrate: VCC}}
  - {names: [npn], pins: "C:20,-30 B:-20,0 E:20,30", line: &bjt "@spiceprefix@name @pinlist @model area=@area m=@m"}
  - {names: [pnp], pins: "C:20,30 B:-20,0 E:20,-30", line: *bjt}
  # These only mark or annotate.
  - {names: [noconn, lab_show, spice_probe, ngspice_probe, scope], pins: *point}
  - names: [title, title-2, title-3, launcher, netlist_options, bus_connect_nolab, spice_probe_vdiff, scope2,
            scope_ammeter, ngspice_get_value, ngspice_get_expr, device_param_probe, architecture, arch_declarations,
            attributes, port_attributes, package, package_not_shown, use, verilog_timescale, verilog_preprocessor,
            generic_pin, bindkeys_cheatsheet, intuitive_interface_cheatsheet]

# By function; a drive strength is listed only where its pins differ. A net without a position is an attribute.
standard_cells:
  a2111o: A1:-80,-80 A2:-80,-40 B1:-80,0 C1:-80,40 D1:-80,80 VGND VNB VPB VPWR X:80,0
  a2111oi: A1:-80,-80 A2:-80,-40 B1:-80,0 C1:-80,40 D1:-80,80 VGND VNB VPB VPWR Y:80,0
  a211o: A1:-80,-60 A2:-80,-20 B1:-80,20 C1:-80,60 VGND VNB VPB VPWR X:80,0
  a211oi: A1:-80,-60 A2:-80,-20 B1:-80,20 C1:-80,60 VGND VNB VPB VPWR Y:80,0
  a21bo: A1:-80,-40 A2:-80,0 B1_N:-80,40 VGND VNB VPB VPWR X:80,0
  a21boi: A1:-80,-40 A2:-80,0 B1_N:-80,40 VGND VNB VPB VPWR Y:80,0
  a21o: A1:-80,-40 A2:-80,0 B1:-80,40 VGND VNB VPB VPWR X:80,0
  a21oi: A1:-80,-40 A2:-80,0 B1:-80,40 VGND VNB VPB VPWR Y:80,0
  a221o: A1:-80,-80 A2:-80,-40 B1:-80,0 B2:-80,40 C1:-80,80 VGND VNB VPB VPWR X:80,0
  a221oi: A1:-80,-80 A2:-80,-40 B1:-80,0 B2:-80,40 C1:-80,80 VGND VNB VPB VPWR Y:80,0
  a222oi: A1:-80,-100 A2:-80,-60 B1:-80,-20 B2:-80,20 C1:-80,60 C2:-80,100 VGND VNB VPB VPWR Y:80,0
  a22o: A1:-80,-60 A2:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR X:80,0
  a22oi: A1:-80,-60 A2:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR Y:80,0
  a2bb2o: A1_N:-80,-60 A2_N:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR X:80,0
  a2bb2oi: A1_N:-80,-60 A2_N:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR Y:80,0
  a311o: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 C1:-80,80 VGND VNB VPB VPWR X:80,0
  a311oi: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 C1:-80,80 VGND VNB VPB VPWR Y:80,0
  a31o: A1:-80,-60 A2:-80,-20 A3:-80,20 B1:-80,60 VGND VNB VPB VPWR X:80,0
  a31oi: A1:-80,-60 A2:-80,-20 A3:-80,20 B1:-80,60 VGND VNB VPB VPWR Y:80,0
  a32o: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 B2:-80,80 VGND VNB VPB VPWR X:80,0
  a32oi: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 B2:-80,80 VGND VNB VPB VPWR Y:80,0
  a41o: A1:-80,-80 A2:-80,-40 A3:-80,0 A4:-80,40 B1:-80,70 VGND VNB VPB VPWR X:80,0
  a41oi: A1:-80,-80 A2:-80,-40 A3:-80,0 A4:-80,40 B1:-80,70 VGND VNB VPB VPWR Y:80,0
  and2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR X:60,0
  and2b: A_N:-60,-20 B:-60,20 VGND VNB VPB VPWR X:60,0
  and3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
  and3b: A_N:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
  and4: A:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR X:60,0
  and4b: A_N:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR X:60,0
  and4bb: A_N:-60,-60 B_N:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR X:60,0
  buf: A:-40,0 VGND VNB VPB VPWR X:40,0
  bufbuf: A:-40,0 VGND VNB VPB VPWR X:40,0
  bufinv: A:-40,0 VGND VNB VPB VPWR Y:40,0
  clkbuf: A:-40,0 VGND VNB VPB VPWR X:40,0
  clkdlybuf4s15: A:-40,0 VGND VNB VPB VPWR X:40,0
  clkdlybuf4s18: A:-40,0 VGND VNB VPB VPWR X:40,0
  clkdlybuf4s25: A:-40,0 VGND VNB VPB VPWR X:40,0
  clkdlybuf4s50: A:-40,0 VGND VNB VPB VPWR X:40,0
  clkinv: A:-40,0 VGND VNB VPB VPWR Y:40,0
  clkinvlp: A:-40,0 VGND VNB VPB VPWR Y:40,0
  conb: VGND VNB VPB VPWR HI:60,-20 LO:60,20
  decap: VGND VNB VPB VPWR
  dfbbn: CLK_N:-90,-30 D:-90,-10 RESET_B:-90,10 SET_B:-90,30 VGND VNB VPB VPWR Q:90,-30 Q_N:90,-10
  dfbbp: CLK:-90,-30 D:-90,-10 RESET_B:-90,10 SET_B:-90,30 VGND VNB VPB VPWR Q:90,-30 Q_N:90,-10
  dfrbp: CLK:-90,-20 D:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20 Q_N:90,0
  dfrtn: CLK_N:-90,-20 D:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20
  dfrtp: CLK:-90,-20 D:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20
  dfsbp: CLK:-90,-20 D:-90,0 SET_B:-90,20 VGND VNB VPB VPWR Q:90,-20 Q_N:90,0
  dfstp: CLK:-90,-20 D:-90,0 SET_B:-90,20 VGND VNB VPB VPWR Q:90,-20
  dfxbp: CLK:-90,-10 D:-90,10 VGND VNB VPB VPWR Q:90,-10 Q_N:90,10
  dfxtp: CLK:-90,-10 D:-90,10 VGND VNB VPB VPWR Q:90,-10
  diode: DIODE:-90,0 VGND VNB VPB VPWR
  dlclkp: CLK:-90,-10 GATE:-90,10 VGND VNB VPB VPWR GCLK:90,-10
  dlrbn: D:-90,-20 GATE_N:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20 Q_N:90,0
  dlrbp: D:-90,-20 GATE:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20 Q_N:90,0
  dlrtn: D:-90,-20 GATE_N:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20
  dlrtp: D:-90,-20 GATE:-90,0 RESET_B:-90,20 VGND VNB VPB VPWR Q:90,-20
  dlxbn: D:-90,-10 GATE_N:-90,10 VGND VNB VPB VPWR Q:90,-10 Q_N:90,10
  dlxbp: D:-90,-10 GATE:-90,10 VGND VNB VPB VPWR Q:90,-10 Q_N:90,10
  dlxtn: D:-90,-10 GATE_N:-90,10 VGND VNB VPB VPWR Q:90,-10
  dlxtp: D:-90,-10 GATE:-90,10 VGND VNB VPB VPWR Q:90,-10
  dlygate4sd1: A:-40,0 VGND VNB VPB VPWR X:40,0
  dlygate4sd2: A:-40,0 VGND VNB VPB VPWR X:40,0
  dlygate4sd3: A:-40,0 VGND VNB VPB VPWR X:40,0
  dlymetal6s2s: A:-40,0 VGND VNB VPB VPWR X:40,0
  dlymetal6s4s: A:-40,0 VGND VNB VPB VPWR X:40,0
  dlymetal6s6s: A:-40,0 VGND VNB VPB VPWR X:40,0
  ebufn: A:-40,0 TE_B:-40,40 VGND VNB VPB VPWR Z:40,0
  edfxbp: CLK:-90,-20 D:-90,0 DE:-90,20 VGND VNB VPB VPWR Q:90,-20 Q_N:90,0
  edfxtp: CLK:-90,-20 D:-90,0 DE:-90,20 VGND VNB VPB VPWR Q:90,-20
  einvn: A:-40,0 TE_B:-40,40 VGND VNB VPB VPWR Z:40,0
  einvp: A:-40,0 TE:-40,40 VGND VNB VPB VPWR Z:40,0
  fa: A:-60,-40 B:-60,0 CIN:-60,40 VGND VNB VPB VPWR COUT:60,-40 SUM:60,40
  fah: A:-60,-40 B:-60,0 CI:-60,40 VGND VNB VPB VPWR COUT:60,-40 SUM:60,40
  fahcin: A:-60,-40 B:-60,0 CIN:-60,40 VGND VNB VPB VPWR COUT:60,-40 SUM:60,40
  fahcon: A:-60,-40 B:-60,0 CI:-60,40 VGND VNB VPB VPWR COUT_N:60,-40 SUM:60,40
  fill: VGND VNB VPB VPWR
  ha: A:-60,-40 B:-60,40 VGND VNB VPB VPWR COUT:60,-40 SUM:60,40
  inv: A:-40,0 VGND VNB VPB VPWR Y:40,0
  lpflow_bleeder: SHORT:-90,0 VGND VNB VPB VPWR
  lpflow_clkbufkapwr: A:-90,-10 KAPWR:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_clkinvkapwr: A:-90,-10 KAPWR:-90,10 VGND VNB VPB VPWR Y:90,-10
  lpflow_decapkapwr: KAPWR:-90,0 VGND VNB VPB VPWR
  lpflow_inputiso0n: A:-90,-10 SLEEP_B:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_inputiso0p: A:-90,-10 SLEEP:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_inputiso1n: A:-90,-10 SLEEP_B:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_inputiso1p: A:-90,-10 SLEEP:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_inputisolatch: D:-90,-10 SLEEP_B:-90,10 VGND VNB VPB VPWR Q:90,-10
  lpflow_isobufsrc: A:-90,-10 SLEEP:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_isobufsrckapwr: A:-90,-20 SLEEP:-90,0 KAPWR:-90,20 VGND VNB VPB VPWR X:90,-20
  lpflow_lsbuf_lh_hl_isowell_tap: A:-90,-10 VGND VPB VPWRIN:-90,10 VPWR X:90,-10
  lpflow_lsbuf_lh_isowell: A:-90,-10 LOWLVPWR:-90,10 VGND VNB VPB VPWR X:90,-10
  lpflow_lsbuf_lh_isowell_tap: A:-90,-10 LOWLVPWR:-90,10 VGND VPB VPWR X:90,-10
  macro_sparecell: VGND VNB VPB VPWR LO:90,0
  maj3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
  mux2: A0:-40,-20 A1:-40,20 S:-40,60 VGND VNB VPB VPWR X:40,0
  mux2i: A0:-40,-20 A1:-40,20 S:-40,60 VGND VNB VPB VPWR Y:40,0
  mux4: A0:-40,-60 A1:-40,-20 A2:-40,20 A3:-40,60 S0:-40,100 S1:-40,130 VGND VNB VPB VPWR X:40,0
  nand2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR Y:60,0
  nand2b: A_N:-60,-20 B:-60,20 VGND VNB VPB VPWR Y:60,0
  nand3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR Y:60,0
  nand3b: A_N:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR Y:60,0
  nand4: A:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR Y:60,0
  nand4b: A_N:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR Y:60,0
  nand4bb: A_N:-60,-60 B_N:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR Y:60,0
  nor2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR Y:60,0
  nor2b: A:-60,-20 B_N:-60,20 VGND VNB VPB VPWR Y:60,0
  nor3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR Y:60,0
  nor3b: A:-60,-40 B:-60,0 C_N:-60,40 VGND VNB VPB VPWR Y:60,0
  nor4: A:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR Y:60,0
  nor4b: A:-60,-60 B:-60,-20 C:-60,20 D_N:-60,60 VGND VNB VPB VPWR Y:60,0
  nor4bb: A:-60,-60 B:-60,-20 C_N:-60,20 D_N:-60,60 VGND VNB VPB VPWR Y:60,0
  o2111a: A1:-80,-80 A2:-80,-40 B1:-80,0 C1:-80,40 D1:-80,80 VGND VNB VPB VPWR X:80,0
  o2111ai: A1:-80,-80 A2:-80,-40 B1:-80,0 C1:-80,40 D1:-80,80 VGND VNB VPB VPWR Y:80,0
  o211a: A1:-80,-60 A2:-80,-20 B1:-80,20 C1:-80,60 VGND VNB VPB VPWR X:80,0
  o211ai: A1:-80,-60 A2:-80,-20 B1:-80,20 C1:-80,60 VGND VNB VPB VPWR Y:80,0
  o21a: A1:-80,-40 A2:-80,0 B1:-80,40 VGND VNB VPB VPWR X:80,0
  o21ai: A1:-80,-40 A2:-80,0 B1:-80,40 VGND VNB VPB VPWR Y:80,0
  o21ba: A1:-80,-40 A2:-80,0 B1_N:-80,40 VGND VNB VPB VPWR X:80,0
  o21bai: A1:-80,-40 A2:-80,0 B1_N:-80,40 VGND VNB VPB VPWR Y:80,0
  o221a: A1:-80,-80 A2:-80,-40 B1:-80,0 B2:-80,40 C1:-80,80 VGND VNB VPB VPWR X:80,0
  o221ai: A1:-80,-80 A2:-80,-40 B1:-80,0 B2:-80,40 C1:-80,80 VGND VNB VPB VPWR Y:80,0
  o22a: A1:-80,-60 A2:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR X:80,0
  o22ai: A1:-80,-60 A2:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR Y:80,0
  o2bb2a: A1_N:-80,-60 A2_N:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR X:80,0
  o2bb2ai: A1_N:-80,-60 A2_N:-80,-20 B1:-80,20 B2:-80,60 VGND VNB VPB VPWR Y:80,0
  o311a: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 C1:-80,80 VGND VNB VPB VPWR X:80,0
  o311ai: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 C1:-80,80 VGND VNB VPB VPWR Y:80,0
  o31a: A1:-80,-60 A2:-80,-20 A3:-80,20 B1:-80,60 VGND VNB VPB VPWR X:80,0
  o31ai: A1:-80,-60 A2:-80,-20 A3:-80,20 B1:-80,60 VGND VNB VPB VPWR Y:80,0
  o32a: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 B2:-80,80 VGND VNB VPB VPWR X:80,0
  o32ai: A1:-80,-80 A2:-80,-40 A3:-80,0 B1:-80,40 B2:-80,80 VGND VNB VPB VPWR Y:80,0
  o41a: A1:-80,-80 A2:-80,-40 A3:-80,0 A4:-80,40 B1:-80,80 VGND VNB VPB VPWR X:80,0
  o41ai: A1:-80,-80 A2:-80,-40 A3:-80,0 A4:-80,40 B1:-80,80 VGND VNB VPB VPWR Y:80,0
  or2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR X:60,0
  or2b: A:-60,-20 B_N:-60,20 VGND VNB VPB VPWR X:60,0
  or3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
  or3b: A:-60,-40 B:-60,0 C_N:-60,40 VGND VNB VPB VPWR X:60,0
  or4: A:-60,-60 B:-60,-20 C:-60,20 D:-60,60 VGND VNB VPB VPWR X:60,0
  or4b: A:-60,-60 B:-60,-20 C:-60,20 D_N:-60,60 VGND VNB VPB VPWR X:60,0
  or4bb: A:-60,-60 B:-60,-20 C_N:-60,20 D_N:-60,60 VGND VNB VPB VPWR X:60,0
  probe_p: A:-90,0 VGND VNB VPB VPWR X:90,0
  probec_p: A:-90,0 VGND VNB VPB VPWR X:90,0
  sdfbbn: CLK_N:-90,-50 D:-90,-30 RESET_B:-90,-10 SCD:-90,10 SCE:-90,30 SET_B:-90,50 VGND VNB VPB VPWR Q:90,-50 Q_N:90,-30
  sdfbbp: CLK:-90,-50 D:-90,-30 RESET_B:-90,-10 SCD:-90,10 SCE:-90,30 SET_B:-90,50 VGND VNB VPB VPWR Q:90,-50 Q_N:90,-30
  sdfrbp: CLK:-90,-40 D:-90,-20 RESET_B:-90,0 SCD:-90,20 SCE:-90,40 VGND VNB VPB VPWR Q:90,-40 Q_N:90,-20
  sdfrtn: CLK_N:-90,-40 D:-90,-20 RESET_B:-90,0 SCD:-90,20 SCE:-90,40 VGND VNB VPB VPWR Q:90,-40
  sdfrtp: CLK:-90,-40 D:-90,-20 RESET_B:-90,0 SCD:-90,20 SCE:-90,40 VGND VNB VPB VPWR Q:90,-40
  sdfsbp: CLK:-90,-40 D:-90,-20 SCD:-90,0 SCE:-90,20 SET_B:-90,40 VGND VNB VPB VPWR Q:90,-40 Q_N:90,-20
  sdfstp: CLK:-90,-40 D:-90,-20 SCD:-90,0 SCE:-90,20 SET_B:-90,40 VGND VNB VPB VPWR Q:90,-40
  sdfxbp: CLK:-90,-30 D:-90,-10 SCD:-90,10 SCE:-90,30 VGND VNB VPB VPWR Q:90,-30 Q_N:90,-10
  sdfxtp: CLK:-90,-30 D:-90,-10 SCD:-90,10 SCE:-90,30 VGND VNB VPB VPWR Q:90,-30
  sdlclkp: CLK:-90,-20 GATE:-90,0 SCE:-90,20 VGND VNB VPB VPWR GCLK:90,-20
  sedfxbp: CLK:-90,-40 D:-90,-20 DE:-90,0 SCD:-90,20 SCE:-90,40 VGND VNB VPB VPWR Q:90,-40 Q_N:90,-20
  sedfxtp: CLK:-90,-40 D:-90,-20 DE:-90,0 SCD:-90,20 SCE:-90,40 VGND VNB VPB VPWR Q:90,-40
  tap: VGND VNB VPB VPWR
  tapvgnd2: VGND VPB VPWR
  tapvgnd: VGND VPB VPWR
  tapvpwrvgnd: VGND VPWR
  xnor2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR Y:60,0
  xnor3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
  xor2: A:-60,-20 B:-60,20 VGND VNB VPB VPWR X:60,0
  xor3: A:-60,-40 B:-60,0 C:-60,40 VGND VNB VPB VPWR X:60,0
