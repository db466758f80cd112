"""Cells, instances and arrays."""

import os
import pickle
from dataclasses import replace

import klayout.db as db
import numpy as np
import pytest

from afeflow.cells import Builder
from afeflow.cells.intent import Intent
from afeflow.drc_lvs.gds import load
from afeflow.drc_lvs.nets import Nets
from afeflow.flows import InputError, component
from afeflow.flows.layout import build, lay_out
from afeflow.flows.layout.guidance import Figure, Guidance
from afeflow.flows.layout.place import array
from afeflow.flows.layout.plan import cells
from afeflow.flows.layout.repair import Intrusion, worst_intrusion
from afeflow.flows.layout.route.router import Unroutable
from afeflow.flows.layout.store import Store
from afeflow.flows.layout.wire import wire

from circuits import checked, shapes


def stage(name="stage", tail=8, plates=1):
    b = Builder(name, "inp", "inn", "out", "bias", "vdd", "vss")
    for side, drain in (("p", "turn"), ("n", "out")):
        b.mos(f"pair{side}", "nfet_01v8", d=drain, g=f"in{side}", s="tail", b="vss", w=24, l=1, nf=4)
        b.mos(f"load{side}", "pfet_01v8", d=drain, g="turn", s="vdd", b="vdd", w=16, l=2, nf=2)
    b.mos("sink", "nfet_01v8", d="tail", g="bias", s="vss", b="vss", w=tail, l=2, nf=2)
    b.cap("load", top="out", bottom="vss", unit=200e-15, m=plates)
    return b.build()


def chain_of(stages, **intent):
    b = Builder("top", "n0", "ref", "bias", f"n{len(stages)}", "vdd", "vss")
    for k, one in enumerate(stages):
        b.instance(f"x{k}", one, inp=f"n{k}", inn="ref", out=f"n{k + 1}")
    b.want(**intent)
    return b.build()


def side_by_side(count, plates=1):
    own = [f"{port}{k}" for k in range(count) for port in ("in", "out")]
    b, one = Builder("top", *own, "ref", "bias", "vdd", "vss"), stage(plates=plates)
    for k in range(count):
        b.instance(f"ch{k}", one, inp=f"in{k}", inn="ref", out=f"out{k}")
    b.mos("diode", "nfet_01v8", d="bias", g="bias", s="vss", b="vss", w=8, l=2, nf=2)
    return b.build()


def tree(gds):
    """For each cell, how many instances it has of each other."""
    layout = db.Layout()
    layout.read(str(gds))
    return {
        cell.name: {
            layout.cell(index).name: sum(one.cell_index == index for one in cell.each_inst())
            for index in cell.each_child_cell()
        }
        for cell in layout.each_cell()
    }


def test_a_repeated_subcircuit_is_one_cell(tmp_path):
    checked(chain_of([stage()] * 3), tmp_path)
    assert tree(tmp_path / "a.gds") == {"top": {"stage": 3}, "stage": {}}
    layout = db.Layout()
    layout.read(str(tmp_path / "a.gds"))
    texts = {
        (layout.get_info(k).layer, layout.get_info(k).datatype)
        for k in layout.layer_indexes()
        for _ in layout.cell("stage").shapes(k).each(db.Shapes.STexts)
    }
    assert texts == {(83, 44)}


def test_cells_nest_and_two_of_a_kind_are_mirror_images(tmp_path):
    half = replace(chain_of([stage()] * 2), name="half")
    b = Builder("both", "inp", "inn", "outp", "outn", "ref", "bias", "vdd", "vss")
    for side in "pn":
        b.instance(side, half, n0=f"in{side}", n2=f"out{side}")
    left, right = checked(b.build(), tmp_path).artwork.references
    assert tree(tmp_path / "a.gds") == {"both": {"half": 2}, "half": {"stage": 2}, "stage": {}}
    assert (left.y, left.flipped) == (right.y, right.flipped) and left.mirrored != right.mirrored


def test_the_design_says_which_subcircuits_stay_whole(tmp_path):
    checked(chain_of([stage()] * 2, dissolve=["*"]), tmp_path)
    assert tree(tmp_path / "a.gds") == {"top": {}}
    checked(chain_of([stage(), stage("other")], keep=["oth*"]), tmp_path)
    assert tree(tmp_path / "a.gds") == {"top": {"other": 1}, "other": {}}
    with pytest.raises(InputError, match=r"no subcircuit 'stag' \(did you mean 'stage'"):
        lay_out(chain_of([stage()], keep=["stag"]))
    with pytest.raises(InputError, match=r"'x0\.sink' is inside stage, which is kept whole"):
        lay_out(chain_of([stage()], keep=["stage"], unmatched=["x0.sink"]))


def test_matching_across_instances_dissolves_them(tmp_path):
    made = checked(chain_of([stage()] * 2, match=[{"devices": ["x0.sink", "x1.sink"]}]), tmp_path)
    assert tree(tmp_path / "a.gds") == {"top": {}} and "matched: x0.sink, x1.sink" in made.recognised


def test_cells_that_cannot_be_wired_are_dissolved_and_a_note_says_so(tmp_path, monkeypatch):
    def refusing_cells(plan, *rest):
        if plan.cell.children:
            raise Unroutable("n1")
        return wire(plan, *rest)

    monkeypatch.setattr(build, "wire", refusing_cells)
    made = checked(chain_of([stage()] * 2), tmp_path)
    assert "dissolved" in made.notes[0] and "stage" not in tree(tmp_path / "a.gds")


def test_subcircuits_of_one_name_and_different_sizes_get_different_cells(tmp_path):
    checked(chain_of([stage(), stage(tail=12)] * 2), tmp_path)
    assert tree(tmp_path / "a.gds")["top"] == {"stage": 2, "stage_2": 2}


def test_two_supplies_of_a_cell_that_are_joined_outside_it_need_no_deep_well(tmp_path):
    inner = Builder("split", "a", "avss", "dvss")
    for k in range(6):
        rail = "avss" if k % 2 else "dvss"
        inner.mos(f"m{k}", "nfet_01v8", d=f"n{k}", g="a", s=rail, b=rail, w=20, l=2)
    b = Builder("top", "a", "b", "vss")
    for net in "ab":
        b.instance(net, inner.build(), a=net, avss="vss", dvss="vss")
    made = checked(b.build(), tmp_path)
    assert len(made.artwork.references) == 2 and "dnwell" not in made.artwork.layers


def test_the_component_has_the_hierarchy():
    made = component(chain_of([stage()] * 3))
    assert [instance.name for instance in made.insts] == ["x0", "x1", "x2"]
    assert len({instance.cell.name for instance in made.insts}) == 1
    assert {port.name for port in made.insts["x1"].ports} == set(stage().ports)


@pytest.mark.parametrize(("count", "rows"), [(4, 1), (5, 2), (23, 4)])
def test_many_instances_abut_in_rows_with_their_pins_on_the_outline(count, rows, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "_LEAST_ABUTTED_UM2", 0)
    monkeypatch.setattr(array, "_MOST_IN_TWO_ROWS", 8)
    monkeypatch.setattr(array, "_LONGEST_LONE_ROW", 99 if rows == 1 else 0)
    artwork = checked(side_by_side(count), tmp_path).artwork
    assert tree(tmp_path / "a.gds")["top"] == {"stage": count}
    first, second = artwork.references[:2]
    assert second.y == first.y and 0 <= first.cell.bounds.x1 - first.cell.bounds.x0 - (second.x - first.x) < 1000
    assert len({reference.y for reference in artwork.references}) in ((4, 6) if rows == 4 else (rows,))
    box = artwork.bounds
    for pin in artwork.pins:
        assert min(pin.box.x0 - box.x0, pin.box.y0 - box.y0, box.x1 - pin.box.x1, box.y1 - pin.box.y1) < 1000, pin


def test_a_wall_of_ground_parts_neighbours_that_have_plates_at_their_edges(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "_LEAST_ABUTTED_UM2", 0)
    artwork = checked(side_by_side(4, plates=8), tmp_path).artwork
    drawing = load(tmp_path / "a.gds")
    nets, plates = Nets(drawing), drawing["capm"].bbox()
    ((ground, _), *_) = nets.labelled["vss"]
    for reference in artwork.references[1:]:
        for y in (plates.bottom, plates.center().y, plates.top):
            wall = nets.wire_at("met4", db.Point(reference.x - artwork.bounds.x0, y))
            assert wall and nets.merged(wall) == nets.merged(ground)


def test_only_the_changed_block_and_its_parent_are_made_again(tmp_path):
    def run(name, tail):
        steps = []
        circuit = chain_of([stage("a"), stage("b", tail), stage("c")], keep=["*"])
        lay_out(circuit, steps.append, store=Store(tmp_path / "cells", "1")).write_gds(tmp_path / name)
        return sorted(step.split()[1] for step in steps if step.startswith("routing"))

    assert run("first.gds", 8) == ["a", "b", "c", "top"]
    assert run("again.gds", 8) == ["top"]
    assert (tmp_path / "again.gds").read_bytes() == (tmp_path / "first.gds").read_bytes()
    assert run("changed.gds", 12) == ["b", "top"]
    same = [shapes(tmp_path / "first.gds", name) == shapes(tmp_path / "changed.gds", name) for name in "abc"]
    assert same == [True, False, True] and len(list((tmp_path / "cells").iterdir())) == 3


def test_a_stored_cell_that_is_damaged_or_not_a_cell_is_made_again(tmp_path):
    class Foreign:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    circuit, store = chain_of([stage("a"), stage("b")], keep=["*"]), Store(tmp_path / "cells", "1")
    lay_out(circuit, store=store)
    one, other = (tmp_path / "cells").iterdir()
    one.write_bytes(one.read_bytes()[:1000])
    other.write_bytes(pickle.dumps(Foreign()))
    steps = []
    lay_out(circuit, steps.append, store=store)
    assert {"routing a", "routing b"} <= set(steps) and not (tmp_path / "made").exists()


def test_a_design_past_the_limits_is_refused_before_it_is_flattened():
    nested = stage()
    for level in range(5):
        b = Builder(f"level{level}", *nested.ports)
        for k in range(40):
            b.instance(f"x{k}", nested)
        nested = b.build()
    with pytest.raises(InputError, match="has 614,400,000 devices"):
        lay_out(nested)
    with pytest.raises(InputError, match="the most afeflow lays out is 4 mm²"):
        lay_out(replace(chain_of([stage(plates=400)] * 120), intent=Intent()))


@pytest.mark.parametrize(("foot", "cells_kept"), [("vss", 1), ("low", 0)])
def test_small_copies_on_one_isolated_body_are_dissolved_to_share_its_well(foot, cells_kept):
    b = Builder("top", "ref", "bias", "n0", "n2", "low", "vdd", "vss")
    b.mos("diode", "nfet_01v8", d="bias", g="bias", s="vss", b="vss", w=8, l=2, nf=2)
    for k in range(2):
        b.instance(f"x{k}", stage(), inp=f"n{k}", inn="ref", out=f"n{k + 1}", vss=foot)
    assert len(cells.cell_tree(b.build(), Guidance()).descendants()) == cells_kept


@pytest.mark.parametrize(
    ("source", "found"), [("x1.turn", Intrusion(2.0, "x1")), ("vss", Intrusion()), ("n1", Intrusion())]
)
def test_what_a_cell_picks_up_from_another_names_the_smaller_to_turn(source, found):
    circuit = chain_of([stage("large", plates=4), stage("small")], keep=["*"])
    nets = circuit.flat().nets
    guidance = Guidance(nets, (Figure("gain_db", np.ones((len(nets), len(nets)), complex)),))
    femtofarads = np.zeros((len(nets), len(nets)))
    femtofarads[nets.index("x0.tail"), nets.index(source)] = 2
    assert worst_intrusion(cells.cell_tree(circuit, guidance), femtofarads) == found


def test_a_cell_is_turned_until_it_no_longer_intrudes(monkeypatch):
    tried, intrusions = [], iter([3.0, 4.0, 0.1])

    def intruding(plan, *others):
        finished = wire(plan, *others)
        if plan.cell.is_top:
            tried.append(finished := replace(finished, intrusion=Intrusion(next(intrusions), "x1")))
        return finished

    monkeypatch.setattr(build, "wire", intruding)
    made = lay_out(chain_of([stage("large", plates=4), stage("small")], keep=["*"]))
    turns = {one[4:] for finished in tried for one in finished.artwork.references if one.name == "x1"}
    assert len(turns) == 3 and made.artwork is tried[-1].artwork
