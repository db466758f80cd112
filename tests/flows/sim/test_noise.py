"""Physical noise, on real devices whose floor is known."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from afeflow.cells import Builder, Diode, to_spice
from afeflow.flows import load_design, simulate
from afeflow.flows.sim.bench import Rig
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure
from afeflow.flows.sim.noise import noise_table
from afeflow.flows.sim.operating import operating_points

from ideal import CHARGE, INPUT, KT, figures, run

FAULTS = Path(__file__).parents[2] / "faults"


def with_devices(circuit, builder):
    lines = circuit.dut.lines + Dut.parse(to_spice(builder.build())).lines
    return replace(circuit, dut=replace(circuit.dut, lines=lines))


def test_a_pmos_in_weak_inversion_makes_shot_noise_and_every_figure_counts_it():
    b = Builder("one")
    b.mos("m", "pfet_01v8_lvt", d="a", g="a", s="vdd", b="vdd", w=100, l=2, nf=4, m=2)
    rows = ("i1 a 0 1n", f"b1 out 0 v={INPUT}+v(n_a)")
    circuit = with_devices(run(*rows, band=(10, 1e3), tone={"frequency": 100}), b)
    g, found = operating_points(circuit)["m"], figures(circuit, "noise_uvrms")
    density = math.sqrt(2 * CHARGE * 1e-9) / (g.gm + g.gds)
    assert g.amps == pytest.approx(1e-9, rel=1e-3)
    assert 0.95 < found["noise_thermal_uvrms"] / (density * math.sqrt(990) * 1e6) < 1.1
    assert found["noise_uvrms"] == found["noise_pessimistic_uvrms"] > 1.1 * found["noise_model_uvrms"]
    assert found["noise_uvrms"] == pytest.approx(
        math.hypot(found["noise_thermal_uvrms"], found["noise_flicker_uvrms"]), rel=1e-3
    )
    assert found["noise_tone_nvrthz"] > 0.95 * density * 1e9
    thermal = KT / CHARGE * 4 * KT
    assert found["nef"] == pytest.approx(
        found["noise_uvrms"] * 1e-6 * math.sqrt(2e-9 / (math.pi * thermal * 990)), rel=1e-3
    )


@pytest.mark.parametrize("device", ["channel", "junction", "diode"])
def test_anything_at_rest_makes_the_thermal_noise_of_its_resistance(device):
    b = Builder("one")
    if device == "diode":
        b.add(Diode("d", "diode_pw2nd_05v5", "0", "a", 100, 40))
    else:
        b.mos("m", "nfet_01v8", d="a", g="g", s="0", b="0", w=20, l=1)
    rows = (
        "c1 a 0 1n",
        f"v1 g 0 {0.05 if device == 'channel' else -0.3}",
        "b1 0 a i=1n*v(n_inp,n_inn)",
        "b2 out 0 v=v(n_a)",
    )
    circuit = with_devices(run(*rows, band=(1, 101)), b)
    (ac,) = Rig(circuit).simulate("ac", ["ac lin 1 1e-9 1e-9", "write"])
    siemens = (1e-9 / ac["n_a"][0]).real
    found = figures(circuit, "noise_uvrms")
    assert found["noise_uvrms"] == pytest.approx(math.sqrt(4 * KT * siemens * 100) / 1e-9 * 1e6, rel=0.03)
    assert found["noise_model_uvrms"] < 0.5 * found["noise_uvrms"]


def test_the_table_names_who_makes_the_noise():
    b = Builder("two")
    b.res("big", "res_xhigh_po_0p35", a="inp", b="a", body="0", l=90)
    b.res("small", "res_xhigh_po_0p35", a="a", b="b", body="0", l=30)
    found = measure(with_devices(run("b1 out 0 v=v(n_b,n_inn)"), b), ["noise_uvrms"])
    rows = noise_table(found, found, "default").rows
    assert [row[0] for row in rows] == ["big", "small"]
    assert [row[3] for row in rows] == pytest.approx([75, 25], abs=0.2)
    assert math.hypot(*(row[2] for row in rows)) == pytest.approx(found.figures["noise_uvrms"], rel=1e-3)


def test_a_divider_of_poly_resistors_makes_4ktr_before_and_after_layout(tmp_path):
    results = simulate(load_design(FAULTS / "resistor_noise.yaml"), tmp_path)
    (row,) = (row for row in results.rows if row.metric == "noise_uvrms")
    assert (row.pre, row.post) == pytest.approx((9.2, 9.2), rel=0.02)
    (table,) = (table for table in results.tables if table.title.startswith("Who makes the noise"))
    assert {row[0]: round(row[3]) for row in table.rows[:2]} == {"R1": 50, "R2": 50}


def test_a_high_po_resistor_simulates(tmp_path):
    (row, *_) = simulate(load_design(FAULTS / "high_po_no_sim.yaml"), tmp_path).rows
    assert (row.pre * 1e9, row.post * 1e9) == pytest.approx((4765, 4765), rel=0.01)
