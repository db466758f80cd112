import math

import pytest

from afeflow.flows import Results
from afeflow.flows.inputs.schema import Limit
from afeflow.flows.report.names import NAMES, in_words, quantity
from afeflow.flows.report.plots import plot_data
from afeflow.flows.report.verdict import key_figures, verdict
from afeflow.flows.results import Row
from afeflow.flows.sim import metrics
from afeflow.flows.sim.measured import Axes, Curve


def test_every_metric_has_a_name_in_words():
    measured = {name for kind in metrics._BY_KIND.values() for one in kind for name in one.metrics}
    assert len(measured) > 30 and measured | {"area_mm2", "ratio_error_pct"} <= NAMES.keys()
    assert in_words("phase_margin_cm_deg") == "Phase margin, cm loop"
    assert in_words("my_ugf") == "my_ugf"


@pytest.mark.parametrize(
    ("value", "metric", "words"),
    [
        (7702, "f_high_hz", "7.7 kHz"),
        (999.9, "f_high_hz", "1 kHz"),
        (0.025, "f_low_hz", "0.025 Hz"),
        (0.42, "power_uw", "420 nW"),
        (1800, "resistance_gohm", "1.8 TΩ"),
        (-66.19, "thd_db", "-66.2 dB"),
        (72.3, "phase_margin_deg", "72.3°"),
        (math.inf, "startup_s", "never"),
        (math.inf, "recovery_ms", "never"),
        (math.inf, "slew_v_ms", "infinite"),
        (-math.inf, "crosstalk_db", "minus infinity"),
        (math.nan, "gain_db", "none"),
        (2.5e-7, "my_delay", "2.5e-07"),
    ],
)
def test_quantities(value, metric, words):
    assert quantity(value, metric) == words


def test_a_miss_comes_first_and_is_not_rounded_to_its_limit():
    rows = [Row("a", name, 1, 1, limit=Limit(max=2)) for name in list(NAMES)[:12]]
    assert verdict(rows) == "Meets all 12 limits" and len(key_figures(rows)) < 12
    rows.append(Row("b", "cmrr_db", 80, 69.996, limit=Limit(min=70)))
    assert verdict(rows) == "Fails 1 of 13 limits"
    assert key_figures(rows)[0][:4] == ("Common-mode rejection (b)", "80 dB", "69.996 dB", "at least 70 dB")
    assert verdict([Row("a", "nef", 3, 3, limit=Limit(max=2, missed="why"))]).startswith("Meets 0 of 1")


def test_a_long_curve_is_thinned_and_keeps_its_spike():
    y = [0.0] * 100_000
    y[54_321] = 7.0
    ((line,),) = (plot["lines"] for plot in plot_data([Curve(Axes("", "", ""), list(range(len(y))), y)]))
    assert len(line["y"]) < 2000 and line["x"][line["y"].index(7.0)] == 54_321


def test_results_show_as_a_table_in_a_notebook():
    shown = Results(
        name="x", extractor="", tools={}, rows=[Row("default", "gain_db", 1, 2), Row("default", "<b>", 1, 2)]
    )
    assert "<td>Gain</td>" in shown._repr_html_() and "<td>&lt;b&gt;</td>" in shown._repr_html_()
