"""Every limit of a datasheet is judged, on figures that are up to date, and is reported as what it is."""

import math

import pandas as pd
import pytest
from typer.testing import CliRunner

from afeflow.flows import InputError, Results, load_design, simulate
from afeflow.flows.char import _add_figures, characterise
from afeflow.flows.char.campaign import Point, Sample, _metrics
from afeflow.flows.char.datasheet import Datasheet, datasheet
from afeflow.flows.cli import app
from afeflow.flows.inputs.schema import Limit
from afeflow.flows.results import Row
from afeflow.flows.sim.metrics import REAL_USE
from afeflow.flows.sim.ngspice import NotConverged
from afeflow.flows.sim.real_use import common_mode
from afeflow.flows.sim.runner import Job, Outcome, execute
from afeflow.flows.sim.spec import Setting

import ideal
from circuits import OTA

FOLLOWER = """* a follower whose gate is biased inside the cell
.subckt follower out vdd vss
Vb vb vss {}
XM1 vdd vb out vss sky130_fd_pr__nfet_01v8 L=1 W=2
.ends
"""
DESIGN = """version: 1
netlist: follower.spice
bench: {kind: dc, supplies: {vdd: 1.8, vss: 0}, output: out, load: {r: 1e6, to: ground}}
char: {corners: [tt], passives: [], supplies: [1], temps: [27]}
"""


def follower(folder, volts=1.1):
    (folder / "follower.spice").write_text(FOLLOWER.format(volts))
    (folder / "follower.yaml").write_text(DESIGN)
    return folder / "follower.yaml"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("follower")


def nominal(*rows):
    return Results(name="x", extractor="", tools={}, rows=list(rows))


def sheet_of(settings, pre, post, run=None, rows=()):
    sample = Sample(
        Point("default", Setting(), run), ("gain_db",), Outcome({"gain_db": pre}), Outcome({"gain_db": post})
    )
    return datasheet(load_design(OTA, settings=settings), [sample], nominal(*rows))


@pytest.mark.parametrize("limit", [{"max_delta": 1}, {"max_delta_pct": 2.5}])
@pytest.mark.parametrize(("key", "run"), [("char.limits", None), ("char.mean_limits", 1)])
def test_a_limit_on_the_change(limit, key, run):
    pairs = [(40, 39.5), (40, 38), (40, math.nan), (math.nan, 40), (math.inf, 40)]
    found = [sheet_of({key: {"gain_db": limit}}, *pair, run).verdicts for pair in pairs]
    assert found == [["pass"], ["FAIL"], ["FAIL"], ["FAIL"], ["FAIL"]]
    assert not Limit(**limit).holds(math.nan)


@pytest.mark.parametrize(("last", "verdict"), [(Outcome({"gain_db": 41}), "pass"), (Outcome({}, "failed"), "FAIL")])
def test_a_failed_run_fails_a_limit_on_the_mean(last, verdict):
    good = Outcome({"gain_db": 40})
    samples = [Sample(Point("default", Setting(), k), ("gain_db",), good, post) for k, post in ((1, good), (2, last))]
    design = load_design(OTA, settings={"char.mean_limits": {"gain_db": {"min": 39}}})
    assert datasheet(design, samples, nominal()).verdicts == [verdict]


@pytest.mark.parametrize(("post", "percent"), [(39.5, 100), (38, 0)])
def test_the_yield_takes_the_change_from_the_nominal_circuits(post, percent):
    settings = {"limits.default.gain_db": {"max_delta": 1}}
    (table,) = sheet_of(settings, 45, 35, 1, [Row("default", "gain_db", 40, post)]).tables
    assert table.rows[1][table.columns.index("Yield (%)")] == percent


def test_what_is_limited_is_measured_on_a_resistor():
    settings = {"char.limits": {"power_uw": {"max": 1}}, "char.mean_limits": {"current_ua": {"max": 1}}}
    design = load_design("pseudo_two_nmos", settings=settings)
    assert "power_uw" in _metrics(design, Point("default", Setting()))
    assert "current_ua" in _metrics(design, Point("default", Setting(), 1))


def test_a_source_inside_the_cell_is_followed(folder):
    found = []
    for volts in (0.8, 1.1):
        design = load_design(follower(folder, volts))
        characterise(design, folder / "out", runs=0)
        (row,) = (row for row in simulate(design, folder / "out").rows if row.metric == "out_v")
        corners = pd.read_csv(folder / "out" / "corners.csv").set_index("metric")
        assert corners.post["out_v"] == pytest.approx(row.post, rel=1e-3)
        found.append(row.post)
    assert 0.15 < found[1] - found[0] < 0.3


@pytest.mark.parametrize("key", ["char.limits", "char.mean_limits"])
def test_a_name_that_the_bench_does_not_give_is_refused(key, folder):
    with pytest.raises(InputError, match=r"no figure 'ou_v'.*out_v"):
        characterise(load_design(follower(folder), settings={key: {"ou_v": {"min": 0}}}), folder / "out", runs=0)


def test_a_limit_fails_when_no_run_names_its_figure(folder):
    design = load_design(follower(folder), settings={"char.limits": {"out_v": {"min": 0}}})
    assert characterise(design, folder / "out", runs=0, seconds=0.001).verdicts == ["FAIL"]


def test_nominal_misses_and_explained_ones_are_told_apart(folder):
    settings = ["--set", "limits.default.out_v={min: 5}", "--set", "char.limits.out_v={min: 5, missed: too high}"]
    done = CliRunner().invoke(app, ["char", str(follower(folder)), "-o", str(folder / "out"), "--runs", "0", *settings])
    said, page = " ".join(done.output.split()), (folder / "out" / "report.html").read_text("utf-8")
    assert done.exit_code == 1
    assert "nominal: Fails 1 of" in said and "over corners and mismatch: Meets 0 of 1 limits" in said
    assert "Meets 0 of 1 limits over corners" in page and '<ul class="FAIL">' not in page


def test_a_measurement_with_no_solution_spares_the_others(monkeypatch):
    """No small circuit fails to converge in every ngspice, so the failure is planted."""

    def no_solution(*_):
        raise NotConverged("planted")

    run = ideal.run(f"Bgain out 0 v=10*{ideal.INPUT}", "Rin inp inn 1e9", "Rsupply vdd 0 1e6")
    monkeypatch.setattr(common_mode, "_has_gain", no_solution)
    assert common_mode.common_mode_range(run).figures == {"cm_range_v": 0}
    monkeypatch.setattr(common_mode, "_tone_gain", no_solution)
    sheet = Datasheet(nominal())
    _add_figures(sheet, "Real use", REAL_USE, "", (run, run))
    found = {name: post for name, _, _, post in sheet.tables[0].rows}
    assert found["cm_range_v"] == "no solution" and found["input_impedance_gohm"] == pytest.approx(1, rel=1e-3)
    assert sheet.gaps == ["Real use, before layout: planted", "Real use, after layout: planted"]


def test_a_figure_that_a_circuit_lacks_has_no_value():
    run = ideal.run(f"Bgain out 0 v=10*{ideal.INPUT}", "Rin inp inn 1e9", "Rsupply vdd 0 1e6")
    figures = execute(Job(run, ("gain_db", "gbw_hz"))).figures
    assert figures["gain_db"] == pytest.approx(20) and math.isnan(figures["gbw_hz"])
