"""Standard cells, and a user's own finished cell."""

import gzip
import random
from dataclasses import replace

import klayout.db as db
import pytest

from afeflow.cells import Builder, to_spice
from afeflow.flows import InputError, load_design
from afeflow.flows.inputs.library import BUILT_IN, Library
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.ready.master import read_master
from afeflow.flows.layout.ready.rows import Use, _tap_for

from circuits import OTA, checked, shapes

NAMES = sorted(path.stem for path in Library().layout_of(f"{BUILT_IN}__inv_1").parents[1].glob("*/*.gds"))
LOGIC = [name for name in NAMES if not any(word in name for word in ("lpflow", "probe", "macro", "tap", "fill"))]
RAILS = {"VGND": "vss", "VNB": "vss", "VPB": "vdd", "VPWR": "vdd"}


def ports_of(name):
    text = Library().netlist_of(name).read_text().replace("\n+", " ")
    return next(line for line in text.splitlines() if line.startswith(".subckt")).split()[2:]


def netlist(folder, names, rails=RAILS, seed=0, more=""):
    """The cells, each pin on a net that it shares with a few neighbours."""
    rng, lines, used = random.Random(seed), [], {}
    for k, name in enumerate(names):
        nets = [rails.get(port) or f"n{2 * k + rng.randrange(6)}" for port in ports_of(name)]
        lines.append(f"X{k} {' '.join(nets)} {name}")
        used |= dict.fromkeys(nets)
    ports = dict.fromkeys([*rails.values(), *list(used)[:4]])
    path = folder / "logic.spice"
    path.write_text("\n".join([f".subckt logic {' '.join(ports)}", *lines, more, ".ends", ""]))
    return load_design(path).circuit


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))])
def test_standard_cells_go_in_tapped_rows(seed, tmp_path):
    names = random.Random(seed).sample(LOGIC, 14)
    artwork = checked(netlist(tmp_path, names, seed=seed), tmp_path).artwork
    placed = [reference.cell.name for reference in artwork.references]
    assert sorted(name for name in placed if "tap" not in name) == sorted(names)
    assert f"{BUILT_IN}__tapvpwrvgnd_1" in placed
    assert len({reference.y for reference in artwork.references}) < len(names) / 2


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, len(LOGIC), 40))
def test_every_logic_cell_can_be_wired(first, tmp_path):
    names = LOGIC[first : first + 40]
    assert len(checked(netlist(tmp_path, names), tmp_path).artwork.references) > len(names)


def test_bodies_that_are_not_on_the_rails_get_taps_of_their_own(tmp_path):
    circuit = netlist(tmp_path, [f"{BUILT_IN}__nand2_1"] * 2, RAILS | {"VPB": "vwell", "VGND": "vlow"})
    assert f"{BUILT_IN}__tap_1" in {reference.cell.name for reference in checked(circuit, tmp_path).artwork.references}


def test_cells_off_the_substrate_go_in_a_deep_well(tmp_path):
    more = "XM n0 n1 avss avss sky130_fd_pr__nfet_01v8 W=1 L=1"
    circuit = netlist(tmp_path, [f"{BUILT_IN}__inv_1"] * 2, RAILS | {"": "avss"}, more=more)
    circuit = replace(circuit, intent=circuit.intent.model_copy(update={"substrate": "avss"}))
    artwork = checked(circuit, tmp_path).artwork
    hull = artwork.layers["dnwell"].bbox()
    assert all(hull.contains(db.Point(reference.x, reference.y)) for reference in artwork.references)


@pytest.fixture(scope="module")
def finished_ota(tmp_path_factory):
    """A layout of our own stands for the user's, moved off the routing grid."""
    folder, made = tmp_path_factory.mktemp("library"), lay_out(load_design(OTA).circuit)
    made.write_gds(folder / "ota5.gds")
    layout = db.Layout()
    layout.read(str(folder / "ota5.gds"))
    layout.top_cell().transform(db.Trans(db.Trans.R90, 1235, -4005))
    layout.write(str(folder / "ota5.gds"))
    (folder / "ota5.spice").write_text(to_spice(made.circuit))
    return replace(made.circuit, gds=folder / "ota5.gds")


def test_a_finished_cell_is_placed_as_it_is(finished_ota, tmp_path):
    b = Builder("twice", "a", "b", "vdd", "vss")
    b.instance("x1", finished_ota, inp="a", inn="m", out="m", ibias="i")
    b.instance("x2", finished_ota, inp="m", inn="b", out="b", ibias="i")
    b.res("r", "res_xhigh_po_0p35", a="vdd", b="i", body="vss", l=30)
    made = checked(b.build(), tmp_path)
    assert shapes(tmp_path / "a.gds", "ota5") == shapes(finished_ota.gds, "ota5")
    layout = db.Layout()
    layout.read(str(tmp_path / "a.gds"))
    centre = next(one.dbbox().center() for one in layout.top_cell().each_inst() if one.cell.name == "ota5")
    x, y = centre.x, centre.y
    assert (made.ready_made_at((x, y, x + 1, y + 1)), made.ready_made_at((0, 0, x, y))) == ("ota5", None)


def test_a_finished_cell_without_a_pin_is_refused(finished_ota):
    def name(net):
        return "output" if net == "out" else net

    devices = tuple(device.renamed(device.name, name) for device in finished_ota.devices)
    renamed = replace(finished_ota, ports=tuple(map(name, finished_ota.ports)), devices=devices)
    b = Builder("top", *renamed.ports)
    b.instance("x", renamed)
    with pytest.raises(InputError, match=r"ota5\.gds: cell ota5 has no pin labelled output"):
        lay_out(b.build())


@pytest.mark.parametrize("name", ["dfxtp_4", "a222oi_1"])
def test_a_cell_whose_pins_fall_between_the_tracks_is_moved_on_the_grid(name, tmp_path):
    assert len(checked(netlist(tmp_path, [f"{BUILT_IN}__{name}"]), tmp_path).artwork.references) == 3


def test_a_file_that_is_no_gds_is_refused_by_name(tmp_path):
    (tmp_path / "cell.gds").write_text("not a layout")
    with pytest.raises(InputError, match=r"cell\.gds: not a readable GDS file"):
        read_master(tmp_path / "cell.gds", "cell")


@pytest.mark.parametrize("suffix", [".gds2", ".gds.gz", ".GDS"])
def test_the_tap_cell_is_found_in_any_kind_of_layout_file(suffix, tmp_path):
    inverter, tap = f"{BUILT_IN}__inv_1", f"{BUILT_IN}__tapvpwrvgnd_1"
    for name in (inverter, tap):
        data = Library().layout_of(name).read_bytes()
        (tmp_path / f"{name}{suffix}").write_bytes(gzip.compress(data) if suffix.endswith(".gz") else data)
    (tmp_path / f"{tap}.cdl").touch()
    use = Use("x", read_master(tmp_path / f"{inverter}{suffix}", inverter), {})
    assert _tap_for(use).master.gds == tmp_path / f"{tap}{suffix}"
