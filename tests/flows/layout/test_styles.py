"""Tiles are drawn with less capacitance where the sensitivities say that it pays."""

from itertools import product

import numpy as np
import pytest

from afeflow.cells import Builder, Cap
from afeflow.cells.draw.tile import PAD, PITCH
from afeflow.drc_lvs import run_pex
from afeflow.flows import load_design
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.guidance import Figure, Guidance
from afeflow.flows.layout.plan import level

from circuits import checked
from random_circuits import random_circuit


def guided(circuit, *pairs, amps=1e-7):
    """With a femtofarad between each of these pairs of nets costing a budget; between all, if none is given."""
    flat = circuit.flat()
    cost = np.zeros((len(flat.nets),) * 2, complex) if pairs else 1 - np.eye(len(flat.nets), dtype=complex)
    for a, b in (map(flat.nets.index, pair) for pair in pairs):
        cost[a, b] = cost[b, a] = 1
    currents = {device.name: (amps,) * len(device.nets) for device in flat.devices}
    return Guidance(flat.nets, (Figure("f_high_hz", cost),), currents)


def femtofarads(made, folder, net, other=None):
    made.write_gds(folder / "a.gds")
    run_pex(folder / "a.gds", folder / "a.pex.spice")
    rows = [line.split() for line in (folder / "a.pex.spice").read_text().splitlines() if line.startswith("C")]
    return 1e15 * sum(float(row[3]) for row in rows if net in row[1:3] and (other or net) in row[1:3])


def test_a_drain_of_little_current_gets_less_metal_beside_its_gate(tmp_path):
    b = Builder("wide", "in", "out", "vss")
    b.mos("m", "nfet_01v8", d="out", g="in", s="vss", b="vss", w=160, l=1.5, nf=8)
    light, loaded = (lay_out(b.build(), guidance=guided(b.build(), ("in", "out"), amps=amps)) for amps in (1e-7, 1e-4))
    assert femtofarads(light, tmp_path, "in", "out") < 0.8 * femtofarads(loaded, tmp_path, "in", "out")


def test_a_mirror_gathers_its_sensitive_output_and_keeps_its_centroid(tmp_path):
    b = Builder("mirror", "bias", "a", "b", "c", "vss")
    for drain in ("bias", "a", "b", "c"):
        b.mos(f"m{drain}", "nfet_01v8", d=drain, g="bias", s="vss", b="vss", w=1, l=1, m=16)
    guidance = guided(b.build(), *(("b", other) for other in ("bias", "a", "c", "vss")))
    plain, made = lay_out(b.build()), lay_out(b.build(), guidance=guidance)
    assert femtofarads(made, tmp_path, "b") < 0.6 * femtofarads(plain, tmp_path, "b")
    assert made.matching[0].offset_um < 0.01


def one_transistor(source="vss", **sizes):
    b = Builder("one", *dict.fromkeys(("in", "out", source, "vss")))
    b.mos("m", "nfet_01v8", d="out", g="in", s=source, b="vss", **sizes)
    return b.build()


def tile_of(circuit, *pairs, amps):
    return lay_out(circuit, guidance=guided(circuit, *pairs, amps=amps)).artwork.tiles[0].tile


def test_a_sensitive_gate_gets_a_fifth_less_capacitance(tmp_path):
    circuit = one_transistor(w=1, l=1, m=16)
    made = lay_out(circuit, guidance=guided(circuit, ("in", "out"), ("in", "vss"), amps=1e-5))
    assert femtofarads(made, tmp_path, "in") < 0.8 * femtofarads(lay_out(circuit), tmp_path, "in")


@pytest.mark.parametrize(("amps", "contacts"), [(1e-7, 2), (4e-5, 8), (2e-4, 16)])
def test_gates_share_contacts_only_while_that_adds_little_noise(amps, contacts):
    tile = tile_of(one_transistor(w=4, l=0.8, m=8), ("in", "vss"), amps=amps)
    diffusions = [box for layer, box in tile.boxes if layer == "diff"]
    on_gates = [
        cuts.columns
        for cuts in tile.cuts
        if cuts.layer == "licon" and any(0 < box.y0 - cuts.first.y1 < 300 and cuts.rows == 1 for box in diffusions)
    ]
    assert sum(on_gates) == contacts


@pytest.mark.parametrize(("amps", "is_thin"), [(1e-6, True), (1e-4, False)])
def test_a_source_keeps_its_wide_strap_if_the_drop_would_shift_the_bias(amps, is_thin):
    tile = tile_of(one_transistor("tail", w=1, l=1, m=24), amps=amps)
    (strap, *_) = (wire.span for wire in tile.wires if wire.net == "tail" and wire.level == 1)
    assert (("met2", strap.scaled(PITCH).grown(PAD // 2)) not in tile.boxes) == is_thin


def test_the_load_of_a_single_ended_amplifier_is_not_padded_to_look_symmetric(tmp_path):
    b = Builder("ota", "inp", "inn", "out", "tail", "vdd", "vss")
    for gate, drain in (("inp", "diode"), ("inn", "out")):
        b.mos(f"m{gate}", "nfet_01v8", d=drain, g=gate, s="tail", b="vss", w=1, l=0.5, m=2)
        b.mos(f"m{drain}", "pfet_01v8", d=drain, g="diode", s="vdd", b="vdd", w=1, l=2, m=8)
    circuit = b.build()
    one, both = (
        lay_out(circuit, guidance=guided(circuit, *product(nets, ("vdd", "vss"))))
        for nets in (["out"], ["out", "diode"])
    )
    assert femtofarads(one, tmp_path, "out") < 0.85 * femtofarads(both, tmp_path, "out")


def test_a_lone_capacitors_strap_ends_near_its_edge(tmp_path):
    b = Builder("plate", "top", "bottom", "vss")
    b.cap("c", top="top", bottom="bottom", unit=1.5e-12)
    b.mos("m", "nfet_01v8", d="top", g="bottom", s="vss", b="vss", w=1, l=1)
    plain, made = lay_out(b.build()), lay_out(b.build(), guidance=guided(b.build(), ("top", "bottom")))
    assert femtofarads(made, tmp_path, "top", "bottom") < 0.3 * femtofarads(plain, tmp_path, "top", "bottom")


@pytest.mark.parametrize(("card", "bottom"), [("C1 a b 1p", "a"), ("XC1 a b sky130_fd_pr__cap_mim_m3_1 W=9 L=9", "b")])
def test_only_an_ideal_capacitor_is_turned_over(card, bottom, tmp_path):
    (tmp_path / "c.spice").write_text(
        f".subckt c a b vss\n{card}\nXM1 a b vss vss sky130_fd_pr__nfet_01v8 W=1 L=1\n.ends\n"
    )
    circuit = load_design(tmp_path / "c.spice").circuit
    made = lay_out(circuit, guidance=guided(circuit, ("b", "vss")))
    assert [one.bottom for one in made.circuit.devices if isinstance(one, Cap)] == [bottom]
    assert any("bottom plate" in note for note in made.notes) == (bottom == "a")


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))])
def test_every_style_is_clean(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(level, "WHERE_AREA_IS_FREE", level.WHERE_AREA_IS_LIMITED._replace(worth_a_style=-1e9))
    circuit = random_circuit(seed)
    assert checked(circuit, tmp_path, guided(circuit)).area_um2 > 0
