"""The engine answers to what parasitics cost, and says how well it matched the devices."""

import numpy as np

from afeflow.cells import Builder
from afeflow.drc_lvs import run_pex
from afeflow.flows import load_design
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.guidance import Figure, Guidance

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
