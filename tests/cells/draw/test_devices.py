"""Every row of the docs' table, and the arrays that matched devices are drawn in."""

import random
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from devices import circuit_of, device

from afeflow.cells import Cap, Mos, Npn, Pnp, Res, Varactor, to_spice
from afeflow.drc_lvs import run_lvs, run_pex
from afeflow.drc_lvs.gds import load
from afeflow.flows import InputError
from afeflow.flows.inputs.netlist import read_netlist
from afeflow.flows.layout import lay_out
from afeflow.pdk.devices import BIPOLARS, KINDS, MOS, find_kind

from circuits import checked

ROOT = Path(__file__).parents[3]
DOCS = (ROOT / "docs" / "devices.md").read_text()
TABLE = [line.strip("| ").split(" | ") for line in DOCS.split("\n\n")[2].splitlines()[2:]]
ROWS = {what: (re.findall(r"`(\w+)`", names), ends.split(", "), size.strip("`")) for what, names, ends, size in TABLE}
XHIGH = "res_xhigh_po_0p35"


def problems_against(circuit, folder):
    (folder / "b.spice").write_text(to_spice(circuit))
    return run_lvs(folder / "a.gds", folder / "b.spice").problems


def fault(name):
    return read_netlist(ROOT / "tests" / "faults" / f"{name}.spice").circuit


def centres(made):
    """The centres of the units in each tile that has some."""
    return [placed.tile.centres for placed in made.artwork.tiles if placed.tile.centres]


def row_netlist(folder, kinds, size):
    cards = [f"X{kind} {' '.join(device(kind, prefix=kind).nets)} {kind} {size}" for kind in kinds]
    (folder / "row.spice").write_text("\n".join([".subckt row vdd vss", *cards, ".ends"]))
    return read_netlist(folder / "row.spice")


def test_the_table_has_every_kind_once():
    assert sorted(kind for kinds, _, _ in ROWS.values() for kind in kinds) == sorted(KINDS)


@pytest.mark.parametrize("row", ROWS)
def test_a_row_is_clean_at_its_least_size_and_no_smaller(row, tmp_path):
    kinds, terminals, size = ROWS[row]
    assert {len(KINDS[kind].terminals) for kind in kinds} == {len(terminals)}
    read = row_netlist(tmp_path, kinds, size.replace("Fixed", ""))
    assert read.notes == []
    checked(read.circuit, tmp_path)
    run_pex(tmp_path / "a.gds", tmp_path / "a.pex", schematic=tmp_path / "a.spice")
    found = re.findall(r"sky130_fd_pr__\w+", (tmp_path / "a.pex").read_text())
    assert set(map(find_kind, found)) == {one.kind for one in read.circuit.devices}
    for key, value in re.findall(r"(\w+)=(\S+)", size):
        try:
            smaller = row_netlist(tmp_path, kinds[:1], size.replace(f"{key}={value}", f"{key}={float(value) - 0.005}"))
            assert smaller.notes or not lay_out(smaller.circuit)  # it is mended with a note, or refused
        except InputError as error:
            assert re.search("below|needs", str(error))


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS)
def test_a_row_is_clean_at_a_great_size(row, tmp_path):
    checked(circuit_of(*(device(kind, True, kind, kind) for kind in ROWS[row][0])), tmp_path)


def test_the_example_cards_lay_out(tmp_path):
    cards = re.search(r"```spice\n(.*?)```", DOCS, re.DOTALL)[1]
    (tmp_path / "cards.spice").write_text(f".subckt cards in out sense vss\n{cards}.ends\n")
    assert len(checked(read_netlist(tmp_path / "cards.spice").circuit, tmp_path).circuit.devices) == 5


@pytest.mark.parametrize(
    ("kind", "other"),
    [
        ("nfet_03v3_nvt", "nfet_g5v0d10v5"),
        ("res_generic_nd", "res_generic_nd__hv"),
        ("res_generic_m1", "res_generic_m2"),
        ("cap_var_lvt", "cap_var_hvt"),
        ("diode_pw2nd_05v5_nvt", "diode_pw2nd_11v0"),
        ("diode_pd2nw_05v5_hvt", "diode_pd2nw_05v5_lvt"),
        ("pnp_05v5_W0p68L0p68", "pnp_05v5_W3p40L3p40"),
        ("npn_05v5_W1p00L1p00", "npn_05v5_W1p00L2p00"),
    ],
)
def test_lvs_fails_another_kind_count_or_wiring(kind, other, tmp_path):
    one = replace(device(kind), l=30.0) if kind.startswith("res") else device(kind)
    circuit = checked(circuit_of(one), tmp_path).circuit
    (one,) = circuit.devices
    first, second = one.nets[:2]
    swapped = one.renamed(one.name, lambda net: {first: second, second: first}.get(net, net))
    for wrong in (replace(one, kind=other), replace(one, m=2), replace(one, l=33.0) if "res" in kind else swapped):
        assert problems_against(replace(circuit, devices=(wrong,)), tmp_path), wrong


@pytest.mark.parametrize("name", ["native_nfet", "metal_resistor"])
def test_a_fault_is_drawn_as_written(name, tmp_path):
    checked(fault(name), tmp_path)
    assert problems_against(fault(name), tmp_path) == []


def test_ratioed_pnps_share_a_centroid_with_their_dummies_outermost(tmp_path):
    circuit = fault("pnp")
    dummies = Pnp("Qd", "pnp_05v5_W3p40L3p40", "vss", "vss", "vss", m=16)
    made = checked(replace(circuit, devices=(*circuit.devices, dummies)), tmp_path)
    (array,) = (units for units in centres(made) if "Qa" in units)
    reach = {name: np.abs(np.array(units) - array["Qa"][0]).max(axis=1) for name, units in array.items()}
    assert np.mean(array["Qb"], axis=0) == pytest.approx(array["Qa"][0])
    assert len(reach["Qb"]) == 8 and reach["Qb"].max() < reach["Qd"].min()


def test_a_collector_off_the_substrate_is_refused():
    kind = next(iter(BIPOLARS))
    with pytest.raises(InputError, match="q2: a PNP's collector is the substrate, which is vss here, not out"):
        lay_out(circuit_of(Pnp("q1", kind, "vss", "b", "e"), Pnp("q2", kind, "out", "b", "e")))


@pytest.mark.parametrize(
    "inner",
    [Varactor("v", "cap_var_lvt", "a", "b", "vss", 2, 1), device("pnp_05v5_W0p68L0p68"), device("npn_05v5_W1p00L1p00")],
)
def test_a_well_inside_a_ring_keeps_clear_of_other_wells(inner, tmp_path):
    isolated = Mos("m1", "nfet_01v8", "a", "b", "c", "c", 2, 1)
    checked(circuit_of(inner, isolated, Mos("m2", "pfet_g5v0d10v5", "a", "b", "vdd", "vdd", 2, 1)), tmp_path)


@pytest.mark.parametrize("shared", ["top", "bottom"])
def test_binary_weighted_capacitors_share_a_centroid(shared, tmp_path):
    circuit = fault("cdac_not_matched")
    if shared == "top":
        circuit = replace(circuit, devices=tuple(replace(c, top=c.bottom, bottom=c.top) for c in circuit.devices[:7]))
    (array,) = centres(checked(circuit, tmp_path))
    middle = np.mean(array["C6"], axis=0)
    off = {name: np.linalg.norm(np.mean(units, axis=0) - middle) for name, units in array.items()}
    assert len(off) == len(circuit.devices) and max(off.pop("C0"), off.pop("C1")) < 5000 and max(off.values()) < 1


def test_a_stacked_mirror_is_matched_level_by_level():
    made = lay_out(fault("stacked_mirror_grouping"))
    assert sorted(map(sorted, centres(made))) == [["Mo1", "Mr1"], ["Mo2", "Mr2"], ["Mo3", "Mr3"]]


def test_a_ladder_is_one_compact_array_of_equal_segments(tmp_path):
    rungs = [Res(f"r{k}", XHIGH, a, b, "vss", 20) for k, (a, b) in enumerate(pairwise(f"n{k}" for k in range(9)))]
    legs = [Res(f"b{k}", XHIGH, f"n{k}", f"bit{k}", "vss", 40) for k in range(8)]
    made = checked(circuit_of(*rungs, *legs), tmp_path)
    bodies = load(tmp_path / "a.gds")["poly_res"]
    assert len(centres(made)) == 1 and [body.bbox().height() for body in bodies.each()] == [20_000] * 24
    assert made.area_um2 < 1.5 * 24 * 24.8 * 0.83  # each takes its length and heads, at the least pitch


@pytest.mark.parametrize("seed", range(6))
def test_any_network_of_equal_resistors_is_clean(seed, tmp_path):
    rng = random.Random(seed)
    kind = rng.choice([XHIGH, "res_high_po_5p73", "res_generic_nd"])
    nets, width = ["vss", *(f"n{k}" for k in range(9))], None if "po" in kind else 0.5
    network = [Res(f"r{k}", kind, *rng.choices(nets, k=2), "vss", 3, width, m=rng.choice([1, 1, 5])) for k in range(25)]
    assert len(centres(checked(circuit_of(*network), tmp_path))) == 1


def test_copies_of_a_long_resistor_are_folded_alike(tmp_path):
    made = checked(
        circuit_of(Res("r", XHIGH, "a", "b", "vss", 300, m=3), Res("s", XHIGH, "b", "c", "vss", 300)), tmp_path
    )
    (array,) = centres(made)
    assert len(array["r"]) == 3 * len(array["s"]) > 3


def test_a_resistor_over_a_supply_needs_no_deep_well(tmp_path):
    checked(
        circuit_of(Res("r", XHIGH, "a", "vss", "vdd", 10), Mos("m", next(iter(MOS)), "a", "a", "vss", "vss", 1, 1)),
        tmp_path,
    )
    drawing = load(tmp_path / "a.gds")
    assert drawing["dnwell"].is_empty() and (drawing["poly_res"] - drawing["nwell"]).is_empty()


@pytest.mark.parametrize(
    "large",
    [
        Cap("c", "cap_mim_m3_1", "a", "b", 150, 120),
        Mos("m", "pfet_01v8", "a", "b", "vdd", "vdd", 0.42, 400),
        pytest.param(Mos("m", "nfet_01v8", "a", "b", "vss", "vss", 5000, 0.5), marks=pytest.mark.slow),
        pytest.param(Mos("m", "nfet_01v8", "a", "b", "vss", "vss", 1, 1, m=2000), marks=pytest.mark.slow),
        pytest.param(Res("r", XHIGH, "a", "b", "vss", 20_000), marks=pytest.mark.slow),
        pytest.param(Npn("q", "npn_05v5_W1p00L1p00", "a", "b", "c", "vss", m=24), marks=pytest.mark.slow),
    ],
    ids=repr,
)
def test_a_very_large_device_is_clean(large, tmp_path):
    assert checked(circuit_of(large), tmp_path).circuit.devices == (large,)
