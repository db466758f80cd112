"""The finished geometry: tiles, wiring, fills and pins, flat in one gdsfactory component."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import klayout.db as db

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ....cells.intent import Side
from ....pdk.files import atomic
from ....pdk.layers import DBU, LAYERS
from ..shapes import Placed
from .wells import well_fill

if TYPE_CHECKING:
    import gdsfactory as gf

_ANGLES = {"right": 0, "top": 90, "left": 180, "bottom": 270}
_serial = itertools.count(2)


class Pin(NamedTuple):
    """A port's metal on the outline, in nanometres."""

    net: str
    layer: str
    box: Box
    side: Side


def _small_holes(metal: db.Region) -> db.Region:
    """Where a net loops round a single grid square it leaves a hole below the minimum area."""
    return metal.merged().holes().with_area(0, (PITCH - PAD // 2) ** 2, False)


@dataclass
class Artwork:
    name: str
    tiles: Sequence[Placed]
    wiring: Canvas
    pins: Sequence[Pin]

    @cached_property
    def layers(self) -> dict[str, db.Region]:
        found: dict[str, db.Region] = defaultdict(db.Region)
        for canvas, move in ((self.wiring, None), *((placed.tile, placed.move) for placed in self.tiles)):
            for layer, box in canvas.boxes:
                found[layer].insert(db.Box(*(move(box) if move else box)))
            for layer, first, columns, rows, step in canvas.cuts:
                whole = first._replace(x1=first.x1 + (columns - 1) * step, y1=first.y1 + (rows - 1) * step)
                x0, y0, _, _ = move(whole) if move else whole
                size, insert = first.x1 - first.x0, found[layer].insert
                for y in range(y0, y0 + rows * step, step):
                    for x in range(x0, x0 + columns * step, step):
                        insert(db.Box(x, y, x + size, y + size))
        for layer, fill in well_fill((placed.tile.surround, placed.frame) for placed in self.tiles):
            found[layer] += fill
        for pin in self.pins:
            found[pin.layer].insert(db.Box(*pin.box))
        for layer in METALS:
            found[layer] += _small_holes(found[layer])
        return {layer: found[layer] for layer in LAYERS if not found[layer].is_empty()}

    @cached_property
    def bounds(self) -> Box:
        box = sum((region.bbox() for region in self.layers.values()), db.Box())
        return Box(box.left, box.bottom, box.right, box.top)

    @cached_property
    def component(self) -> gf.Component:
        """The layout with its lower left corner at the origin, and an electrical port on each pin."""
        import gdsfactory as gf

        try:
            gf.get_active_pdk()
        except ValueError:
            gf.gpdk.PDK.activate()
        # gdsfactory keeps all components in one layout, where names must differ; the GDS gets the plain name.
        taken = gf.kcl.layout.has_cell(self.name)
        component = gf.Component(f"{self.name}_{next(_serial)}" if taken else self.name)
        shift = db.Trans(-self.bounds.x0, -self.bounds.y0)
        for name, region in self.layers.items():
            component.shapes(gf.kcl.layer(*LAYERS[name].gds)).insert(region, db.ICplxTrans(shift))
        for pin in self.pins:
            layer, box = LAYERS[pin.layer], shift * db.Box(*pin.box)
            assert layer.pin is not None and layer.label is not None
            component.shapes(gf.kcl.layer(layer.gds[0], layer.pin)).insert(box)
            component.shapes(gf.kcl.layer(layer.gds[0], layer.label)).insert(
                db.Text(pin.net, box.center().x, box.center().y)
            )
            x = {"left": box.left, "right": box.right}.get(pin.side, box.center().x)
            y = {"bottom": box.bottom, "top": box.top}.get(pin.side, box.center().y)
            width = box.height() if pin.side in ("left", "right") else box.width()
            component.add_port(
                pin.net, center=(x * DBU, y * DBU), width=width * DBU, orientation=_ANGLES[pin.side],
                layer=gf.kcl.layer(*layer.gds), port_type="electrical",
            )  # fmt: skip
        return component

    def write_gds(self, path: Path) -> None:
        """Without gdsfactory's metadata, which KLayout 0.28 cannot read, and without dates, so that it repeats."""
        layout = db.Layout()
        layout.dbu = DBU
        for layer in LAYERS.values():
            for datatype in filter(None, (layer.gds[1], layer.pin, layer.label)):
                layout.layer(layer.gds[0], datatype)
        layout.create_cell(self.name).copy_shapes(self.component.kdb_cell)
        options = db.SaveLayoutOptions()
        options.format, options.write_context_info, options.gds2_write_timestamps = "GDS2", False, False
        with atomic(path) as scratch:
            layout.write(str(scratch), options)
