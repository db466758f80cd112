"""The engine answers to what parasitics cost, and says how well it matched the devices."""

import numpy as np

from afeflow.cells import Builder
from afeflow.drc_lvs import run_pex
from afeflow.flows import load_design
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.draw.balance import _frail
from afeflow.flows.layout.guidance import Figure, Guidance
from afeflow.flows.layout.plan.cells import cell_tree

from circuits import OTA


def couplings(circuit, guidance, folder):
    lay_out(circuit, guidance=guidance).write_gds(folder / "a.gds")
    run_pex(folder / "a.gds", folder / "a.pex.spice")
    rows = [line.split() for line in (folder / "a.pex.spice").read_text().splitlines() if line.startswith("C")]
    return {frozenset(row[1:3]): float(row[3]) for row in rows}


def test_a_costly_coupling_is_made_smaller(tmp_path):
    circuit = load_design(OTA).circuit
    nets = tuple(circuit.flat().nets)

    def with_cost(a, b):
        cost = np.zeros((len(nets), len(nets)), complex)
        cost[nets.index(a), nets.index(b)] = cost[nets.index(b), nets.index(a)] = 100
        return couplings(circuit, Guidance(nets, (Figure("gain_db", cost),)), tmp_path)

    pairs = [("out", "ibias"), ("out", "inp")]
    first, second = (with_cost(*pair) for pair in pairs)
    one, other = map(frozenset, pairs)
    assert first.get(one, 0) + second.get(other, 0) < second.get(one, 0) + first.get(other, 0)


def test_an_array_shares_a_centroid_and_mirror_images_do_not():
    def offset(arrayed):
        b = Builder("pair", "a", "b", "x", "y", "vss")
        b.mos("one", "nfet_01v8", d="x", g="a", s="vss", b="vss", w=16, l=2, nf=4)
        b.mos("other", "nfet_01v8", d="y", g="b", s="vss", b="vss", w=16, l=2, nf=4)
        b.want(symmetric_nets=[("a", "b"), ("x", "y")], recognise=False)
        if arrayed:
            b.match("one", "other")
        (found,) = lay_out(b.build()).matching
        assert set(found.devices) == {"one", "other"}
        return found.offset_um

    assert offset(arrayed=True) < 0.01 and offset(arrayed=False) > 4


def test_the_middle_of_a_pseudo_resistor_gets_no_stub():
    b = Builder("held", "in", "out", "vss")
    b.cap("c", top="sum", bottom="in", unit=1e-13)
    b.mos("gain", "nfet_01v8", d="out", g="sum", s="tail", b="vss", w=4, l=1)
    b.mos("first", "nfet_01v8", d="sum", g="vss", s="mid", b="vss", w=1, l=1)
    b.mos("second", "nfet_01v8", d="mid", g="vss", s="out", b="vss", w=1, l=1)
    amps = {"gain": (1e-7, 0, 1e-7, 0), "first": (1e-14,) * 4, "second": (1e-14,) * 4}
    assert _frail(cell_tree(b.build(), Guidance(amps=amps))) == {"mid"}
