"""Ideal circuits on a bench, for measurements whose answers are known."""

import math

from afeflow.cells import Builder, to_spice
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut, Line
from afeflow.flows.sim.metrics import measure
from afeflow.flows.sim.spec import Bench

KT, CHARGE = 1.380649e-23 * 300.15, 1.602176634e-19
INPUT = "v(n_inp,n_inn)"


def run(*rows, transistor=None, ports=(), **bench):
    """A row is `name net net value`; in a value, a net is `n_<net>`. `ports` are besides inp, inn, out and vdd."""
    lines = [Line(name[0].upper(), name, (a, b), value) for name, a, b, value in (row.split(None, 3) for row in rows)]
    if transistor:
        b = Builder("one")
        b.mos("m", "nfet_01v8_lvt", **dict(zip("dgs", transistor.split(), strict=True)), b="0", w=10, l=2)
        lines += Dut.parse(to_spice(b.build())).lines
    defaults = {"supplies": {"vdd": 2}, "input": ["inp", "inn"], "output": "out", "common_mode": 0}
    return Run(Dut("ideal", ("inp", "inn", "out", "vdd", *ports), tuple(lines)), Bench(**defaults | bench))


def figures(circuit, *metrics):
    return measure(circuit, metrics).figures


def db(ratio):
    return 20 * math.log10(ratio)
