v {xschem version=3.4.5 file_version=1.2}
G {}
K {}
V {}
S {}
E {}
T {The OTA's open-loop response, with 1 pF of load} 0 -540 0 0 0.5 0.5 {}
T {L1 and C1 close the loop for the operating point only.} 200 -10 0 0 0.25 0.25 {}
N 20 -180 20 -470 {lab=vdd}
N 20 -470 370 -470 {lab=vdd}
N 370 -470 410 -470 {lab=vdd}
N 410 -470 410 -360 {lab=vdd}
N 370 -470 370 -450 {lab=vdd}
N 370 -390 370 -360 {lab=ibias}
N 130 -180 130 -310 {lab=inp}
N 130 -310 320 -310 {lab=inp}
N 320 -250 280 -250 {lab=inn}
N 280 -250 280 -140 {lab=inn}
N 280 -140 380 -140 {lab=inn}
N 280 -140 280 -120 {lab=inn}
N 490 -280 540 -280 {lab=out}
N 540 -280 620 -280 {lab=out}
N 620 -280 620 -180 {lab=out}
N 440 -140 540 -140 {lab=out}
N 540 -140 540 -280 {lab=out}
C {ota5.sym} 400 -280 0 0 {name=x1}
C {devices/vsource.sym} 20 -150 0 0 {name=Vdd value=1.8}
C {devices/vsource.sym} 130 -150 0 0 {name=Vin value="0.9 ac 1"}
C {devices/isource.sym} 370 -420 0 1 {name=Ib value=1u}
C {devices/ind.sym} 410 -140 1 0 {name=L1 value=1G}
C {devices/capa.sym} 280 -90 0 0 {name=C1 value=1}
C {devices/capa.sym} 620 -150 0 0 {name=Cload value=1p}
C {devices/gnd.sym} 20 -120 0 0 {name=g1 lab=GND}
C {devices/gnd.sym} 130 -120 0 0 {name=g2 lab=GND}
C {devices/gnd.sym} 280 -60 0 0 {name=g3 lab=GND}
C {devices/gnd.sym} 620 -120 0 0 {name=g4 lab=GND}
C {devices/gnd.sym} 410 -200 0 0 {name=g5 lab=GND}
C {devices/lab_wire.sym} 200 -470 0 0 {name=l1 lab=vdd}
C {devices/lab_wire.sym} 240 -310 0 0 {name=l2 lab=inp}
C {devices/lab_wire.sym} 280 -200 0 0 {name=l3 lab=inn}
C {devices/lab_wire.sym} 600 -280 0 0 {name=l4 lab=out}
C {devices/lab_wire.sym} 370 -370 0 0 {name=l5 lab=ibias}
C {devices/code_shown.sym} 720 -470 0 0 {name=bench only_toplevel=false value=".lib $PDK_ROOT/sky130A/libs.tech/combined/sky130.lib.spice tt
.control
op
let supply_ua = -1e6 * i(vdd)
let tail_v = v(x1.tail)
print supply_ua tail_v
ac dec 20 100 1G
let phase = 180 / pi * cph(v(out))
meas ac gain_db find vdb(out) at=100
meas ac gbw_hz when vdb(out)=0
meas ac phase_deg find phase when vdb(out)=0
plot vdb(out)
plot phase
.endc"}
