"""Shorts, opens, ports, bodies and wells."""

import pytest

from afeflow.drc_lvs import run_lvs
from afeflow.pdk.errors import InputError

PORTS = "d g s b"
NFET, PFET = "d g s b @nfet_01v8 w=2 l=1", "d g s b @pfet_01v8 w=2 l=1"


def test_shorted_ports(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.wire((0, 0.2), (3, 0.2))
    assert "ports d and s are shorted; s is at (3.000, 0.200)" in sketch.problems(PORTS, NFET)


def test_swapped_ports(sketch):
    sketch.mos("nfet_01v8", 0, "gdsb")
    assert "net g at (0.000, 0.200)" in sketch.problems(PORTS, NFET)


def test_an_inner_net_that_is_open_is_not_mended_by_its_labels(sketch):
    sketch.mos("nfet_01v8", 0, ("d", "g", "x", "b"))
    sketch.mos("nfet_01v8", 10, ("x", "h", "s", None), tap=False)
    stack = "d g x b @nfet_01v8 w=2 l=1", "x h s b @nfet_01v8 w=2 l=1"
    assert "net x at" in sketch.problems("d g h s b", *stack)
    sketch.wire((3, 0.2), (10, 0.2))
    assert not sketch.problems("d g h s b", *stack)


def test_a_port_is_not_joined_by_its_labels(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.box("li", 6, 0, 7, 1)
    sketch.label("d", 6.5, 0.5)
    assert "port d is open" in sketch.problems(PORTS, NFET)


def test_a_missing_contact(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.erase("licon", 2.5, 0, 3.5, 1)
    assert sketch.problems(PORTS, NFET)


def test_labels_and_pins(sketch):
    sketch.mos("nfet_01v8", 0, "DGSB")
    assert not sketch.problems(PORTS, NFET)
    assert "port en has no label" in sketch.problems(f"{PORTS} en", NFET)
    sketch.label("en", 20, 20)
    assert "the label en at (20.000, 20.000) is on no conductor" in sketch.problems(f"{PORTS} en", NFET)
    sketch.box((67, 16), 19, 19, 21, 21)
    assert not sketch.problems(f"{PORTS} en", NFET)
    assert "the pin en at (20.000, 20.000) is not a port" in sketch.problems(PORTS, NFET)


def test_a_substrate_pin_that_no_device_uses(sketch):
    sketch.mos("pfet_01v8", 0, "dgsb")
    sketch.tap("p", 8, 0, "vss")
    assert not sketch.problems(f"{PORTS} vss", PFET)


@pytest.mark.parametrize(("kind", "layer"), [("nfet_01v8", (64, 59)), ("pfet_01v8", (64, 5))])
def test_a_body_needs_a_tap_or_a_label_on_its_well(sketch, kind, layer):
    device = f"d g s b @{kind} w=2 l=1"
    sketch.mos(kind, 0, "dgs", tap=False)
    assert sketch.problems(PORTS, device)
    sketch.label("b", 1, -2, layer)
    assert not sketch.problems(PORTS, device)


def test_an_n_well_label_outside_any_well_is_not_the_substrate(sketch):
    sketch.mos("nfet_01v8", 0, "dgs", tap=False)
    sketch.label("b", 1, -2, (64, 5))
    assert "on no conductor" in sketch.problems(PORTS, NFET)


@pytest.mark.parametrize(
    ("kind", "tap", "well"), [("nfet_01v8", "p", "the substrate"), ("pfet_01v8", "n", "an n-well")]
)
def test_a_source_fed_only_through_the_well_is_open(sketch, kind, tap, well):
    device = f"d g b b @{kind} w=2 l=1"
    sketch.mos(kind, 0, ("d", "g", None, "b"))
    sketch.tap(tap, 3, -2)
    assert sketch.problems("d g b", device)
    sketch.wire((3, 0.2), (3, -2))
    assert f"joined only through {well}" in sketch.problems("d g b", device)
    sketch.wire((1, -2), (3, -2))
    assert not sketch.problems("d g b", device)


def test_a_well_fed_only_through_another_is_open(sketch):
    sketch.mos("pfet_01v8", 0, "dgsb")
    sketch.mos("pfet_01v8", 10, ("x", "y", "z", None))
    sketch.tap("n", 3, -2)
    sketch.wire((3, -2), (11, -2))
    both = "d g s b x y z", PFET, "x y z b @pfet_01v8 w=2 l=1"
    assert "joined only through an n-well" in sketch.problems(*both)
    sketch.wire((1, -2), (3, -2))
    assert not sketch.problems(*both)


def test_a_butted_tap_is_no_connection(sketch):
    sketch.mos("nfet_01v8", 0, ("d", "g", None), tap=False)
    sketch.tap("p", 3.5, 0.2, "b")
    assert sketch.problems("d g b", "d g b b @nfet_01v8 w=2 l=1")
    sketch.wire((3, 0.2), (3.5, 0.2))
    assert not sketch.problems("d g b", "d g b b @nfet_01v8 w=2 l=1")


def test_a_deep_n_well_isolates_a_body(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.tap("p", 20, 0, "vss")
    assert "the substrate" in sketch.problems(f"{PORTS} vss", NFET)
    sketch.box("dnwell", -3, -5, 7, 5)
    sketch.box("nwell", -4, -6, 8, 6)
    sketch.erase("nwell", -2, -4, 6, 4)
    assert not sketch.problems(f"{PORTS} vss", NFET)
    assert sketch.problems(f"{PORTS} vss", "d g s vss @nfet_01v8 w=2 l=1")
    sketch.erase("nwell", 5, 0, 9, 1)
    assert "does not close off" in sketch.problems(f"{PORTS} vss", NFET)


def test_a_pin_that_is_wired_to_a_port_is_another_name_for_it(sketch):
    sketch.mos("nfet_01v8", 0, "dgsb")
    sketch.box((67, 16), 5, -2.5, 6, -1.5)
    sketch.label("spare", 5.5, -2)
    assert "the pin spare" in sketch.problems(PORTS, NFET)
    sketch.wire((1, -2), (5.5, -2))
    assert not sketch.problems(PORTS, NFET)
    assert "shorted" in sketch.problems(f"{PORTS} spare", NFET)


@pytest.mark.parametrize(
    "line",
    ["d g s @nfet_01v8 w=2 l=1", "d g s b @npn_05v5", "d g s b @nfet_01v8 w=2", "d g s b @nfet_01v8 w=nan l=1",
     "d g s b @nfet_01v8 w=2 l=1 m=0", "V1 d b 1.8"],
)  # fmt: skip
def test_a_bad_netlist_line_is_named(sketch, line):
    sketch.mos("nfet_01v8", 0, "dgsb")
    with pytest.raises(InputError, match=r"top\.spice:2"):
        sketch.problems(PORTS, line)


def test_a_missing_netlist(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        run_lvs(tmp_path / "a.gds", tmp_path / "a.spice")
