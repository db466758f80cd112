"""Tiles and macros, through the real layout engine, checkers, Magic and ngspice."""

import math
import random
from dataclasses import replace

import klayout.db as db
import pytest
import yaml

from afeflow.cells import Builder, Cap
from afeflow.cells.draw.tile import Box
from afeflow.drc_lvs import run_drc, run_lvs
from afeflow.drc_lvs.gds import load
from afeflow.drc_lvs.nets import Nets
from afeflow.flows import CheckFailed, InputError, load_design
from afeflow.flows.export import export_macro, export_tinytapeout, wrapper
from afeflow.flows.export.pinout import Pinout, assign
from afeflow.flows.export.template import OUTPUTS, PINS
from afeflow.flows.layout.draw.artwork import Pin
from afeflow.flows.sim.spec import Bench
from afeflow.flows.steps import build_layout
from afeflow.pdk.layers import LAYERS

FOLLOWER = """
.subckt follower in out bias on vdd vss
XM1 top in out vss sky130_fd_pr__nfet_01v8_lvt w=4 l=1 nf=2
XM2 out bias vss vss sky130_fd_pr__nfet_01v8 w=4 l=2 nf=2
XM3 bias bias vss vss sky130_fd_pr__nfet_01v8 w=4 l=2 nf=2
XM4 top on vdd vdd sky130_fd_pr__pfet_01v8 w=0.42 l=0.15
.ends
"""
COMMON_SOURCE = """
.subckt weak in out bias vdd vss
XM1 out in vss vss sky130_fd_pr__nfet_01v8 w=1 l=20
XM2 out out vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=4
XM3 bias bias vss vss sky130_fd_pr__nfet_01v8 w=4 l=2 nf=2
.ends
"""
BENCH = {
    "supplies": {"vdd": 1.8, "vss": 0},
    "levels": {"on": 0},
    "currents": {"bias": 1e-6},
    "input": "in",
    "output": "out",
    "measure": ["gain_db", "f_high_hz"],
}


def design(folder, netlist=FOLLOWER, limits=None, **bench):
    (folder / "circuit.spice").write_text(netlist)
    spec = {"version": 1, "netlist": "circuit.spice", "bench": BENCH | bench, "limits": limits}
    (folder / "design.yaml").write_text(yaml.safe_dump(spec))
    return load_design(folder / "design.yaml")


def figure(tile, metric):
    return next(row for row in tile.results.rows if row.metric == metric)


@pytest.fixture(scope="module")
def tile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tile")
    limits = {"default": {"f_high_hz": {"min": 5e6}}}
    return export_tinytapeout(design(folder, limits=limits), folder / "out", author="A. Designer")


def test_the_whole_tile_is_clean_and_wired(tile):
    gds = tile.layout.gds
    assert (gds.name, tile.tiles) == ("tt_um_follower.gds", "1x2")
    assert tile.pins == {
        "vdd": "VDPWR", "vss": "VGND", "in": "ua[0]", "out": "ua[1]", "bias": "ua[2]", "on": "ui_in[0]",
    }  # fmt: skip
    assert run_drc(gds).clean and run_lvs(gds, tile.layout.schematic).match
    drawing = load(gds)
    assert drawing["boundary"].bbox() == db.Box(0, 0, 161000, 225760) and drawing["met5"].is_empty()
    wires = {text: uses[0][0] for text, uses in Nets(drawing).labelled.items()}
    assert len(wires) == 53 and len(OUTPUTS) == 24
    assert {pin for pin, wire in wires.items() if wire == wires["VGND"]} == {"VGND", *OUTPUTS}
    assert "VGND ui_in[0] sky130_fd_pr__diode_pw2nd_05v5" in tile.layout.schematic.read_text()


def flat_shapes(gds, cell):
    layout = db.Layout()
    layout.read(str(gds))
    found = {str(layout.get_info(k)): db.Region(layout.cell(cell).begin_shapes_rec(k)) for k in layout.layer_indexes()}
    return {layer: sorted(map(str, region.each_merged())) for layer, region in found.items() if not region.is_empty()}


def test_the_core_is_the_designs_own_layout(tile, tmp_path):
    own = build_layout(design(tmp_path, limits={"default": {"f_high_hz": {"min": 5e6}}}), tmp_path / "own")
    assert flat_shapes(tile.layout.gds, "follower") == flat_shapes(own.gds, "follower")
    assert not any("laid out again" in note for note in tile.layout.summary["notes"])


def test_a_layout_too_wide_for_a_tile_is_made_again_and_that_is_said(tmp_path):
    (tmp_path / "tall.spice").write_text(
        ".subckt tall a b vss\nXC a b sky130_fd_pr__cap_mim_m3_1 w=28 l=28 m=9\n.ends\n"
    )
    wide = load_design(tmp_path / "tall.spice", settings={"layout.outline.aspect": 9})
    made = export_tinytapeout(wide, tmp_path / "b", tiles="1x2")
    assert any("laid out again" in note for note in made.layout.summary["notes"])


def test_an_amplifier_that_cannot_drive_a_probe_is_refused_unless_told(tmp_path):
    weak = design(tmp_path, netlist=COMMON_SOURCE, levels={}, common_mode=0.55)
    with pytest.raises(InputError, match=r"cannot drive a pad and a probe.*falls from.*--unbuffered"):
        export_tinytapeout(weak, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    made = export_tinytapeout(weak, tmp_path / "out", unbuffered=True)
    own, probed = (row.post for row in made.results.rows if row.metric == "gain_db")
    assert probed < own - 1 and "buffer on the board" in (tmp_path / "out/info.md").read_text()


def test_the_page_says_how_to_test_it_and_that_it_is_no_medical_device(tile):
    page = tile.layout.gds.with_name("info.md").read_text()
    assert all(words in page for words in ("not a medical device", "battery", "isolation", "The output should be"))
    assert "ipad0 " in (tile.layout.gds.parent / "decks/default_post_ac.cir").read_text().lower()


def read_lef(path):
    """Through KLayout's reader: the macro's outline, and its shapes by layer name."""
    layout, options = db.Layout(), db.LoadLayoutOptions()
    options.lefdef_config.macro_resolution_mode = 1
    layout.read(str(path), options)
    cell = layout.top_cell()
    return cell.bbox(), {
        layout.get_info(k).name: db.Region(cell.begin_shapes_rec(k)).dup().merged() for k in layout.layer_indexes()
    }


def test_the_project_files(tile):
    gds = tile.layout.gds
    info = yaml.safe_load(gds.with_name("info.yaml").read_text())
    assert [info["project"][key] for key in ("top_module", "tiles", "analog_pins")] == [gds.stem, "1x2", 3]
    used = {pin: port for pin, port in info["pinout"].items() if port}
    assert used == {"ui[0]": "on", "ua[0]": "in", "ua[1]": "out", "ua[2]": "bias"}
    assert all(word in gds.with_suffix(".v").read_text() for word in (f"module {gds.stem} (", "VGND", "[7:0] ua"))
    assert "| `ua[2]` | `bias` | 1 µA in |" in gds.with_name("info.md").read_text()
    lef = gds.with_suffix(".lef").read_text()
    for pin, expected in (
        ("ua[0]", "RECT 151.810 0.000 152.710 1.000"), ("clk", "RECT 143.830 224.760 144.130 225.760"),
        ("uio_oe[7]", "RECT 30.670 224.760 30.970 225.760"), ("VGND", "USE GROUND"), ("VDPWR", "USE POWER"),
    ):  # fmt: skip
        assert expected in lef.partition(f"PIN {pin}\n")[2].partition(f"END {pin}")[0]
    assert read_lef(gds.with_suffix(".lef"))[0] == db.Box(0, 0, 161000, 225760)


def test_the_pad_loads_the_output_and_a_missed_limit_is_named(tile):
    # A follower at 1 µA has about 25 µS, which on 5 pF is 0.8 MHz; without the pad it is a hundred times that.
    row = figure(tile, "f_high_hz")
    assert 0.5e6 < row.post < row.pre < 1.1e6
    assert len(tile.results.misses) == 1 and "f_high_hz" in tile.results.misses[0]


def test_a_lower_supply_is_rescaled_on_request_and_the_pad_is_part_of_the_load(tile, tmp_path):
    low = design(tmp_path, supplies={"vdd": 1.2, "vss": 0}, load={"c": 10e-12})
    with pytest.raises(InputError, match="--rescale"):
        export_tinytapeout(low, tmp_path / "out")
    made = export_tinytapeout(low, tmp_path / "out", rescale=True, tiles="2x2")
    assert "dc 1.8 " in (tmp_path / "out/decks/default_post_ac.cir").read_text()
    assert math.isclose(2 * figure(made, "f_high_hz").post, figure(tile, "f_high_hz").post, rel_tol=0.05)
    assert load(made.layout.gds)["boundary"].bbox().width() == 334880


def test_a_tile_that_fails_its_checks_leaves_nothing_that_looks_good(tmp_path, monkeypatch):
    (tmp_path / "circuit.spice").write_text(FOLLOWER)
    bare, out = load_design(tmp_path / "circuit.spice"), tmp_path / "out"
    assert export_tinytapeout(bare, out, digital=["on"]).results is None
    monkeypatch.setattr(wrapper, "OUTPUTS", OUTPUTS[:-1])
    with pytest.raises(CheckFailed, match=r"uio_oe\[7\]"):
        export_tinytapeout(bare, out, digital=["on"])
    assert [path.name for path in out.glob("*.gds")] == ["tt_um_follower.failed.gds"]
    assert not [*out.glob("*.lef"), *out.glob("*.v"), *out.glob("info.*")]


def test_a_design_takes_the_smallest_tile_that_it_fits(tmp_path):
    def plates(count):
        text = f".subckt big a b\nXC1 a b sky130_fd_pr__cap_mim_m3_1 w=28 l=28 m={count}\n.ends\n"
        (tmp_path / "big.spice").write_text(text)
        return load_design(tmp_path / "big.spice")

    assert export_tinytapeout(plates(42), tmp_path / "fits").tiles == "2x2"
    with pytest.raises(InputError, match="does not fit a 2x2 tile"):
        export_tinytapeout(plates(100), tmp_path / "not")
    with pytest.raises(InputError, match="no analog tile '1x1'"):
        export_tinytapeout(plates(1), tmp_path / "not", tiles="1x1")
    assert not [*(tmp_path / "not").glob("tt_um_*")]


def gates(count, *supplies):
    builder = Builder("many", *(f"p{k}" for k in range(count)), *(supplies or ("vdd", "vss")))
    for k in range(count):
        builder.mos(f"m{k}", "nfet_01v8", d="p0", g=f"p{k}", s="vss", b="vss", w=1, l=1)
    return builder.build()


@pytest.mark.parametrize(
    ("circuit", "supplies", "digital", "said"),
    [
        (gates(7), None, [], "needs 7 analog pins"),
        (gates(18), None, [f"p{k}" for k in range(1, 18)], "needs 17 digital inputs"),
        (gates(2), None, ["p9"], "no port 'p9'"),
        (gates(2), None, ["vdd"], "cannot be driven by a digital pin"),
        (gates(2, "avdd", "dvdd", "vss"), None, [], "supplies avdd, dvdd"),
        (gates(2), {"vdd": 3.3, "vss": 0}, [], "needs vdd = 3.3 V"),
        (gates(2), {"vdd": 0.9, "vss": -0.9}, [], "vss = -0.9 V"),
        (replace(gates(2), devices=(Cap("c", "cap_mim_m3_2", "p0", "p1", 5, 5),)), None, [], "needs met5"),
    ],
)
def test_what_a_tile_cannot_take_is_refused(circuit, supplies, digital, said):
    with pytest.raises(InputError, match=said):
        assign(circuit, supplies and Bench(kind="dc", supplies=supplies), digital, rescale=True)


def test_only_gates_held_at_a_supply_in_every_mode_are_digital():
    bench = Bench(
        kind="dc",
        supplies={"vdd": 1.8, "vss": 0},
        levels={"p0": 1.8, "p1": 0, "p2": 0, "p3": 0.9},
        modes={"a": {"levels": {"p1": 1.8, "p2": 0.4}}},
    )
    assert assign(gates(4), bench).digital == {"p1": "ui_in[0]"}


@pytest.mark.parametrize("seed", range(8))
def test_ports_side_by_side_on_any_layer_and_side_reach_their_pins(tmp_path, seed):
    rng, size = random.Random(seed), 70000
    analog, digital = ([name for name in PINS if name.startswith(bus)] for bus in ("ua", ("ui_in", "uio_in")))
    names = [*analog[:6], *digital[:16]]
    layers = {"bottom": ("met2", "met3"), "top": ("met2", "met3"), "left": ("met1", "met2"), "right": ("met2", "met3")}
    places = [(side, k, layer) for side in layers for k in range(4) for layer in (rng.choice(layers[side]), "met4")]
    layout, pins = db.Layout(), {}
    layout.dbu = 0.001
    cell = layout.create_cell("core")
    for name, (side, k, layer) in zip(names, rng.sample(places, len(names)), strict=True):
        along, across = 20000 + 700 * k, (0 if side in ("bottom", "left") else size)
        x, y = (along, across) if side in ("bottom", "top") else (across, along)
        pins[name] = Pin(name, layer, Box.around(x, y, 380, 380), side)
        stub = db.Box(*pins[name].box).enlarged(*((0, 3000) if side in ("bottom", "top") else (3000, 0)))
        cell.shapes(layout.layer(*LAYERS[layer].gds)).insert(stub & db.Box(-190, -190, size + 190, size + 190))
    layout.write(str(tmp_path / "core.gds"))
    core, gds = wrapper.Core(tmp_path / "core.gds", Box(0, 0, size, size).grown(190), pins), tmp_path / "a.gds"
    pinout = Pinout({}, *({name: name for name in group} for group in (names[:6], names[6:])), [])
    assert wrapper.fits(core, "1x2", pinout)
    tile = wrapper.Wrapper(core, "1x2", pinout)
    tile.write_gds("tt_um_a", gds)
    assert run_drc(gds).violations == []
    nets = Nets(load(gds))
    wires = [nets.wiring.at(pin.layer, db.Box(*pin.box).center()) for pin in tile.pins.values()]
    assert wires == [nets.labelled[name][0][0] for name in tile.pins] and len(set(wires)) == 22


def test_a_macro_shows_its_pins_and_blocks_the_rest_of_its_metal(tmp_path):
    made = export_macro(design(tmp_path), tmp_path / "out")
    drawing, (outline, shapes) = load(made.gds), read_lef(made.gds.with_suffix(".lef"))
    assert math.isclose(outline.area() / 1e6, made.area_um2, rel_tol=1e-4)
    for label in drawing.labels:
        assert shapes[f"{label.layer}.PIN"].interacting(db.Region(db.Box(label.at, label.at).enlarged(1, 1))).count()
    for metal in ("met1", "met2", "met3", "met4"):
        pins, blocked = shapes.get(f"{metal}.PIN", db.Region()), shapes[f"{metal}.OBS"]
        assert (drawing[metal] - pins - blocked).is_empty() and (pins & blocked).is_empty()
    assert made.gds.with_suffix(".lef").read_text().count("USE SIGNAL") == 4
