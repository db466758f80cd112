"""What a designer opens after `layout`: the xschem files, KLayout's netlist browser, and the terminal's lines."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import klayout.db as db
import pytest
from devices import circuit_of, device
from xschem_tool import netlisted

from afeflow.cells import all_cells, get_cell, to_spice
from afeflow.drc_lvs import run_lvs
from afeflow.flows import build_layout, load_design, viewer
from afeflow.flows.inputs.netlist import read_netlist
from afeflow.flows.layout import lay_out
from afeflow.flows.schematic_files import write_schematic

from circuits import OTA


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return build_layout(load_design("ota_current_mirror"), tmp_path_factory.mktemp("review"))


def check_the_round_trip(made, tmp_path):
    """Both afeflow's reading of the `.sch` and xschem's netlist of it match the GDS."""
    top, folder = made.gds.stem, shutil.copytree(made.gds.parent / "schematic", tmp_path / "schematic")
    for source in (folder / f"{top}.sch", netlisted(folder, top)):
        (tmp_path / "flat.spice").write_text(to_spice(read_netlist(source).circuit))
        assert run_lvs(made.gds, tmp_path / "flat.spice").problems == []


def test_the_schematic_matches_the_layout(made, tmp_path):
    assert "dummy" in made.schematic.read_text()
    check_the_round_trip(made, tmp_path)


def test_stacked_capacitors_are_written_as_they_were_drawn(tmp_path):
    made = build_layout(load_design("lna", settings={"layout.stack_capacitors": True}), tmp_path / "build")
    assert "core.cinp_upper" in made.schematic.read_text()
    check_the_round_trip(made, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", all_cells())
def test_every_cells_schematic_matches_its_layout(name, tmp_path):
    check_the_round_trip(build_layout(load_design(name), tmp_path / "build"), tmp_path)


def test_an_edited_schematic_is_laid_out_in_place_and_never_lost(tmp_path):
    build_layout(load_design(OTA.with_suffix(".spice")), tmp_path)
    sheet = tmp_path / "schematic" / "ota5.sch"
    sheet.write_text(edited := sheet.read_text().replace("w=8 ", "w=12 "))
    again = build_layout(load_design(sheet), tmp_path)
    assert "w=12 l=1" in again.schematic.read_text() and sheet.read_text() == edited

    circuit = load_design(OTA).circuit
    (note,) = write_schematic(sheet.parent, circuit, circuit, [])
    assert "schematic.edited1" in note and (tmp_path / "schematic.edited1" / "ota5.sch").read_text() == edited
    assert write_schematic(sheet.parent, circuit, circuit, []) == [] and "w=8 " in sheet.read_text()


def test_the_database_gives_each_net_its_own_shapes(made):
    traced = db.LayoutVsSchematic()
    traced.read(str(made.gds.with_suffix(".lvsdb")))
    (pair,) = traced.xref().each_circuit_pair()
    assert pair.status() == db.NetlistCrossReference.Match
    assert {net.name for net in traced.netlist().top_circuit().each_net()} >= set(
        get_cell("ota_current_mirror")().flat().nets
    )
    layout = db.Layout()
    layout.read(str(made.gds))
    pins = [
        (layout.get_info(k).layer, s.text)
        for k in layout.layer_indexes()
        for s in layout.top_cell().each_shape(k)
        if s.is_text()
    ]
    on_metal = [(f"met{layer - 67}", text) for layer, text in pins if 68 <= layer <= 72]
    assert len(on_metal) >= 6
    for layer, text in on_metal:
        assert traced.probe_net(traced.layer_by_name(layer), text.position()).name == text.string


def in_klayout(monkeypatch, tmp_path, *arguments):
    """Open the viewer without a screen. Returns its count of databases and marker files, and the middle of its view."""
    probe = (
        "print('seen', view.num_l2ndbs(), view.num_rdbs(), view.box().center().x, view.box().center().y, flush=True)"
    )
    monkeypatch.setattr(viewer, "_MACRO", f"{viewer._MACRO}{probe}\nimport os; os._exit(0)\n")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "KLAYOUT_HOME": str(tmp_path)}
    run, outputs = subprocess.run, []

    def without_a_screen(command, check):
        outputs.append(run([*command, "-z"], env=environment, capture_output=True, text=True, timeout=120))

    monkeypatch.setattr(subprocess, "run", without_a_screen)
    viewer.open_in_klayout(*arguments)
    assert "seen" in outputs[0].stdout, outputs[0].stderr
    return [float(word) for word in outputs[0].stdout.partition("seen")[2].split()]


def test_klayout_reads_the_database_of_each_class_of_device(monkeypatch, tmp_path):
    kinds = "nfet_01v8 res_high_po res_generic_m1 cap_mim_m3_1 cap_var_lvt diode_pw2nd_05v5 pnp_05v5_W0p68L0p68"
    drawn = lay_out(circuit_of(*(device(kind, name=f"d{k}", prefix=f"n{k}") for k, kind in enumerate(kinds.split()))))
    gds, netlist, database = (tmp_path / f"all.{suffix}" for suffix in ("gds", "spice", "lvsdb"))
    drawn.write_gds(gds)
    netlist.write_text(to_spice(drawn.circuit))
    assert run_lvs(gds, netlist, database=database).match
    assert in_klayout(monkeypatch, tmp_path, gds, database)[:2] == [1, 0]


def test_a_mismatch_opens_at_its_place(made, monkeypatch, tmp_path):
    circuit = read_netlist(made.schematic).circuit
    wrong = tuple(replace(mos, l=2 * mos.l) if mos.name == "core.mcp" else mos for mos in circuit.devices)
    (tmp_path / "wrong.spice").write_text(to_spice(replace(circuit, devices=wrong)))
    found = run_lvs(made.gds, tmp_path / "wrong.spice", database=tmp_path / "wrong.lvsdb")
    databases, markers, x, y = in_klayout(monkeypatch, tmp_path, made.gds, tmp_path / "wrong.lvsdb", found.problems)
    assert (databases, markers) == (1, 1)
    place = re.fullmatch(r"core.mcp .* at \((.*), (.*)\)", found.problems[0])
    assert (x, y) == pytest.approx((float(place[1]), float(place[2])), abs=0.1)


def test_a_cell_and_a_layout_show_as_pictures_in_a_notebook(made):
    from IPython.core.formatters import DisplayFormatter

    cell = get_cell("opamp_two_stage")
    for thing, kind in ((cell, "image/svg+xml"), (cell(tail=2), "image/svg+xml"), (made, "image/png")):
        assert DisplayFormatter().format(thing)[0][kind]
