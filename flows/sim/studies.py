"""Studies: a design's metrics over cases and sweeps, before and after layout."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any

from pydantic import BaseModel, ValidationError

from ...pdk.errors import InputError
from ...pdk.tools import OutOfTime
from .bench import Run
from .measured import Axes, Curve, Measured, Table
from .metrics import measure, unit, wanted
from .ngspice import NotConverged
from .spec import Bench, Case, Setting, Study

Subject = Callable[[Case], tuple[Run, Run]]
"""A case's schematic and extracted circuits, each on the bench of the case's design."""

_AXES = {"temp": "Temperature (°C)", "supply": "Supply, over nominal", "offset": "Offset (V)"}
_AXES |= {"tone.vpp": "Input (Vpp)", "tone.frequency": "Frequency (Hz)"}


def _swept(bench: Bench, key: str, value: Any) -> tuple[Bench, Any]:
    """The bench with one setting changed, and that setting as a number."""
    section, _, inner = key.partition(".")
    current = (bench.two_tone or bench.tone) if section == "two_tone" else getattr(bench, section, None)
    base = dict(current) if isinstance(current, BaseModel) else {}
    try:
        changes = Setting.model_validate({section: base | {inner: value} if inner else value}).changes()
    except ValidationError as error:
        raise InputError(f"bench: cannot sweep {key} to {value}: {error.errors()[0]['msg']}") from None
    return bench.changed(**changes), dict(changes[section])[inner] if inner else changes[section]


def _measured(run: Run, study: Study) -> Measured:
    try:
        return measure(run, list(study.metrics) or wanted(run.bench))
    except (NotConverged, OutOfTime):
        return Measured()


def _points(study: Study, subject: Subject, name: str) -> Iterator[tuple[str, Any, bool, Run]]:
    key, values = next(iter(study.sweep.items()), ("", tuple(study.across) or (None,)))
    for (c, (label, case)), (v, value) in product(enumerate(study.cases.items(), 1), enumerate(values, 1)):
        if study.across:
            case = case.under(study.across[value])
        elif key.startswith("params."):
            case = case.under(Case(params={key.removeprefix("params."): value}))
        for extracted, run in enumerate(subject(case)):
            bench, x = run.bench.in_mode(case.mode).changed(**case.changes()), value
            if key and not key.startswith("params."):
                bench, x = _swept(bench, key, value)
            decks = run.decks and run.decks.with_name(f"{name}_{c}_{v}_{run.decks.name}")
            yield label, x, bool(extracted), replace(run, bench=bench, decks=decks)


def _is_wide(values: list[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) > 20 * min(finite)


def _table(study: Study, xs: list[Any], figures: Mapping[tuple[str, Any, bool], Mapping[str, float]]) -> Table:
    def cells(label: str, x: Any, metric: str) -> list[str | float | None]:
        found: list[str | float | None] = [figures[label, x, side].get(metric, "no solution") for side in (False, True)]
        paper = study.published.get(label, {}).get(metric)
        return [*found, paper[xs.index(x)] if paper else None] if study.published else found

    sides = ["pre", "post", "published"] if study.published else ["pre", "post"]
    if study.across:
        columns = ["Case", "Metric", *(f"{x}, {side}" for x in xs for side in sides)]
        rows = [
            [label, metric, *(cell for x in xs for cell in cells(label, x, metric))]
            for label, metric in product(study.cases, study.metrics)
        ]
    else:
        columns = ["Case", *study.sweep, *(f"{metric}, {side}" for metric in study.metrics for side in sides)]
        rows = [
            [label, *[x] * len(study.sweep), *(cell for metric in study.metrics for cell in cells(label, x, metric))]
            for label, x in product(study.cases, xs)
        ]
    skip = int(list(study.cases) == [""])
    return Table(study.title, columns[skip:], [row[skip:] for row in rows], study.note)


def run_study(study: Study, name: str, subject: Subject, pool: Executor) -> tuple[Table | None, list[Curve]]:
    points = list(_points(study, subject, name))
    results = list(pool.map(lambda point: _measured(point[3], study), points))
    key = next(iter(study.sweep), "")
    curves = [
        curve._replace(
            axes=curve.axes._replace(title=f"{study.title}: {curve.axes.title.lower()}"),
            label=f"{label} {'' if x is None else x}".strip(),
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
