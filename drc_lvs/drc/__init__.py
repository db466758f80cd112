"""Design rule checking of any GDS, on KLayout's geometry engine."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...pdk.layers import DBU
from ...pdk.rules import RULES
from ..gds import GdsFile
from ..hierarchy import trace
from ..hierarchy.stitched import Stitched
from ..nets import Nets
from .antenna import antenna_findings
from .markers import Violation, run_deck, write_markers
from .regions import Regions
from .shapes import Finding, broken_by, off_grid_or_slanted
from .table import CHECKS
from .tiled import tiled_findings


@dataclass(frozen=True)
class DrcResult:
    violations: list[Violation]
    unchecked: list[str]
    """The layers in the file that afeflow has no rules for, as `layer/datatype`."""

    @property
    def clean(self) -> bool:
        return not self.violations


def _violation(found: Finding) -> Violation:
    limit, box = RULES[found.rule], found.box
    left, bottom, right, top = (round(value * DBU, 3) for value in (box.left, box.bottom, box.right, box.top))
    text = limit.text + (f" (limit {limit.value:g})" if limit.value else "") + found.detail
    return Violation(found.rule, text, (left, bottom, right, top))


def check(nets: Nets | Stitched) -> DrcResult:
    others = nets.drawing.other_layers
    found = [Finding(name, others[limit.layer]) for name, limit in RULES.items() if limit.layer in others]
    if isinstance(nets, Stitched):
        found += tiled_findings(nets)
    else:
        found += off_grid_or_slanted(nets.drawing.layers)
        found += broken_by(Regions(nets.layers), CHECKS)
    found += antenna_findings(nets)
    unchecked = [f"{layer}/{datatype}" for layer, datatype in sorted(others)]
    return DrcResult(list(dict.fromkeys(map(_violation, found))), unchecked)


def run_drc(
    gds: Path | str, top: str | None = None, *, markers: Path | str | None = None, deck: Path | str | None = None
) -> DrcResult:
    """Check a GDS. `markers` is a `.lyrdb` file to write; `deck` is a KLayout DRC script to run as well."""
    nets = trace(GdsFile(Path(gds), top))
    result = check(nets)
    if deck:
        result.violations.extend(run_deck(Path(deck), Path(gds), nets.drawing.top))
    if markers:
        write_markers(Path(markers), nets.drawing.top, result.violations)
    return result
