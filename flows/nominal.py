"""The nominal flow: every mode on the schematic and on the extracted netlist, then the studies and the report."""

from __future__ import annotations

import functools
import hashlib
import json
import re
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ..pdk.errors import InputError
from ..pdk.files import write_text
from .array.figures import METRICS as ARRAY_METRICS
from .array.rows import array_rows, first_channel
from .inputs.design import Design, load_design
from .results import NUMERICAL_REJECTION, Results, make_row, mode_rows
from .sensitivity import wires
from .sensitivity.analysis import analyse
from .sensitivity.budget import budget
from .sim import ngspice
from .sim.bench import Run
from .sim.dut import Dut
from .sim.measured import Curve, Measured, Table
from .sim.metrics import known, measure, measurements, wanted
from .sim.noise import noise_table
from .sim.operating import block_power, inversion_table
from .sim.pool import worker_pool
from .sim.spec import Case, Study
from .sim.studies import run_study
from .steps import LayoutResult, Progress, build_layout, extract, quiet, tool_versions
from .workspace import Workspace, fingerprint

_MOST_NAMED = 8
_NOT_SIMULATED = ("area_mm2", "ratio_error_pct", *wires.METRICS)


def mode_metrics(design: Design, mode: str) -> list[str]:
    """What the bench measures in a mode, and whatever else has a limit or a published figure there."""
    bench, spec = design.bench.in_mode(mode), design.spec
    apart = (*_NOT_SIMULATED, *(ARRAY_METRICS if bench.channels else ()))
    for table in ("limits", "published"):
        for metric in (name for name in getattr(spec, table).get(mode, {}) if name not in apart):
            try:
                measurements(bench, [metric])
            except InputError as error:
                raise InputError(str(error), where=design.document.where(table, mode, metric)) from None
    names = (*wanted(bench), *spec.limits.get(mode, {}), *spec.published.get(mode, {}))
    return [name for name in dict.fromkeys(names) if name not in apart]


def _whole(design: Design, made: LayoutResult, extracted: Path, decks: Path | None) -> tuple[Run, Run]:
    pre, post = (
        Run(Dut.parse(path.read_text("utf-8")).with_changes(design.changes), design.bench, decks=decks and decks / side)
        for side, path in (("pre", made.schematic), ("post", extracted))
    )
    return pre, post


def circuits(design: Design, made: LayoutResult, extracted: Path, decks: Path | None = None) -> tuple[Run, Run]:
    """The schematic and the extracted netlist on the design's bench; of an array, its first channel."""
    pre, post = _whole(design, made, extracted, decks)
    return first_channel(design, pre), first_channel(design, post)


def _in_mode(run: Run, mode: str) -> Run:
    decks = run.decks and run.decks.with_name(f"{re.sub(r'[^A-Za-z0-9_-]', '_', mode)}_{run.decks.name}")
    return replace(run, bench=run.bench.in_mode(mode), decks=decks)


def _block_table(made: LayoutResult, pre: Run, post: Run) -> Table | None:
    areas = made.summary["block_areas_um2"]
    if len(areas) < 2 or not pre.bench.supplies or pre.bench.channels:
        return None
    before, after = block_power(pre), block_power(post)
    rows = [[name or "(top level)", area, before.get(name, 0.0), after.get(name, 0.0)] for name, area in areas.items()]
    note = (
        "Area is that of the block's tiles. Power is what its transistors draw from the top supply, in the first mode."
    )
    return Table("Blocks", ["Block", "Area (µm²)", "Power, pre (µW)", "Power, post (µW)"], rows, note)


def _matching_table(made: LayoutResult) -> Table | None:
    rows = [
        [", ".join(one["devices"][:_MOST_NAMED]), one["role"], one["offset_um"], one["mismatch_pct"]]
        for one in made.summary["matching"]
    ]
    note = "The mismatch that a linear gradient of 1% across 100 µm would cause. The simulations have no gradient."
    return Table("Matching", ["Devices", "As", "Between centroids (µm)", "Mismatch (%)"], rows, note) if rows else None


def _notes_of(pre: Measured, post: Measured) -> list[str]:
    return [
        *(note if note in post.notes else f"before layout, {note}" for note in pre.notes),
        *(f"after layout, {note}" for note in post.notes if note not in pre.notes),
    ]


def _measure_modes(design: Design, runs: tuple[Run, Run], pool: Executor, results: Results, tell: Progress) -> None:
    """Adds the rows, curves and notes."""
    metrics = {mode: mode_metrics(design, mode) for mode in design.bench.mode_names}
    starts = analyse(design).voltages if results.voltages else {}

    def ready(run: Run, mode: str) -> Run:
        return _in_mode(run.starting_from(starts[mode]) if mode in starts else run, mode)

    jobs = {
        (mode, side): pool.submit(measure, ready(run, mode), metrics[mode])
        for mode in metrics
        for side, run in enumerate(runs)
    }
    for mode, names in metrics.items():
        tell(f"simulating {mode}")
        pre, post = jobs[mode, 0].result(), jobs[mode, 1].result()
        names = names if known(design.bench) else list(dict.fromkeys([*names, *pre.figures, *post.figures]))
        results.rows += mode_rows(design.spec, mode, names, pre.figures, post.figures)
        if not results.tables and (table := noise_table(pre, post, mode)):
            results.tables.append(table)
        label = mode if len(metrics) > 1 else ""
        results.curves += [
            curve._replace(label=f"{label} {curve.label}".strip(), extracted=one is post)
            for one in (pre, post)
            for curve in one.curves
        ]
        results.notes += (note for note in _notes_of(pre, post) if note not in results.notes)


def run_studies(
    design: Design, studies: Sequence[Study], runs: tuple[Run, Run], folder: Path, prefix: str, tell: Progress
) -> tuple[list[Table], list[Curve]]:
    """A case with other parameters, or of another cell, gets its own layout under `variants`."""

    @functools.cache
    def variant(cell: str | None, params: str) -> tuple[Run, Run]:
        values = json.loads(params)
        other = load_design(cell, settings=values) if cell else design.with_params(values)
        digest = hashlib.sha256(params.encode()).hexdigest()[:6]
        made = build_layout(other, folder / "variants" / (other.name + f"_{digest}" * bool(values)))
        pre, post = circuits(other, made, extract(made), folder / "decks")
        return replace(pre, seconds=runs[0].seconds), replace(post, seconds=runs[1].seconds)

    def subject(case: Case) -> tuple[Run, Run]:
        return variant(case.cell, json.dumps(case.params, sort_keys=True)) if case.cell or case.params else runs

    tables: list[Table] = []
    curves: list[Curve] = []
    with worker_pool() as pool:
        for number, study in enumerate(studies, 1):
            tell(f"study: {study.title}")
            table, plotted = run_study(study, f"{prefix}{number}", subject, pool)
            tables.append(table or Table(study.title, [], [], study.note))
            curves += plotted
    return [table for table in tables if table.rows or table.note], curves


def _simulate(design: Design, made: LayoutResult, extracted: Path, space: Workspace, tell: Progress) -> Results:
    bench, first = design.bench, design.bench.mode_names[0]
    extractor = extracted.read_text("utf-8").partition("\n")[0].partition("extracted by ")[2]
    tools = tool_versions() | {"ngspice": ngspice.version()}
    results = Results(name=design.name, extractor=extractor, tools=tools, rows=[], notes=list(design.spec.notes))
    whole = _whole(design, made, extracted, space.folder / "decks")
    runs = first_channel(design, whole[0]), first_channel(design, whole[1])
    is_amplifier = bench.kind in ("amplifier", "ota")
    if is_amplifier:
        tell("operating point")
        guess = analyse(design).voltages.get(first, {})
        results.voltages = measure(_in_mode(runs[0].starting_from(guess), first), ["gain_db"]).voltages
        runs = runs[0].starting_from(results.voltages), runs[1].starting_from(results.voltages)
    pre, post = (_in_mode(run, first) for run in runs)
    with worker_pool() as pool:
        _measure_modes(design, runs, pool, results, tell)
        areas = dict.fromkeys(
            [first, *(m for t in (design.spec.limits, design.spec.published) for m in t if "area_mm2" in t[m])]
        )
        results.rows += [make_row(design.spec, mode, "area_mm2", None, made.area_um2 / 1e6) for mode in areas]
        rows, tables = array_rows(design, whole, made.area_um2 / 1e6, pool)
        results.rows += rows
        results.tables += tables
        tell("currents in the wires")
        analysis = analyse(design)
        rows, notes = wires.wire_rows(design, first, analysis, made.gds, made.schematic)
        results.rows += rows
        results.notes += (*analysis.notes, *notes)
        results.rows.sort(key=lambda row: bench.mode_names.index(row.mode))
        tell("blocks and parasitics")
        jobs: list[Future[Table | None]] = []
        if is_amplifier:
            jobs.append(pool.submit(_block_table, made, pre, post))
        if bench.devices:
            jobs.append(pool.submit(inversion_table, pre))
        results.budget, shares = budget(analysis, pre, post, first)
        results.tables += filter(None, (*(job.result() for job in jobs), shares, _matching_table(made)))
    tables, curves = run_studies(design, bench.studies, runs, space.folder, "study", tell)
    results.tables += tables
    results.curves += curves
    if any(row.is_numerical(value) for row in results.rows for value in (row.pre, row.post, row.published_pre)):
        results.notes.append(
            f"Rejection above {NUMERICAL_REJECTION:g} dB is rounding error in a perfectly symmetric circuit, not "
            "performance. Mismatch sets the real figure; `afeflow char` gives it."
        )
    return results


def simulate(
    design: Design, output: Path | str | None = None, *, mode: Literal["c", "rc"] = "c", progress: Progress = quiet
) -> Results:
    """Lay out, extract and simulate as far as needed, and write the results and the report. See `misses`."""
    from .report.page import write_report
    from .report.table import write_csv

    for name in design.bench.mode_names:
        mode_metrics(design, name)
    key = fingerprint(design.spec, design.changes, ngspice.version())
    made = build_layout(design, output, progress=progress)
    extracted, space = extract(made, mode, progress=progress), Workspace(design.name, output)
    stored = space.folder / "results.json"
    if not space.is_fresh("simulate", key):
        space.clear("simulate")
        try:
            results = _simulate(design, made, extracted, space, progress)
        except InputError as error:
            raise InputError(str(error), where=design.document.where("bench")) from None
        progress("report")
        write_report(space.folder / "report.html", design, made, results)
        write_text(stored, results.model_dump_json())
        write_csv(space.folder / "results.csv", results.rows)
        space.done("simulate", key)
    return Results.model_validate_json(stored.read_text("utf-8"))
