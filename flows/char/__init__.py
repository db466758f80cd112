"""Characterisation: corners, Monte Carlo, noise and playback, as a datasheet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...pdk.errors import InputError, suggest
from ...pdk.tools import OutOfTime
from ..inputs.design import Design
from ..nominal import circuits, run_studies, simulate
from ..report.table import write_frame
from ..results import Results
from ..sim.bench import Run
from ..sim.measured import Table
from ..sim.metrics import REAL_USE, known, measure, measurements, unit
from ..sim.ngspice import SECONDS, NotConverged
from ..sim.operating import settled
from ..steps import Progress, build_layout, extract, quiet
from ..workspace import Workspace, fingerprint
from .campaign import Resources, Sample, char_modes, points, run_campaign
from .datasheet import Datasheet, datasheet
from .playback import play
from .recording import Recording, read_recording, synthetic

_NOISE = ("noise_uvrms", "noise_flicker_uvrms", "noise_thermal_uvrms", "noise_model_uvrms")
_NOISE_NOTE = (
    "The figures are physical: every channel, junction and resistor makes at least the noise that physics asks of "
    "it. noise_pessimistic_uvrms is another name for noise_uvrms. noise_model_uvrms is what the stock models give."
)
_REAL_USE_NOTE = (
    "The models leave out the leakage of gates and plates, so the margin says how much of it a chip may have. "
    "Rejection is through the bench's electrodes; if it states none, through 51 kΩ ∥ 47 nF in one lead."
)


@contextmanager
def _attempt(sheet: Datasheet, what: str) -> Iterator[None]:
    """A simulation that finds no solution, or runs out of time, leaves a gap and spares the rest of the datasheet."""
    try:
        yield
    except (NotConverged, OutOfTime) as error:
        if (gap := f"{what}: {error}") not in sheet.gaps:
            sheet.gaps.append(gap)


def _add_figures(sheet: Datasheet, title: str, metrics: Sequence[str], note: str, runs: Sequence[Run]) -> None:
    pre: dict[str, float] = {}
    post: dict[str, float] = {}
    for run, figures, when in zip(runs, (pre, post), ("before", "after"), strict=True):
        with _attempt(sheet, what := f"{title}, {when} layout"):
            at_rest = settled(run)
            for function in measurements(run.bench, metrics):
                with _attempt(sheet, what):
                    figures |= function(at_rest).figures
    rows: list[list[str | float | None]] = [
        [name, unit(name), pre.get(name, "no solution"), post.get(name, "no solution")] for name in metrics
    ]
    sheet.tables.append(Table(title, ["Metric", "Unit", "Pre", "Post"], rows, note))


def _check_own_names(design: Design, results: Results) -> None:
    """Of a bench whose figures only a run of it can name."""
    names = [row.metric for row in results.rows if row.mode in char_modes(design) and row.pre is not None]
    for key in ("metrics", "limits", "mean_limits"):
        for name in getattr(design.spec.char, key):
            if name not in names:
                cause = f"the bench gives no figure '{name}'{suggest(name, names)}"
                raise InputError(cause, where=design.document.where("char", key))


def _write_tables(folder: Path, design: Design, samples: Sequence[Sample]) -> None:
    top = design.bench.rails[1]
    rows = [(s.point, [s.point.mode, m, s.value("pre", m), s.value("post", m)]) for s in samples for m in s.metrics]
    at_corners = ([*row, p.corner, top * p.setting.supply, p.setting.temp] for p, row in rows if not p.run)
    write_frame(folder / "corners.csv", "mode,metric,pre,post,corner,vdd,temp_c", at_corners)
    write_frame(folder / "montecarlo.csv", "mode,metric,pre,post,run", ([*row, p.run] for p, row in rows if p.run))


def characterise(
    design: Design,
    output: Path | None = None,
    *,
    runs: int = 500,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    recording: Path | Recording | None = None,
    seconds: float = SECONDS,
    progress: Progress = quiet,
) -> Datasheet:
    from ..report.page import Section, write_report

    char, is_amplifier = design.spec.char, design.bench.kind == "amplifier"
    try:
        measurements(design.bench, [*char.metrics, *char.limits, *char.mean_limits])
    except InputError as error:
        raise InputError(str(error), where=design.document.where("char")) from None
    if recording and not is_amplifier:
        raise InputError("only an amplifier's bench can play a recording", where="--recording")
    signal = read_recording(recording) if isinstance(recording, Path) else recording
    results, made = simulate(design, output, progress=progress), build_layout(design, output)
    if not known(design.bench):
        _check_own_names(design, results)
    space, extracted = Workspace(design.name, output), extract(made)
    space.clear("char")
    pre, post = (run.starting_from(results.voltages) for run in circuits(design, made, extracted))
    key = fingerprint(design.spec, design.changes, made.schematic.read_bytes(), extracted.read_bytes(), results.tools)
    journal = space.folder / f".runs-{key[:16]}.jsonl"
    for old in set(space.folder.glob(".runs-*.jsonl")) - {journal}:
        old.unlink()
    samples = run_campaign(
        design, (pre, post), points(design, runs), seed, journal, Resources(jobs, scheduler, seconds), progress
    )
    sheet = datasheet(design, samples, results)
    pre, post = (replace(run, seconds=seconds) for run in (pre, post))
    tables, curves = run_studies(design, char.studies, (pre, post), space.folder, "char", progress)
    sheet.tables += tables
    sheet.curves += curves

    mode, decks = char_modes(design)[0], space.folder / "decks"
    pre, post = (
        replace(run, bench=run.bench.in_mode(mode), decks=decks / f"char_{side}")
        for side, run in (("pre", pre), ("post", post))
    )
    if design.bench.kind in ("amplifier", "ota"):
        progress("noise")
        _add_figures(sheet, "Noise", _NOISE, _NOISE_NOTE, (pre, post))
    if is_amplifier:
        progress("real use")
        _add_figures(sheet, "Real use", REAL_USE, _REAL_USE_NOTE, (pre, post))
        progress("playback")
        with _attempt(sheet, "Playback"):
            figures = measure(post, ["gain_db"]).figures
            table, curves = play(post, signal or synthetic(seed, *post.bench.band), figures)
            sheet.tables.append(table)
            sheet.curves += curves
    progress("report")
    _write_tables(space.folder, design, samples)
    notes = [f"{runs} Monte Carlo runs a mode, from seed {seed}.", *sheet.gaps]
    write_report(
        space.folder / "report.html",
        design,
        made,
        results,
        [Section("Datasheet", sheet.tables, sheet.curves, notes, sheet.own_misses, sheet.verdicts)],
    )
    return sheet
