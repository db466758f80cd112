"""Design rule checking of any GDS, on KLayout's geometry engine."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import klayout.db as db

from ...pdk.layers import DBU
from ...pdk.rules import GRID, RULES, rule
from ..gds import Drawing, load
from ..nets import Nets
from . import geometry
from .antenna import antenna_violations
from .markers import Violation, run_deck, write_markers
from .regions import Regions
from .table import CHECKS, MARKERS, RIGHT_ANGLED

_AREAS = (geometry.area, geometry.hole_area)


@dataclass(frozen=True)
class DrcResult:
    violations: list[Violation]
    unchecked: list[str]
    """The layers in the file that afeflow has no rules for, as `layer/datatype`."""

    @property
    def clean(self) -> bool:
        return not self.violations


def _violation(name: str, box: db.Box, detail: str = "") -> Violation:
    limit = RULES[name]
    corners = (round(value * DBU, 3) for value in (box.left, box.bottom, box.right, box.top))
    text = limit.text + (f" (limit {limit.value:g})" if limit.value else "") + detail
    return Violation(name, text, (next(corners), next(corners), next(corners), next(corners)))


def _shape_violations(drawing: Drawing) -> Iterator[Violation]:
    for name, limit in RULES.items():
        if limit.layer in drawing.other_layers:
            yield _violation(name, drawing.other_layers[limit.layer])
    for name, region in drawing.layers.items():
        if name in MARKERS:
            continue
        yield from (_violation("x.1b", pair.bbox(), f" on {name}") for pair in region.grid_check(GRID, GRID).each())
        slanted = region.non_rectilinear().edges().with_angle(db.Edges.OrthoEdges, True)
        if name not in RIGHT_ANGLED:
            slanted = slanted.with_angle(db.Edges.DiagonalEdges, True)
        yield from (
            _violation("x.2" if name in RIGHT_ANGLED else "x.3a", e.bbox(), f" ({name})") for e in slanted.each()
        )


def check(nets: Nets) -> DrcResult:
    regions = Regions(nets.layers)
    found = list(_shape_violations(nets.drawing))
    for name, kind, layers in CHECKS:
        value = round(RULES[name].value / DBU**2) if kind in _AREAS else rule(name)
        found += [_violation(name, shape.bbox()) for shape in kind(value, *(regions[layer] for layer in layers)).each()]
    found += [_violation(name, box, f": {ratio:.1f} here") for name, box, ratio in antenna_violations(nets)]
    unchecked = [f"{layer}/{datatype}" for layer, datatype in sorted(nets.drawing.other_layers)]
    return DrcResult(list(dict.fromkeys(found)), unchecked)


def run_drc(
    gds: Path | str, top: str | None = None, *, markers: Path | str | None = None, deck: Path | str | None = None
) -> DrcResult:
    """Check a GDS. `markers` is a `.lyrdb` file to write; `deck` is a KLayout DRC script to run as well."""
    drawing = load(Path(gds), top)
    result = check(Nets(drawing))
    if deck:
        result.violations.extend(run_deck(Path(deck), Path(gds), drawing.top))
    if markers:
        write_markers(Path(markers), drawing.top, result.violations)
    return result
