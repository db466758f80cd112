"""`reuse_afe` as a schematic. The figures after layout are the limits in its design file."""

from dataclasses import replace

import pytest

from afeflow.cells import get_cell, to_spice
from afeflow.cells.library.reuse.geometry import fingers
from afeflow.flows import load_design
from afeflow.flows.sim.bench import Rig, Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure


def run(mode="hr", params=None, **changes):
    design = load_design("reuse_afe", settings=params)
    return Run(Dut.parse(to_spice(design.circuit)), design.bench.in_mode(mode).changed(**changes))


def figures(metrics=("gain_db",), **changes):
    return measure(run(**changes), metrics).figures


@pytest.mark.parametrize("width", [0.3, 1.5, 5, 33.3, 500])
def test_fingers_keep_the_ratio(width):
    size = fingers(width, 2)
    assert size["w"] * size.get("m", 1) / size["l"] == pytest.approx(width / 2, rel=0.005)
    assert 1 <= size["w"] / size.get("nf", 1) <= 16


@pytest.mark.parametrize("length", [1, 4, 16, 20])
def test_a_pseudo_resistor_has_the_length_asked_for(length):
    circuit = get_cell("reuse_afe")(lna_resistor_length=length, resistor_length=length, matching=2).flat()
    lengths = {device.name: device.l for device in circuit.devices}
    assert lengths["lna.rp_rise"] == lengths["lna.rn_fall"] == length
    segments = ("second.rp_a", "second.rp_a_1", "second.rp_a_2")
    assert sum(lengths.get(name, 0) for name in segments) == 2 * length


@pytest.mark.parametrize("name", ["reuse_afe", "ecg_channel", "body_driver", "esd_secondary", "pseudo_tapped"])
def test_each_parameter_builds_at_both_ends_of_its_range_and_changes_the_circuit(name):
    cell = get_cell(name)
    for key, field in cell.params.model_fields.items():
        ends = [getattr(bound, end) for bound in field.metadata for end in ("ge", "le") if hasattr(bound, end)]
        assert len({cell(**{key: end}).digest for end in ends}) == len(ends), key


def test_a_small_ap_ratio_raises_f_low_by_about_that():
    low, raised = (figures(mode=mode, params={"ap_ratio": 2})["f_low_hz"] for mode in ("hr", "ap"))
    assert raised / low == pytest.approx(2, rel=0.15) and low == pytest.approx(figures()["f_low_hz"], rel=0.15)


def test_noise_efficiency_and_stability():
    found = figures(["nef", "power_uw", "phase_margin_deg"])
    assert found["nef"] <= 1.95 and found["power_uw"] <= 3.6 and found["phase_margin_deg"] >= 60


def test_gain_steps_rise_and_leave_f_low_alone():
    steps = [figures(levels={f"g{i}": 1.2 * (code >> i & 1) for i in range(3)}) for code in (0, 1, 2, 4, 7)]
    gains = [step["gain_db"] for step in steps]
    assert gains == sorted(gains) and (gains[0], gains[-1]) == pytest.approx((45, 55.2), abs=1)
    assert steps[0]["f_low_hz"] == pytest.approx(steps[-1]["f_low_hz"], rel=0.02)


def test_modes():
    high, low = figures(), figures(mode="lr")
    for metric in ("f_high_hz", "power_uw"):
        assert low[metric] == pytest.approx(high[metric] / 2, rel=0.15)
    assert 200 < figures(mode="ap")["f_low_hz"] < 450


def test_f_low_holds_at_the_worst_corners():
    corners = [("ss", 60, 0.9, "high"), ("ss", 0, 0.9, "high"), ("ff", 0, 1.1, "low"), ("fs", 60, 1.1, "low")]
    found = [
        figures(corner=corner, temp=temp, supply=supply, resistors=passives, capacitors=passives)["f_low_hz"]
        for corner, temp, supply, passives in corners
    ]
    assert max(found) / min(found) <= 3


@pytest.mark.parametrize(("corner", "temp", "supply"), [("fs", 60, 0.9), ("ff", 60, 0.9), ("ss", 0, 0.9)])
def test_gain_holds_at_the_worst_corners(corner, temp, supply):
    assert figures(corner=corner, temp=temp, supply=supply)["gain_db"] == pytest.approx(figures()["gain_db"], abs=0.5)


def test_it_takes_leakage_and_the_second_stage_needs_its_diodes_for_that():
    one = run()
    assert measure(one, ["leakage_margin_fa"]).figures["leakage_margin_fa"] >= 200
    without = replace(one.dut, lines=tuple(line for line in one.dut.lines if ".leak_" not in line.name))
    assert measure(replace(one, dut=without), ["leakage_margin_fa"]).figures["leakage_margin_fa"] < 100


def test_summing_nodes_that_start_high_do_not_latch():
    one = run()
    rig = Rig(one, {"vcommon": "pwl(0 0 1m 0 2m 0.6)", "vn_reset": "pwl(0 0 10m 0 11m 1.2)"})
    (plot,) = rig.simulate("latch", ["tran 1m 100m", "write"], "method=gear")
    level = plot[one.dut.nodes["lna.sump"]]
    assert level.max() > 0.9 and level[-1] == pytest.approx(0.49, abs=0.03)


def test_only_the_reset_restores_the_baseline_in_time():
    one = run()
    assert measure(one, ["recovery_ms"]).figures["recovery_ms"] <= 100
    without = tuple(line for line in one.dut.lines if "_short_b" not in line.name)
    assert measure(replace(one, dut=replace(one.dut, lines=without)), ["recovery_ms"]).figures["recovery_ms"] > 400


@pytest.mark.parametrize(
    ("corner", "temp", "supply"),
    [("ss", 0, 0.9), ("sf", 60, 0.9), ("fs", 60, 1.1), ("ss", 0, 1.35), ("sf", 60, 1.35), ("fs", 60, 1.65)],
)
def test_the_reference_starts_and_the_start_up_lets_go(corner, temp, supply):
    params = {"supply": 1.8, "reference_current": 5e-9, "lna_current": 0.3e-6} if supply > 1.2 else {}
    one = run(params=params, corner=corner, temp=temp, supply=supply, nodesets={})
    rig = Rig(one, ramp=lambda value: f"pwl(0 0 20m {value})")
    (plot,) = rig.simulate("start", ["tran 1m 100m", "write"], "method=gear")
    assert 0.03 < plot[one.dut.nodes["vr"]][-1] < 0.065
    assert plot[one.dut.nodes["reference.wake"]][-1] < 0.1
