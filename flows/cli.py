"""The `afeflow` command."""

from __future__ import annotations

import gc
import signal
import sys

import click
import typer

from ..pdk.errors import AfeflowError, ToolError
from .commands import about, char, checks, export, flow, size
from .commands.common import complain, verbose_option

_OBJECTS_A_COLLECTION = 200_000

app = typer.Typer(
    help="Biopotential front ends from schematic to verified sky130 layout.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command("list")(about.list_)
app.command()(about.doctor)
app.command()(flow.layout)
app.command()(flow.sim)
app.command()(size.size)
app.command()(char.char)
app.command()(flow.view)
app.command()(checks.drc)
app.command()(checks.lvs)
app.command()(checks.pex)
app.add_typer(export.app, name="export")


def _add_verbose(command: click.Command) -> None:
    command.params.append(verbose_option())
    for inner in command.commands.values() if isinstance(command, click.Group) else ():
        _add_verbose(inner)


def main() -> None:
    # A request to stop unwinds like Ctrl-C, so that scratch files go and ngspice is not left running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # At its usual pace the cycle collector takes a fifth of a short run, walking the libraries' own objects.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        command = typer.main.get_command(app)
        _add_verbose(command)
        command()
    except AfeflowError as error:
        complain(error)
        sys.exit(error.exit_code)
    except OSError as error:
        complain(ToolError(error.strerror or str(error), where=str(error.filename or "")))
        sys.exit(ToolError.exit_code)
    finally:
        gc.freeze()
