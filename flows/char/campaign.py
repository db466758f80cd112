"""A campaign's corners and Monte Carlo runs, and the journal that lets it resume."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..inputs.design import Design
from ..nominal import mode_metrics
from ..sim.bench import Run
from ..sim.metrics import known
from ..sim.operating import settled
from ..sim.runner import Job, Outcome, run_all
from ..sim.spec import Setting

_AT_CORNERS = "gain_db f_low_hz f_high_hz noise_uvrms power_uw phase_margin_deg gbw_hz open_loop_margin_deg"
_UNDER_MISMATCH = "gain_db f_low_hz f_high_hz offset_mv cmrr_db psrr_db"


class Point(NamedTuple):
    """A corner, or with `run` set, one Monte Carlo sample of the typical one."""

    mode: str
    setting: Setting
    run: int | None = None

    @property
    def corner(self) -> str:
        s = self.setting
        return s.corner if s.resistors == s.capacitors == "nom" else f"{s.corner}_r{s.resistors}_c{s.capacitors}"


class Resources(NamedTuple):
    workers: int | None
    scheduler: str | None
    seconds: float
    """The time limit of one simulation."""


class Sample(NamedTuple):
    point: Point
    metrics: tuple[str, ...]
    pre: Outcome
    post: Outcome

    def value(self, side: str, metric: str) -> float:
        outcome = self.pre if side == "pre" else self.post
        return outcome.figures.get(metric, math.nan)


def char_modes(design: Design) -> Sequence[str]:
    return design.spec.char.modes or design.bench.mode_names[:1]


def points(design: Design, runs: int) -> list[Point]:
    char, found = design.spec.char, []
    passives = dict.fromkeys((("nom", "nom"), *char.passives))
    processes = [(corner, *pair) for pair in passives for corner in char.corners]
    supplies = char.supplies if design.bench.supplies else (1.0,)
    for mode in char_modes(design):
        for (corner, resistors, capacitors), supply, temp in product(processes, supplies, char.temps):
            values = {
                "corner": corner,
                "resistors": resistors,
                "capacitors": capacitors,
                "supply": supply,
                "temp": temp,
            }
            found.append(Point(mode, Setting.model_validate(values)))
        found += [Point(mode, Setting(), run) for run in range(1, runs + 1)]
    return found


def _limited(design: Design, point: Point) -> tuple[str, ...]:
    return tuple(design.spec.char.mean_limits if point.run else design.spec.char.limits)


def _metrics(design: Design, point: Point) -> tuple[str, ...]:
    """Nothing, for a bench that gives all its figures at once and names them itself."""
    if not known(design.bench):
        return ()
    asked, nominal = design.spec.char.metrics, mode_metrics(design, point.mode)
    usual: Sequence[str]
    if design.bench.kind not in ("amplifier", "ota"):
        usual = nominal if point.run else [*nominal, *asked]
    elif point.run:
        usual = _UNDER_MISMATCH.split()
    else:
        usual = asked or [metric for metric in _AT_CORNERS.split() if metric in nominal]
    return tuple(dict.fromkeys((*usual, *_limited(design, point))))


def sample_run(run: Run, point: Point, seed: int, side: int) -> Run:
    """The settled, typical `run` at a point. `side` is 0 for the schematic and 1 for the extracted circuit."""
    bench = run.bench.changed(**point.setting.changes())
    # A run's seed depends on nothing but its number, so neither order nor the count of workers changes a result.
    own = point.run and int(np.random.SeedSequence([seed, point.run, side]).generate_state(1)[0] >> 2) + 1
    start = run if point.run else run.starting_from({net: v * bench.supply for net, v in run.dut.hints.items()})
    return replace(start, bench=bench, seed=own)


def _read_journal(path: Path) -> Iterator[tuple[str, Outcome]]:
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else ():
        try:
            key, figures, failure = json.loads(line)
        except ValueError:
            continue  # the line that was being written when the campaign was killed
        yield key, Outcome(figures, failure)


def run_campaign(
    design: Design,
    circuits: tuple[Run, Run],
    todo: Sequence[Point],
    seed: int,
    journal: Path,
    resources: Resources,
    tell: Callable[[str], None],
) -> list[Sample]:
    """Runs that the journal already has are not repeated."""
    jobs = {}
    typical = {
        (mode, side): replace(settled(replace(run, bench=run.bench.in_mode(mode))), seconds=resources.seconds)
        for mode, (side, run) in product(char_modes(design), enumerate(circuits))
    }
    for point, side in product(todo, (0, 1)):
        job = Job(sample_run(typical[point.mode, side], point, seed, side), _metrics(design, point))
        jobs[point.mode, point.setting.model_dump_json(), point.run, side] = job
    keys = {place: f"{place} {job.run.seed} {job.run.seconds}" for place, job in jobs.items()}
    done = dict(_read_journal(journal))
    waiting = [place for place in jobs if keys[place] not in done]
    with journal.open("a", encoding="utf-8") as stream:
        stream.write("\n")
        for count, (k, outcome) in enumerate(
            run_all([jobs[place] for place in waiting], resources.workers, resources.scheduler), 1
        ):
            done[keys[waiting[k]]] = outcome
            print(json.dumps([keys[waiting[k]], *outcome]), file=stream, flush=True)
            if count % 20 == 0 or count == len(waiting):
                tell(f"{len(jobs) - len(waiting) + count} of {len(jobs)} runs")
    samples = []
    for point in todo:
        pre, post = (done[keys[point.mode, point.setting.model_dump_json(), point.run, side]] for side in (0, 1))
        # A limit is judged on a run that failed too, though such a run names no figure.
        named = dict.fromkeys((*pre.figures, *post.figures, *_limited(design, point)))
        samples.append(Sample(point, _metrics(design, point) or tuple(named), pre, post))
    return samples
