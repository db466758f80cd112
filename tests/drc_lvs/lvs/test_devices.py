"""Each kind of device is recognised and measured, and anything else fails."""

import pytest

from afeflow.cells.passives import net_tie
from afeflow.cells.spice import device_line
from afeflow.pdk.devices import CAPACITORS, MOS, OTHER_DEVICES, RESISTORS

PORTS = "d g s b"
NFET = "d g s b @nfet_01v8 w=2 l=1"
TIE = device_line(net_tie("tie", "a", "b"))


@pytest.mark.parametrize("kind", MOS)
def test_a_transistor_matches_its_own_kind_and_no_other(sketch, kind):
    sketch.mos(kind, 0, "dgsb")
    for other in MOS:
        problems = sketch.problems(PORTS, f"s g d b @{other} w=2 l=1")
        assert not problems if other == kind else kind in problems and "(1.400, 1.000)" in problems


@pytest.mark.parametrize(
    ("size", "matches"),
    [("w=2.015 l=1", True), ("w=2.025 l=1", False), ("w=2 l=1.015", False), ("w=4 l=2", False),
     ("w=1 l=1 m=2", True), ("w=2 l=1 m=2", False), ("w=2 l=1 nf=2", True)],
)  # fmt: skip
def test_sizes_agree_within_one_percent(sketch, size, matches):
    sketch.mos("nfet_01v8", 0, "dgsb")
    problems = sketch.problems(PORTS, f"d g s b @nfet_01v8 {size}")
    assert not problems if matches else "is drawn as nfet_01v8 W=2 L=1 at (1.400, 1.000)" in problems


@pytest.mark.parametrize("kind", [name for name, kind in RESISTORS.items() if kind.implant])
def test_resistors(sketch, kind):
    info = RESISTORS[kind]
    w = info.w or 1.0
    sketch.resistor([(0, 0), (0, 10)], w, "ab", info.implant)
    sketch.tap("p", 8, 0, "sub")
    assert not sketch.problems("a b sub", f"b a sub @{kind} w={w} l=10")
    assert "L=10 at" in sketch.problems("a b sub", f"a b sub @{kind} w={w} l=10.2")
    other = kind.replace("xhigh", "high") if "xhigh" in kind else kind.replace("high", "xhigh")
    assert sketch.problems("a b sub", f"a b sub @{other} w={w} l=10")
    assert sketch.problems("a b sub", f"a b a @{kind} w={w} l=10")


def test_each_bend_of_a_serpentine_takes_off_half_a_square(sketch):
    sketch.resistor([(0, 0), (0, 5), (2, 5), (2, 0)], 0.69, "ab")
    sketch.tap("p", 8, 0, "sub")
    assert not sketch.problems("a b sub", f"a b sub @res_xhigh_po_0p69 l={12 - 0.69}")
    assert sketch.problems("a b sub", "a b sub @res_xhigh_po_0p69 l=12")


def test_segments_merge_in_series_but_not_across_a_port(sketch):
    sketch.resistor([(0, 0), (0, 10)], nets=("a", "mid"))
    sketch.resistor([(2, 0), (2, 10)], nets=("b", None))
    sketch.wire((0, 11), (2, 11))
    sketch.tap("p", 8, 0, "sub")
    whole = "a b sub @res_xhigh_po_0p35 l=20"
    assert not sketch.problems("a b sub", whole)
    assert sketch.problems("a b mid sub", whole)
    assert not sketch.problems("a b mid sub", *(f"{end} mid sub @res_xhigh_po_0p35 l=10" for end in "ab"))


def test_parallel_resistors_with_a_loose_end_are_not_a_chain(sketch):
    for x in (0, 2):
        sketch.resistor([(x, 0), (x, 10)], nets=("a", None))
    sketch.wire((0, 11), (2, 11))
    sketch.wire((0, -1), (2, -1))
    sketch.tap("p", 8, 0, "sub")
    assert not sketch.problems("a sub", "a loose sub @res_xhigh_po_0p35 l=10 m=2")
    assert sketch.problems("a sub", "a loose sub @res_xhigh_po_0p35 l=10")


def test_parallel_resistors_with_a_loose_end_may_be_folded(sketch):
    for x in (0, 2):
        sketch.resistor([(x, 0), (x, 10)], nets=("a", None))
        sketch.resistor([(x, 16), (x, 26)], nets=(None, None))
        sketch.wire((x, 11), (x, 15))
    sketch.wire((0, 27), (2, 27))
    sketch.wire((0, -1), (2, -1))
    sketch.tap("p", 8, 0, "sub")
    assert not sketch.problems("a sub", "a loose sub @res_xhigh_po_0p35 l=20 m=2")
    for wrong in ("a loose sub @{} l=40", "a loose sub @{} l=10 m=2", "a sub sub @{} l=20 m=2"):
        assert sketch.problems("a sub", wrong.format("res_xhigh_po_0p35"))


@pytest.mark.parametrize("kind", CAPACITORS)
def test_capacitors(sketch, kind):
    sketch.capacitor(kind, 0, 4, 6, "tb")
    assert not sketch.problems("t b", f"t b @{kind} w=4 l=6")
    for wrong in ("b t @{} w=4 l=6", "t b @{} w=3 l=8", "t b @{} w=4 l=6 m=2"):
        assert sketch.problems("t b", wrong.format(kind))
    sketch.erase(CAPACITORS[kind].bottom, 3.5, -1, 5, 7)
    assert "not wholly over" in sketch.problems("t b", f"t b @{kind} w=4 l=6")


@pytest.mark.parametrize(("kind", "own", "other"), [("diode_pw2nd_05v5", "n", "p"), ("diode_pd2nw_05v5", "p", "n")])
def test_diodes(sketch, kind, own, other):
    sketch.box(f"diff diode_id {own}sdm", 0, 0, 1, 2)
    sketch.box("nwell" * (own == "p"), -1, -1, 4, 3)
    sketch.contact(0.5, 1, own)
    sketch.tap(other, 3, 1, other)
    assert not sketch.problems("p n", f"p n @{kind} area=2e12 perim=6e6")
    for wrong in ("n p @{} area=2e12 perim=6e6", "p n @{} area=2.1e12 perim=6e6", "p n @{} area=2e12 perim=7e6"):
        assert sketch.problems("p n", wrong.format(kind))


def test_a_dummy_transistor_must_be_in_both(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    dummy = "b b b b @nfet_01v8 w=2 l=1"
    assert "D1 (nfet_01v8 W=2 L=1), on b, b, b, b, matches nothing" in sketch.problems(PORTS, NFET, dummy)
    sketch.mos("nfet_01v8", 10, tap=False)
    for point in ((10, 0.2), (11, -0.5), (13, 0.2)):
        sketch.wire(point, (point[0], -2), (1, -2))
    assert "at (11.400, 1.000)" in sketch.problems(PORTS, NFET)
    assert not sketch.problems(PORTS, NFET, dummy)


def test_a_dummy_plate_must_be_in_both(sketch):
    sketch.capacitor("cap_mim_m3_1", 0, 4, 4, "tb")
    sketch.capacitor("cap_mim_m3_1", 10, 4, 4)
    assert "at (12.000, 2.000)" in sketch.problems("t b", "t b @cap_mim_m3_1 w=4 l=4")


def test_bare_poly_spare_metal_and_annotations_are_no_device(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.box("poly met2", 6, 0, 7, 3)
    sketch.box((236, 0), -5, -5, 9, 9)
    assert not sketch.problems(PORTS, NFET)


@pytest.mark.parametrize("layer", [*OTHER_DEVICES, (18, 20), (200, 7)])
def test_an_unknown_layer_or_device_fails(sketch, layer):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.box(layer, 6, 0, 8, 2)
    assert f"({layer[0]}/{layer[1]}) near (7.000, 1.000)" in sketch.problems(PORTS, NFET)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda s: s.box("hvi hvtp", -1, -1, 4, 3), "implants make no supported kind"),
        (lambda s: s.box("lvtn", -1, -1, 4, 1), "implants make no supported kind"),
        (lambda s: s.box("nwell", 1.4, -1, 4, 3), "does not have its 4 terminals"),
        (lambda s: s.erase("nsdm", -1, -1, 0.5, 3), "diffusion without its implant"),
        (lambda s: s.erase("psdm", 0, -3, 2, -1), "a tap without its well's implant"),
        (lambda s: s.box("nsdm", 0, -3, 2, -1), "a tap without its well's implant"),
        (lambda s: s.box("diff psdm nwell pnp_id", 6, 0, 7, 1), "a bipolar transistor of no supported kind"),
        (lambda s: s.erase("poly", 0, 1.5, 3, 3), "does not have its 4 terminals"),
        (lambda s: s.box("poly", 0.9, -2.5, 1.1, -1.5), "poly over a tap"),
        (lambda s: s.box("poly poly_res rpm", 6, 0, 7, 3), "a poly resistor of no supported kind"),
        (lambda s: s.box("diff nsdm diode_id hvtp", 6, 0, 7, 1), "a diode of no supported kind"),
    ],
)
def test_a_broken_device_fails(sketch, fault, said):
    sketch.mos("nfet_01v8", 0, "dgsb")
    fault(sketch)
    assert said in sketch.problems(PORTS, NFET)


@pytest.mark.parametrize(
    ("wanted", "w", "l", "matches"),
    [
        ("R1 a b @res_generic_m1 w=1 l=5", 1, 5, True),
        ("R1 a b @res_generic_m1 w=1 l=5", 1, 1, False),
        ("R1 a b @res_generic_m1 w=10 l=10", 0.5, 0.5, False),
        ("R1 a b @res_generic_m1 w=1 l=1 m=2", 1, 1, False),
        (TIE, 0.5, 0.2, True),
        (TIE, 1, 5, False),
    ],
)
def test_only_a_net_tie_may_have_another_size(sketch, wanted, w, l, matches):
    sketch.box("met1", -1, 0, l + 1, w)
    sketch.box("met1_res", 0, 0, l, w)
    for net, x in (("a", -0.5), ("b", l + 0.5)):
        sketch.label(net, x, w / 2, (68, 5))
    problems = sketch.problems("a b", wanted)
    assert problems == "" if matches else "is drawn as res_generic_m1" in problems
