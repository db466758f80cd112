"""`export tinytapeout` and `export macro`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...pdk.errors import CheckFailed
from ..export import export_macro, export_tinytapeout
from ..inputs.design import load_design
from ..sim.measured import Table
from .char import chosen_recording
from .common import Libraries, Settings, Top, parse_settings, progress, say, show
from .flow import show_figures, show_layout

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
    unbuffered: Annotated[
        bool, typer.Option("--unbuffered", help="Export an amplifier even if it cannot drive a scope's input.")
    ] = False,
    recording: Annotated[Path | None, typer.Option(help="A recording to play through the tile, as for `char`.")] = None,
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="The recording's channel to play.")] = None,
    unit: Annotated[str | None, typer.Option(help="The recording's unit, such as mV or 0.195uV.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="The recording's sample rate.")] = None,
    library: Libraries = None,
) -> None:
    """Wrap a design in a Tiny Tapeout analog tile, check the whole tile and simulate it with its pads."""
    one = load_design(design, top=top, settings=parse_settings(settings), library=library or ())
    signal = chosen_recording(recording, channel, unit, rate)
    with progress(one.name) as tell:
        made = export_tinytapeout(
            one, output, tiles=tiles, digital=digital or (), rescale=rescale, author=author, unbuffered=unbuffered,
            recording=signal, progress=tell,
        )  # fmt: skip
    show(Table(f"Pins of the {made.tiles} tile", ["Port", "Pin"], [[*pair] for pair in made.pins.items()]))
    if made.results:
        show_figures(made.results)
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
