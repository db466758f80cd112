"""A cell's finished geometry: its tiles, wiring, fills and pins, and its instances of other cells."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import klayout.db as db

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ....cells.intent import Side
from ....pdk.layers import DBU, LAYERS
from ..cell_tile import Reference
from ..shapes import Placed, hull, moved
from .wells import well_fill


class Pin(NamedTuple):
    """A port's metal, in nanometres. A top cell's pins are on its outline."""

    net: str
    layer: str
    box: Box
    side: Side


class Label(NamedTuple):
    """A name for a reader to see, which makes no pin."""

    text: str
    x: int
    y: int


def transformation(reference: Reference) -> db.Trans:
    return db.Trans(2 if reference.mirrored else 0, reference.mirrored != reference.flipped, reference.x, reference.y)


def _small_holes(metal: db.Region) -> db.Region:
    """Where a net loops round a single grid square it leaves a hole below the minimum area."""
    return metal.merged().holes().with_area(0, (PITCH - PAD // 2) ** 2, False)


@dataclass(eq=False)
class Artwork:
    name: str
    tiles: Sequence[Placed]
    wiring: Canvas
    pins: Sequence[Pin]
    labels: Sequence[Label] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def references(self) -> list[Reference]:
        return [reference for placed in self.tiles for reference in placed.references()]

    @cached_property
    def digest(self) -> str:
        """The same for two copies of one cell."""
        content = self.name, [placed[1:] for placed in self.tiles], self.wiring.boxes
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @cached_property
    def own_layers(self) -> dict[str, db.Region]:
        """Without its instances."""
        found: dict[str, db.Region] = defaultdict(db.Region)
        for canvas, move in ((self.wiring, None), *((placed.tile, placed.move) for placed in self.tiles)):
            for layer, box in canvas.boxes:
                found[layer].insert(db.Box(*(move(box) if move else box)))
            for cuts in canvas.cuts:
                layer, first, columns, rows, step = cuts
                x0, y0, _, _ = move(cuts.hull) if move else cuts.hull
                size, insert = first.x1 - first.x0, found[layer].insert
                for y in range(y0, y0 + rows * step, step):
                    for x in range(x0, x0 + columns * step, step):
                        insert(db.Box(x, y, x + size, y + size))
        for layer, fill in well_fill((placed.tile.surround, placed.frame) for placed in self.tiles):
            found[layer] += fill
        for pin in self.pins:
            found[pin.layer].insert(db.Box(*pin.box))
        for layer in METALS:
            found[layer] += _small_holes(found[layer] + self._inner_metal_near(layer, found[layer]))
        return {layer: found[layer] for layer in LAYERS if not found[layer].is_empty()}

    def _inner_metal_near(self, layer: str, own: db.Region) -> db.Region:
        """The instances' metal that this cell's own could close a loop with."""
        near, reach = db.Region(), own.sized(PITCH) if self.references else own
        for reference in self.references:
            window = reach & db.Region(db.Box(*moved(reference, reference.cell.bounds)))
            if layer in reference.cell.layers and not window.is_empty():
                place = transformation(reference)
                near += (reference.cell.layers[layer] & window.transformed(place.inverted())).transformed(place)
        return near

    @cached_property
    def layers(self) -> dict[str, db.Region]:
        """Flat."""
        found = defaultdict(db.Region, {layer: region.dup() for layer, region in self.own_layers.items()})
        for reference in self.references:
            for layer, region in reference.cell.layers.items():
                found[layer] += region.transformed(transformation(reference))
        return {layer: found[layer] for layer in LAYERS if not found[layer].is_empty()}

    @cached_property
    def bounds(self) -> Box:
        own = (region.bbox() for region in self.own_layers.values())
        boxes = [Box(box.left, box.bottom, box.right, box.top) for box in own]
        return hull([*boxes, *(moved(reference, reference.cell.bounds) for reference in self.references)])

    def ready_made_at(self, box: Box) -> str | None:
        for reference in self.references:
            inner = transformation(reference).inverted() * db.Box(*box)
            local, cell = Box(inner.left, inner.bottom, inner.right, inner.top), reference.cell
            if hull([cell.bounds, local]) == cell.bounds:
                return cell.ready_made_at(local) if isinstance(cell, Artwork) else cell.name
        return None

    @property
    def area_um2(self) -> float:
        return (self.bounds.x1 - self.bounds.x0) * (self.bounds.y1 - self.bounds.y0) * DBU**2
