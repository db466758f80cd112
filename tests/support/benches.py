"""A user's cell and bench as files, and their figures before layout or on a given netlist."""

import subprocess

from afeflow.cells import to_spice
from afeflow.flows import load_design
from afeflow.flows.own_bench.figures import numbered, printed
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure
from afeflow.pdk.models import models_folder

FOREIGN = "/home/someone/pdk/sky130A/libs.tech/ngspice/sky130.lib.spice"
BUFFER = """.subckt buffer a q vdd vss
XMa mid a vdd vdd sky130_fd_pr__pfet_01v8 L=0.6 W=3
XMb mid a vss vss sky130_fd_pr__nfet_01v8 L=0.6 W=1.5
XMc q mid vdd vdd sky130_fd_pr__pfet_01v8 L=0.6 W=3
XMd q mid vss vss sky130_fd_pr__nfet_01v8 L=0.6 W=1.5
.ends
"""
AROUND = "x1 a q vdd 0 buffer\nvs vdd 0 1.8\nva a 0 0.8 ac 1 pulse(0 1.8 1n 0.1n 0.1n 1 2)"


def design_of(folder, commands="op", cards=AROUND, cell=BUFFER, corner="tt", **options):
    (folder / "cell.spice").write_text(f"* a cell\n{cell}")
    library = f".lib {FOREIGN} {corner}" if corner else ""
    (folder / "tb.spice").write_text(f"a bench\n{library}\n{cards}\n.control\n{commands}\n.endc\n.end\n")
    return load_design(folder / "cell.spice", bench=folder / "tb.spice", **options)


def measured(design, netlist=None, decks=None):
    dut = Dut.parse(netlist.read_text() if netlist else to_spice(design.circuit))
    return measure(Run(dut, design.bench, decks=decks))


def plain_ngspice(folder, more=""):
    """What the bench that `design_of` wrote prints, with its cell, on the stock library and with no afeflow."""
    bench = (folder / "tb.spice").read_text().replace(FOREIGN, str(models_folder().parent / "sky130.lib.spice"))
    bench = bench.replace(".control", f".include cell.spice\n{more}\n.control\nset num_threads=1")
    (folder / "plain.cir").write_text(bench.replace(".endc", "quit\n.endc"))
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\n")
    done = subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, capture_output=True, text=True, timeout=300)
    return numbered(printed(done.stdout))
