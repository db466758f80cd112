"""A tile: one drawn primitive, sized in routing pitches, with its terminals on the routing grid.

Geometry is in whole nanometres. Grid coordinates count pitches from the tile's lower left corner.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...pdk.rules import GRID, rule
from ..devices import Device

METALS = ("met1", "met2", "met3", "met4")
VIAS = (("via", rule("via.1a")), ("via2", rule("via2.1a")), ("via3", rule("via3.1")))
"""`VIAS[i]`, a layer and a size, joins `METALS[i]` to `METALS[i + 1]`."""

PAD = rule("via3.1") + 2 * rule("via3.5")
"""A square of this side encloses any of the vias."""
PITCH = -(-(PAD + rule("m3.2")) // 100) * 100
"""Pads on neighbouring grid nodes are legal on every routing layer, so wiring on the grid is too."""
SIGNAL_WIDTH = PAD // 20 * 10 + 10
"""Of the router's wires on met1 and met2."""


def pitches(length: int) -> int:
    """The fewest pitches that span `length`."""
    return -(-length // PITCH)


def floor_grid(length: float) -> int:
    return int(length // GRID) * GRID


class Box(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int

    def grown(self, by: int) -> Box:
        return Box(self.x0 - by, self.y0 - by, self.x1 + by, self.y1 + by)

    def scaled(self, by: int) -> Box:
        return Box(self.x0 * by, self.y0 * by, self.x1 * by, self.y1 * by)

    def moved(self, x: int, y: int) -> Box:
        return Box(self.x0 + x, self.y0 + y, self.x1 + x, self.y1 + y)

    @staticmethod
    def around(x: int, y: int, width: int, height: int) -> Box:
        return Box(x - width // 2, y - height // 2, x + width // 2, y + height // 2)


class Cuts(NamedTuple):
    """A rectangular array of contacts or vias."""

    layer: str
    first: Box
    columns: int
    rows: int
    step: int

    @property
    def hull(self) -> Box:
        x0, y0, x1, y1 = self.first
        return Box(x0, y0, x1 + (self.columns - 1) * self.step, y1 + (self.rows - 1) * self.step)


class Wire(NamedTuple):
    """Metal up to one pad wide over the grid nodes of `span`. The router may join it at any of them."""

    net: str
    level: int
    span: Box
    piece: int = 0
    """A net's wires of one piece are joined inside the tile. The router joins the pieces."""


class Surround(NamedTuple):
    """What a tile shows its neighbours: a p-tap ring, an n-well, a deep n-well, or only metal."""

    kind: Literal["p", "n", "deep", "plates", "rail"]
    net: str = ""
    high_voltage: bool = False
    inner_well: bool = False
    """Whether a p-tap ring has an n-well inside it, which a deep n-well outside must keep clear of."""


@dataclass
class Canvas:
    boxes: list[tuple[str, Box]] = field(default_factory=list)
    cuts: list[Cuts] = field(default_factory=list)

    def draw(self, layer: str, box: Box) -> None:
        self.boxes.append((layer, box))

    def fill_with_cuts(self, layer: str, room: Box, size: int, space: int) -> Box:
        """As many cuts as fit, centred in `room`. Returns the box around them."""
        step = size + space
        columns = max(1, (room.x1 - room.x0 + space) // step)
        rows = max(1, (room.y1 - room.y0 + space) // step)
        width, height = columns * step - space, rows * step - space
        x, y = floor_grid((room.x0 + room.x1 - width) / 2), floor_grid((room.y0 + room.y1 - height) / 2)
        self.cuts.append(Cuts(layer, Box(x, y, x + size, y + size), columns, rows, step))
        return Box(x, y, x + width, y + height)

    def via(self, level: int, x: int, y: int) -> None:
        """One cut from `METALS[level]` up, centred on a point."""
        layer, size = VIAS[level]
        self.draw(layer, Box.around(x, y, size, size))


@dataclass(eq=False, kw_only=True)
class Tile(Canvas):
    width: int
    height: int
    surround: Surround
    wires: list[Wire] = field(default_factory=list)
    keep_out: list[tuple[int, Box]] = field(default_factory=list)
    """Routing levels, and the area on each that other metal must not enter."""
    centres: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    """The centre of each device's fingers or plates."""
    dummies: list[Device] = field(default_factory=list)
    """Devices that are drawn but are not in the circuit."""
    gate_area: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    least_strap_gate: dict[str, int] = field(default_factory=dict)
    """For a net with gates on several met2 straps, which only met3 joins: the least gate area on one of them."""
    junction_area: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    """Diffusion on each net, which drains an antenna's charge."""
    plate_edge: dict[tuple[str, int], int] = field(default_factory=lambda: defaultdict(int))
    """Perimeter of large metal off the grid, by net and level, for the antenna rules."""
    amps: dict[str, float] = field(default_factory=dict)
    """The current of each net that leaves by a band of met4."""
    matched: bool = False
    is_roof: bool = False
    """Whether it has nothing below met4, and may lie over other tiles."""
    deck: Box | None = None
    """The grid area over which a capacitor of the lower MIM layer may be placed."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other

    @property
    def frame(self) -> Box:
        return Box(0, 0, self.width, self.height)

    def wire(self, net: str, level: int, span: Box, piece: int = 0) -> None:
        self.wires.append(Wire(net, level, span, piece))
        self.draw(METALS[level], span.scaled(PITCH).grown(PAD // 2))

    def reach(self, net: str, track: int, xs: list[int], nodes: tuple[int, ...] = (), piece: int = 0) -> None:
        """A met2 strap on row `track` that covers the vias at `xs` and the grid columns `nodes`."""
        last = self.width - 1
        left = max(1, min(last - 1, min(xs) // PITCH, *nodes))
        right = min(last, max(left + 1, pitches(max(xs)), *nodes))
        self.wire(net, 1, Box(left, track, right, track), piece)
        if min(xs) < left * PITCH or max(xs) > right * PITCH:
            end, y = rule("via.1a") // 2 + rule("via.5a"), track * PITCH
            self.draw("met2", Box(min(xs) - end, y - PAD // 2, max(xs) + end, y + PAD // 2))
