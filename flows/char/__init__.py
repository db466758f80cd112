"""Characterisation: corners, Monte Carlo, noise and playback, as a datasheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...pdk.errors import InputError
from ..inputs.design import Design
from ..nominal import circuits, run_studies, simulate
from ..report.table import write_frame
from ..sim.bench import Run
from ..sim.measured import Table
from ..sim.metrics import REAL_USE, measure, measurements, unit
from ..sim.ngspice import SECONDS
from ..steps import Progress, build_layout, extract, quiet
from ..workspace import Workspace, fingerprint
from .campaign import Resources, Sample, char_modes, points, run_campaign
from .datasheet import Datasheet, datasheet
from .playback import play
from .recording import Recording, read_recording, synthetic

_NOISE = ("noise_uvrms", "noise_flicker_uvrms", "noise_thermal_uvrms", "noise_model_uvrms")


def _noise_table(runs: Sequence[Run]) -> Table:
    pre, post = (measure(run, _NOISE).figures for run in runs)
    note = (
        "The figures are physical: every channel, junction and resistor makes at least the noise that physics asks of "
        "it. noise_pessimistic_uvrms is another name for noise_uvrms. noise_model_uvrms is what the stock models give."
    )
    return Table(
        "Noise", ["Metric", "Unit", "Pre", "Post"], [[name, unit(name), pre[name], post[name]] for name in _NOISE], note
    )


def _real_use_table(runs: Sequence[Run]) -> Table:
    pre, post = (measure(run, REAL_USE).figures for run in runs)
    note = (
        "The models leave out the leakage of gates and plates, so the margin says how much of it a chip may have. "
        "Rejection is through the bench's electrodes; if it states none, through 51 kΩ ∥ 47 nF in one lead."
    )
    rows: list[list[str | float | None]] = [[name, unit(name), pre[name], post[name]] for name in REAL_USE]
    return Table("Real use", ["Metric", "Unit", "Pre", "Post"], rows, note)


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
    space, extracted = Workspace(design.name, output), extract(made)
    space.clear("char")
    pre, post = (run.starting_from(results.voltages) for run in circuits(design, made, extracted))
    journal = space.folder / f".runs-{fingerprint(design.spec, extracted.read_bytes(), results.tools)[:16]}.jsonl"
    for old in set(space.folder.glob(".runs-*.jsonl")) - {journal}:
        old.unlink()
    samples = run_campaign(
        design, (pre, post), points(design, runs), seed, journal, Resources(jobs, scheduler, seconds), progress
    )
    sheet = datasheet(design, samples, results.rows)
    sheet.misses[:0] = results.misses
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
        sheet.tables.append(_noise_table((pre, post)))
    if is_amplifier:
        progress("real use")
        sheet.tables.append(_real_use_table((pre, post)))
        progress("playback")
        figures = measure(post, ["gain_db"]).figures
        table, curves = play(post, signal or synthetic(seed, *post.bench.band), figures)
        sheet.tables.append(table)
        sheet.curves += curves
    progress("report")
    _write_tables(space.folder, design, samples)
    notes = [f"{runs} Monte Carlo runs a mode, from seed {seed}."]
    write_report(
        space.folder / "report.html",
        design,
        made,
        results,
        [Section("Datasheet", sheet.tables, sheet.curves, notes, sheet.misses)],
    )
    return sheet
