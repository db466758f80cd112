"""What the commands share: the console, the progress line and the usual arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import click
import typer
from rich.console import Console
from rich.text import Text
from typer.core import TyperOption

from ...pdk.errors import AfeflowError, InputError
from ..inputs.design import Design, built_in_designs, load_design
from ..inputs.document import Document
from ..report.table import for_terminal
from ..sim.measured import Table
from ..steps import Progress

DesignArgument = Annotated[
    str,
    typer.Argument(
        metavar="DESIGN", help="A built-in design or cell, a design file, a netlist, a schematic, or `all`."
    ),
]
Output = Annotated[Path | None, typer.Option("-o", "--output", help="The output folder; build/<name> by default.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter, or a dotted key of the design file."),
]
Libraries = Annotated[
    list[Path] | None,
    typer.Option("--library", metavar="PATH", help="Ready-made cells: a GDS or SPICE file, or a folder. Repeatable."),
]
Top = Annotated[str | None, typer.Option("--top", metavar="CELL", help="The top cell, if there could be several.")]


class PexMode(StrEnum):
    c = "c"
    rc = "rc"


Mode = Annotated[PexMode, typer.Option("--mode", help="Capacitance alone, or with wire and via resistance.")]


def verbose_option() -> TyperOption:
    """`--verbose`, which every command takes and `is_verbose` reads."""

    def remember(context: click.Context, _: click.Parameter, value: bool) -> None:
        context.meta["verbose"] = context.meta.get("verbose") or value

    words = "Show the detail that is otherwise left to the report."
    return TyperOption(param_decls=["--verbose", "-v"], is_flag=True, expose_value=False, callback=remember, help=words)


def is_verbose() -> bool:
    context = click.get_current_context(silent=True)
    return bool(context and context.meta.get("verbose"))


def say(text: str, style: str = "", *, error: bool = False) -> None:
    Console(stderr=error, soft_wrap=True).print(Text(text, style))


def show(table: Table) -> None:
    console = Console()
    Console(width=console.width if console.is_terminal else 200).print(for_terminal(table))
    if table.note:
        say(table.note + "\n" if table.title else table.note, "dim")


def complain(error: AfeflowError) -> None:
    say(f"error: {error}" + (f"\nlog: {error.log}" if error.log else ""), "red", error=True)


@contextmanager
def progress(name: str) -> Iterator[Progress]:
    """A spinner on a terminal, and elsewhere one line that grows. With `--verbose`, a line for each step."""
    console = Console(stderr=True, soft_wrap=True)
    if is_verbose():
        yield lambda step: say(f"{name}: {step}", error=True)
    elif console.is_terminal:
        with console.status(Text(name)) as status:
            yield lambda step: status.update(Text(f"{name}: {step}"))
    else:
        told: list[str] = []

        def tell(step: str) -> None:
            if step not in told:
                console.print(Text(f", {step}" if told else f"{name}: {step}"), end="")
                told.append(step)

        try:
            yield tell
        finally:
            if told:
                console.print()


def parse_settings(pairs: Sequence[str] | None) -> dict[str, Any]:
    settings = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError("expected KEY=VALUE", where=f"--set {pair}")
        settings[key.strip()] = Document.parse(value, f"--set {key}").data
    return settings


def for_each(design: str, output: Path | None, work: Callable[[Design, Path | None], None], **options: Any) -> None:
    """Run on one design; or on `all`, going on past a failure and exiting with the worst code."""
    if design != "all":
        return work(load_design(design, **options), output)
    failures = {}
    for name in built_in_designs():
        try:
            work(load_design(name, **options), output and output / name)
        except AfeflowError as error:
            complain(error)
            failures[name] = error.exit_code
    if failures:
        say(f"failed: {', '.join(failures)}", "red", error=True)
        raise typer.Exit(max(failures.values()))
