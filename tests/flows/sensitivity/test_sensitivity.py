"""Sensitivities against finite differences, which the bench's ordinary measurements give."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from afeflow.cells import to_spice
from afeflow.flows import load_design
from afeflow.flows.sensitivity.analysis import analyse
from afeflow.flows.sensitivity.budget import budget
from afeflow.flows.sensitivity.guide import guidance
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut, Line
from afeflow.flows.sim.metrics import measure

from benches import design_of
from circuits import OTA

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_bench"


def schematic(design, *lines):
    dut = Dut.parse(to_spice(design.circuit))
    return Run(replace(dut, lines=(*dut.lines, *lines)), design.bench)


def capacitor(a, b, femtofarads):
    return Line("C", f"{a}_{b}", (a, b), femtofarads * 1e-15)


def change(sensitivity, before, after):
    metric = sensitivity.figure.metric
    return (
        100 * (after[metric] / before[metric] - 1) if sensitivity.figure.unit == "%" else after[metric] - before[metric]
    )


@pytest.mark.parametrize(("name", "count"), [(OTA, 3), ("harrison", 4)])
def test_a_femtofarad_costs_what_finite_differences_say(name, count):
    """For each figure, on the two nets where it costs most."""
    design = load_design(name)
    analysis = analyse(design)
    real = [one for one in analysis.sensitivities if one.figure.leak is None and abs(one.per_femtofarad).max() > 1e-6]
    metrics = [one.figure.metric for one in real]
    before = measure(schematic(design), metrics).figures
    assert len(real) == count
    for one, metric in zip(real, metrics, strict=True):
        a, b = np.unravel_index(abs(one.per_femtofarad).argmax(), one.per_femtofarad.shape)
        after = measure(schematic(design, capacitor(analysis.nets[a], analysis.nets[b], 1)), [metric]).figures
        assert change(one, before, after) == pytest.approx(one.per_femtofarad[a, b], rel=0.03), metric


def test_imbalance_costs_rejection_and_balance_does_not():
    design = load_design("harrison")
    told = guidance(design)
    cmrr = next(figure for figure in told.figures if figure.name == "cmrr_db")
    allowed = next(one.allowed for one in analyse(design).sensitivities if one.figure.metric == "cmrr_db")

    def both(*nets):
        total = cmrr.offset + sum(
            20 * cmrr.per_femtofarad[told.nets.index(net), told.nets.index("vss")] for net in nets
        )
        run = schematic(design, *(capacitor(net, "vss", 20) for net in nets))
        return -20 * math.log10(abs(total) * allowed), measure(run, ["cmrr_db"]).figures["cmrr_db"]

    (predicted, simulated), balanced = both("sump"), both("sump", "sumn")
    assert predicted == pytest.approx(simulated, abs=0.1) and balanced[0] == pytest.approx(balanced[1], abs=0.2)
    assert simulated < balanced[1] - 15


@pytest.mark.parametrize(("device", "terminal", "metric"), [("M1", 2, "gbw_hz"), ("M4", 1, "open_loop_margin_deg")])
def test_an_ohm_costs_what_finite_differences_say(device, terminal, metric):
    """The resistor is one for small signals only, as the sensitivities leave the operating point where it is."""
    design = load_design(OTA)
    one = next(one for one in analyse(design).sensitivities if one.figure.metric == metric)
    run = schematic(design)
    line = next(line for line in run.dut.lines if line.name == device)
    moved = line._replace(nets=tuple("cut" if k == terminal else net for k, net in enumerate(line.nets)))
    lines = [moved if other is line else other for other in run.dut.lines]
    lines.append(Line("R", "series", ("cut", line.nets[terminal]), "1m ac=1k"))
    before, after = (
        measure(replace(run, dut=replace(run.dut, lines=tuple(x))), [metric]).figures for x in (run.dut.lines, lines)
    )
    assert change(one, before, after) == pytest.approx(1e3 * one.per_ohm[device][terminal], rel=0.03)


def test_a_users_bench_gives_the_same_sensitivities_as_ours():
    ours, theirs = load_design(OTA), load_design(EXAMPLE / "ota5.sch", bench=EXAMPLE / "ota5_tb.spice")

    def cost(design):
        told = guidance(design)
        figure = next(figure for figure in told.figures if figure.name == "gbw_hz")
        return figure.per_femtofarad[told.nets.index("out"), told.nets.index("turn")].real

    assert cost(theirs) == pytest.approx(cost(ours), rel=0.02) and cost(ours) < -0.1


def test_a_near_limit_makes_a_figure_dearer():
    def allowed(**limit):
        design = load_design(OTA, settings={"limits.default.gbw_hz": limit})
        return next(one.allowed for one in analyse(design).sensitivities if one.figure.metric == "gbw_hz")

    assert (allowed(min=1), allowed(max_delta_pct=0.25), allowed(min=1e9)) == pytest.approx((1, 0.25, 1))


def test_the_budget_finds_the_capacitor_that_sets_the_band():
    design = load_design(OTA)
    post = schematic(design, capacitor("out", "vdd", 20), capacitor("tail", "vss", 50), capacitor("inp", "vss", 500))
    first, *_, every, rest = (
        share for share in budget(analyse(design), schematic(design), post, "default")[0] if share.metric == "f_high_hz"
    )
    assert first.nets == ("out", "vdd") and [first.predicted, first.simulated] == pytest.approx(
        [-1.97, -1.97], abs=0.05
    )
    assert every.femtofarads == pytest.approx(570) and rest.simulated == pytest.approx(0, abs=1e-3)


def test_currents_at_the_operating_point():
    amps = guidance(load_design(OTA)).amps
    assert amps["M6"][0] == pytest.approx(1e-6, rel=1e-3) and amps["M6"][1] < 1e-9
    assert amps["M1"][2] + amps["M2"][2] == pytest.approx(amps["M5"][0], rel=1e-3)


@pytest.mark.parametrize(
    ("commands", "volts"), [("tran 2n 2u", math.sqrt(0.3**2 + 0.8**2 / 2)), ("op\ndc v1 0 -1.5 -0.5", 1.5), ("op", 0.3)]
)
def test_currents_in_a_users_transient_or_sweep(commands, volts, tmp_path):
    cell = ".subckt wire a b\nR1 a b sky130_fd_pr__res_generic_m1 w=1 l=80\n.ends"
    design = design_of(tmp_path, commands, "x1 a b wire\nr1 b 0 990\nv1 a 0 0.3 sin(0.3 0.8 1meg)", cell)
    assert guidance(design).amps["R1"] == pytest.approx((volts / 1000,) * 2, rel=0.01)


def test_without_a_bench_that_runs_there_is_no_guidance(tmp_path):
    assert not guidance(load_design(OTA.with_suffix(".spice"))).figures
    broken = design_of(tmp_path, "op", "x1 a q vdd 0 buffer\nv1 vdd 0 1\nv2 vdd 0 2")
    assert not guidance(broken).amps and "no solution" in analyse(broken).notes[-1]
