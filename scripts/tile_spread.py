"""The extracted `ecg_channel` tile over corners and under mismatch, with its pads, against its targets.

Run `afeflow export tinytapeout ecg_channel` first. The exit code is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from afeflow.flows import load_design
from afeflow.flows.char.campaign import Point, points, sample_run
from afeflow.flows.export.pads import tile_run
from afeflow.flows.export.pinout import assign
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.metrics import measure
from afeflow.flows.sim.operating import settled
from afeflow.flows.sim.runner import Job, run_all
from afeflow.flows.sim.spec import Setting

BAND = ("gain_db", "f_low_hz", "f_high_hz")
BODY_TEMPERATURE = 37
LEAST_YIELD_PCT, LEAST_REJECTING_PCT = 90, 95


def spread(
    title: str, run: Run, todo: Sequence[Point], metrics: tuple[str, ...], jobs: int | None
) -> list[dict[str, float]]:
    """Each point's figures, of which the range is printed. A run that fails has NaN, which meets no limit."""
    work = [Job(sample_run(run, point, seed=1, side=1), metrics) for point in todo]
    found = [dict.fromkeys(metrics, math.nan) | outcome.figures for _, outcome in run_all(work, jobs)]
    print(f"{title}, {len(found)} runs")
    for metric in metrics:
        values = np.array([figures[metric] for figures in found])
        print(f"  {metric}: {np.nanmin(values):.4g} to {np.nanmax(values):.4g}; {np.isnan(values).sum()} with no value")
    return found


def enough(passed: Sequence[bool], least_pct: float) -> bool:
    holds = 100 * sum(passed) >= least_pct * len(passed)
    print(f"  {sum(passed)} of {len(passed)} pass, of at least {least_pct:g}%: {'met' if holds else 'MISSED'}")
    return holds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("build/tt_um_ecg_channel"))
    parser.add_argument("--runs", type=int, default=100, help="for the yield")
    parser.add_argument("--mains-runs", type=int, default=20, help="for the rejection, which is far slower")
    parser.add_argument("--typical-passives", action="store_true", help="a fifth of the corners")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    design = load_design("ecg_channel", settings={"char.passives": []} if options.typical_passives else None)
    pinout, limits = assign(design.circuit.flat(), design.bench), design.spec.limits["default"]
    schematic, extracted = (
        tile_run(design, pinout, options.folder / f"tt_um_ecg_channel{suffix}") for suffix in (".spice", ".pex.spice")
    )
    run = settled(extracted.starting_from(measure(schematic, ["gain_db"]).voltages))
    samples = [Point("default", Setting(), k + 1) for k in range(max(options.runs, options.mains_runs))]

    found = spread("Corners, supply and temperature", run, points(design, 0), BAND, options.jobs)
    met = [enough([design.spec.char.limits["gain_db"].holds(one["gain_db"]) for one in found], 100)]

    warm = settled(replace(run, bench=run.bench.changed(temp=BODY_TEMPERATURE)).starting_from(run.dut.hints))
    found = spread(f"Mismatch at {BODY_TEMPERATURE} °C", warm, samples[: options.runs], BAND, options.jobs)
    met.append(enough([all(limits[name].holds(one[name]) for name in BAND) for one in found], LEAST_YIELD_PCT))

    rejection = "cmrr_electrode_db"
    found = spread("Mains under mismatch", run, samples[: options.mains_runs], (rejection,), options.jobs)
    met.append(enough([limits[rejection].holds(one[rejection]) for one in found], LEAST_REJECTING_PCT))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
