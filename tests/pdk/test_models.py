import math

import pytest

from afeflow.flows.sim.ngspice import RAW, simulate
from afeflow.pdk.devices import MOS, PREFIX
from afeflow.pdk.errors import InputError
from afeflow.pdk.models import device_model, library, models_folder, transistor_model, well_model

SIZES = [(0.42, 20, 1), (400, 1, 20), (3, 0.5, 1)]
CASES = [(kind, row.polarity, *size) for kind, row in MOS.items() if "nvt" not in kind for size in SIZES]
CASES += [(row.narrow, row.polarity, 0.36, 0.15, 1) for row in MOS.values() if row.narrow]


def analyses(rows, models, *commands):
    control = [".control", "set appendwrite", *(f"{command}\nwrite {RAW}" for command in commands), "quit", ".endc"]
    return simulate("\n".join(["title", *rows, ".option gmin=1e-20", *control, models, ".end\n"])).plots


def currents(cases, name, models=None, corner="tt"):
    """Of diode-connected transistors: steady, then at 1 MHz."""
    names = [name(kind, w / nf, l) for kind, _, w, l, nf in cases]
    rows = ["vn n 0 0.9 ac 1", "vp p 0 -0.9 ac 1"]
    for k, (_, polarity, w, l, nf) in enumerate(cases):
        rows += [f"v{k} {polarity} d{k} 0", f"x{k} d{k} d{k} 0 0 {names[k]} w={w} l={l} nf={nf}"]
    plots = analyses(rows, models or library(names, corner), "op", "ac lin 1 1meg 1meg")
    return [abs(plot[f"i(v{k})"][0]) for plot in plots for k in range(len(cases))]


def stock_name(kind, *_):
    return PREFIX + kind


def stock(section):
    return f'.lib "{models_folder().parent / "sky130.lib.spice"}" {section}\n.option wnflag=1'


def test_the_trimmed_transistors_are_the_stock_ones_at_a_corner():
    wanted = pytest.approx(currents(CASES, stock_name, stock("sf")), rel=2e-3, abs=0)
    assert currents(CASES, transistor_model, corner="sf") == wanted
    assert currents(CASES, stock_name, corner="sf") == wanted


def test_crossed_corners_are_the_stock_ones():
    sizes = {"res_xhigh_po_0p35": "0 0 {} l=9", "res_high_po_1p41": "0 0 {} l=9", "cap_mim_m3_1": "0 {} w=5 l=5"}
    sizes |= {"cap_var_lvt": "0 0 {} w=5 l=1", "res_generic_po": "0 {} w=1 l=9"}
    rows = [
        row
        for k, (kind, rest) in enumerate(sizes.items())
        for row in (f"v{k} a{k} 0 0.3 ac 1", f"x{k} a{k} {rest.format(PREFIX + kind)}")
    ]

    def admittances(models):
        (ac,) = analyses(rows, models, "ac lin 1 1k 1k")
        return [ac[f"i(v{k})"][0] for k in range(len(sizes))]

    names = list(map(device_model, sizes))
    crossed, typical = admittances(library(names, "ss", "high", "low")), admittances(library(names))
    assert crossed == pytest.approx(admittances(stock("ss_hl")), rel=1e-6, abs=0)
    assert abs(crossed[0] / typical[0]) < 0.9 and abs(crossed[2] / typical[2]) < 0.9


@pytest.mark.parametrize("name", [transistor_model, stock_name])
def test_a_gate_beyond_the_models_carries_its_current_in_proportion(name):
    """The narrowest bins depend on length, and the native one is not even valid when carried on."""
    kinds = {kind: row.polarity for kind, row in MOS.items() if kind != "nfet_03v3_nvt"}
    cases = [(kind, polarity, 0.42, l, 1) for kind, polarity in kinds.items() for l in (20, 1000)]
    found = currents(cases, name)[: len(cases)]
    assert [50 * amps for amps in found[1::2]] == pytest.approx(found[0::2], rel=0.05, abs=0)


@pytest.mark.parametrize("corner", ["ss", "ff", "sf", "fs"])
def test_the_narrowest_and_longest_gates_simulate_in_every_corner(corner):
    cases = [(kind, row.polarity, 0.42, l, 1) for kind, row in MOS.items() if "03v3" not in kind for l in (20, 100)]
    assert min(currents(cases, transistor_model, corner=corner)) > 0


def test_a_size_that_no_model_covers_is_refused():
    with pytest.raises(InputError, match="no nfet_03v3_nvt model covers"):
        transistor_model("nfet_03v3_nvt", 1, 30)
    with pytest.raises(InputError, match="did you mean 'sky130_fd_pr__nfet_01v8'"):
        library(["sky130_fd_pr__nfet_1v8"])


@pytest.mark.parametrize(
    ("junction", "js", "jsw"),
    [("ps2nw", 4.21e-18, 4.94e-18), ("ps2dn", 6.1049e-17, 8.1115e-16), ("pw2dn", 1.4693e-17, 7.41e-18)],
)
def test_each_well_leaks_as_its_own_junction(junction, js, jsw):
    name = well_model(junction)
    rows = ["v1 well 0 1", f"d1 0 well {name} area=25 pj=20", ".option temp=30"]
    (op,) = analyses(rows, library([name]), "op")
    assert -op["i(v1)"][0] == pytest.approx(25 * js + 20 * jsw, rel=0.01, abs=0)


@pytest.mark.parametrize("sizes", ["area=4e12 perim=8e6", "area=4 perim=8"])
def test_a_diode_is_the_same_in_every_analysis_of_a_deck(sizes):
    name = device_model("diode_pw2nd_05v5")
    rows = ["v1 a 0 0.5", f"x1 a 0 {name} {sizes} m=3", ".option temp=30 reltol=1e-6"]
    amps = 3 * (4 * 2.75e-15 + 8 * 6e-16) * math.expm1(0.5 / (1.2928 * 8.617333e-5 * 303.15))
    found = [-op["i(v1)"][0] for op in analyses(rows, library([name]), "op", "op", "op")]
    assert found == pytest.approx([amps] * 3, rel=2e-3, abs=0)
