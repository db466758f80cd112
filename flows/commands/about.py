"""`list` and `doctor`."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable
from typing import Annotated

import typer

from ...cells.registry import all_cells, get_cell
from ...pdk.errors import ToolError
from ...pdk.models import models_folder
from ...pdk.tools import find_tool
from ..inputs.design import built_in_designs
from ..inputs.document import Document
from ..sim import ngspice
from ..steps import tool_versions
from .common import say


def list_(cell: Annotated[str | None, typer.Argument(help="Describe this cell's parameters in full.")] = None) -> None:
    """Show the built-in designs, and the cells with their parameters."""
    if cell:
        found = get_cell(cell)
        say(f"{found.name}: {found.summary}\nports: {' '.join(found().ports)}", "bold")
        for name, field in found.params.model_fields.items():
            say(f"  {name} = {field.default}\n      {' '.join((field.description or '').split())}")
        return
    say("Designs", "bold")
    for name, path in built_in_designs().items():
        say(f"  {name:<18}{Document.read(path).data.get('title', '')}")
    say("\nCells (change a parameter with --set; `afeflow list CELL` explains them)", "bold")
    for found in all_cells().values():
        say(f"  {found.name}: {found.summary}")
        defaults = " ".join(f"{name}={field.default}" for name, field in found.params.model_fields.items())
        say(textwrap.fill(defaults, 110, initial_indent=" " * 6, subsequent_indent=" " * 6), "dim")


def _ngspice() -> str:
    ngspice.check()
    return f"{find_tool('ngspice')}, version {ngspice.version()}; it passes the known-answer check"


def _magic() -> str:
    from ...drc_lvs.pex.magic import find_magic

    magic = find_magic()
    return f"{magic.path}; extraction by {magic.extractor}"


def doctor() -> None:
    """Say which tools were found and work, and how to get the others."""
    packages = ", ".join(f"{name} {version}" for name, version in tool_versions().items())
    checks: list[tuple[str, Callable[[], object], bool]] = [
        ("Python", lambda: f"{sys.version.split()[0]}; {packages}", True),
        ("models", models_folder, True),
        ("ngspice", _ngspice, True),
        ("Magic", _magic, True),
        ("KLayout", lambda: find_tool("klayout"), False),
    ]
    missing = []
    for name, check, needed in checks:
        try:
            say(f"ok       {name}: {check()}")
        except ToolError as error:
            if needed:
                say(f"missing  {name}: {error}", "red")
                missing.append(name)
            else:
                say(f"missing  {name}: {error} (only `view` and `drc --deck` need it)", "yellow")
    if missing:
        raise ToolError(f"a working {' and '.join(missing)} must be installed first")
