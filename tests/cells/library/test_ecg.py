"""`ecg_channel` and its parts as schematics. The figures after layout are the limits in their design files."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from afeflow.cells import Mos, Res, get_cell, to_spice
from afeflow.flows import load_design
from afeflow.flows.nominal import mode_metrics
from afeflow.flows.sim.bench import Rig, Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure
from afeflow.flows.sim.ngspice import RAW, simulate
from afeflow.flows.sim.operating import settled
from afeflow.pdk.devices import RESISTORS
from afeflow.pdk.models import models_folder

PARTS = ("output_buffer", "common_mode_reference", "body_driver", "overload_detector", "pseudo_tapped", "esd_secondary")


def run(name, mode=None, **changes):
    design = load_design(name)
    return Run(Dut.parse(to_spice(design.circuit)), design.bench.in_mode(mode).changed(**changes))


@functools.cache
def channel():
    return settled(run("ecg_channel"))


def varied(mode=None, **changes):
    hints = {net: volts * changes.get("supply", 1) for net, volts in channel().dut.hints.items()}
    return run("ecg_channel", mode, **changes).starting_from(hints)


def figures(one, *metrics):
    return measure(one, metrics or ["gain_db"]).figures


def transient(rig, stop, *nets):
    (plot,) = rig.simulate("test", [f"tran 1m {stop} 0 {stop / 100}", "write"], "method=gear")
    return [plot["time"], *(plot[rig.run.dut.nodes[net]] for net in nets)]


def missed(name, mode, found):
    return [key for key, limit in load_design(name).spec.limits.get(mode, {}).items() if not limit.holds(found[key])]


@pytest.mark.parametrize("name", PARTS)
def test_a_part_meets_its_own_benchs_limits(name):
    design = load_design(name)
    assert design.spec.limits
    for mode in design.spec.limits:
        assert missed(name, mode, measure(run(name, mode), mode_metrics(design, mode)).figures) == []


@pytest.mark.parametrize(
    ("name", "parameter", "ohms"),
    [("body_driver", "resistance", 250e3), ("esd_secondary", "resistance", 500), ("pseudo_tapped", "divider", 200e3)],
)
def test_a_resistor_has_the_value_asked_for(name, parameter, ohms):
    resistors = [one for one in get_cell(name)(**{parameter: ohms}).flat().devices if isinstance(one, Res)]
    assert sum(RESISTORS[one.kind].ohms(one.width, one.l) for one in resistors) == pytest.approx(ohms, rel=0.002)


def test_gain_band_noise_and_power():
    found = figures(channel(), "gain_db", "noise_uvrms")
    assert found["gain_db"] == pytest.approx(40, abs=0.1) and found["f_high_hz"] == pytest.approx(150, rel=0.03)
    assert found["f_low_hz"] < 0.52 and found["noise_uvrms"] < 3.3 and found["power_uw"] < 7.7


def test_a_load_changes_neither_gain_nor_band():
    bare, loaded = figures(varied("unloaded", pad_leakage=0)), figures(varied("long_cable"))
    assert loaded["gain_db"] == pytest.approx(bare["gain_db"], abs=0.05)
    assert loaded["f_high_hz"] == pytest.approx(bare["f_high_hz"], rel=0.02)


@pytest.mark.parametrize(("corner", "temp", "supply"), [("ss", 0, 0.9), ("fs", 60, 0.9), ("sf", 60, 1.1)])
def test_gain_holds_over_corners(corner, temp, supply):
    assert figures(varied(corner=corner, temp=temp, supply=supply))["gain_db"] == pytest.approx(40, abs=0.3)


def test_every_pin_on_a_pad_has_a_resistor_and_two_clamps():
    devices = load_design("ecg_channel").circuit.flat().devices
    for pin in ("inp", "inn", "out", "body"):
        (resistor,) = (device for device in devices if pin in device.nets)
        clamps = {(d.kind, d.b) for d in devices if isinstance(d, Mos) and d.d == resistor.b and d.g == d.s == d.b}
        assert clamps == {("pfet_01v8", "vdd"), ("nfet_01v8", "vss")}


def test_it_does_not_invert_and_a_full_signal_does_not_reset_it():
    time, out, clear = transient(Rig(channel(), {"vsignal": "sin(0 5m 10)"}), 0.1, "out", "clear")
    assert np.interp(0.025, time, out) - out[0] == pytest.approx(0.5, abs=0.05) and clear.max() < 0.1


@pytest.mark.parametrize("step", [0.3, -0.3])
def test_only_the_detector_brings_the_baseline_back_in_time(step):
    def left(one):
        time, out = transient(Rig(one, {"vsignal": f"pwl(0 0 1m 0 2m {step})"}), 1, "out")
        return np.abs(out[time > 0.3] - out[0]).max()

    blind = tuple(line for line in channel().dut.lines if line.name not in ("detector.above", "detector.below"))
    assert left(channel()) < 0.005 < 0.03 < left(replace(channel(), dut=replace(channel().dut, lines=blind)))


@pytest.mark.slow
@pytest.mark.parametrize(("corner", "temp", "supply"), [("tt", 27, 1), ("ss", 0, 0.9), ("fs", 60, 1.1)])
@pytest.mark.parametrize("seconds", [1e-3, 0.3])
def test_it_starts_by_itself_on_a_fast_or_a_slow_supply(corner, temp, supply, seconds):
    one = run("ecg_channel", corner=corner, temp=temp, supply=supply, nodesets={})
    rig = Rig(one, {"vsignal": "sin(0 1m 10 1)"}, ramp=lambda value: f"pwl(0 0 {seconds} {value})")
    time, out, vcm, clear = transient(rig, 1.2, "out", "vcm", "clear")
    assert 0.75 < vcm[-1] < 1 and clear[-1] < 0.1
    assert np.interp(1, time, out) == pytest.approx(vcm[-1], abs=0.025)
    assert np.ptp(out[time > 1.1]) == pytest.approx(0.2, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("temp", [27, 37])
def test_plain_ngspice_finds_its_operating_point_with_the_stock_models_and_no_nodeset(temp):
    deck = f"""plain
.lib "{models_folder().parent / "sky130.lib.spice"}" tt
{to_spice(load_design("ecg_channel").circuit)}
x1 in body out body 0 vdd 0 ecg_channel
vdd vdd 0 1.8
vin in body dc 0 ac 1
rload out 0 1meg
.option gmin=1e-15 temp={temp}
.control
ac lin 1 10 10
write {RAW} out
quit
.endc
.end
"""
    assert abs(simulate(deck).plots[0]["out"][0]) == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize(("corner", "temp", "supply"), [("ss", 0, 0.9), ("fs", 60, 1.1)])
def test_the_second_stage_leaves_reset_after_the_first_has_settled(corner, temp, supply):
    rig = Rig(settled(varied(corner=corner, temp=temp, supply=supply)), {"vn_reset": "pulse(0 1.6 1m 1u 1u 1m 1)"})
    (plot,) = rig.simulate("test", ["tran 0.2m 0.25 0 0.5m", "write"], "method=gear")
    first, second = (plot["time"][plot[rig.run.dut.nodes[net]] > 1.2].max() for net in ("clear", "late"))
    assert 1e-3 < second - first < 20e-3 and plot[rig.run.dut.nodes["late"]][-1] < 0.05
