"""Opening a layout in KLayout, with its layer names, its nets and any faults."""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import klayout.db as db

from ..drc_lvs.drc.markers import Violation, write_markers
from ..pdk.layer_view import layer_properties
from ..pdk.tools import find_tool

_PLACE = re.compile(r"\((-?\d+\.\d+), (-?\d+\.\d+)\)")
_MARKER, _AROUND = 0.5, 6.0
"""Half the side of a fault's marker, and of the view that opens on it, in µm."""
_MACRO = """\
import pya

view = pya.LayoutView.current()
view.active_cellview().cell_name = {top!r}
# Names grow as the view zooms in. In the default font, of one size on the screen, they would hide a large layout.
for key, value in ("text-font", "2"), ("apply-text-trans", "false"), ("default-text-size", "0.55"):
    view.set_config(key, value)
for key, value in ("l2ndb-marker-color", "#ff0000"), ("l2ndb-marker-dither-pattern", "0"):
    view.set_config(key, value)
view.max_hier()
view.zoom_fit()
if {place}:
    marker = pya.Marker(view)
    marker.color, marker.line_width = 0xFF0000, 3
    marker.set(pya.DBox(*{place}))
    view.zoom_box(pya.DBox(*{place}).enlarged({around}, {around}))
"""
"""Run by KLayout once the files are loaded."""


def _markers(problems: Sequence[str]) -> list[Violation]:
    places = ((problem, float(x), float(y)) for problem in problems for x, y in _PLACE.findall(problem))
    return [
        Violation(f"LVS {problems.index(problem) + 1}", problem, (x - _MARKER, y - _MARKER, x + _MARKER, y + _MARKER))
        for problem, x, y in places
    ]


def open_in_klayout(gds: Path, database: Path, mismatches: Sequence[str] = (), drc_markers: Path | None = None) -> None:
    """`database` is the layout's `.lvsdb`. Each of LVS's `mismatches` is marked, and the view opens on the first."""
    traced = db.LayoutVsSchematic()
    traced.read(str(database))
    top = traced.netlist().top_circuit().name
    command = [find_tool("klayout"), str(gds.resolve()), "-mn", str(database.resolve())]
    with tempfile.TemporaryDirectory() as folder:
        layers, macro, marks = (Path(folder, name) for name in ("sky130.lyp", "open.py", "lvs.lyrdb"))
        place = None
        if markers := _markers(mismatches):
            write_markers(marks, top, markers)
            command += ["-m", str(marks)]
            place = markers[0].box
        if drc_markers:
            command += ["-m", str(drc_markers.resolve())]
        layers.write_text(layer_properties(), encoding="utf-8")
        macro.write_text(_MACRO.format(top=top, place=place, around=_AROUND), encoding="utf-8")
        subprocess.run([*command, "-l", str(layers), "-rr", str(macro)], check=False)
