"""Every sheet is checked by its geometry alone: nothing overlaps, and the wires and labels make the circuit's nets."""

from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import pytest
from devices import circuit_of, every_device

from afeflow.cells import Builder, all_cells, get_cell
from afeflow.cells.schematic import schematic_svg
from afeflow.cells.schematic.geometry import Box, Drawing, Wire
from afeflow.cells.schematic.sheets import Hierarchy
from afeflow.cells.schematic.xschem import to_xschem
from afeflow.flows import load_design

from circuits import OTA, chain
from random_circuits import random_circuit


def _on(point, wire):
    return all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, wire.start, wire.end, strict=True))


def faults(drawing):
    boxes = [(item, box) for item in drawing.items for box in item.boxes if box.x0 < box.x1]
    for (one, a), (other, b) in combinations(boxes, 2):
        if a.overlaps(b):
            yield f"{one.caption} overlaps {other.caption}"
    for wire in drawing.wires:
        line = Box.around([wire.start, wire.end])
        yield from (f"{wire.net} runs through {item.caption}" for item, box in boxes if line.overlaps(box))

    graph = nx.Graph((wire.start, wire.end) for wire in drawing.wires)
    pins = [(pin.at, item.nets[name], item) for item in drawing.items for name, pin in item.pins.items()]
    graph.add_nodes_from(at for at, _, _ in pins)
    graph.add_edges_from([(point, wire.start) for point in list(graph) for wire in drawing.wires if _on(point, wire)])
    graph.add_edges_from(
        (at, item.caption[0].rpartition(": ")[2]) for at, _, item in pins if item.caption and not item.part
    )
    piece = {node: k for k, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
    for (at, net, _), (there, other, _) in combinations(pins, 2):
        if (piece[at] == piece[there]) != (net == other):
            yield f"{net} is open" if net == other else f"{net} is shorted to {other}"


def check(circuit, exact, seen=None):
    hierarchy = Hierarchy(circuit)
    if seen is not None:
        hierarchy.circuits = {name: one for name, one in hierarchy.circuits.items() if one not in seen}
        seen += hierarchy.circuits.values()
    for sheet in hierarchy.sheets(exact=exact):
        assert not list(faults(sheet.drawing)), sheet.name
        drawn = [member.name for item in sheet.drawing.items if item.part for member in item.part.members]
        assert sorted(drawn) == sorted(part.name for part in (*sheet.circuit.devices, *sheet.circuit.instances))


def top_sheet(circuit):
    hierarchy = Hierarchy(circuit)
    hierarchy.circuits = {circuit.name: circuit}
    return hierarchy.sheets()[0].drawing


def by_name(circuit):
    return {item.part.members[0].name: item for item in top_sheet(circuit).items if item.part}


@pytest.mark.parametrize("exact", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_cell_is_drawn_cleanly(exact):
    seen = []
    for cell in all_cells().values():
        check(cell(), exact, seen)
    assert len(seen) >= len(all_cells())


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 60))])
def test_random_circuits_are_drawn_cleanly(seed):
    check(random_circuit(seed, 20 if seed < 4 else None), exact=seed % 2)


def test_every_kind_of_device_has_a_symbol():
    check(circuit_of(*every_device()), exact=False)


def test_a_long_flat_circuit_is_folded_into_bands():
    drawing = top_sheet(chain(60))
    assert not list(faults(drawing))
    assert drawing.box.x1 < 3 * drawing.box.y1


def test_the_check_finds_each_kind_of_fault():
    drawing = top_sheet(load_design(OTA).circuit)
    first = next(item for item in drawing.items if item.part)
    through = Wire("x", (first.x - 10, first.y - 100), (first.x - 10, first.y + 100))
    tail = next(wire for wire in drawing.wires if wire.net == "tail")
    turn = next(wire for wire in drawing.wires if wire.net == "turn")
    for words, broken in {
        "overlaps": Drawing([*drawing.items, first.moved(10, 0)], drawing.wires),
        "runs through": Drawing(drawing.items, [*drawing.wires, through]),
        "is open": Drawing(drawing.items, [wire for wire in drawing.wires if wire != tail]),
        "is shorted": Drawing(drawing.items, [*drawing.wires, Wire("x", tail.start, turn.start)]),
    }.items():
        assert any(words in fault for fault in faults(broken))


@pytest.mark.parametrize("backwards", [(), ("M3", "M5"), ("M1", "M2", "M4")])
def test_a_five_transistor_ota_looks_like_one(backwards):
    ota = load_design(OTA).circuit
    devices = tuple(replace(mos, d=mos.s, s=mos.d) if mos.name in backwards else mos for mos in ota.devices)
    m1, m2, m3, m4, m5, m6 = (item for _, item in sorted(by_name(replace(ota, devices=devices)).items()))
    assert m3.y == m4.y < m1.y == m2.y < m5.y == m6.y
    assert m6.x < m1.x == m3.x < m2.x == m4.x
    assert 2 * m5.x == m1.x + m2.x
    assert (m1.flip, m2.flip, m3.flip, m4.flip) == (False, True, True, False)


def test_feedback_goes_above_and_below_its_amplifier():
    at = by_name(get_cell("harrison")())
    assert at["rn"].y < at["c2n"].y < at["c1n"].y < at["ota"].y < at["c1p"].y < at["c2p"].y < at["rp"].y
    assert at["c1n"].x == at["c1p"].x < at["ota"].outline.x0 < at["c2n"].x < at["ota"].outline.x1


def test_stages_run_from_left_to_right():
    at = by_name(get_cell("ashayeri_afe")())
    assert at["lna"].x < at["bpf"].x < at["vga"].x


def test_repeated_channels_are_one_symbol():
    ota = load_design(OTA).circuit
    b = Builder("array", *(f"{side}{k}" for side in ("in", "out") for k in range(256)), "inn", "ibias", "vdd", "vss")
    for k in range(256):
        b.instance(f"ch{k}", ota, inp=f"in{k}", out=f"out{k}")
    assert to_xschem(b.build())["array.sch"].count("ota5.sym") == 256
    (block,) = by_name(b.build()).values()
    assert block.caption == ("ch0 … ch255", "256 × ota5")
    assert block.nets["out"] == "out0 … out255"


def test_names_stay_text():
    b = Builder("a<b", "<script>", 'q"&', "vss")
    b.mos("m<1>", "nfet_01v8", d="<script>", g='q"&', s="vss", b="vss", w=1, l=1)
    texts = {text.text for text in ElementTree.fromstring(schematic_svg(b.build())).findall(".//{*}text")}
    assert texts >= {"<script>", 'q"&', "m<1>"}


def test_a_block_may_be_named_like_a_port_symbol():
    stage, top = Builder("output_stage", "d", "g", "vss"), Builder("top", "d", "g", "vss")
    stage.mos("M1", "nfet_01v8", d="d", g="g", s="vss", b="vss", w=1, l=1)
    top.instance("x1", stage.build())
    assert "output_stage.sym" in to_xschem(top.build())["top.sch"]
