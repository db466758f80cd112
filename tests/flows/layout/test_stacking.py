"""Capacitors on both MIM layers."""

import numpy as np
import pytest

from afeflow.cells import Builder, Cap
from afeflow.cells.draw.tile import PITCH
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.guidance import Figure, Guidance

from circuits import checked


def amplifier(units, feedback=1, unit=200e-15, **intent):
    b = Builder("amplifier", "in", "out", "vdd", "vss")
    b.cap("c_in", top="sum", bottom="in", unit=unit, m=units)
    b.cap("c_back", top="sum", bottom="out", unit=unit, m=feedback)
    b.match("c_in", "c_back", dummies=False)
    b.mos("down", "nfet_01v8", d="out", g="sum", s="vss", b="vss", w=4, l=1)
    b.mos("up", "pfet_01v8", d="out", g="sum", s="vdd", b="vdd", w=8, l=1)
    b.want(**intent)
    return b.build()


def farads(made, net):
    return sum(one.farads for one in made.circuit.devices if isinstance(one, Cap) and set(one.nets) == {"sum", net})


def kinds(made):
    return {one.kind for one in made.circuit.devices if isinstance(one, Cap)}


@pytest.mark.parametrize("units", [24, 100])
def test_a_stacked_ratio_keeps_its_values_and_its_centroid_in_less_area(units, tmp_path):
    plain, stacked = lay_out(amplifier(units)), checked(amplifier(units, stack_capacitors=True), tmp_path)
    assert (kinds(plain), kinds(stacked)) == ({"cap_mim_m3_1"}, {"cap_mim_m3_1", "cap_mim_m3_2"})
    assert farads(stacked, "in") == pytest.approx(farads(plain, "in"), rel=2e-3)
    assert farads(stacked, "in") / farads(stacked, "out") == pytest.approx(units)
    assert next(one for one in stacked.matching if "c_in" in one.devices).offset_um < 0.05
    assert stacked.area_um2 < 0.9 * plain.area_um2
    assert any("upper MIM layer" in note for note in stacked.notes)


def test_a_ratio_that_cannot_be_split_alike_is_not_stacked():
    assert kinds(lay_out(amplifier(24, feedback=3, stack_capacitors=True))) == {"cap_mim_m3_1"}


@pytest.mark.parametrize(("per_femtofarad", "layers"), [(1e-4, 2), (1e-2, 1)])
def test_a_load_is_stacked_only_if_its_sheets_move_no_figure(per_femtofarad, layers):
    b = Builder("loaded", "in", "out", "vss")
    b.mos("pull", "nfet_01v8", d="out", g="in", s="vss", b="vss", w=4, l=1)
    b.cap("load", top="out", bottom="vss", unit=1e-12, m=6)
    b.want(stack_capacitors=True)
    cost = per_femtofarad * (1 - np.eye(2, dtype=complex))
    assert len(kinds(lay_out(b.build(), guidance=Guidance(("out", "vss"), (Figure("f_high_hz", cost),))))) == layers


def test_a_stage_that_cannot_be_stacked_does_not_split_the_ratio_before_it():
    b = Builder("two", "in", "out", "vdd", "vss")
    b.instance("first", amplifier(24), out="mid")
    b.instance("second", amplifier(6, feedback=3), **{"in": "mid"})
    b.mos("sense", "nfet_01v8", d="vdd", g="mid", s="vss", b="vss", w=1, l=4)
    b.want(stack_capacitors=True, dissolve=["*"])
    upper = {one.name for one in lay_out(b.build()).circuit.devices if one.kind == "cap_mim_m3_2"}
    assert upper == {"first.c_in_upper", "first.c_back_upper"}


def filtered(**intent):
    """A block of long transistors, and a capacitor about its size whose top plate is on the supply."""
    block = Builder("block", "bias", "out", "vss")
    for k in range(6):
        block.mos(f"m{k}", "nfet_01v8", d="out", g="bias", s="vss", b="vss", w=16 + k, l=8, nf=2)
    b = Builder("filtered", "bias", "out", "vdd", "vss")
    b.instance("sinks", block.build())
    b.cap("load", top="vdd", bottom="out", unit=1e-12, m=2)
    b.want(**intent)
    return b.build()


def covered_um2(made):
    (roof,) = (placed.frame for placed in made.artwork.tiles if placed.tile.is_roof)
    others = (placed.frame for placed in made.artwork.tiles if not placed.tile.is_roof)
    sides = ((min(roof.x1, f.x1) - max(roof.x0, f.x0), min(roof.y1, f.y1) - max(roof.y0, f.y0)) for f in others)
    return sum(max(0, across) * max(0, up) for across, up in sides) * (PITCH / 1000) ** 2


@pytest.mark.parametrize("keep", [[], ["block"]])
def test_a_capacitor_on_a_supply_lies_over_transistors_and_cells(keep, tmp_path):
    plain, made = lay_out(filtered(keep=keep)), checked(filtered(keep=keep, stack_capacitors=True), tmp_path)
    (load,) = (one for one in made.circuit.devices if isinstance(one, Cap))
    assert (load.kind, load.top, load.bottom) == ("cap_mim_m3_2", "out", "vdd")
    assert load.farads == pytest.approx(2e-12, rel=1e-3)
    assert covered_um2(made) > 700 and made.area_um2 < plain.area_um2 - 500
    assert any("upper MIM layer" in note and "load" in note for note in made.notes)


@pytest.mark.parametrize("keep", [[], ["block"]])
def test_no_capacitor_covers_a_sensitive_net(keep):
    cost = 0.1 * (1 - np.eye(2, dtype=complex))
    guidance = Guidance(("bias", "vss"), (Figure("f_high_hz", cost),))
    made = lay_out(filtered(keep=keep, stack_capacitors=True), guidance=guidance)
    assert kinds(made) == {"cap_mim_m3_1"} and not any(placed.tile.is_roof for placed in made.artwork.tiles)
