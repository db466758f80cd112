"""The checks that do a repeated cell's work once, against the same checks on the flattened layout."""

import contextlib
import random
from collections import Counter, defaultdict

import klayout.db as db
import pytest

from afeflow.cells import Builder, Diode, to_spice
from afeflow.drc_lvs import gds, run_drc, run_lvs, run_pex
from afeflow.drc_lvs.gds import GdsFile
from afeflow.drc_lvs.hierarchy import cells, devices_of, trace
from afeflow.drc_lvs.hierarchy.stitched import Stitched
from afeflow.drc_lvs.pex.capacitance import capacitance
from afeflow.drc_lvs.pex.tiled import tiled_capacitance
from afeflow.flows import InputError, build_layout, load_design
from afeflow.flows.inputs.design import built_in_designs
from afeflow.flows.layout import lay_out
from afeflow.pdk.devices import KINDS
from afeflow.pdk.layers import LAYERS

B = db.Box


@pytest.fixture(autouse=True)
def small_cells_are_kept(monkeypatch):
    monkeypatch.setattr(cells, "CELL_COST", 1)
    monkeypatch.setattr(cells, "PLACEMENT_COST", 0)


@contextlib.contextmanager
def flat():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "CELL_COST", 1e9)
        yield


def both(work):
    kept = work()
    with flat():
        return kept, work()


def rules(path):
    return {violation.rule for violation in run_drc(path).violations}


def channel():
    b = Builder("channel", "inp", "out", "bias", "vdd", "vss")
    b.mos("in", "nfet_01v8_lvt", d="mid", g="inp", s="vss", b="vss", w=4, l=1, nf=2)
    b.mos("load", "pfet_01v8", d="mid", g="bias", s="vdd", b="vdd", w=4, l=2, nf=2)
    b.mos("follow", "nfet_g5v0d10v5", d="vdd", g="mid", s="out", b="vss", w=2, l=0.5)
    b.res("pull", "res_xhigh_po_0p35", a="out", b="vss", body="vss", l=12)
    b.cap("miller", top="mid", bottom="out", unit=30e-15, m=2)
    b.add(Diode("clamp", "diode_pw2nd_05v5", "vss", "out", 1, 4))
    return b.build()


class Array:
    """Six channels that the engine made, and a copy of them with more shapes or a placement moved."""

    def __init__(self, folder):
        own = [f"{port}{k}" for port in ("inp", "out") for k in range(6)]
        b, one = Builder("six", *own, "bias", "vdd", "vss"), channel()
        for k in range(6):
            b.instance(f"ch{k}", one, inp=f"inp{k}", out=f"out{k}", bias="bias", vdd="vdd", vss="vss")
        b.want(keep=["channel"])
        made = lay_out(b.build())
        self.gds, self.netlist = folder / "six.gds", folder / "six.spice"
        made.write_gds(self.gds)
        self.netlist.write_text(to_spice(made.circuit))

    def with_fault(self, kind, seed, path):
        layout, rng = db.Layout(), random.Random(f"{kind} {seed}")
        layout.read(str(self.gds))
        top = layout.top_cell()
        FAULTS[kind](layout, top, rng.choice(list(top.each_inst())), rng)
        layout.write(str(path))
        return path


@pytest.fixture(scope="module")
def array(tmp_path_factory):
    return Array(tmp_path_factory.mktemp("array"))


def shapes_of(layout, instance, name):
    region = db.Region(instance.cell.begin_shapes_rec(layout.layer(*LAYERS[name].gds)))
    return region.merged().transformed(instance.trans)


def draw(layout, cell, name, shape):
    cell.shapes(layout.layer(*LAYERS[name].gds)).insert(shape)


def near_the_border(layout, top, instance, rng):
    """A shape of the parent's, just off the outermost edge that the cell has on some layer."""
    name = rng.choice(["nwell", "tap", "psdm", "li", "met1", "met2", "met3"])
    box, gap = shapes_of(layout, instance, name).bbox(), rng.randrange(5, 140, 5)
    sides = (
        B(box.right + gap, box.bottom, box.right + 900, box.top),
        B(box.left, box.top + gap, box.right, box.top + 900),
    )
    draw(layout, top, name, rng.choice(sides))


def wire_across(layout, top, instance, rng):
    name, box = rng.choice(["met1", "met2", "met3", "met4"]), instance.bbox()
    y = rng.choice(list(shapes_of(layout, instance, name).each())).bbox().top + rng.randrange(-200, 200, 5)
    draw(layout, top, name, B(box.left, y, box.right, y + 400))


def via_from_above(layout, top, instance, rng):
    cut, below = rng.choice([("mcon", "li"), ("via", "met1"), ("via2", "met2"), ("via3", "capm"), ("via3", "met3")])
    at = next(rng.choice(list(shapes_of(layout, instance, below).each())).each_point_hull())
    draw(layout, top, cut, B(at, at + db.Vector(200, 200)))


def layer_over_a_device(layout, top, instance, rng):
    device = rng.choice(list(shapes_of(layout, instance, rng.choice(["diff", "poly_res"])).each()))
    draw(layout, top, rng.choice(["lvtn", "hvi", "nwell", "poly", "psdm", "diff"]), device.bbox().enlarged(200))


def moved(_, __, instance, rng):
    step = rng.choice([1, 100, 640, 1500])
    instance.transform(db.Trans(*rng.choice([(step, 0), (-step, 0), (0, step), (0, -step)])))


def cut_wire(layout, top, _, rng):
    shapes = [top.shapes(layout.layer(*LAYERS[name].gds)) for name in ("via", "via2", "via3")]
    rng.choice([one for one in shapes if not one.is_empty()]).clear()


def inside_the_cell(layout, _, instance, rng):
    name = rng.choice(["poly", "li", "met1", "met2"])
    box = rng.choice(list(shapes_of(layout, instance, name).each())).bbox().transformed(instance.trans.inverted())
    draw(layout, instance.cell, name, B(box.left - 1200, box.bottom, box.left + 100, box.bottom + 100))


FAULTS = {
    fault.__name__: fault
    for fault in (near_the_border, wire_across, via_from_above, layer_over_a_device, moved, cut_wire, inside_the_cell)
}


def test_an_array_is_checked_by_its_cell_and_is_clean(array, tmp_path):
    nets = trace(GdsFile(array.gds))
    assert isinstance(nets, Stitched) and (len(nets.placed), len(nets.parts)) == (7, 2)
    assert rules(array.gds) == set()
    assert run_lvs(array.gds, array.netlist, database=tmp_path / "a.lvsdb").problems == []
    db.LayoutVsSchematic().read(str(tmp_path / "a.lvsdb"))


@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 14), marks=pytest.mark.slow)])
def test_a_seeded_fault_gets_the_flat_verdicts(array, kind, seeds, tmp_path):
    caught = 0
    for seed in seeds:
        path = array.with_fault(kind, seed, tmp_path / "a.gds")
        kept, whole = both(lambda path=path: (rules(path), run_lvs(path, array.netlist).match))
        assert kept == whole, seed
        caught += kept != (set(), True)
    assert caught


def extracted(path):
    """The devices, the junctions, and each capacitor in femtofarads."""
    rows = [line.split() for line in path.read_text().splitlines()]
    widths = Counter()
    for name, *words in (row for row in rows if row[0][0] == "X"):
        sizes = {key: float(value) for key, value in (word.split("=") for word in words if "=" in word)}
        nets = frozenset(word for word in words if "=" not in word)
        widths[name.rpartition("__")[0], nets] += sizes["m"] * (sizes.get("ad", 1) + sizes.get("as", 0))
    junctions = sorted(row for row in rows if row[:2] == ["*", "junction"])
    return widths, junctions, {(a, b): float(value) * 1e15 for _, a, b, value in (r for r in rows if r[0][0] == "C")}


@pytest.mark.parametrize("with_plate", [False, True])
def test_extraction_gives_the_flat_netlist(array, with_plate, tmp_path):
    layout = db.Layout()
    layout.read(str(array.gds))
    if with_plate:  # floating, over parts of several channels
        draw(layout, layout.top_cell(), "met5", layout.top_cell().bbox().enlarged(-12000))
    layout.write(str(tmp_path / "a.gds"))

    def netlist():
        run_pex(tmp_path / "a.gds", tmp_path / "x", schematic=array.netlist)
        return extracted(tmp_path / "x")

    (devices, junctions, farads), (flat_devices, flat_junctions, flat_farads) = both(netlist)
    assert devices == pytest.approx(flat_devices, rel=1e-3) and junctions == flat_junctions
    assert farads == pytest.approx(flat_farads, rel=1e-4)
    assert any("ch0" in a and "ch0" not in b and "ch" in b for a, b in farads), "neighbours couple"


def by_named_nets(path):
    """The joints inside resistors have no name, and are numbered as they are found."""
    found = Counter()
    for nets, femtofarads in extracted(path)[2].items():
        found[frozenset("" if net.startswith("_net") else net for net in nets)] += femtofarads
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_designs())
def test_a_built_in_design_has_the_flat_verdicts_and_capacitances(name, tmp_path):
    made = build_layout(load_design(name), tmp_path)

    def findings():
        run_pex(made.gds, tmp_path / "x", schematic=made.schematic)
        return rules(made.gds), run_lvs(made.gds, made.schematic).match, by_named_nets(tmp_path / "x")

    (*verdicts, farads), (*flat_verdicts, flat_farads) = both(findings)
    assert verdicts == flat_verdicts == [set(), True]
    assert farads == pytest.approx(flat_farads, rel=1e-4)


def jumble(path, cell_gds, seed):
    """One cell turned and mirrored at random, apart, abutting and overlapping, under random shapes of the parent's."""
    layout, rng = db.Layout(), random.Random(seed)
    layout.read(str(cell_gds))
    cell, top, x = layout.top_cell(), layout.create_cell("jumble"), 0
    for _ in range(3):
        turned = db.Trans(rng.randrange(4), rng.random() < 0.5)
        box = cell.bbox().transformed(turned)
        top.insert(db.CellInstArray(cell, db.Trans(x - box.left, rng.randrange(0, 9000, 5) - box.bottom) * turned))
        x += box.width() + rng.choice([-1500, -300, 0, 100, 900, 5000, 40000])
    for _ in range(rng.randrange(8)):
        at = db.Point(rng.randrange(0, x, 5), rng.randrange(0, top.bbox().top, 5))
        size = db.Vector(*rng.sample([rng.randrange(100, 900, 5), rng.randrange(100, 40000, 5)], 2))
        draw(layout, top, rng.choice(["li", "met1", "met2", "met3", "met4", "met5", "nwell"]), B(at, at + size))
    layout.write(str(path))
    return path


@pytest.fixture(scope="module")
def lone_channel(tmp_path_factory):
    path = tmp_path_factory.mktemp("lone") / "channel.gds"
    lay_out(channel()).write_gds(path)
    return path


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 40))])
def test_any_arrangement_has_the_flat_rules_nets_and_capacitance(lone_channel, seed, tmp_path):
    path = jumble(tmp_path / "a.gds", lone_channel, seed)

    def found():
        nets = trace(GdsFile(path))
        drawn, loads = devices_of(nets), defaultdict(Counter)
        for one in drawn.devices:
            for terminal, contact in zip(KINDS[one.kind].terminals, one.contacts, strict=True):
                loads[contact.net][one.kind, one.sizes, terminal] += one.copies
        totals = Counter()
        if not drawn.problems:
            for pair, farads in (tiled_capacitance if isinstance(nets, Stitched) else capacitance)(nets).items():
                totals.update(dict.fromkeys(pair, farads * 1e15))
        circuit = sorted(sorted(load.items()) for load in loads.values())
        return (rules(path), bool(drawn.problems), len(nets.through_well), circuit), sorted(totals.values())

    (verdicts, totals), (flat_verdicts, flat_totals) = both(found)
    assert verdicts == flat_verdicts and totals == pytest.approx(flat_totals, rel=1e-6)


def gates_on_a_shared_wire(path, count, length, marker_in=None):
    """Each cell has a gate of 1 µm² under a met1 pad. The parent's met1 joins them all, and goes on for `length`."""
    layout = db.Layout()
    top, cell = layout.create_cell("top"), layout.create_cell("gate")
    cut, pad = B(400, 2400, 570, 2570), B(0, 2000, 1000, 3000)
    shapes = {"diff": B(-500, 0, 1500, 1000), "poly": B(0, -200, 1000, 3000), "li": pad, "met1": pad}
    for name, box in (shapes | {"licon": cut, "mcon": cut}).items():
        draw(layout, cell, name, box)
    top.insert(db.CellInstArray(cell, db.Trans(), db.Vector(-5000, 0), db.Vector(), count, 1))
    draw(layout, top, "met1", B(-5000 * (count - 1), 2000, length - 5000 * (count - 1) - 1000, 3000))
    if marker_in:  # a resistor between the last two gates
        draw(layout, layout.cell(marker_in), "met1_res", B(-3000, 2000, -2000, 3000))
    layout.write(str(path))
    return path


@pytest.mark.parametrize(("microns", "fails"), [(1666, False), (1667, True)])
@pytest.mark.parametrize("marker_in", [None, "top", "gate"])
def test_an_antenna_is_shared_by_the_gates_of_all_the_cells_on_it(microns, fails, marker_in, tmp_path):
    path = gates_on_a_shared_wire(tmp_path / "a.gds", 3, microns * 1000, marker_in)
    assert isinstance(trace(GdsFile(path)), Stitched)
    assert both(lambda: "ar.met1.1" in rules(path)) == (fails, fails)


@pytest.mark.parametrize("has_tap", [True, False])
def test_a_well_may_have_its_only_tap_in_the_parent_far_away(has_tap, tmp_path):
    layout = db.Layout()
    top, cell = layout.create_cell("top"), layout.create_cell("well")
    draw(layout, cell, "nwell", B(0, 0, 30000, 3000))
    top.insert(db.CellInstArray(cell, db.Trans(), db.Vector(30000, 0), db.Vector(), 5, 1))
    for name in ("tap", "licon") if has_tap else ():
        draw(layout, top, name, B(1000, 1000, 1170, 1170))
    layout.write(str(tmp_path / "a.gds"))
    assert both(lambda: "nwell.4" in rules(tmp_path / "a.gds")) == (not has_tap, not has_tap)


def test_the_size_limit_counts_a_repeated_cell_once(array, monkeypatch):
    file = GdsFile(array.gds)
    monkeypatch.setattr(gds, "MAX_SHAPES", file.flat_shapes[file.top.cell_index()] // 2)
    assert run_lvs(array.gds, array.netlist).match
    with flat(), pytest.raises(InputError, match="the limit is"):
        run_lvs(array.gds, array.netlist)


WIDE, NARROW, AROUND = B(0, 0, 3000, 1000), B(1000, 0, 2000, 1000), B(-500, -500, 3500, 1500)
DEVICES = {
    "cap_mim_m3_1": {"met3": AROUND, "capm": WIDE},
    "nfet_01v8": {"diff": WIDE, "poly": NARROW.enlarged(0, 200), "nsdm": AROUND},
    "cap_var_lvt": {"tap": WIDE, "poly": NARROW.enlarged(0, 200), "nsdm": AROUND, "nwell": AROUND},
    "res_generic_m1": {"met1": WIDE, "met1_res": NARROW},
    "res_generic_po": {"poly": WIDE, "poly_res": NARROW},
    "diode_pw2nd_05v5": {"diff": WIDE, "diode_id": WIDE, "nsdm": AROUND},
}


@pytest.mark.parametrize("kind", DEVICES)
@pytest.mark.parametrize("again_in_parent", [False, True])
def test_a_device_drawn_twice_in_one_place_counts_once(kind, again_in_parent, tmp_path):
    layout = db.Layout()
    top, cell = layout.create_cell("top"), layout.create_cell("device")
    for name, box in DEVICES[kind].items():
        for owner in (cell, top) if again_in_parent else (cell,):
            draw(layout, owner, name, box)
    for x in (0, 10000, 20000) if again_in_parent else (0, 0, 10000, 20000):
        top.insert(db.CellInstArray(cell, db.Trans(x, 0)))
    layout.write(str(tmp_path / "a.gds"))
    nets = trace(GdsFile(tmp_path / "a.gds"))
    assert isinstance(nets, Stitched)
    assert [(one.kind, one.copies) for one in devices_of(nets).devices] == [(kind, 1)] * 3
