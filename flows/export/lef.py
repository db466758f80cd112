"""The abstract view of a written GDS: its outline, its pins and where a router may not go."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ...pdk.layers import CONDUCTORS, DBU, LAYERS

_ACCESS = 1000
"""How far round a pin only real metal is an obstruction, in nanometres."""


class Role(NamedTuple):
    direction: str = "inout"
    use: str = "signal"


def _rectangles(layer: str, region: db.Region, indent: int) -> Iterator[str]:
    yield f"{' ' * indent}LAYER {'li1' if layer == 'li' else layer} ;"
    for box in sorted(piece.bbox() for piece in region.merged().decompose_trapezoids_to_region().each()):
        corners = " ".join(f"{value * DBU:.3f}" for value in (box.left, box.bottom, box.right, box.top))
        yield f"{' ' * indent}  RECT {corners} ;"


def to_lef(gds: Path, roles: Mapping[str, Role]) -> str:
    """Of a GDS of afeflow's, with its lower left corner at the origin. `roles` has every pin."""
    layout = db.Layout()
    layout.read(str(gds))
    cell = layout.top_cell()
    outline = cell.bbox()
    pins: dict[str, list[str]] = {name: [] for name in roles}
    blocked: list[str] = []
    for name in CONDUCTORS:
        layer = LAYERS[name]
        metal = db.Region(cell.begin_shapes_rec(layout.layer(*layer.gds)))
        pads, texts = (cell.shapes(layout.layer(layer.gds[0], datatype or 0)) for datatype in (layer.pin, layer.label))
        for text in texts.each(db.Shapes.STexts):
            at = text.text.position()
            under = db.Region([pad.polygon for pad in pads.each_touching(db.Box(at, at))])
            pins[text.text_string] += _rectangles(name, under, 6)
        if name != "met5" or not metal.is_empty():
            own = db.Region(pads)
            region = (db.Region(outline) - own.sized(_ACCESS)) | (metal - own)
            blocked += _rectangles(name, region, 4)
    lines = ["VERSION 5.7 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;', "", f"MACRO {cell.name}", "  CLASS BLOCK ;"]
    lines += [f"  FOREIGN {cell.name} 0.000 0.000 ;", "  ORIGIN 0.000 0.000 ;"]
    lines.append(f"  SIZE {outline.right * DBU:.3f} BY {outline.top * DBU:.3f} ;")
    for pin, role in roles.items():
        lines += [f"  PIN {pin}", f"    DIRECTION {role.direction.upper()} ;", f"    USE {role.use.upper()} ;"]
        lines += ["    PORT", *pins[pin], "    END", f"  END {pin}"]
    return "\n".join([*lines, "  OBS", *blocked, "  END", f"END {cell.name}", "", "END LIBRARY", ""])
