"""What a drawn sheet is made of. Units are xschem's: pins and wires lie on a grid of 10, and y grows downwards."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from ..circuit import Circuit
    from .parts import Part

GRID = 10
FONT = 11
LINE = 13
"""From one line of text to the next."""

Point = tuple[int, int]
Stroke = tuple[tuple[float, float], ...]
Anchor = Literal["start", "middle", "end"]
LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)

_EMS = dict.fromkeys("iljft.,:/ ()[]|", 0.4) | dict.fromkeys("mwMW…Ω", 1.0)
_USUAL_EM, _CAPITAL_EM = 0.64, 0.76


def grid_up(length: float) -> int:
    return GRID * math.ceil(length / GRID)


def text_width(text: str) -> float:
    """At most this wide in the usual sans-serif fonts."""
    return FONT * sum(_EMS.get(letter, _CAPITAL_EM if letter.isupper() else _USUAL_EM) for letter in text)


class Box(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float

    @staticmethod
    def around(points: Iterable[tuple[float, float]]) -> Box:
        xs, ys = zip(*points, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    @staticmethod
    def union(boxes: Iterable[Box]) -> Box:
        x0, y0, x1, y1 = zip(*boxes, strict=True)
        return Box(min(x0), min(y0), max(x1), max(y1))

    def grown(self, margin: float) -> Box:
        return Box(self.x0 - margin, self.y0 - margin, self.x1 + margin, self.y1 + margin)

    def overlaps(self, other: Box) -> bool:
        return self.x0 < other.x1 and other.x0 < self.x1 and self.y0 < other.y1 and other.y0 < self.y1


class Text(NamedTuple):
    """`y` is at half the letters' height. Turned text reads upwards."""

    x: float
    y: float
    text: str
    anchor: Anchor = "start"
    turned: bool = False

    @property
    def box(self) -> Box:
        width, half = text_width(self.text), FONT / 2
        before = {"start": 0, "middle": width / 2, "end": width}[self.anchor]
        if self.turned:
            return Box(self.x - half, self.y + before - width, self.x + half, self.y + before)
        return Box(self.x - before, self.y - half, self.x - before + width, self.y + half)


class Pin(NamedTuple):
    at: Point
    facing: Point

    def out(self, distance: int = GRID) -> Point:
        """A point on the way out of the symbol."""
        return self.at[0] + distance * self.facing[0], self.at[1] + distance * self.facing[1]


@dataclass(frozen=True, eq=False)
class Symbol:
    """A caption's lines go at `caption`: from there downwards if `flow` is 1, upwards if -1, and about it if 0."""

    name: str
    strokes: tuple[Stroke, ...]
    pins: Mapping[str, Pin]
    caption: Text
    flow: int = 0
    solids: tuple[Stroke, ...] = ()
    texts: tuple[Text, ...] = ()

    @cached_property
    def outline(self) -> Box:
        drawn = (point for stroke in (*self.strokes, *self.solids) for point in stroke)
        return Box.around([*drawn, *(pin.at for pin in self.pins.values())])

    def lines(self, caption: tuple[str, ...]) -> list[Text]:
        first = self.caption.y - LINE * (len(caption) - 1) * (1 - self.flow) / 2
        return [self.caption._replace(y=first + LINE * k, text=line) for k, line in enumerate(caption)]


@dataclass(frozen=True, eq=False)
class Item:
    """A symbol on a sheet: a device or a block if it has a `part`, and otherwise a port, supply or net label."""

    symbol: Symbol
    nets: Mapping[str, str]
    caption: tuple[str, ...]
    part: Part | None = None
    x: int = 0
    y: int = 0
    flip: bool = False

    def moved(self, dx: int, dy: int) -> Item:
        return replace(self, x=self.x + dx, y=self.y + dy)

    def _x(self, x: float) -> float:
        return self.x - x if self.flip else self.x + x

    def _placed(self, text: Text) -> Text:
        opposite: dict[Anchor, Anchor] = {"start": "end", "middle": "middle", "end": "start"}
        anchor = opposite[text.anchor] if self.flip and not text.turned else text.anchor
        return text._replace(x=self._x(text.x), y=self.y + text.y, anchor=anchor)

    @cached_property
    def pins(self) -> dict[str, Pin]:
        return {
            name: Pin((round(self._x(x)), self.y + y), (-dx if self.flip else dx, dy))
            for name, ((x, y), (dx, dy)) in self.symbol.pins.items()
        }

    @cached_property
    def outline(self) -> Box:
        x0, y0, x1, y1 = self.symbol.outline
        return Box.around([(self._x(x0), self.y + y0), (self._x(x1), self.y + y1)])

    @cached_property
    def lines(self) -> list[Text]:
        return [self._placed(line) for line in self.symbol.lines(self.caption) if line.text]

    @property
    def texts(self) -> list[Text]:
        """The symbol's own lettering, which lies within its outline."""
        return [self._placed(text) for text in self.symbol.texts]

    @cached_property
    def boxes(self) -> list[Box]:
        return [self.outline, *(line.box for line in self.lines)]


def extent(items: Iterable[Item]) -> Box:
    return Box.union(box for item in items for box in item.boxes)


class Wire(NamedTuple):
    net: str
    start: Point
    end: Point


@dataclass
class Drawing:
    items: list[Item] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)

    @property
    def box(self) -> Box:
        boxes = [box for item in self.items for box in item.boxes]
        boxes += [Box.around([wire.start, wire.end]) for wire in self.wires]
        return Box.union(boxes) if boxes else Box(0, 0, 0, 0)

    def add(self, other: Drawing, dx: int, dy: int) -> None:
        self.items += [item.moved(dx, dy) for item in other.items]
        self.wires += [Wire(net, (a[0] + dx, a[1] + dy), (b[0] + dx, b[1] + dy)) for net, a, b in other.wires]


class Sheet(NamedTuple):
    """One level of a hierarchy. `name` tells it from other circuits of the same name."""

    name: str
    circuit: Circuit
    drawing: Drawing
