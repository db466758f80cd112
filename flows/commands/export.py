"""`export tinytapeout` and `export macro`."""

from __future__ import annotations

from typing import Annotated

import typer

from ...pdk.errors import CheckFailed
from ..export import export_macro, export_tinytapeout
from ..inputs.design import load_design
from ..report.table import figures_table
from ..sim.measured import Table
from .common import Libraries, Settings, Top, parse_settings, progress, say, show
from .flow import show_layout

app = typer.Typer(help="Write the files that a shuttle takes.", no_args_is_help=True)
Source = Annotated[
    str,
    typer.Argument(metavar="DESIGN", help="A built-in design or cell, a design file, a netlist or a schematic."),
]


@app.command()
def tinytapeout(
    design: Source,
    top: Top = None,
    settings: Settings = None,
    output: Annotated[str | None, typer.Option("-o", "--output", help="build/tt_um_<name> by default.")] = None,
    tiles: Annotated[
        str | None, typer.Option(help="The tile size; the smaller of 1x2 and 2x2 that fits by default.")
    ] = None,
    digital: Annotated[
        list[str] | None, typer.Option(metavar="PORT", help="Drive this port from a digital pin.")
    ] = None,
    rescale: Annotated[
        bool, typer.Option("--rescale", help="Run a design made for a lower supply at the tile's.")
    ] = False,
    author: Annotated[str, typer.Option(help="For info.yaml.")] = "",
    library: Libraries = None,
) -> None:
    """Wrap a design in a Tiny Tapeout analog tile, check the whole tile and simulate it with its pads."""
    one = load_design(design, top=top, settings=parse_settings(settings), library=library or ())
    with progress(one.name) as tell:
        made = export_tinytapeout(
            one, output, tiles=tiles, digital=digital or (), rescale=rescale, author=author, progress=tell
        )
    show(Table(f"Pins of the {made.tiles} tile", ["Port", "Pin"], [[*pair] for pair in made.pins.items()]))
    if made.results:
        show(figures_table(made.results.rows))
        for note in (*made.results.notes, f"Extracted by {made.results.extractor}."):
            say(note, "dim")
    show_layout(made.layout)
    if made.results and made.results.misses:
        raise CheckFailed(
            f"the tile is written, but on it {one.name} misses its limits: {'; '.join(made.results.misses)}",
            log=made.layout.gds.with_name("results.csv"),
        )


@app.command()
def macro(
    design: Source,
    top: Top = None,
    settings: Settings = None,
    output: Annotated[str | None, typer.Option("-o", "--output", help="build/<name>_macro by default.")] = None,
    library: Libraries = None,
) -> None:
    """Write a checked GDS and a LEF, for any other shuttle."""
    one = load_design(design, top=top, settings=parse_settings(settings), library=library or ())
    with progress(one.name) as tell:
        made = export_macro(one, output, progress=tell)
    show_layout(made)
    say(f"LEF → {made.gds.with_suffix('.lef')}", "green")
