"""The manual's recipe for a voltage against temperature."""

import shutil

import pytest

from afeflow.flows import load_design, simulate

from circuits import EXAMPLES
from real import FOLDER, needs_real

RECIPE = EXAMPLES / "reference" / "reference.yaml"


def against_temperature(design, folder):
    results = simulate(load_design(design), folder / "out")
    (table,) = (table for table in results.tables if table.title == "Output against temperature")
    assert [curve.extracted for curve in results.curves if curve.axes.title == table.title] == [False, True]
    temps, before, after = zip(*table.rows, strict=True)
    assert (temps[0], temps[-1]) == (-40, 125) and len(set(before)) == len(temps) and before != after
    return before, after


def test_the_example(tmp_path):
    before, after = against_temperature(RECIPE, tmp_path)
    assert after == pytest.approx(before, abs=2e-3) and max(after) - min(after) < 0.05 * min(after)


@needs_real
def test_a_public_bandgap_needs_only_its_name_in_the_recipe(tmp_path):
    shutil.copy(FOLDER / "mos_bandgap" / "bandgap.spice", tmp_path)
    (tmp_path / "bandgap.yaml").write_text(RECIPE.read_text().replace("reference.spice", "bandgap.spice"))
    before, after = against_temperature(tmp_path / "bandgap.yaml", tmp_path)
    assert after == pytest.approx(before, abs=2e-3) and all(0.71 < volts < 0.72 for volts in after)
