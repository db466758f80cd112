v {xschem version=3.4.5 file_version=1.2}
G {}
K {}
V {}
S {}
E {}
T {A five-transistor OTA} 0 -560 0 0 0.5 0.5 {}
N 0 -480 180 -480 {lab=vdd}
N 180 -480 480 -480 {lab=vdd}
N 180 -480 180 -430 {lab=vdd}
N 180 -430 180 -400 {lab=vdd}
N 480 -480 480 -430 {lab=vdd}
N 480 -430 480 -400 {lab=vdd}
N 180 -370 180 -340 {lab=turn}
N 180 -340 180 -290 {lab=turn}
N 220 -400 330 -400 {lab=turn}
N 330 -400 440 -400 {lab=turn}
N 180 -340 330 -340 {lab=turn}
N 330 -340 330 -400 {lab=turn}
N 480 -370 480 -330 {lab=out}
N 480 -330 480 -290 {lab=out}
N 480 -330 600 -330 {lab=out}
N 180 -230 180 -200 {lab=tail}
N 180 -200 330 -200 {lab=tail}
N 330 -200 480 -200 {lab=tail}
N 480 -200 480 -230 {lab=tail}
N 330 -200 330 -160 {lab=tail}
N 100 -260 140 -260 {lab=inp}
N 520 -260 600 -260 {lab=inn}
N 0 -190 40 -190 {lab=ibias}
N 40 -190 40 -160 {lab=ibias}
N 40 -190 120 -190 {lab=ibias}
N 120 -190 120 -130 {lab=ibias}
N 80 -130 120 -130 {lab=ibias}
N 120 -130 290 -130 {lab=ibias}
N 0 -60 40 -60 {lab=vss}
N 40 -60 330 -60 {lab=vss}
N 40 -130 40 -100 {lab=vss}
N 40 -100 40 -60 {lab=vss}
N 330 -130 330 -100 {lab=vss}
N 330 -100 330 -60 {lab=vss}
N 180 -260 330 -260 {lab=vss}
N 330 -260 480 -260 {lab=vss}
C {sky130_fd_pr/nfet_01v8_lvt.sym} 160 -260 0 0 {name=M1 W=8 L=1 nf=2 mult=1 model=nfet_01v8_lvt spiceprefix=X}
C {sky130_fd_pr/nfet_01v8_lvt.sym} 500 -260 0 1 {name=M2 W=8 L=1 nf=2 mult=1 model=nfet_01v8_lvt spiceprefix=X}
C {sky130_fd_pr/pfet_01v8.sym} 200 -400 0 1 {name=M3 W=4 L=2 nf=2 mult=1 model=pfet_01v8 spiceprefix=X}
C {sky130_fd_pr/pfet_01v8.sym} 460 -400 0 0 {name=M4 W=4 L=2 nf=2 mult=1 model=pfet_01v8 spiceprefix=X}
C {sky130_fd_pr/nfet_01v8.sym} 310 -130 0 0 {name=M5 W=4 L=2 nf=2 mult=1 model=nfet_01v8 spiceprefix=X}
C {sky130_fd_pr/nfet_01v8.sym} 60 -130 0 1 {name=M6 W=4 L=2 nf=2 mult=1 model=nfet_01v8 spiceprefix=X}
C {devices/ipin.sym} 100 -260 0 0 {name=p1 lab=inp}
C {devices/ipin.sym} 600 -260 0 1 {name=p2 lab=inn}
C {devices/opin.sym} 600 -330 0 0 {name=p3 lab=out}
C {devices/ipin.sym} 0 -190 0 0 {name=p4 lab=ibias}
C {devices/iopin.sym} 0 -480 0 1 {name=p5 lab=vdd}
C {devices/iopin.sym} 0 -60 0 1 {name=p6 lab=vss}
C {devices/lab_wire.sym} 280 -340 0 0 {name=p7 lab=turn}
C {devices/lab_wire.sym} 280 -200 0 0 {name=p8 lab=tail}
C {devices/lab_wire.sym} 340 -260 0 0 {name=p9 lab=vss}
