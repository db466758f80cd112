"""`layout`, `sim` and `view`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...pdk.errors import CheckFailed
from ...pdk.tools import find_tool
from .. import nominal
from ..inputs.design import Design, load_design
from ..report.table import figures_table
from ..report.verdict import key_table, verdict
from ..results import Results
from ..steps import LayoutResult, build_layout
from ..workspace import Workspace
from .common import (
    DesignArgument,
    Libraries,
    Mode,
    Output,
    PexMode,
    Settings,
    Top,
    complain,
    for_each,
    is_verbose,
    parse_settings,
    progress,
    say,
    show,
)

_MOST_NOTES = 12


def _show_notes(notes: Sequence[str]) -> None:
    shown = notes if is_verbose() or len(notes) <= _MOST_NOTES else notes[: _MOST_NOTES - 1]
    for note in shown:
        say(f"note: {note}", "yellow")
    if len(shown) < len(notes):
        say(f"{len(notes) - len(shown)} more notes; --verbose shows them", "yellow")


def show_layout(made: LayoutResult) -> None:
    for line in made.summary["recognised"] if is_verbose() else ():
        say(f"  {line}", "dim")
    _show_notes(made.summary["notes"])
    say(f"{made.summary['top']}: {made.area_um2:,.0f} µm², DRC clean, LVS matches → {made.gds}", "green")


def show_figures(results: Results) -> None:
    """The verdict, the misses and the main figures; with `--verbose`, every figure and table."""
    for table in (figures_table(results.rows), *results.tables) if is_verbose() else ():
        show(table)
    say(f"{results.name}: {verdict(results.rows)}", "bold red" if results.misses else "bold")
    if not is_verbose():
        show(key_table(results.rows))


def show_results(results: Results, folder: Path, own_notes: Collection[str] = ()) -> None:
    """Print the figures, and fail if a limit is missed. The design file's `own_notes` are left to the report."""
    show_figures(results)
    _show_notes([note for note in results.notes if is_verbose() or note not in own_notes])
    say(f"Extracted by {results.extractor}. Report: {folder / 'report.html'}")
    if results.misses:
        raise CheckFailed(f"{results.name} misses its limits: {'; '.join(results.misses)}", log=folder / "results.csv")


def layout(
    design: DesignArgument, top: Top = None, settings: Settings = None, output: Output = None, library: Libraries = None
) -> None:
    """Generate a layout, check it (DRC and LVS) and draw it."""

    def work(one: Design, folder: Path | None) -> None:
        with progress(one.name) as tell:
            made = build_layout(one, folder, progress=tell)
        show_layout(made)
        say(f"Picture: {made.gds.with_suffix('.png')}. Schematic: {made.gds.parent / 'schematic'}")

    for_each(design, output, work, top=top, settings=parse_settings(settings), library=library or ())


def sim(
    design: DesignArgument,
    top: Top = None,
    settings: Settings = None,
    output: Output = None,
    mode: Mode = PexMode.c,
    library: Libraries = None,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own ngspice bench, as a netlist or an xschem schematic.")
    ] = None,
) -> None:
    """Lay out, extract, simulate before and after layout, and write the report."""

    def work(one: Design, folder: Path | None) -> None:
        with progress(one.name) as tell:
            results = nominal.simulate(one, folder, mode=mode.value, progress=tell)
        made = build_layout(one, folder)
        show_layout(made)
        show_results(results, made.gds.parent, one.spec.notes)

    for_each(design, output, work, top=top, settings=parse_settings(settings), library=library or (), bench=bench)


def view(
    design: DesignArgument, top: Top = None, settings: Settings = None, output: Output = None, library: Libraries = None
) -> None:
    """Open the layout in KLayout, with its cell tree, its nets in the netlist browser, and any faults."""
    from ...drc_lvs import run_lvs
    from ..viewer import open_in_klayout

    find_tool("klayout")
    one = load_design(design, top=top, settings=parse_settings(settings), library=library or ())
    space = Workspace(one.name, output, one.sources)
    gds, database, markers = space.file(".gds"), space.file(".lvsdb"), None
    mismatches = []
    with progress(one.name) as tell:
        try:
            build_layout(one, output, progress=tell)
        except CheckFailed as error:
            if not (gds := space.file(".failed.gds")).is_file():
                raise
            complain(error)
            markers = space.file(".lyrdb")
        if markers or not database.is_file():
            tell("tracing the nets")
            mismatches = run_lvs(gds, space.file(".spice"), database=database).problems
    open_in_klayout(gds, database, mismatches, markers)
