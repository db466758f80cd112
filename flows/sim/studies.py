"""Studies: a design's metrics over cases and sweeps, before and after layout."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any

from pydantic import ValidationError

from ...pdk.errors import InputError
from .bench import Run
from .metrics import measure, unit, wanted
from .ngspice import NotConverged
from .results import Axes, Curve, Measured, Table
from .spec import Bench, Case, Setting, Study

Subject = Callable[[Case], tuple[Run, Run]]
"""A case's schematic and extracted circuits, each on the bench of the case's design."""

_AXES = {"temp": "Temperature (°C)", "supply": "Supply, over nominal", "offset": "Offset (V)"}
_AXES |= {"tone.vpp": "Input (Vpp)", "tone.frequency": "Frequency (Hz)"}


def _swept(bench: Bench, key: str, value: Any) -> tuple[Bench, Any]:
    """The bench with one setting changed, and that setting as a number."""
    section, _, inner = key.partition(".")
    base = dict(getattr(bench, section)) if section in ("tone", "load") else {}
    try:
        changes = Setting.model_validate({section: base | {inner: value} if inner else value}).changes()
    except ValidationError as error:
        raise InputError(f"bench: cannot sweep {key} to {value}: {error.errors()[0]['msg']}") from None
    return bench.changed(**changes), dict(changes[section])[inner] if inner else changes[section]


def _measured(run: Run, study: Study) -> Measured:
    try:
        return measure(run, list(study.metrics) or wanted(run.bench))
    except NotConverged:
        return Measured()


def _points(study: Study, subject: Subject, number: int) -> Iterator[tuple[str, Any, bool, Run]]:
    key, values = next(iter(study.sweep.items()), ("", (None,)))
    for c, (label, case) in enumerate(study.cases.items()):
        for v, value in enumerate(values):
            varied = (
                case.model_copy(update={"params": case.params | {key[7:]: value}})
                if key.startswith("params.")
                else case
            )
            for extracted, run in enumerate(subject(varied)):
                bench, x = run.bench.in_mode(case.mode).changed(**case.changes()), value
                if key and varied is case:
                    bench, x = _swept(bench, key, value)
                decks = run.decks and run.decks.with_name(f"study{number}_{c + 1}_{v + 1}_{run.decks.name}")
                yield label, x, bool(extracted), replace(run, bench=bench, decks=decks)


def _is_wide(values: list[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) > 20 * min(finite)


def _table(study: Study, xs: list[Any], figures: Mapping[tuple[str, Any, bool], Mapping[str, float]]) -> Table:
    """A row a case; or, where there are more metrics than cases, a column."""
    key, sides = next(iter(study.sweep), ""), {"pre": False, "post": True}
    cases = list(product(study.cases, xs))

    def cells(label: str, x: Any, metric: str) -> list[str | float]:
        return [figures[label, x, side].get(metric, "no solution") for side in sides.values()]

    rows: list[list[str | float | None]]
    if not key and len(study.metrics) > len(cases):
        columns = ["Metric", *(f"{label}, {side}" for label in study.cases for side in sides)]
        rows = [[metric, *(cell for case in cases for cell in cells(*case, metric))] for metric in study.metrics]
    else:
        columns = ["Case", *[key] * bool(key), *(f"{metric}, {side}" for metric in study.metrics for side in sides)]
        rows = [
            [label, *[x] * bool(key), *(cell for metric in study.metrics for cell in cells(label, x, metric))]
            for label, x in cases
        ]
    skip = int(list(study.cases) == [""] and bool(key))
    return Table(study.title, columns[skip:], [row[skip:] for row in rows], study.note)


def run_study(study: Study, number: int, subject: Subject, pool: Executor) -> tuple[Table | None, list[Curve]]:
    points = list(_points(study, subject, number))
    results = list(pool.map(lambda point: _measured(point[3], study), points))
    key = next(iter(study.sweep), "")
    curves = [
        curve._replace(
            axes=curve.axes._replace(title=f"{study.title}: {curve.axes.title.lower()}"),
            label=f"{label} {x if key else ''}".strip(),
            extracted=extracted,
        )
        for (label, x, extracted, _), result in zip(points, results, strict=True)
        for curve in result.curves
        if curve.axes.title in study.curves
    ]
    figures = {point[:3]: result.figures for point, result in zip(points, results, strict=True)}
    xs = list(dict.fromkeys(point[1] for point in points))
    for metric in study.metrics if key and all(isinstance(x, int | float) for x in xs) else ():
        places = [abs(x) for x in xs] if key.startswith("currents.") else xs
        series = {
            (label, side): [figures[label, x, side].get(metric, math.nan) for x in xs]
            for label in study.cases
            for side in (False, True)
        }
        log_y = _is_wide([y for ys in series.values() for y in ys])
        axes = Axes(
            study.title + f": {metric}" * (len(study.metrics) > 1),
            _AXES.get(key, key),
            f"{metric} ({unit(metric)})".replace(" ()", ""),
            _is_wide(places),
            log_y,
        )
        curves += [Curve(axes, places, ys, label, side) for (label, side), ys in series.items()]
    return _table(study, xs, figures) if study.metrics else None, curves
