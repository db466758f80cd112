"""The sizing flow: start from the tables, refine, then lay out, extract and correct until the limits hold."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ...cells.library.reuse.front_end import ReuseAfe
from ...pdk.errors import CheckFailed, InputError
from ...pdk.files import write_text
from ..inputs.design import Design, load_design
from ..nominal import simulate
from ..results import Results
from ..sim.metrics import measure
from ..sim.spec import Bench
from ..steps import Progress, build_layout, extract, quiet
from ..workspace import Workspace
from .design import LEAST_MARGIN_DEG, bench, design_file, limits
from .refine import Figures, Refiner
from .spec import Spec, load_spec
from .start import Impossible, first_order

_MOST_LAYOUTS, _MOST_EXTRACTIONS = 8, 5
_MORE_COMPENSATION = 1.35
_GOOD_CMRR_DB = 75.0
"""A placement that is less symmetric than this is kept only if no other does better."""
_HEADER = "# Written by `afeflow size`. `afeflow sim` on this file gives the same results.\n"


class Sized(NamedTuple):
    design: Design
    results: Results
    folder: Path


def _shortfalls(spec: Spec, figures: Mapping[str, float]) -> dict[str, float]:
    """For each measured figure outside its limit, how far outside, relative to that limit."""
    found = {}
    for name, limit in limits(spec).items():
        if name in figures:
            value, low, high = figures[name], limit.get("min", -math.inf), limit.get("max", math.inf)
            if not low <= value <= high:
                edge = low if value < low else high
                found[name] = abs(value / edge - 1) if math.isfinite(value) else 1.0
    return found


def _write(spec: Spec, params: ReuseAfe, folder: Path) -> Design:
    text = yaml.safe_dump(design_file(spec, params), sort_keys=False, default_flow_style=None, allow_unicode=True)
    return load_design(write_text(folder / "design.yaml", _HEADER + text))


def _close(spec: Spec, refiner: Refiner, folder: Path, seed: int, tell: Progress) -> ReuseAfe:
    """The sizes whose layout meets every limit with the best CMRR, or else those that came nearest."""
    rng, extracted = np.random.default_rng(seed), list[tuple[float, float, ReuseAfe]]()
    metrics = [name for name in limits(spec) if name != "area_mm2"]
    for attempt in range(1, _MOST_LAYOUTS + 1):
        if seed or attempt > 1:
            refiner.nudge(rng)
        tell("refining in ngspice")
        refiner.refine()
        params, is_last = refiner.params(), attempt == _MOST_LAYOUTS
        try:
            made = build_layout(_write(spec, params, folder), folder, progress=tell)
        except CheckFailed as error:
            if is_last and not extracted:
                raise
            tell(f"layout {attempt} failed: {error}")
            continue
        figures: Figures = {"area_mm2": made.area_um2 / 1e6}
        if figures["area_mm2"] <= spec.area_mm2 or is_last:
            netlist = extract(made, progress=tell).read_text("utf-8")
            figures |= measure(refiner.run(netlist), metrics).figures
            extracted.append((sum(_shortfalls(spec, figures).values()), -figures["cmrr_db"], params))
        missed = _shortfalls(spec, figures)
        verdict = ", ".join(f"{name} is {figures[name]:.4g}" for name in missed)
        tell(f"layout {attempt}: " + (verdict or f"closed, with a CMRR of {figures['cmrr_db']:.0f} dB"))
        # No size changes distortion much, so it is reported and not chased.
        is_good = missed.keys() <= {"thd_db"} and figures["cmrr_db"] >= _GOOD_CMRR_DB
        if is_good or len(extracted) == _MOST_EXTRACTIONS:
            break
        refiner.learn(figures)
        if figures.get("phase_margin_deg", math.inf) < LEAST_MARGIN_DEG:
            refiner.compensation *= _MORE_COMPENSATION
    return min(extracted, key=lambda one: (round(one[0], 2), one[0] > 0, one[1]))[2]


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
    params = _close(spec, Refiner(start, Bench(**bench(spec))), folder, seed, progress)
    design = _write(spec, params, folder)
    return Sized(design, simulate(design, folder, progress=progress), folder)
