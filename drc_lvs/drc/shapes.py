"""The geometric rules, applied to flat regions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import klayout.db as db

from ...pdk.layers import DBU
from ...pdk.rules import GRID, RULES, rule
from . import geometry
from .regions import Regions
from .table import MARKERS, RIGHT_ANGLED, Check

_AREAS = (geometry.area, geometry.hole_area)


class Finding(NamedTuple):
    rule: str
    box: db.Box
    detail: str = ""
    check: Check | None = None


def off_grid_or_slanted(layers: Mapping[str, db.Region]) -> Iterator[Finding]:
    for name, region in layers.items():
        if name in MARKERS or region.is_empty():
            continue
        yield from (Finding("x.1b", pair.bbox(), f" on {name}") for pair in region.grid_check(GRID, GRID).each())
        slanted = region.non_rectilinear().edges().with_angle(db.Edges.OrthoEdges, True)
        if name not in RIGHT_ANGLED:
            slanted = slanted.with_angle(db.Edges.DiagonalEdges, True)
        yield from (Finding("x.2" if name in RIGHT_ANGLED else "x.3a", e.bbox(), f" ({name})") for e in slanted.each())


def broken_by(regions: Regions, checks: Iterable[Check]) -> Iterator[Finding]:
    for check in checks:
        value = round(RULES[check.rule].value / DBU**2) if check.kind in _AREAS else rule(check.rule)
        for shape in check.kind(value, *(regions[name] for name in check.regions)).each():
            yield Finding(check.rule, shape.bbox(), check=check)
