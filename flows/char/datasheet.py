"""Samples as a datasheet: extremes over corners, Monte Carlo statistics, yield and histograms."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..inputs.design import Design
from ..inputs.schema import Limit
from ..results import Results, Row
from ..sim.measured import Axes, Curve, Table
from ..sim.metrics import unit
from .campaign import Sample

Cells = list[str | float | None]
Typical = Mapping[tuple[str, str], Row]
"""The nominal rows, by mode and metric."""


@dataclass
class Datasheet:
    nominal: Results
    tables: list[Table] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    verdicts: list[str] = field(default_factory=list)
    """Of each limit over corners and mismatch."""
    own_misses: list[str] = field(default_factory=list)
    """Those that fail, in words."""
    gaps: list[str] = field(default_factory=list)
    """What could not be measured or judged, and why."""

    @property
    def misses(self) -> list[str]:
        """Every limit that fails, the nominal ones first."""
        return [*self.nominal.misses, *self.own_misses]

    def judge(self, what: str, limit: Limit | None, holds: bool) -> Cells:
        if limit is None:
            return ["", ""]
        verdict = "pass" if holds else "missed" if limit.missed else "FAIL"
        self.verdicts.append(verdict)
        if verdict == "FAIL":
            self.own_misses.append(f"{what} is not {limit.describe()}")
        return [limit.describe(), verdict]


def _by_metric(samples: Sequence[Sample]) -> Iterator[tuple[str, str, list[Sample]]]:
    found = defaultdict(list)
    for sample in samples:
        for metric in sample.metrics:
            found[sample.point.mode, metric].append(sample)
    return ((mode, metric, some) for (mode, metric), some in found.items())


def _values(samples: Sequence[Sample], side: str, metric: str) -> list[float]:
    return [value for sample in samples if math.isfinite(value := sample.value(side, metric))]


def _mean(samples: Sequence[Sample], side: str, metric: str) -> float:
    """One infinite figure, such as the start-up time of a circuit that never starts, makes it infinite."""
    values = [value for sample in samples if not math.isnan(value := sample.value(side, metric))]
    return sum(values) / len(values) if values else math.nan


def _reasons(limits: Mapping[str, Limit]) -> str:
    return "".join(f"\n{metric}: {limit.missed}" for metric, limit in limits.items() if limit.missed)


def _where(sample: Sample) -> str:
    point = sample.point
    return (
        f"run {point.run}"
        if point.run
        else f"{point.corner}, {point.setting.supply:g} × supply, {point.setting.temp:g} °C"
    )


def _corners(sheet: Datasheet, design: Design, samples: Sequence[Sample], typical: Typical) -> None:
    char = design.spec.char
    rows: list[Cells] = []
    for mode, metric, some in _by_metric(samples):
        limit = char.limits.get(metric)
        judged = [s for s in some if not char.limit_temps or s.point.setting.temp in char.limit_temps]
        holds = bool(
            limit and judged and all(limit.holds(s.value("post", metric), s.value("pre", metric)) for s in judged)
        )
        verdict = sheet.judge(f"{mode} {metric} over corners", limit, holds)
        for side in ("pre", "post"):
            # An infinite figure, such as the start-up time of a circuit that never starts, is an extreme too.
            values = [value for s in some if not math.isnan(value := s.value(side, metric))]
            if values or limit:
                middle = getattr(typical.get((mode, metric)), side, None)
                extremes = [min(values, default=math.nan), middle, max(values, default=math.nan)]
                result = verdict if side == "post" else ["", ""]
                rows.append([mode, metric, unit(metric), side, *extremes, len(some) - len(values), *result])
    scope = f"Limits apply at {', '.join(f'{t:g}' for t in char.limit_temps)} °C. " if char.limit_temps else ""
    reasons = _reasons(char.limits)
    columns = ["Mode", "Metric", "Unit", "Layout", "Minimum", "Typical", "Maximum", "No value", "Limit", "Result"]
    sheet.tables.append(
        Table(
            "Over corners, supply and temperature", columns, rows, f"{scope}A run with no value fails a limit.{reasons}"
        )
    )
    for mode, metric, some in _by_metric(
        [s for s in samples if s.point.setting.supply == 1 and s.point.corner in char.corners]
    ):
        axes = Axes(
            f"{metric} over temperature ({mode}, extracted)",
            "Temperature (°C)",
            unit(metric),
            log_y=metric == "f_low_hz",
        )
        for corner in char.corners if _values(some, "post", metric) and len(char.temps) > 1 else ():
            line = [s for s in some if s.point.corner == corner]
            sheet.curves.append(
                Curve(axes, [s.point.setting.temp for s in line], [s.value("post", metric) for s in line], corner, True)
            )


def _monte_carlo(sheet: Datasheet, design: Design, samples: Sequence[Sample], typical: Typical) -> None:
    char, rows = design.spec.char, []
    passing: dict[tuple[str, int | None], bool] = {}
    for mode, metric, some in _by_metric(samples):
        values = {side: _values(some, side, metric) for side in ("pre", "post")}
        limit, on_mean = design.spec.limits.get(mode, {}).get(metric), char.mean_limits.get(metric)
        # A run's two circuits get different samples, so the change that layout makes is that of the nominal ones.
        row = typical.get((mode, metric))
        is_shifted = bool(limit and row and row.pre is not None and not limit.allows_change(row.post, row.pre))
        good = [
            not (s.post.failure or is_shifted) and (not limit or limit.holds(s.value("post", metric))) for s in some
        ]
        passing |= {
            (mode, s.point.run): passing.get((mode, s.point.run), True) and ok for s, ok in zip(some, good, strict=True)
        }
        means = {side: _mean(some, side, metric) for side in values}
        # The runs that fail are likely the worst, so the mean of the others proves nothing.
        is_whole = not any(math.isnan(s.value("post", metric)) for s in some)
        holds = bool(on_mean and is_whole and on_mean.holds(means["post"], means["pre"]))
        verdict = sheet.judge(f"{mode} mean {metric}", on_mean, holds)
        if not values["pre"] + values["post"]:
            continue
        edges = np.histogram_bin_edges(values["pre"] + values["post"], min(30, 5 + len(some) // 10))
        axes = Axes(f"{metric} under mismatch ({mode})", unit(metric), "Runs", bars=True)
        for side, found in ((side, found) for side, found in values.items() if found):
            spread = float(np.std(found, ddof=1)) if len(found) > 1 else math.nan
            judged: Cells = [100 * sum(good) / len(good) if limit else "", *verdict] if side == "post" else ["", "", ""]
            rows.append(
                [
                    mode,
                    metric,
                    unit(metric),
                    side,
                    means[side],
                    spread,
                    min(found),
                    max(found),
                    len(some) - len(found),
                    *judged,
                ]
            )
            sheet.curves.append(Curve(axes, edges.tolist(), np.histogram(found, edges)[0].tolist(), "", side == "post"))
    columns = [
        "Mode",
        "Metric",
        "Unit",
        "Layout",
        "Mean",
        "σ",
        "Minimum",
        "Maximum",
        "No value",
        "Yield (%)",
        "Limit on the mean",
        "Result",
    ]
    note = (
        f"{sum(passing.values())} of {len(passing)} extracted samples meet every nominal limit on these metrics; "
        f"a failed run counts as a miss.{_reasons(char.mean_limits)}"
    )
    sheet.tables.append(Table("Mismatch Monte Carlo", columns, rows, note))


def datasheet(design: Design, samples: Sequence[Sample], nominal: Results) -> Datasheet:
    sheet, typical = Datasheet(nominal), {(row.mode, row.metric): row for row in nominal.rows}
    if corners := [sample for sample in samples if not sample.point.run]:
        _corners(sheet, design, corners, typical)
    if mismatched := [sample for sample in samples if sample.point.run]:
        _monte_carlo(sheet, design, mismatched, typical)
    elif design.spec.char.mean_limits:
        sheet.gaps.append("`mean_limits` are not judged, as there are no Monte Carlo runs")
    failed: list[Cells] = [
        [sample.point.mode, _where(sample), side, outcome.failure]
        for sample in samples
        for side, outcome in (("pre", sample.pre), ("post", sample.post))
        if outcome.failure
    ]
    if failed:
        sheet.tables.append(
            Table(f"{len(failed)} of {2 * len(samples)} runs failed", ["Mode", "Where", "Layout", "Cause"], failed)
        )
    return sheet
