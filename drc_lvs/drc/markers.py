"""Violations as a KLayout marker database, and those of an outside deck read back from one."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import klayout.db as db
import klayout.rdb as rdb

from ...pdk.errors import InputError, ToolError
from ...pdk.files import atomic
from ...pdk.tools import find_tool, run_tool

_DECK_SECONDS = 3600


class Violation(NamedTuple):
    rule: str
    text: str
    box: tuple[float, float, float, float]
    """Left, bottom, right and top, in µm."""

    def __str__(self) -> str:
        x0, y0, x1, y1 = self.box
        return f"{self.rule} at ({(x0 + x1) / 2:.3f}, {(y0 + y1) / 2:.3f}): {self.text}"


def write_markers(path: Path, top: str, violations: Iterable[Violation]) -> None:
    database = rdb.ReportDatabase("afeflow DRC")
    database.top_cell_name = top
    cell, categories = database.create_cell(top), {}
    for violation in violations:
        if violation.rule not in categories:
            categories[violation.rule] = database.create_category(violation.rule)
            categories[violation.rule].description = violation.text
        database.create_item(cell, categories[violation.rule]).add_value(db.DBox(*violation.box))
    with atomic(path) as scratch:
        database.save(str(scratch))


def _box(value: rdb.RdbItemValue) -> db.DBox:
    for kind in ("polygon", "edge_pair", "edge", "path"):
        if getattr(value, f"is_{kind}")():
            box: db.DBox = getattr(value, kind)().bbox()
            return box
    return value.box()


def run_deck(deck: Path, gds: Path, top: str) -> list[Violation]:
    """Run a KLayout DRC script that takes `input`, `top_cell` and `report`, as the official ones do."""
    if not deck.is_file():
        raise InputError("no such DRC deck", where=str(deck))
    folder = Path(tempfile.mkdtemp(prefix="afeflow-deck-"))
    report, log = folder / "report.lyrdb", folder / "klayout.log"
    values = {
        "input": gds.resolve(),
        "top_cell": top,
        "report": report,
        "feol": "true",
        "beol": "true",
        "offgrid": "true",
    }
    defines = [word for key, value in values.items() for word in ("-rd", f"{key}={value}")]
    run_tool([find_tool("klayout"), "-b", "-r", str(deck.resolve()), *defines], folder, log, _DECK_SECONDS)
    if not report.is_file():
        raise ToolError(f"{deck.name} wrote no report; it must call report(..., $report)", log=log)
    database = rdb.ReportDatabase("")
    database.load(str(report))
    found = []
    for item in database.each_item():
        category = database.category_by_id(item.category_id())
        box = sum(map(_box, item.each_value()), db.DBox())
        found.append(
            Violation(
                f"{deck.stem}:{category.name()}", category.description, (box.left, box.bottom, box.right, box.top)
            )
        )
    shutil.rmtree(folder)
    return found
