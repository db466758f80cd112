"""A candidate over the corners and under the mismatch that a specification asks it to stand."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..char.campaign import Point, points, sample_run
from ..inputs.design import Design
from ..inputs.schema import Limit
from ..sim.bench import Run
from ..sim.operating import settled
from ..sim.runner import Job, run_all
from .spec import Spec

Figures = dict[str, float]
_UNDER_MISMATCH = ("gain_db", "f_low_hz", "f_high_hz")
_SEED = 1
"""That of `afeflow char`, which then repeats these very samples."""


class Spread(NamedTuple):
    """A run that finds no solution counts as a miss."""

    corners: dict[str, tuple[float, float]]
    """The least and the most of each figure that must hold."""
    yield_pct: float | None


def _figures(run: Run, todo: Sequence[Point], metrics: Sequence[str], side: int) -> list[Figures]:
    jobs = [Job(sample_run(run, point, _SEED, side), tuple(metrics)) for point in todo]
    return [dict.fromkeys(metrics, math.nan) | outcome.figures for _, outcome in run_all(jobs)]


def _extremes(values: Sequence[float]) -> tuple[float, float]:
    return (math.nan, math.nan) if any(map(math.isnan, values)) else (min(values), max(values))


def _passes(figures: Figures, limits: Mapping[str, Limit]) -> bool:
    return all(limits[name].holds(figures[name]) for name in _UNDER_MISMATCH)


def measure_spread(spec: Spec, design: Design, run: Run, *, extracted: bool, shift: Figures | None = None) -> Spread:
    """`shift` moves each sample of a schematic by what layout is expected to do, before it is judged."""
    corners: dict[str, tuple[float, float]] = {}
    share = None
    if not (spec.corners or spec.mismatch):
        return Spread({}, None)
    run, todo = settled(run), points(design, spec.mismatch.runs if spec.mismatch else 0)
    if spec.corners:
        found = _figures(run, [point for point in todo if not point.run], spec.corners.hold, extracted)
        corners = {name: _extremes([one[name] for one in found]) for name in spec.corners.hold}
    if spec.mismatch:
        found = _figures(run, [point for point in todo if point.run], _UNDER_MISMATCH, extracted)
        moved = ({name: one[name] + (shift or {}).get(name, 0) for name in one} for one in found)
        share = 100 * sum(_passes(one, design.spec.limits["default"]) for one in moved) / len(found)
    return Spread(corners, share)
