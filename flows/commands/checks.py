"""`drc`, `lvs` and `pex`, on any GDS."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...cells.spice import to_spice
from ...pdk.errors import CheckFailed, InputError
from ..inputs.netlist import open_netlist, read_netlist
from .common import Libraries, Mode, PexMode, Settings, Top, parse_settings, progress, say

Gds = Annotated[Path, typer.Argument(metavar="GDS")]
_MOST_SHOWN = 40


def _list(problems: Sequence[object]) -> None:
    for problem in problems[:_MOST_SHOWN]:
        say(f"  {problem}")
    if len(problems) > _MOST_SHOWN:
        say(f"  and {len(problems) - _MOST_SHOWN} more")


def _keep(output: Path | None, *inputs: Path) -> None:
    if output and any(output.resolve() == path.resolve() for path in inputs):
        raise InputError("the output would overwrite an input", where=str(output))


def drc(
    gds: Gds,
    top: Top = None,
    deck: Annotated[
        Path | None, typer.Option(help="A KLayout DRC script, such as sky130A_mr.drc, to run as well.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The marker file; build/<name>.lyrdb by default.")
    ] = None,
) -> None:
    """Check a GDS against sky130's design rules."""
    from ...drc_lvs import run_drc

    markers = output or Path("build", f"{gds.stem}.lyrdb")
    _keep(markers, gds)
    with progress(gds.name) as tell:
        tell("DRC")
        result = run_drc(gds, top, markers=markers, deck=deck)
    _list(result.violations)
    if result.unchecked:
        say(f"unchecked: afeflow has no rules for layer {', '.join(result.unchecked)}", "yellow")
    if not result.clean:
        raise CheckFailed(
            f"{len(result.violations)} DRC violations; open the markers in KLayout", where=str(gds), log=markers
        )
    say(f"{gds}: DRC clean" + " on the layers checked" * bool(result.unchecked), "green")


def lvs(
    gds: Gds,
    netlist: Annotated[Path, typer.Argument(metavar="NETLIST")],
    top: Top = None,
    settings: Settings = None,
    library: Libraries = None,
    view: Annotated[bool, typer.Option("--view", help="Then open KLayout, at the first mismatch.")] = False,
) -> None:
    """Compare a GDS with a SPICE netlist or an xschem schematic."""
    from ...drc_lvs import run_lvs
    from ..viewer import open_in_klayout

    # The layout's top cell and the subcircuit need not share a name.
    named = top if top and top.lower() in open_netlist(netlist).blocks else None
    schematic = read_netlist(netlist, named, parse_settings(settings), library=library or ())
    for note in schematic.notes:
        say(f"note: {note}", "yellow")
    with tempfile.TemporaryDirectory() as folder:
        plain, database = Path(folder, f"{netlist.stem}.spice"), Path(folder, f"{gds.stem}.lvsdb")
        plain.write_text(to_spice(schematic.circuit), encoding="utf-8")
        with progress(gds.name) as tell:
            tell("LVS")
            result = run_lvs(gds, plain, top, database=database if view else None)
        _list(result.problems)
        if view:
            open_in_klayout(gds, database, result.problems)
    if not result.match:
        raise CheckFailed(f"LVS: it does not match {netlist}", where=str(gds))
    say(f"{gds}: LVS matches {netlist}", "green")


def pex(
    gds: Gds,
    output: Annotated[Path, typer.Option("-o", "--output", help="The netlist to write.")],
    top: Top = None,
    mode: Mode = PexMode.c,
) -> None:
    """Extract a GDS's devices and parasitics."""
    from ...drc_lvs import run_pex

    _keep(output, gds)
    with progress(gds.name) as tell:
        tell("extraction")
        result = run_pex(gds, output, top, mode=mode.value)
    say(f"{output}: extracted by {result.extractor}", "green")
