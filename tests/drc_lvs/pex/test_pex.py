import csv
import math
from collections import Counter

import klayout.db as db
import networkx as nx
import pytest

from afeflow.cells import to_spice
from afeflow.drc_lvs import run_pex
from afeflow.flows import CheckFailed, build_layout, load_design, simulate
from afeflow.flows.layout import lay_out
from afeflow.flows.sim.dut import owner
from afeflow.pdk.layers import LAYERS
from afeflow.pdk.parasitics import PARASITICS

import real
from circuits import OTA
from random_circuits import random_circuit

REFERENCE = real.FOLDER.parent / "capacitance"


def elements(path, letter):
    rows = (line.split() for line in path.read_text().splitlines() if line.startswith(letter))
    return [(a, b, float(value)) for _, a, b, value, *sizes in rows if not sizes]  # a metal resistor has sizes


def femtofarads(path):
    found = Counter()
    for a, b, farads in elements(path, "C"):
        found[frozenset(map(owner, (a, b)))] += farads * 1e15
    return found


def extracted(folder, shapes, labels, mode="c"):
    layout = db.Layout()
    cell = layout.create_cell("top")
    for layer, *box in shapes:
        cell.shapes(layout.layer(*LAYERS[layer].gds)).insert(db.DBox(*box))
    for layer, *text in labels:
        cell.shapes(layout.layer(LAYERS[layer].gds[0], LAYERS[layer].label)).insert(db.DText(*text))
    layout.write(str(folder / "a.gds"))
    run_pex(folder / "a.gds", folder / "a.spice", mode=mode)
    return folder / "a.spice"


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference structures are not in ../shared/capacitance")
def test_the_reference_structures(tmp_path):
    with (REFERENCE / "reference.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if float(row["femtofarads"]) >= 0.5]
    for row in rows:
        if not (path := tmp_path / f"{row['cell']}.spice").exists():
            run_pex(REFERENCE / f"{row['cell']}.gds", path)
        found, pair = femtofarads(path), {row["net_a"], row["net_b"].replace("SUB", "0")}
        assert found[frozenset(pair)] == pytest.approx(float(row["femtofarads"]), rel=0.01), row


def totals_by_net(capacitors):
    found = Counter()
    for a, b, value in capacitors:
        found.update({a.lower(): value, b.lower(): value})
    return found


@real.needs_real
@pytest.mark.parametrize("name", real.AUTHORS_AREA)
def test_each_labelled_net_of_a_taped_out_layout_has_the_reference_total(name, tmp_path):
    lines = (real.FOLDER / name / "reference_pex.spice").read_text().splitlines()
    rows = (line.split()[1:4] for line in lines if line.startswith("C"))
    theirs = totals_by_net((a, b, float(c.rstrip("fp")) * (1e-12 if c[-1] == "p" else 1e-15)) for a, b, c in rows)
    run_pex(real.gds(name), tmp_path / "x")
    ours = totals_by_net(elements(tmp_path / "x", "C"))
    ratios = {net: ours[net] / farads for net, farads in theirs.items() if net in ours and farads > 1e-15}
    assert len(ratios) >= 6
    for net, ratio in ratios.items():
        assert ratio == pytest.approx(1, abs=0.1 if net.endswith(("vdd", "vss")) else 0.05), net


def test_a_lone_wire_has_its_area_and_perimeter(tmp_path):
    metal = PARASITICS.conductors["met2"]
    found = femtofarads(extracted(tmp_path, [("met2", 0, 0, 100, 2)], [("met2", "a", 1, 1)]))
    assert found == {frozenset("a0"): pytest.approx((200 * metal.area + 204 * metal.perimeter) / 1e3, rel=1e-3)}


def test_a_plate_between_two_others_shields_them(tmp_path):
    plates = [("met1", 0, 0, 20, 20), ("met3", 0, 0, 20, 20)]
    labels = [("met1", "a", 1, 1), ("met3", "b", 1, 1)]
    assert femtofarads(extracted(tmp_path, plates, labels))[frozenset("ab")] > 13
    shielded = extracted(tmp_path, [*plates, ("met2", -10, -10, 30, 30)], [*labels, ("met2", "s", 1, 1)])
    assert frozenset("ab") not in femtofarads(shielded)


def test_a_wires_resistance_is_its_squares(tmp_path):
    """Between a diode's anode and a pin 100 µm of met1 away."""
    shapes = [("diff", 0, 0, 1, 1), ("nsdm", -1, -1, 2, 2), ("diode_id", 0, 0, 1, 1), ("li", 0, 0, 1, 1)]
    shapes += [("licon", 0.4, 0.4, 0.57, 0.57), ("mcon", 0.4, 0.4, 0.57, 0.57), ("met1", 0, 0.4, 300, 0.6)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(elements(extracted(tmp_path, shapes, [("met1", "a", 299, 0.5)], "rc"), "R"))
    ohms = max(nx.resistance_distance(graph, "a", weight="weight").values())
    wire = 297 / 0.2 * PARASITICS.conductors["met1"].sheet
    assert ohms == pytest.approx(wire + PARASITICS.cuts["mcon"] + PARASITICS.cuts["licon_n"], rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_resistance_conserves_capacitance_and_splits_no_net_in_two(seed, tmp_path):
    made = lay_out(random_circuit(seed, 10))
    made.write_gds(tmp_path / "a.gds")
    (tmp_path / "a.spice").write_text(to_spice(made.circuit))
    for mode in ("c", "rc"):
        result = run_pex(tmp_path / "a.gds", tmp_path / mode, mode=mode, schematic=tmp_path / "a.spice")
        assert result.extractor in (tmp_path / mode).read_text().splitlines()[0]
    assert femtofarads(tmp_path / "rc") == pytest.approx(femtofarads(tmp_path / "c"), rel=1e-4)
    resistors = elements(tmp_path / "rc", "R")
    assert all(0 < value < math.inf for *_, value in resistors + elements(tmp_path / "rc", "C"))
    pieces = [set(map(owner, piece)) for piece in nx.connected_components(nx.Graph([r[:2] for r in resistors]))]
    assert all(len(piece) == 1 for piece in pieces) and len(set.union(*pieces)) == len(pieces)


@pytest.mark.parametrize(("design", "metric"), [(OTA, "gbw_hz"), ("feedback_stage", "f_high_hz")])
def test_resistance_hardly_changes_a_slow_circuit(design, metric, tmp_path):
    def figure(mode):
        results = simulate(load_design(design), tmp_path, mode=mode)
        assert ("resistance" in results.extractor) == (mode == "rc")
        return next(row.post for row in results.rows if row.metric == metric)

    assert figure("rc") == pytest.approx(figure("c"), rel=0.01)


def test_the_extracted_devices_are_the_schematics(tmp_path):
    made = build_layout(load_design(OTA), tmp_path)
    run_pex(made.gds, tmp_path / "x", schematic=made.schematic)
    lines, widths = (tmp_path / "x").read_text().splitlines(), Counter()
    for name, *words in (line.split() for line in lines if line.startswith("X")):
        values = {key: float(value) for key, value in (word.split("=") for word in words[5:])}
        widths[owner(name)] += values["w"] * values["m"]
        assert 0.1 < values["ad"] / values["w"] < 1 and values["mult"] == values["m"]
    assert widths == {"XM1": 8, "XM2": 8, "XM3": 4, "XM4": 4, "XM5": 4, "XM6": 4}
    assert ".subckt ota5 inp inn out ibias vdd vss" in lines and any("junction vss vdd" in line for line in lines)
    made.schematic.write_text(made.schematic.read_text().replace("w=8", "w=9"))
    with pytest.raises(CheckFailed, match="does not match"):
        run_pex(made.gds, tmp_path / "y", schematic=made.schematic)
    assert not (tmp_path / "y").exists()
