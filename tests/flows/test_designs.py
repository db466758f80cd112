"""The built-in designs and the examples, through the whole flow."""

import csv
import subprocess
from collections import Counter, defaultdict

import pytest

from afeflow.flows import build_layout, load_design, simulate
from afeflow.flows.inputs.design import built_in_designs

from circuits import EXAMPLES

QUICK = ("harrison", "duarte_pga")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in built_in_designs()]
)
def test_a_design_meets_its_limits_after_layout(name, tmp_path):
    results = simulate(load_design(name), tmp_path)
    assert {row.verdict for row in results.rows} == {"", "pass"}
    assert not any("no solution" in row for table in results.tables for row in table.rows)
    with (tmp_path / "results.csv").open() as stream:
        assert next(csv.reader(stream)) == ["mode", "metric", "unit", "pre", "post", "delta", "published"]
    if name == "harrison":
        totals = Counter()
        for line in (tmp_path / "harrison.pex.spice").read_text().splitlines():
            if line.startswith("C"):
                _, a, b, farads = line.split()
                totals.update({a: float(farads), b: float(farads)})
        assert [totals["sump"] / totals["sumn"], totals["inp"] / totals["inn"]] == pytest.approx([1, 1], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_designs())
def test_a_design_meets_its_limits_with_any_seed(name, tmp_path):
    found = defaultdict(list)
    for seed in range(10):
        rows = simulate(load_design(name, settings={"layout.seed": seed}), tmp_path).rows
        assert {row.verdict for row in rows} == {"", "pass"}, seed
        for row in (row for row in rows if row.mode == "hr"):
            found[row.metric].append(row.post)
    if name in ("ashayeri_afe", "reuse_afe"):
        assert max(found["gain_db"]) - min(found["gain_db"]) <= 0.1
        assert max(found["f_high_hz"]) / min(found["f_high_hz"]) <= 1.02
        assert min(found["cmrr_db"]) >= 95


@pytest.mark.parametrize("example", ["netlist/ota5", "own_deck/follower", "python_cell/mirror"])
def test_an_example_runs_and_so_do_its_decks(example, tmp_path):
    results = simulate(load_design(EXAMPLES / f"{example}.yaml"), tmp_path)
    assert {row.verdict for row in results.rows} == {"", "pass"}
    decks = sorted((tmp_path / "decks").glob("*.cir"))
    assert decks and all(
        subprocess.run(["ngspice", "-b", deck], cwd=tmp_path, capture_output=True).returncode == 0 for deck in decks
    )


def test_an_outline_too_tight_for_the_quietest_shapes_is_still_met(tmp_path):
    """On one MIM layer, the input capacitor leaves a strip that is narrower than the shapes the sensitivities keep."""
    plain = {
        "params.input_units": 64,
        "layout.stack_capacitors": False,
        "layout.outline": {"width": 236, "height": 213},
    }
    made = build_layout(load_design("nagulapalli", settings=plain), tmp_path)
    assert made.area_um2 <= 236 * 213
    assert "the sensitivities are not used" in (tmp_path / "layout.json").read_text()
