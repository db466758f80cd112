"""The sizing flow: start from the tables, refine, then lay out, extract and correct until the limits hold."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import yaml

from ...cells.spice import to_spice
from ...pdk.errors import CheckFailed, InputError
from ...pdk.files import write_text
from ..inputs.design import Design, load_design
from ..inputs.schema import Limit
from ..nominal import simulate
from ..report.table import write_csv
from ..results import Results, Row
from ..steps import Progress, build_layout, extract, quiet
from ..workspace import Workspace
from .design import LEAST_MARGIN_DEG, design_file
from .model import Model, Trim
from .refine import Refiner
from .spec import Spec, load_spec
from .spread import Spread, measure_spread
from .start import Impossible, first_order

_MOST_LAYOUTS = 4
_MORE_COMPENSATION = 1.35
_MORE_MATCHING, _MOST_MATCHING = 2.0, 8.0
_TOO_LARGE = 1.06
"""What a layout that could not be made is taken to have had of the room."""
_CHASED = {"gain_db", "f_low_hz", "f_high_hz", "noise_uvrms", "power_uw", "area_mm2", "phase_margin_deg", "yield_pct"}
"""The figures that another size can mend. Any other miss is reported."""
_HEADER = "# Written by `afeflow size`. `afeflow sim` on this file gives the same results.\n"


class Sized(NamedTuple):
    design: Design
    results: Results
    folder: Path


class _Tried(NamedTuple):
    model: Model
    trim: Trim
    rows: list[Row]

    @property
    def missed(self) -> list[Row]:
        return [row for row in self.rows if row.verdict == "FAIL"]

    @property
    def shortfall(self) -> float:
        """The misses' distances from their limits, each relative to that limit, summed."""
        total = 0.0
        for row in self.missed:
            edges = [edge for edge in (row.limit.min, row.limit.max) if edge] if row.limit else []
            total += min(abs(row.post / edge - 1) for edge in edges) if math.isfinite(row.post) else 1.0
        return total


def _write(model: Model, trim: Trim, seed: int, folder: Path) -> Design:
    text = yaml.safe_dump(design_file(model, trim, seed), sort_keys=False, default_flow_style=None, allow_unicode=True)
    return load_design(write_text(folder / "design.yaml", _HEADER + text))


def _spread_rows(spec: Spec, design: Design, spread: Spread) -> list[Row]:
    rows = [
        Row(f"corners, {end}", name, None, value, limit=design.spec.char.limits[name])
        for name, extremes in spread.corners.items()
        for end, value in zip(("least", "most"), extremes, strict=True)
    ]
    if spec.mismatch and spread.yield_pct is not None:
        rows.append(Row("mismatch", "yield_pct", None, spread.yield_pct, limit=Limit(min=spec.mismatch.yield_pct)))
    return rows


def _refine(refiner: Refiner, seed: int, folder: Path, tell: Progress) -> None:
    """On the schematic, where a try is cheap: make room for the corners, and enlarge what mismatch finds too small."""
    spec = refiner.start.spec
    while True:
        tell("refining in ngspice")
        refiner.refine()
        if not (spec.corners or spec.mismatch):
            return
        tell("corners and mismatch of the schematic")
        design = _write(refiner.model(), refiner.trim(), seed, folder)
        run = refiner.run(to_spice(design.circuit))
        spread = measure_spread(spec, design, run, extracted=False, shift=refiner.expected_shifts())
        refiner.allow_for(spread.corners, refiner.schematic())
        if not spec.mismatch or (spread.yield_pct or 0) >= spec.mismatch.yield_pct or not _more_matching(refiner):
            refiner.refine()
            return


def _more_matching(refiner: Refiner) -> bool:
    can_grow = refiner.matching < _MOST_MATCHING
    refiner.matching = min(refiner.matching * _MORE_MATCHING, _MOST_MATCHING)
    return can_grow


def _try(refiner: Refiner, seed: int, folder: Path, tell: Progress, *, is_last: bool) -> _Tried:
    """Lay the present sizes out, and tell the refiner what that did. One that is too large is not simulated."""
    model, trim = refiner.model(), refiner.trim()
    spec, design = model.spec, _write(model, trim, seed, folder)
    made = build_layout(design, folder, progress=tell)
    if (area := made.area_um2 / 1e6) > spec.area_mm2 and not is_last:
        refiner.learn({"area_mm2": area})
        return _Tried(model, trim, [Row("default", "area_mm2", None, area, limit=Limit(max=spec.area_mm2))])
    rows = simulate(design, folder, progress=tell).rows
    figures = {row.metric: row.post for row in rows}
    spread = measure_spread(spec, design, refiner.run(extract(made).read_text("utf-8")), extracted=True)
    refiner.learn(figures)
    refiner.allow_for(spread.corners, figures)
    if not figures["phase_margin_deg"] >= LEAST_MARGIN_DEG:
        refiner.compensation *= _MORE_COMPENSATION
    if spec.mismatch and (spread.yield_pct or 0) < spec.mismatch.yield_pct:
        _more_matching(refiner)
    return _Tried(model, trim, [*rows, *_spread_rows(spec, design, spread)])


def _close(refiner: Refiner, folder: Path, seed: int, tell: Progress) -> _Tried:
    """The first sizes whose layout meets every limit, or else those that came nearest."""
    simulated: list[_Tried] = []
    _refine(refiner, seed, folder, tell)
    for attempt in range(1, _MOST_LAYOUTS + 1):
        is_last, before = attempt == _MOST_LAYOUTS, refiner.params()
        try:
            tried = _try(refiner, seed, folder, tell, is_last=is_last and not simulated)
        except CheckFailed as error:
            if is_last and not simulated:
                raise
            tell(f"layout {attempt} failed: {error}")
            refiner.learn({"area_mm2": refiner.start.spec.room_mm2 * _TOO_LARGE})
        else:
            verdict = ", ".join(f"{row.metric} is {row.post:.4g}" for row in tried.missed)
            tell(f"layout {attempt}: {verdict or 'closed'}")
            if len(tried.rows) > 1:
                simulated.append(tried)
                if not any(row.metric in _CHASED for row in tried.missed):
                    break
        refiner.refine()
        if refiner.params() == before and simulated:
            break
    return min(simulated, key=lambda tried: tried.shortfall)


def size(source: str | Path, output: Path | str | None = None, *, seed: int = 0, progress: Progress = quiet) -> Sized:
    """Size, lay out and simulate a front end for a specification file or a preset. See `results.misses`."""
    spec, document = load_spec(source)
    progress("measuring gm/Id tables")
    try:
        start = first_order(spec)
    except Impossible as error:
        raise InputError(str(error), where=document.where(error.key)) from None
    folder = Workspace(spec.name, output, [Path(document.name)]).folder
    if Path(document.name).resolve() == (folder / "design.yaml").resolve():
        raise InputError("the design file would overwrite it; choose another folder with -o", where=document.name)
    (folder / "spread.csv").unlink(missing_ok=True)
    best = _close(Refiner(start), folder, seed, progress)
    design = _write(best.model, best.trim, seed, folder)
    results = simulate(design, folder, progress=progress)
    if spread := best.rows[len(results.rows) :]:
        write_csv(folder / "spread.csv", spread)
    return Sized(design, results.model_copy(update={"rows": best.rows}), folder)
