import random
from dataclasses import replace

import klayout.db as db
import numpy as np
import pytest

from afeflow.cells import Builder
from afeflow.cells.draw.mos import Member, MosArray, mos_tiles
from afeflow.cells.intent import Intent
from afeflow.drc_lvs.gds import load
from afeflow.flows import CheckFailed, InputError, component, load_design
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.route.antenna import exposed_gates
from afeflow.flows.layout.route.grid import Grid
from afeflow.flows.layout.shapes import Placed
from afeflow.pdk.devices import MOS

import real
from circuits import OTA, chain, checked
from random_circuits import random_circuit


def ota(**layout):
    return load_design(OTA, settings={f"layout.{key}": value for key, value in layout.items()}).circuit


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 12)) for seed in range(100)])
def test_a_random_circuit_is_clean(seed, tmp_path):
    circuit = random_circuit(seed)
    assert set(checked(circuit, tmp_path).circuit.ports) == set(circuit.ports)


@pytest.mark.parametrize("kind", MOS)
def test_a_transistor_is_right_over_the_whole_range(kind, tmp_path):
    rng, least = random.Random(kind), MOS[kind].min_l
    sizes = [(0.42, 20, 1), (0.42, least, 1), (800, 4, 40), (rng.randint(1, 20), rng.randint(1, 8), 1)]
    b = Builder("sizes", "g", "vdd", "vss")
    rail = "vss" if MOS[kind].polarity == "n" else "vdd"
    for k, (w, l, nf) in enumerate(sizes):
        b.mos(f"m{k}", kind, d=f"d{k}", g="g", s=rail, b=rail if k else "d1", w=w, l=l, nf=nf)
    drawn = checked(b.build(), tmp_path).circuit.devices
    assert [(d.w, d.l) for d in drawn[:4]] == [size[:2] for size in sizes]


@real.needs_real
def test_public_netlists_lay_out_in_less_than_their_authors_area(tmp_path):
    areas = {name: checked(load_design(real.netlist(name)).circuit, tmp_path).area_um2 for name in real.NETLISTS}
    ratios = [areas[name] / area for name, area in real.AUTHORS_AREA.items()]
    assert max(ratios) <= 1.3 and np.prod(ratios) <= 1


def test_the_same_circuit_gives_the_same_file(tmp_path):
    for name in "ab":
        lay_out(chain(40)).write_gds(tmp_path / f"{name}.gds")
    lay_out(replace(chain(40), intent=Intent(seed=1))).write_gds(tmp_path / "c.gds")
    assert (tmp_path / "a.gds").read_bytes() == (tmp_path / "b.gds").read_bytes() != (tmp_path / "c.gds").read_bytes()


def test_a_circuit_too_large_to_place_at_once_is_clean(tmp_path):
    assert len(checked(chain(250), tmp_path).circuit.devices) >= 250


def test_pairs_and_mirrors_are_recognised_unless_that_is_turned_off():
    found = lay_out(ota()).recognised
    assert {"differential pair: M1, M2", "current mirror: M3, M4", "current mirror: M5, M6"} <= set(found)
    assert not any("M3" in line for line in lay_out(ota(unmatched=["XM3", "m4"])).recognised)
    assert lay_out(ota(recognise=False)).recognised == []


def test_pins_and_outline_are_where_they_were_asked_for(tmp_path):
    made = checked(ota(pins={"inp": "top", "inn": "bottom", "out": "left"}, outline={"height": 24}), tmp_path)
    box, pins = made.artwork.bounds, {pin.net: pin.box for pin in made.artwork.pins}
    assert box.y1 - box.y0 <= 24_000
    assert max(box.y1 - pins["inp"].y1, pins["inn"].y0 - box.y0, pins["out"].x0 - box.x0) < 600


def test_what_cannot_be_done_is_refused():
    with pytest.raises(CheckFailed, match="does not fit its outline"):
        lay_out(ota(outline={"width": 6, "height": 6}))
    with pytest.raises(InputError, match=r"no net 'tial' \(did you mean 'tail'"):
        lay_out(ota(sensitive=["tial"]))
    with pytest.raises(InputError, match="needs the same kind"):
        lay_out(ota(match=[{"devices": ["M1", "M3"]}]))


def test_matched_devices_of_harrison_share_their_centroids():
    made = lay_out(load_design("harrison").circuit)
    groups = [placed.tile.centres for placed in made.artwork.tiles if len(placed.tile.centres) > 1]
    assert {"ota.core.m1", "ota.core.m2"} in map(set, groups) and {"c1n", "c2n"} in map(set, groups)
    for centres in groups:
        assert np.ptp([np.mean(units, axis=0) for units in centres.values()], axis=0).max() < 1, list(centres)


def test_an_array_of_a_hundred_plates_is_mostly_plates(tmp_path):
    made = checked(load_design("mim_array").circuit, tmp_path)
    plates = load(tmp_path / "a.gds")["capm"]
    assert plates.count() == 100 and plates.area() / 1e6 / made.area_um2 >= 0.76


def test_only_ports_are_labelled_and_a_component_has_them(tmp_path):
    lay_out(ota()).write_gds(tmp_path / "a.gds")
    assert sorted(label.text for label in load(tmp_path / "a.gds").labels) == sorted(ota().ports)
    layout = db.Layout()
    layout.read(str(tmp_path / "a.gds"))
    assert [cell.name for cell in layout.each_cell()] == ["ota5"]
    made = component("mim_array", units=4)
    assert {(port.name, port.port_type) for port in made.ports} == {("top", "electrical"), ("bottom", "electrical")}


@pytest.mark.parametrize(("length", "is_exposed"), [(10, False), (120, True)])
def test_a_wire_on_one_strap_of_a_tile_has_only_that_strap_s_gates(length, is_exposed):
    array = MosArray("nfet_01v8", 150, 420, "vss", (Member("g", "vss", "d", ("m",) * 8),))
    tile = max(mos_tiles(array), key=lambda tile: tile.height)
    grid = Grid(tile.width + 130, tile.height, [Placed(tile)])
    start = grid.nodes_of(next(wire for wire in tile.wires if (wire.net, wire.level) == ("g", 1)))[-1]
    assert tile.least_strap_gate["g"] <= tile.gate_area["g"] / 4
    assert bool(exposed_gates(grid, "g", [start + np.arange(length, dtype=np.int32)])) == is_exposed
