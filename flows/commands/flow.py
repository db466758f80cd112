"""`layout`, `sim` and `view`."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import Annotated

import typer

from ...pdk.errors import CheckFailed
from ...pdk.tools import find_tool
from .. import nominal
from ..inputs.design import Design, load_design
from ..report.table import figures_table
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
    parse_settings,
    progress,
    say,
    show,
)


def show_layout(made: LayoutResult, recognised: bool = False) -> None:
    for line in made.summary["recognised"] if recognised else ():
        say(f"  {line}", "dim")
    for note in made.summary["notes"]:
        say(f"note: {note}", "yellow")
    say(f"{made.summary['top']}: {made.area_um2:,.0f} µm², DRC clean, LVS matches → {made.gds}", "green")


def show_results(results: Results, folder: Path) -> None:
    """Print the figures, and fail if a limit is missed."""
    show(figures_table(results.rows))
    for table in results.tables:
        show(table)
    for note in results.notes:
        say(f"note: {note}", "dim")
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
        show_layout(made, recognised=True)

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
        show_results(results, made.gds.parent)

    for_each(design, output, work, top=top, settings=parse_settings(settings), library=library or (), bench=bench)


def view(
    design: DesignArgument, top: Top = None, settings: Settings = None, output: Output = None, library: Libraries = None
) -> None:
    """Open the layout in KLayout, with sky130's layer names and colours and any DRC markers."""
    klayout = find_tool("klayout")
    one = load_design(design, top=top, settings=parse_settings(settings), library=library or ())
    space = Workspace(one.name, output, one.sources)
    try:
        with progress(one.name) as tell:
            arguments = [str(build_layout(one, output, progress=tell).gds)]
    except CheckFailed as error:
        if not space.file(".failed.gds").is_file():
            raise
        complain(error)
        arguments = [str(space.file(".failed.gds")), "-m", str(space.file(".lyrdb"))]
    subprocess.run([klayout, *arguments, "-l", str(space.file(".lyp"))], check=False)
