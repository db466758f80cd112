"""Every rule on geometry exactly at its limit, which must pass, and one grid step past it, which must fail."""

from pathlib import Path

import klayout.db as db
import pytest

from afeflow.drc_lvs.drc import check
from afeflow.drc_lvs.drc import geometry as g
from afeflow.drc_lvs.drc.table import CHECKS
from afeflow.drc_lvs.drc.tiled import group_of
from afeflow.drc_lvs.gds import Drawing
from afeflow.drc_lvs.nets import Nets
from afeflow.pdk.layers import CONDUCTORS, CUTS, LAYERS
from afeflow.pdk.rules import GRID, RULES, rule

B = db.Box
# The drawn layers that make up each region that a rule names.
MADE_OF = dict(
    pair.split("=")
    for pair in """difftap=diff active=diff ndiff=diff n_type=diff lv_difftap=diff pdiff=diff+nwell ntap=tap+nwell
    ptap=tap p_type=tap taps=tap hv_diff=diff+hvi hv_difftap=diff+hvi hv_ndiff=diff+hvi hv_pdiff=diff+hvi+nwell
    hv_ntap=tap+hvi+nwell hv_ptap=tap+hvi hv_nwell=nwell+hvi lv_nwell=nwell gate=diff+poly
    custom_gate=diff+poly other_gate=diff+poly cell_gate=diff+poly+std_cell hv_gate=diff+poly+hvi
    lvt_gate=diff+poly+lvtn hvt_gate=diff+poly+hvtp lvt_pmos_gate=diff+poly+lvtn+nwell other_pmos_gate=diff+poly+nwell
    resistor=poly+poly_res precision=poly+poly_res+rpm plain_poly=poly rpms=rpm
    square_licon=licon poly_licon=licon+poly gate_licon=licon+poly diff_licon=licon+diff active_licon=licon+diff
    tap_licon=licon+tap any_via3=via3 any_via4=via4 capm_cut=via3+capm cap2m_cut=via4+cap2m
    butting_tap=tap hv_butting_tap=tap+hvi hv_outside_well=diff+hvi hv_ndiode=diff+hvi+diode_id
    custom_hv_ndiff=diff+hvi hv_unbutted_ndiff=diff+hvi varactor=tap+poly+nwell hv_varactor=tap+poly+nwell+hvi
    varactor_poly=tap+poly+nwell field_poly=poly channel=diff+poly lvt_device=diff+poly+lvtn not_lvt_channel=diff+poly
    hvt_device=diff+poly+hvtp not_hvt_channel=diff+poly+nwell generic_body=poly+poly_res plain_wire=poly
    bridged_hv_nwell=nwell+hvi slot=licon+poly+rpm""".split()  # noqa: SIM905
)
SQUARE, LARGE = B(0, 0, 2000, 2000), B(-9000, -9000, 9000, 9000)


def put(region, shape):
    return [(layer, shape) for layer in MADE_OF.get(region, region).split("+")]


def broken(shapes, other_layers=None):
    layers = {name: db.Region() for name in LAYERS}
    for layer, shape in shapes:
        layers[layer].insert(shape)
    drawing = Drawing(
        Path("test.gds"), "test", {name: r.merged() for name, r in layers.items()}, [], other_layers or {}
    )
    return {violation.rule for violation in check(Nets(drawing)).violations}


def side_by_side(d, one, other=None, *_):
    shapes = put(one, SQUARE) + put(other or one, SQUARE.moved(2000 + d, 0))
    return shapes + put("diff", SQUARE.moved(4000 + d, 0)) * (other == "butting_tap")


def transistor(gate, width, length, past_diff=500, past_gate=500):
    marks = [(layer, LARGE) for layer, _ in put(gate, None) if layer not in ("diff", "tap", "poly")]
    silicon = "tap" if "varactor" in gate else "diff"
    return [(silicon, B(-past_gate, 0, length + 500, width)), ("poly", B(0, -past_diff, length, width + 500)), *marks]


def resistor(slots):
    return [
        ("poly", B(-500, -500, 3000, 9000)),
        ("poly_res", B(-500, 4000, 3000, 6000)),
        ("rpm", LARGE),
        *(("licon", s) for s in slots),
    ]


def extended(d, layer, inner):
    if layer == "precision":
        return [("poly", B(0, -d, 350, 9000)), ("poly_res", B(0, 0, 350, 3000)), ("rpm", LARGE)]
    return transistor(inner, 1000, 1000, **{"past_diff" if layer == "poly" else "past_gate": d})


def plates(d, plate, metal, other_plate=True):
    plate, inner = plate.removesuffix("_bottom"), SQUARE.enlarged(-140, -140)
    return side_by_side(d, metal) + put(plate, inner) + put(plate, inner.moved(2000 + d, 0)) * other_plate


def hv_diodes(*boxes):
    return [*(("diff", box) for box in boxes), ("hvi", LARGE), ("diode_id", LARGE)]


def far_from_tap(d, *wells):
    return [
        ("tap", B(-500, 0, 100, 500)),
        ("licon", B(-85, 100, 85, 270)),
        ("diff", B(d - 500, 0, d, 500)),
        *((w, B(-3000, -3000, 20000, 3000)) for w in wells),
    ]


BY_KIND = {
    g.width: lambda d, r: put(r, B(0, 0, d, 9000)),
    g.space: side_by_side,
    g.apart: side_by_side,
    g.spacing: side_by_side,
    g.implant_spacing: side_by_side,
    g.clearance: lambda d, one, other: (
        plates(d, one, other, other_plate=False) if one == "capm_bottom" else side_by_side(d, one, other)
    ),
    g.plate_space: plates,
    g.holder_space: plates,
    g.square_spacing: lambda d, one, other: put(one, SQUARE) + put(other, SQUARE.moved(2000 + d, 2000 + d)),
    g.spacing_across: lambda d, one, tap: side_by_side(d, one) + put(tap, B(2400, 0, 2600, 2000)),
    g.drain_spacing: lambda d, *_: [
        ("diff", B(-500, 0, 4000, 1000)),
        ("poly", B(0, -200, 500, 1200)),
        *((layer, B(500 + d, -200, 2000, 1200)) for layer in ("poly", "lvtn")),
    ],
    g.straight_width: lambda d, _: hv_diodes(B(0, 0, d - 2 * rule("hvntm.3"), 2000)),
    g.straight_space: lambda d, _: [
        *hv_diodes(B(-2000, 0, -370, 2000), B(d, 0, 3000, 2000)),
        ("tap", B(0, 0, d - 370, 2000)),
    ],
    g.longer_side: lambda d, r: put(r, B(0, 0, d, 350)),
    g.sandwich_length: lambda d, *_: [*side_by_side(d, "diff"), ("tap", B(2000, 0, 2000 + d, 2000))],
    g.wide_space: lambda d, r: put(r, B(-3005, 0, 0, 3005)) + put(r, B(d, 0, d + 500, 3005)),
    g.size: lambda d, r: put(r, B(0, 0, d, d)),
    g.enclosure: lambda d, outer, inner: put(inner, SQUARE) + put(outer, B(-d, -900, 2900, 2900)),
    g.implant_enclosure: lambda d, outer, inner, _: put(inner, SQUARE) + put(outer, B(-d, -900, 2900, 2900)),
    g.end_enclosure: lambda d, outer, inner: put(inner, SQUARE) + put(outer, B(-d, -5, 2900, 2900)),
    g.channel_width: lambda d, gate, _: transistor(gate, d, 1000),
    g.channel_length: lambda d, gate, _: transistor(gate, 1000, d),
    g.extension: extended,
    g.butting_length: lambda d, tap, _: put(tap, B(0, 0, d, 1000)) + put("diff", B(-1000, 0, 0, 1000)),
    g.slot_width: lambda d, _: resistor([B(0, 0, d, 2000)]),
    g.slot_length: lambda d, *_: resistor([B(0, 0, 190, d)]),
    g.slot_space: lambda d, _: resistor([B(0, 0, 190, 2000), B(190 + d, 0, 380 + d, 2000)]),
    g.well_wall: lambda d, *_: [("dnwell", LARGE), ("nwell", LARGE.enlarged(d, d))],
    g.well_hole: lambda d, *_: [
        ("dnwell", LARGE),
        ("nwell", db.Region(LARGE.enlarged(400, 400)) - LARGE.enlarged(-d, -d)),
    ],
    g.substrate_reach: lambda d, *_: far_from_tap(d),
    g.well_reach: lambda d, _, __, well: far_from_tap(d, "dnwell" if well == "pwell" else well),
}
MAXIMA = (g.substrate_reach, g.well_reach)
ELL = db.Region([db.Polygon(SQUARE), db.Polygon(B(0, 0, 2005, 1000))])
CUT = B(500, 500, 670, 670)
# Rules without a value: what is drawn either way, then what makes it legal and what makes it illegal.
FORBIDDEN = {
    "x.1b": ([], [("met1", SQUARE.moved(5, 0))], [("met1", SQUARE.moved(1, 0))]),
    "x.2": ([], [("poly", SQUARE)], [("poly", db.Polygon([(0, 0), (0, 900), (900, 1800), (900, 0)]))]),
    "x.3a": ([], *([("met1", db.Polygon([(0, 0), (0, 900), (900, y), (900, 0)]))] for y in (1800, 1805))),
    "dnwell.5": (put("pdiff", SQUARE), [("dnwell", SQUARE)], [("dnwell", SQUARE.moved(5, 0))]),
    "lvtn.10": (put("lvtn", SQUARE), *([("nwell", SQUARE.moved(x, 0))] for x in (2005, 2000))),
    "difftap.res": ([("diff_res", SQUARE), ("nsdm", LARGE)], [("diff", SQUARE)], [("diff", SQUARE.moved(5, 0))]),
    "difftap.6": (put("diff", SQUARE), *([("tap", B(2000, 0, 3000, top))] for top in (2000, 1995))),
    "var.7": ([("nwell", LARGE), *put("varactor", CUT)], *([("diff", CUT.moved(x, 0))] for x in (20000, 5000))),
    "licon.1.rpm": (put("rpm", SQUARE), *([("licon", CUT.moved(x, 0))] for x in (1505, 1500))),
    "cap2m.8.cut": (put("capm_cut", CUT), [("cap2m", CUT)], [("cap2m", CUT.moved(5, 0))]),
    "hvnwell.9": (put("nwell", SQUARE), [("hvi", SQUARE)], [("hvi", SQUARE.moved(5, 0))]),
    "nwell.4": (put("ntap", SQUARE), [("licon", CUT)], []),
    "licon.16": (put("tap", SQUARE), [("licon", CUT)], []),
    "nsd.8": (put("tap", SQUARE), [("nsdm", SQUARE.moved(2000, 0))], [("nsdm", SQUARE.moved(1995, 0))]),
    "psd.8": (put("ntap", SQUARE), [("psdm", SQUARE.moved(2000, 0))], [("psdm", SQUARE.moved(1995, 0))]),
    "licon.4": (put("diff_licon", CUT), [("li", CUT)], [("li", CUT.moved(5, 0))]),
    "ct.4": (put("mcon", CUT), [("li", CUT)], [("li", CUT.moved(5, 0))]),
    "licon.17": (put("poly_licon", CUT), [("diff", CUT.moved(170, 0))], [("diff", CUT.moved(165, 0))]),
    "poly.11": (put("diff", LARGE), [("poly", SQUARE)], [("poly", ELL)]),
    "capm.7": ([], [("capm", SQUARE)], [("capm", ELL)]),
    "cap2m.7": ([], [("cap2m", SQUARE)], [("cap2m", ELL)]),
}
FORBIDDEN_LAYERS = [name for name, limit in RULES.items() if limit.layer]
ANTENNAS = [name for name in RULES if name.startswith("ar.")]


def drawn(one, bad):
    if one.kind not in (g.area, g.hole_area):
        return BY_KIND[one.kind](rule(one.rule) + GRID * bad * (1 if one.kind in MAXIMA else -1), *one.regions)
    box = B(0, 0, GRID * (-(-round(RULES[one.rule].value * 1e6) // (200 * GRID)) - bad), 200)
    return put(one.regions[0], box if one.kind is g.area else db.Region(box.enlarged(2000, 2000)) - box)


@pytest.mark.parametrize(
    "one", [c for c in CHECKS if c.rule not in FORBIDDEN], ids=lambda c: f"{c.rule}-{'-'.join(c.regions)}"
)
def test_at_the_limit_and_past_it(one):
    assert one.rule not in broken(drawn(one, bad=False))
    assert one.rule in broken(drawn(one, bad=True))


@pytest.mark.parametrize("name", FORBIDDEN)
def test_what_is_forbidden(name):
    common, legal, illegal = FORBIDDEN[name]
    assert name not in broken(common + legal)
    assert name in broken(common + illegal)


@pytest.mark.parametrize("name", FORBIDDEN_LAYERS)
def test_a_forbidden_layer(name):
    assert broken([], {RULES[name].layer: SQUARE}) == {name}
    assert broken([], {(76, 20): SQUARE}) == set()


def antenna(layer, ratio, junction=False):
    """A gate of 1 µm² under a stack of single cuts, with `layer` extended to give the ratio."""
    stack = ["poly", "licon", *(name for pair in zip(CONDUCTORS, (*CUTS, None), strict=True) for name in pair if name)]
    pad, cut = B(0, 2000, 1000, 3000), B(400, 2400, 500, 2500)
    shapes = [("diff", B(-500, 0, 1500, 1000)), ("poly", B(0, -200, 1000, 3000))]
    shapes += [(name, pad if LAYERS[name].thickness else cut) for name in stack[1 : stack.index(layer)]]
    if junction:
        shapes += [("diff", B(3000, 2000, 4000, 3000)), ("licon", cut.moved(3000, 0)), ("li", B(0, 2000, 4000, 3000))]
    if not (thickness := LAYERS[layer].thickness):
        return [*shapes, (layer, B(0, 2000, 1000, 2000 + round(ratio * 1000)))]
    start = -200 if layer == "poly" else 2000
    return [*shapes, (layer, B(0, start, 1000, start + int(ratio / thickness * 500 - 1000) // GRID * GRID))]


@pytest.mark.parametrize("name", ANTENNAS)
def test_antenna_ratio(name):
    layer, limit = name.split(".")[1], RULES[name].value
    assert name not in broken(antenna(layer, limit))
    assert name in broken(antenna(layer, limit * 1.003))


@pytest.mark.parametrize(("layer", "marker"), [("poly", "poly_short"), *((one, f"{one}_res") for one in CONDUCTORS)])
def test_an_antenna_goes_on_through_a_metal_resistor_or_a_tie(layer, marker):
    name, resistor = f"ar.{layer}.1", (marker, B(0, 4000, 1000, 5000))
    assert name not in broken([*antenna(layer, RULES[name].value), resistor])
    assert name in broken([*antenna(layer, RULES[name].value * 1.003), resistor])


def test_a_junction_raises_the_antenna_limit():
    assert "ar.met2.1" not in broken(antenna("met2", 3000, junction=True))
    assert "ar.met2.1" in broken(antenna("met2", 3010, junction=True))


def test_a_well_between_diffusion_and_tap_lengthens_the_way():
    wall = ("nwell", B(3000, -20000, 5000, 20000))
    assert "LU.2" not in broken(far_from_tap(10000))
    assert "LU.2" in broken([*far_from_tap(10000), wall])


def test_metal_of_exactly_3_um_is_not_wide():
    assert "m1.3b" not in broken([("met1", B(-3000, 0, 0, 9000)), ("met1", B(140, 0, 640, 9000))])


@pytest.mark.parametrize(("gap", "fails"), [(280, False), (275, True)])
def test_what_is_attached_to_wide_metal_is_spaced_round_its_corner(gap, fails):
    shapes = [B(-4000, -4000, 0, 0), B(-gap - 300, 0, -gap, 900), B(0, -400, 900, 0)]
    assert ("m1.3b" in broken([("met1", box) for box in shapes])) == fails


@pytest.mark.parametrize(("notch_from", "fails"), [(80, False), (75, True)])
def test_li_may_be_short_on_adjacent_sides_of_a_contact_away_from_their_corner(notch_from, fails):
    """The li has no margin along the contact's top, and a notch in its left side that starts lower down."""
    li = db.Region(B(-80, -500, 500, 170)) - B(-80, -500, 0, 170 - notch_from)
    assert ("li.5" in broken([("licon", B(0, 0, 170, 170)), ("li", li)])) == fails


def test_a_plain_poly_resistors_leads_are_ordinary_poly():
    shapes = [("poly", B(0, 0, 9000, 330)), ("poly_res", B(1000, 0, 3000, 330))]
    assert broken([*shapes, ("poly", B(6000, 540, 9000, 900))]) == set()
    assert broken([*shapes, ("poly", B(2000, 540, 9000, 900))]) == {"poly.9"}


@pytest.mark.parametrize(("step", "gap", "fails"), [(840, 2000, False), (640, 2100, False), (640, 2095, True)])
def test_an_ear_of_a_high_voltage_well_is_widened_before_its_spacing_is_measured(step, gap, fails):
    boxes = [B(-4000, 0, 0, 3000), B(-4000, -3000, -step, 0), B(gap, 0, 5000, 3000)]
    assert ("hvnwell.8" in broken([*(("nwell", box) for box in boxes), ("hvi", LARGE)])) == fails


def test_each_rule_reads_only_the_layers_of_its_group():
    """A layout with repeated cells is checked by groups of rules, each of which is given only some layers."""
    for one in CHECKS:
        shapes = FORBIDDEN[one.rule][0] + FORBIDDEN[one.rule][2] if one.rule in FORBIDDEN else drawn(one, bad=True)
        assert one.rule in broken([shape for shape in shapes if shape[0] in group_of(one).layers]), one


def test_no_rule_is_left_without_a_check():
    assert {one.rule for one in CHECKS} | {*FORBIDDEN, *ANTENNAS, *FORBIDDEN_LAYERS} == set(RULES) - {"wide"}
