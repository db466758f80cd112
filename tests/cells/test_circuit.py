import pytest

from afeflow.cells import Builder, Cap, Diode, Mos, Params, Res, cell, get_cell, to_spice
from afeflow.cells.passives import net_tie
from afeflow.pdk.errors import InputError


def _pair():
    b = Builder("pair", "inp", "inn", "vss")
    b.mos("M1", "nfet_01v8", d="x", g="inp", s="vss", b="vss", w=2, l=1, nf=2)
    b.mos("M2", "nfet_01v8", d="y", g="inn", s="vss", b="vss", w=2, l=1, nf=2)
    b.match("M1", "M2")
    b.want(symmetric_nets=[("inp", "inn")], sensitive=["x"], pins={"inp": "left"})
    return b.build()


def test_flattening_renames_devices_nets_and_intent():
    b = Builder("top", "a", "vss")
    b.instance("x1", _pair(), inp="a", inn="b")
    flat = b.build().flat()
    assert [(d.name, d.nets) for d in flat.devices] == [
        ("x1.M1", ("x1.x", "a", "vss", "vss")),
        ("x1.M2", ("x1.y", "b", "vss", "vss")),
    ]
    assert flat.intent.match[0].devices == ("x1.M1", "x1.M2")
    assert (flat.intent.symmetric_nets, flat.intent.sensitive) == ((("a", "b"),), ("x1.x",))
    assert flat.intent.pins == {}


def test_the_outer_intent_overrides_an_inner_match():
    b = Builder("top", "inp", "inn", "vss")
    b.instance("x1", _pair())
    b.want(unmatched=["x1.M2"])
    assert [m.devices for m in b.build().flat().intent.match] == [("x1.M1",)]


def test_a_long_gate_becomes_segments_that_match_level_by_level():
    b = Builder("long", "a", "b", "vss")
    for name, net in (("M1", "a"), ("M2", "b")):
        b.mos(name, "nfet_01v8", d=net, g="a", s="vss", b="vss", w=12, l=45)
    b.match("M1", "M2")
    circuit = b.build()
    assert [(d.d, d.s, d.l) for d in circuit.devices[:3]] == [
        ("a", "M1_n1", 15),
        ("M1_n1", "M1_n2", 15),
        ("M1_n2", "vss", 15),
    ]
    assert [m.devices for m in circuit.intent.match] == [(f"M1_{k}", f"M2_{k}") for k in (1, 2, 3)]


def test_spice_has_junctions_and_both_multipliers():
    b = Builder("one", "d", "vss")
    b.mos("M1", "nfet_01v8", d="d", g="d", s="vss", b="vss", w=4, l=1, nf=2, m=3)
    line = "XM1 d d vss vss sky130_fd_pr__nfet_01v8 w=4 l=1 nf=2 ad=0.58 as=1.16 pd=4.58 ps=9.16 mult=3 m=3"
    assert line in to_spice(b.build()).splitlines()


def test_a_capacitor_by_value_is_within_a_grid_step():
    b = Builder("c", "a", "b")
    b.cap("C1", top="a", bottom="b", unit=85e-15, m=2)
    assert b.build().devices[0].farads == pytest.approx(170e-15, rel=2e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Mos("M", "nfet_01v9", *"dgsb", 1, 1), "did you mean 'nfet_01v8'"),
        (lambda: Mos("M", "pfet_01v8_lvt", *"dgsb", 1, 0.15), "below the 0.35"),
        (lambda: Mos("M", "nfet_01v8", *"dgsb", 1, 1, 4), "W/nf = 0.25"),
        (lambda: Mos("M", "nfet_01v8", *"dgsb", 1.002, 1), "off the 0.005 µm grid"),
        (lambda: Mos("M", "nfet_01v8", *"dgsb", 1, 1, m=0, where="a.spice:3"), "a.spice:3: M: m=0"),
        (lambda: Res("R", "res_high_po", *"abc", 5), "needs a width"),
        (lambda: Res("R", "res_high_po_0p35", *"abc", 5, 1), "is 0.35 µm wide"),
        (lambda: Cap("C", "cap_mim_m3_1", *"ab", 0.5, 2), "below the 1 µm"),
        (lambda: Diode("D", "diode_pw2nd_05v5", *"ab", 0, 1), "above zero"),
        (lambda: Builder("t").instance("x", _pair(), imp="a"), "did you mean 'inp'"),
        (lambda: Builder("t").instance("x", _pair(), inp="a"), "inn, vss of pair is not connected"),
        (lambda: Builder("t", "a", "A").build(), "port 'a' is given 2 times"),
        (lambda: get_cell("no_such_cell"), "no cell is named"),
    ],
)
def test_what_cannot_be_built_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


class _Sizes(Params):
    w: float = 1.0
    l: float = 1.0


def test_a_cell_is_cached_and_takes_changes_by_keyword(monkeypatch):
    monkeypatch.setattr("afeflow.cells.registry._CELLS", {})

    @cell
    def probe(p: _Sizes):
        b = Builder("probe", "d")
        b.mos("M", "nfet_01v8", d="d", g="d", s="d", b="d", w=p.w, l=p.l)
        return b.build()

    assert probe(w=2) is probe(_Sizes(w=2))
    device = probe(_Sizes(w=2), l=3).devices[0]
    assert (device.w, device.l) == (2, 3)


def test_two_devices_with_one_spice_name_are_refused():
    b = Builder("ties", "a", "b", "c")
    b.add(net_tie("s", "a", "b"))
    b.add(net_tie("rs", "b", "c"))
    with pytest.raises(InputError, match="'s' and 'rs' would both be Rs"):
        to_spice(b.build())
