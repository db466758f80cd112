"""The full front end's schematic."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from afeflow.cells import to_spice
from afeflow.flows import load_design
from afeflow.flows.sim.bench import Rig, Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure


@pytest.fixture(scope="module")
def design():
    return load_design("ashayeri_afe")


@pytest.fixture(scope="module")
def run(design):
    first = Run(Dut.parse(to_spice(design.circuit)), design.bench.in_mode("hr"))
    return first.starting_from(measure(first, ["gain_db"]).voltages)


def figures(run, *metrics, **changes):
    return measure(replace(run, bench=run.bench.changed(**changes)), metrics or ["gain_db"]).figures


def test_its_instances_are_the_reported_blocks(design):
    assert [block.name for block in design.circuit.instances] == ["lna", "bpf", "vga", "bias"]
    assert [device.name for device in design.circuit.devices] == ["cload"]


@pytest.mark.parametrize("mode", ["hr", "lr", "ap"])
def test_the_schematic_meets_the_limits(design, run, mode):
    limits = {metric: limit for metric, limit in design.spec.limits[mode].items() if metric != "area_mm2"}
    found = figures(replace(run, bench=design.bench.in_mode(mode)), *limits)
    assert {metric: found[metric] for metric, limit in limits.items() if not limit.holds(found[metric])} == {}


def test_the_eight_gains_rise_from_45_to_55_db(design, run):
    gains = [figures(replace(run, bench=design.bench.in_mode(f"gain{code}")))["gain_db"] for code in range(8)]
    assert all(high - low > 0.5 for low, high in pairwise(gains))
    assert (gains[0], gains[-1]) == pytest.approx((45, 55.2), abs=1)


def test_the_output_follows_inp(run):
    rig = Rig(run)
    (plot,) = rig.simulate("polarity", ["ac lin 1 100 100", "write"])
    assert abs(np.angle(rig.output(plot)[0], deg=True)) < 5


@pytest.mark.parametrize(
    ("corner", "supply", "temp"), [("ss", 0.9, 37), ("sf", 0.9, 37), ("fs", 0.9, 37), ("ff", 1.1, 37), ("tt", 1, 85)]
)
def test_gain_holds_at_corners(run, corner, supply, temp):
    found = figures(run, corner=corner, supply=supply, temp=temp)
    assert found["gain_db"] == pytest.approx(55.2, abs=0.5) and abs(found["offset_mv"]) < 50
