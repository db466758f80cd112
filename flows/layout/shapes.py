"""Tiles at positions, and the rigid arrangements of them that the placer moves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ...cells.draw.tile import PITCH, Box, Surround, Tile, Wire
from .cell_tile import CellTile, Reference, surrounds_of

TURNS = 4


class Placed(NamedTuple):
    """A tile with its frame's lower left corner at (x, y) pitches, mirrored or flipped within that frame."""

    tile: Tile
    x: int = 0
    y: int = 0
    mirrored: bool = False
    flipped: bool = False

    @property
    def frame(self) -> Box:
        return Box(self.x, self.y, self.x + self.tile.width, self.y + self.tile.height)

    def move(self, box: Box, unit: int = PITCH) -> Box:
        """A box of the tile, in nanometres or (with `unit` 1) in pitches, as placed."""
        left, bottom = self.x * unit, self.y * unit
        right, top = left + self.tile.width * unit, bottom + self.tile.height * unit
        x0, x1 = (right - box.x1, right - box.x0) if self.mirrored else (left + box.x0, left + box.x1)
        y0, y1 = (top - box.y1, top - box.y0) if self.flipped else (bottom + box.y0, bottom + box.y1)
        return Box(x0, y0, x1, y1)

    def wires(self) -> Iterator[Wire]:
        return (wire._replace(span=self.move(wire.span, 1)) for wire in self.tile.wires)

    def references(self) -> Iterator[Reference]:
        for reference in self.tile.references if isinstance(self.tile, CellTile) else ():
            x, y, _, _ = self.move(Box(reference.x, reference.y, reference.x, reference.y))
            mirrored, flipped = reference.mirrored != self.mirrored, reference.flipped != self.flipped
            yield reference._replace(x=x, y=y, mirrored=mirrored, flipped=flipped)


def moved(reference: Reference, box: Box) -> Box:
    """A box of a cell, where its instance puts it."""
    x0, x1 = (-box.x1, -box.x0) if reference.mirrored else (box.x0, box.x1)
    y0, y1 = (-box.y1, -box.y0) if reference.flipped else (box.y0, box.y1)
    return Box(reference.x + x0, reference.y + y0, reference.x + x1, reference.y + y1)


class Axis(NamedTuple):
    """The grid column about which the halves numbered `halves` mirror."""

    halves: int
    x: int


def hull(boxes: list[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return Box(min(x0), min(y0), max(x1), max(y1))


@dataclass(frozen=True)
class Shape:
    """Tiles in a `width` × `height` frame. `ring` is set if the frame is one ring that a neighbour may share."""

    width: int
    height: int
    tiles: tuple[Placed, ...]
    ring: Surround | None = None
    axes: tuple[Axis, ...] = ()

    @staticmethod
    def of(tile: Tile) -> Shape:
        return Shape(tile.width, tile.height, (Placed(tile),), None if isinstance(tile, CellTile) else tile.surround)

    def at(self, x: int, y: int) -> tuple[list[Placed], list[Axis]]:
        tiles = [placed._replace(x=placed.x + x, y=placed.y + y) for placed in self.tiles]
        return tiles, [axis._replace(x=axis.x + x) for axis in self.axes]

    def mirrored(self) -> Shape:
        tiles = (p._replace(x=self.width - p.frame.x1, mirrored=not p.mirrored) for p in self.tiles)
        return replace(self, tiles=tuple(tiles), axes=tuple(a._replace(x=self.width - a.x) for a in self.axes))

    def flipped(self) -> Shape:
        return replace(
            self, tiles=tuple(p._replace(y=self.height - p.frame.y1, flipped=not p.flipped) for p in self.tiles)
        )

    def turned(self) -> list[Shape]:
        """In each of the `TURNS` ways that it may lie."""
        return [self, self.mirrored(), self.flipped(), self.mirrored().flipped()]

    @cached_property
    def pins(self) -> dict[str, Box]:
        """Where each net can be reached."""
        spans: dict[str, list[Box]] = {}
        for placed in self.tiles:
            for wire in placed.tile.wires:
                spans.setdefault(wire.net, []).append(placed.move(wire.span, 1))
        return {net: boxes[0] if len(boxes) == 1 else hull(boxes) for net, boxes in spans.items()}


@dataclass(eq=False)
class Block:
    """One thing to place, in any of its shapes.

    With `halves` set it sits on that axis, or, if it has a `twin`, left of the axis and the twin opposite in
    the shape of the same index.
    """

    shapes: list[Shape]
    halves: int | None = None
    twin: Block | None = None
    well: tuple[str, str, bool] | None = None
    """Body net, well net and voltage class, if the block needs a deep n-well."""
    cell: str | None = None
    """Instances of one cell take the same outline. Their shapes are each outline in its `TURNS` ways."""
    is_low: bool = False
    """Whether it has nothing on met4, and may lie under a roof."""

    @property
    def is_roof(self) -> bool:
        return self.shapes[0].tiles[0].tile.is_roof

    @property
    def surrounds(self) -> frozenset[Surround]:
        first = self.shapes[0]
        if first.ring:
            return frozenset([first.ring])
        return frozenset().union(*(surrounds_of(p.tile) for shape in self.shapes for p in shape.tiles))

    @property
    def area(self) -> int:
        return min(shape.width * shape.height for shape in self.shapes)

    @property
    def with_twin(self) -> list[Block]:
        return [self, self.twin] if self.twin else [self]
