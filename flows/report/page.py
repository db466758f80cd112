"""`report.html`: one page that needs no network."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from ...cells.circuit import Circuit
from ...cells.schematic.geometry import Sheet
from ...cells.schematic.sheets import Hierarchy
from ...cells.schematic.svg import to_svg
from ...pdk.files import write_text
from ..inputs.design import Design
from ..results import Results
from ..sim.measured import Curve, Table
from ..steps import LayoutResult
from .artwork import UNIT, read_artwork, read_lights
from .names import NAMES, in_words
from .plots import bokeh_script, plot_data
from .table import figures_table, is_numeric, number
from .verdict import key_figures, tally, verdict

_ASSETS = Path(__file__).parent / "assets"
_NET_COLUMNS = ("Between", "Net")
"""A table's columns that name a net, or two with ` – ` between them."""


class Section(NamedTuple):
    title: str
    tables: Sequence[Table]
    curves: Sequence[Curve]
    notes: Sequence[str] = ()
    misses: Sequence[str] = ()
    """The limits that it fails, beyond the nominal ones."""
    verdicts: Sequence[str] = ()
    """Of each limit that it judges."""


class _Cell(NamedTuple):
    text: str
    style: str
    key: str = ""
    """The name of a metric that `text` puts in words."""
    nets: Sequence[str] = ()
    part: str = ""


def _spellings(names: Collection[str]) -> dict[str, str]:
    """ngspice and Magic may give a name in another case."""
    return {name.lower(): name for name in names}


class _Tables:
    """Tables as the page shows them: metrics in words, and nets and devices as buttons that light them."""

    def __init__(self, circuit: Circuit) -> None:
        flat = circuit.flat()
        self.nets = _spellings(flat.nets)
        self.parts = _spellings([*(one.name for one in flat.devices), *(one.name for one in circuit.instances)])
        self.named: set[str] = set()

    def _cell(self, value: str | float | None, column: str, is_first: bool, is_number: bool) -> _Cell:
        text = number(value)
        if column in _NET_COLUMNS:
            nets = [self.nets[name] for name in text.lower().split(" – ") if name in self.nets]
            self.named.update(nets)
            return _Cell(text, "", nets=nets)
        if is_first and column != "Mode" and text.lower() in self.parts:
            self.named.add(self.parts[text.lower()])
            return _Cell(text, "", part=self.parts[text.lower()])
        if text in ("pass", "FAIL", "missed"):
            return _Cell(text, text)
        return _Cell(in_words(text), "number" if is_number else "", text if in_words(text) != text else "")

    def shown(self, table: Table) -> dict[str, Any]:
        numeric = [is_numeric(table, k) for k in range(len(table.columns))]
        heads = [
            _Cell(NAMES.get(column, column), "number" if is_number else "", column if column in NAMES else "")
            for column, is_number in zip(table.columns, numeric, strict=True)
        ]
        rows = [
            [self._cell(row[k], column, k == 0, numeric[k]) for k, column in enumerate(table.columns)]
            for row in table.rows
        ]
        return {"title": table.title, "note": table.note, "heads": heads, "rows": rows}


def _sheet_data(sheet: Sheet, hierarchy: Hierarchy) -> dict[str, Any]:
    """What the page needs to find a flat name on the sheet: its parts' members, and its instances' nets."""
    parts = [item.part for item in sheet.drawing.items if item.part]
    return {
        "name": sheet.name,
        "parts": [[member.name for member in part.members] for part in parts],
        "nets": sheet.circuit.nets,
        "instances": [
            {"name": child.name, "sheet": hierarchy.block_of(child.circuit).name, "nets": list(child.nets.items())}
            for child in sheet.circuit.instances
        ],
    }


def write_report(
    path: Path, design: Design, made: LayoutResult, results: Results, more: Sequence[Section] = ()
) -> None:
    tables = _Tables(design.circuit)
    budgets = [table for table in results.tables if "Between" in table.columns]
    details = [table for table in results.tables if table not in budgets]
    sections = [
        Section("Curves", [], results.curves),
        Section("All figures", [figures_table(results.rows)], [], results.notes),
        *more,
        Section("Details", details, []),
    ]
    shown = [
        {"title": title, "tables": list(map(tables.shown, own)), "plots": plot_data(curves), "notes": notes}
        for title, own, curves, notes, *_ in sections
        if own or curves
    ]
    beside = list(map(tables.shown, budgets))
    hierarchy = Hierarchy(design.circuit)
    sheets = hierarchy.sheets()
    nets, devices = read_lights(made.gds.with_suffix(".lvsdb"), tables.named)
    data = {
        "unit": UNIT,
        "nets": list(nets.items()),
        "devices": list(devices.items()),
        "voltages": [(tables.nets.get(net.lower(), net), round(volts, 4)) for net, volts in results.voltages.items()],
        "sheets": [_sheet_data(sheet, hierarchy) for sheet in sheets],
        "plots": [plot for section in shown for plot in section["plots"]],
    }
    further = [one for section in more for one in section.verdicts]
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, trim_blocks=True)
    page = environment.get_template("report.html").render(
        spec=design.spec,
        layout=made.summary,
        results=results,
        verdict=verdict(results.rows),
        further_verdicts=further,
        further_verdict=tally(further),
        further_misses=[miss for section in more for miss in section.misses],
        figures=key_figures(results.rows),
        budgets=beside,
        sections=shown,
        art=read_artwork(made.gds),
        schematics=[(sheet.name, to_svg([sheet])) for sheet in sheets],
        data=data,
        bokeh=bokeh_script() if data["plots"] else "",
        asset=lambda name: (_ASSETS / name).read_text("utf-8"),
    )
    write_text(path, page)
