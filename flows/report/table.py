"""Results as text: numbers for people, the terminal table, and CSV files."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...pdk.files import atomic
from ..results import Row
from ..sim.measured import Table
from .names import in_words

if TYPE_CHECKING:
    import rich.table

_STYLES = {"pass": "green", "FAIL": "bold red", "missed": "yellow"}


def number(value: str | float | None, signed: bool = False) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if math.isnan(value):
        return "–"
    return format(value, "+" * signed + (".0f" if 1e3 <= abs(value) < 1e6 else ".3g" if signed else ".4g"))


def figures_table(rows: Sequence[Row]) -> Table:
    def cells(row: Row) -> list[str | float | None]:
        pre, post = ("numerical" if row.is_numerical(value) else number(value) for value in (row.pre, row.post))
        delta = "" if "numerical" in (pre, post) else number(row.delta, signed=True)
        paper = number(row.published)
        if row.published_pre is not None and row.published is not None:
            paper = (
                f"{row.published_pre:g} → {row.published:g} ({number(row.published - row.published_pre, signed=True)})"
            )
        return [
            row.mode,
            row.metric,
            row.unit,
            pre,
            post,
            delta,
            paper,
            row.limit.describe() if row.limit else "",
            row.verdict,
        ]

    columns = ["Mode", "Metric", "Unit", "Pre", "Post", "Delta", "Published", "Limit", "Result"]
    body = [cells(row) for row in rows]
    kept = [k for k in range(len(columns)) if any(line[k] not in ("", "default") for line in body)]
    reasons = (f"{row.mode} {row.metric}: {row.limit.missed}" for row in rows if row.limit and row.verdict == "missed")
    return Table(
        "Before and after layout",
        [columns[k] for k in kept],
        [[line[k] for k in kept] for line in body],
        "\n".join(reasons),
    )


def is_numeric(table: Table, column: int) -> bool:
    return any(number(row[column]).lstrip("+-")[:1].isdigit() for row in table.rows)


def for_terminal(table: Table) -> rich.table.Table:
    import rich.box
    import rich.table
    from rich.text import Text

    shown = rich.table.Table(
        title=Text(table.title, "bold") if table.title else None,
        box=rich.box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=bool(table.title),
        title_justify="left",
    )
    for k, column in enumerate(table.columns):
        shown.add_column(Text(column), justify="right" if is_numeric(table, k) else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*(Text(text, _STYLES.get(text, "")) for text in map(number, row)))
    return shown


def for_notebook(table: Table) -> str:
    def line(tag: str, cells: Iterable[str | float | None]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(number(cell))}</{tag}>" for cell in cells) + "</tr>"

    rows = (line("td", (in_words(cell) if isinstance(cell, str) else cell for cell in row)) for row in table.rows)
    note = f"<p>{html.escape(table.note)}</p>" if table.note else ""
    return f"<table><thead>{line('th', table.columns)}</thead><tbody>{''.join(rows)}</tbody></table>{note}"


def write_frame(path: Path, columns: str, rows: Iterable[Sequence[object]]) -> None:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    import pandas as pd

    def text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell

    with atomic(path) as scratch:
        frame = pd.DataFrame([list(map(text, row)) for row in rows], columns=columns.split(","))
        frame.to_csv(scratch, index=False, float_format="%.8g")


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    columns = "mode,metric,unit,pre,post,delta,published"
    write_frame(path, columns, ([getattr(row, column) for column in columns.split(",")] for row in rows))
