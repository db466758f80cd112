"""A text file as columns of numbers or clock times, with their headings and the text above them."""

from __future__ import annotations

import contextlib
import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...pdk.errors import InputError
from ..inputs.text import read_text
from .signal import MAX_SAMPLES, SECONDS, VOLTS, Array, scale_of

_HEAD_BYTES = 16_000_000
_MOST_HEADER_LINES = 1000
_PROBED_LINES = 21
_COMMENT = "#%"
_DELIMITERS = ";\t,| "
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ’]*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:])(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?![\d:])")
_MISSING = re.compile(r"|-+|\?|#?n/?a|[+-]?nan|[+-]?inf|null|#\w+.", re.IGNORECASE)
_DAY = 86400


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A unit in brackets belongs to the word before it.
        cells = re.findall(r"""(?:"[^"]*"|'[^']*'|\S+)(?:\s+[(\[][^\d)\]]*[)\]])?""", line)
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip(" \t'\"").replace("−", "-") for cell in cells]


def _is_number(cell: str) -> bool:
    # Only groups of three digits may follow a space or an apostrophe.
    return bool(_NUMBER.fullmatch(cell)) and not re.search(r"[' ’](?!\d{3}(?!\d))|[.,]\d+[' ’]", cell)


def _is_value(cell: str) -> bool:
    return _is_number(cell) or (len(cell) < 40 and bool(_CLOCK.search(cell)) and not re.search("[a-z]{4}", cell))


def _decimal_mark(cells: list[str]) -> str | None:
    """None where the numbers could as well be whole ones with their thousands marked."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    for cell in marked:
        if "." in cell and "," in cell:
            return max(".,", key=cell.rfind)
    for cell in marked:
        if not re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+", cell):
            return "," if "," in cell else "."
    if not marked:
        return "."
    return None if len(marked) < len(cells) else "," if "," in marked[0] else "."


@dataclass(frozen=True)
class Table:
    path: Path
    above: list[str]
    """The lines above the data, and whatever stands to the left of its first rows."""
    headings: dict[int, list[str]]
    """For each column of values: its heading, and its cell in a row of units; as far as it has them."""
    rows: list[Row]

    def is_clock(self, column: int) -> bool:
        return ":" in self.rows[len(self.rows) // 2].cell(column)

    @property
    def decimal_mark(self) -> str | None:
        """None if the first rows have only whole numbers."""
        cells = (row.cell(column) for row in self.rows[:_PROBED_LINES] for column in self.headings)
        marked = [cell for cell in cells if _is_number(cell) and re.search("[.,]", cell)]
        return _decimal_mark(marked) if marked else None

    def values(self, column: int) -> Array:
        """Clock times come as seconds. What is no value comes as NaN."""
        cells = [row.cell(column) for row in self.rows]
        found = np.full(len(cells), math.nan)
        if self.is_clock(column):
            for k, cell in enumerate(cells):
                if clock := _CLOCK.search(cell):
                    found[k] = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
            return np.asarray(np.unwrap(found, period=_DAY))
        numbers = {k: cell for k, cell in enumerate(cells) if _is_number(cell)}
        if (mark := _decimal_mark(list(numbers.values()))) is None:
            k = next(k for k, cell in numbers.items() if "." in cell or "," in cell)
            cause = f"'{cells[k]}' could have a decimal mark or a thousands separator; save it without the separators"
            raise InputError(cause, where=self.where(k))
        grouping = re.compile(rf"(?<=\d)[{',' if mark == '.' else '.'}' ’](?=\d{{3}}(?!\d))")
        for k, cell in numbers.items():
            with contextlib.suppress(ValueError):
                found[k] = float(grouping.sub("", cell).replace(mark, "."))
        return found

    def where(self, index: int) -> str:
        return f"{self.path}:{self.rows[index].line}"


def _delimiter(probed: list[str]) -> str:
    """The one that makes the greatest share of cells values."""

    def score(delimiter: str) -> float:
        if 2 * sum(delimiter in line.strip() for line in probed) < len(probed):
            return 0
        cells = [cell for line in probed for cell in _split(line, delimiter) if cell]
        return sum(map(_is_value, cells)) / max(1, len(cells))

    # A semicolon or a tab is never part of a number, so it wins over a comma that may be.
    certain = [delimiter for delimiter in ";\t" if score(delimiter)]
    best = max(certain or _DELIMITERS, key=score)
    return best if score(best) else "\t"


def _headings(lines: list[str], delimiter: str, columns: list[int], width: int) -> dict[int, list[str]]:
    """From the last line above the data; if that is a row of units, from the last two."""

    def cells(line: str) -> list[str] | None:
        is_comment = line[0] in _COMMENT
        line = line.lstrip(_COMMENT + " ") if is_comment and line[1:2] != delimiter.strip() else line
        if delimiter == " " and len(_split(line, " ")) != width:
            found = re.split(r"\s{2,}|\t|,\s*", line.strip())
        else:
            found = _split(line, delimiter)
        exact = is_comment or delimiter == " " or width == 1
        fits = len(found) == width if exact else len(found) > columns[-1]
        is_setting = "=" in line or (width == 1 and re.search(r"[:,;]", line))
        return [found[column] for column in columns] if fits and not is_setting else None

    last = cells(lines[-1]) if lines else None
    if last is None:
        return {column: [] for column in columns}
    is_units = any(scale_of(cell, VOLTS | SECONDS) for cell in last) and last[0].lower() not in ("t", "time")
    before = cells(lines[-2]) if is_units and len(lines) > 1 else None
    rows = [before, last] if before else [last]
    return {column: [row[k] for row in rows] for k, column in enumerate(columns)}


def read_table(path: Path) -> Table:
    text = read_text(path, head=_HEAD_BYTES)
    lines = [(k, line) for k, line in enumerate(text.split("\n"), 1) if line.strip(' ,;\t"')]
    lines = lines[: MAX_SAMPLES + _MOST_HEADER_LINES]
    probed = [line for _, line in lines if line[0] not in _COMMENT and re.search(r"\d", line)][-_PROBED_LINES:]
    delimiter = _delimiter(probed)
    sample = [Row(0, _split(line, delimiter)) for line in probed]
    width = sorted(len(row.cells) for row in sample)[len(sample) // 2] if sample else 0
    columns = [k for k in range(width) if 2 * sum(_is_value(row.cell(k)) for row in sample) >= len(sample)]
    if not columns:
        raise InputError("expected rows of numbers, such as a time and a voltage", where=str(path))

    def is_data(row: Row) -> bool:
        """One with a value missing or mistyped counts, so that it is reported and not taken for a heading."""
        cells = [row.cell(column) for column in columns]
        given = [cell for cell in cells if not _MISSING.fullmatch(cell)]
        return bool(given) and _is_value(given[0]) and (len(row.cells) >= width or any(map(_is_value, cells[1:])))

    rows = [Row(k, _split(line, delimiter)) for k, line in lines]
    data = [k for k, row in enumerate(rows) if is_data(row) and lines[k][1][0] not in _COMMENT]
    if len(data) < 2:
        raise InputError("expected rows of numbers, such as a time and a voltage", where=str(path))
    first, last = data[0], data[-1]
    if len(rows[last].cells) < width:
        last -= 1  # a logger stopped in the middle of a line
    above = [line for _, line in lines[:first]]
    headings = _headings(above, delimiter, columns, width)
    above += [",".join(row.cells[: columns[0]]) for row in rows[first : first + _PROBED_LINES] if columns[0] > 1]
    body = [rows[k] for k in range(first, last + 1) if lines[k][1][0] not in _COMMENT or is_data(rows[k])]
    return Table(path, above, headings, body[: MAX_SAMPLES + 1])
