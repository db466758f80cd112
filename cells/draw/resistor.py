"""Poly, diffusion and local-interconnect resistors: rows of straight upright segments at one pitch.

One tile holds a single resistor, or a whole string, ladder or bank of equal units. Segments are put in an order
that makes neighbours share a net where it can, and those are joined on met1. The router joins the rest.
"""

from __future__ import annotations

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...pdk.devices import RESISTORS
from ...pdk.layers import nm
from ...pdk.rules import GRID, rule
from .bands import add_bands, lane_for, rows_for, trunks_for
from .mos import MAX_FINGER
from .rings import TAP_HALF, guard_ring
from .tile import PITCH, Box, Surround, Tile, floor_grid, pitches

SHORTEST_SEGMENT = nm(20)
"""Each fold adds two contact heads' resistance; at this length that is a few percent at most."""

_SLOT_WIDTH, _SLOT_LENGTH, _END = rule("licon.1b"), rule("licon.1c"), rule("li.5")
_HEAD = _SLOT_LENGTH + _END
"""How far a head reaches beyond the body. Its met1 spans two routing tracks."""
_PLAIN_HEAD = 2 * rule("licon.1") + rule("licon.2") + 2 * rule("licon.7")
"""The poly, diffusion or local interconnect under a head without slots: two rows of contacts."""
_SPACE = rule("poly.9")
_DUMMY_WIDTH = rule("poly.3")
_SHAPES = (0.4, 0.55, 0.7, 0.85, 1, 1.3)
"""The widths that are offered, over that of a square."""


class Strand(NamedTuple):
    """One resistor from `a` to `b`, `units` unit lengths long."""

    name: str
    a: str
    b: str
    units: int = 1


@dataclass(frozen=True)
class ResArray:
    kind: str
    width: int
    unit: int
    strands: tuple[Strand, ...]
    surround: Surround
    dummies: bool = False
    """Whether each row ends in strips of bare poly, so that every segment is etched alike."""
    centred: bool = False
    amps: Mapping[str, float] = field(default_factory=dict)
    """The current of each net that is too heavy for a plain wire."""


_Node = str | int
"""A net, or the number of a joint inside a folded resistor."""


class _Segment(NamedTuple):
    name: str
    entry: _Node
    exit: _Node
    length: int


class _Run(NamedTuple):
    """Neighbouring heads on one net, at the same end of a row."""

    net: _Node
    heads: list[Box]


def _in_trails(strands: Sequence[Strand]) -> list[Strand]:
    """The strands, turned and ordered so that each starts where the last ended, as far as can be.

    Those with both ends on one net are the circuit's own dummies, and go first and last.
    """
    loops = [strand for strand in strands if strand.a == strand.b]
    waiting = {k: strand for k, strand in enumerate(strands) if strand.a != strand.b}
    on_net: dict[str, deque[int]] = defaultdict(deque)
    for k, strand in waiting.items():
        on_net[strand.a].append(k)
        on_net[strand.b].append(k)
    ordered = []
    # A trail that starts on a net with an odd number of strands cannot strand any other.
    for net in sorted(on_net, key=lambda net: len(on_net[net]) % 2 == 0):
        while on_net[net]:
            at = net
            while on_net[at]:
                if found := waiting.pop(on_net[at].popleft(), None):
                    ordered.append(found if found.a == at else found._replace(a=found.b, b=found.a))
                    at = ordered[-1].b
    return [*loops[0::2], *ordered, *loops[1::2]]


def _segments(array: ResArray, folds: int) -> Iterator[_Segment]:
    steps, joints = array.unit // GRID, itertools.count()
    lengths = [GRID * (steps // folds + (k < steps % folds)) for k in range(folds)]
    for strand in _in_trails(array.strands):
        nodes: list[_Node] = [strand.a, *itertools.islice(joints, strand.units * folds - 1), strand.b]
        for k, length in enumerate(lengths * strand.units):
            yield _Segment(strand.name, nodes[k], nodes[k + 1], length)


class _Drawer:
    """The segments snake along a row and back along the next. Every row but the last has an odd number."""

    def __init__(self, array: ResArray, folds: int, columns: int) -> None:
        self.array, self.kind = array, RESISTORS[array.kind]
        segments = list(_segments(array, folds))
        self.rows = [segments[k : k + columns] for k in range(0, len(segments), columns)]
        self.columns, self.step = len(self.rows[0]), array.width + _SPACE
        self.row_step = max(segment.length for segment in segments) + 2 * _HEAD + _SPACE
        span, tall = self.columns * self.step - _SPACE, len(self.rows) * self.row_step - _SPACE
        clear = TAP_HALF + _SPACE
        if self.kind.implant and array.surround.kind == "n":
            clear = TAP_HALF + rule("nsd.5a") + rule("rpm.6") + rule("rpm.3")
        self.implant_x = max(rule("rpm.3"), -floor_grid((span - rule("rpm.1a")) / 2))
        side = max(clear, self.implant_x + rule("rpm.2") // 2)
        if array.dummies:
            side = max(side, _SPACE + _DUMMY_WIDTH + TAP_HALF + rule("poly.2"))
        trunks = sum(trunks_for(amps, 2) for amps in array.amps.values())
        width = max(3, pitches(span + 2 * side), 1 + trunks + 2 * lane_for(array.amps))
        width += width % 2 if array.centred else 0
        self.tile = Tile(
            width=width, height=max(pitches(tall + 2 * clear), rows_for(array.amps)), surround=array.surround
        )
        left, bottom = floor_grid((width * PITCH - span) / 2), floor_grid((self.tile.height * PITCH - tall) / 2)
        self.hull = Box(left, bottom, left + span, bottom + tall)

    def draw(self) -> Tile:
        tile, lines = self.tile, [line for index in range(len(self.rows)) for line in self._draw_row(index)]
        self._join(lines)
        self._draw_implants()
        if tile.surround.kind != "plates":
            guard_ring(tile)
        if len(self.rows) == 1 and tile.surround.kind != "plates":
            low, high = self.hull.y0 + _HEAD, self.hull.y1 - _HEAD - GRID
            tile.deck = Box(1, pitches(low) + 2, tile.width - 1, high // PITCH - 2)
        add_bands(tile, self.array.amps)
        return tile

    def _draw_row(self, index: int) -> list[list[_Run]]:
        """Returns the runs along its lower end and along its upper end, each from left to right."""
        y = self.hull.y0 + index * self.row_step + _HEAD
        ends: tuple[list[tuple[Box, _Node]], ...] = [], []
        for k, segment in enumerate(self.rows[index]):
            x = self.hull.x0 + (self.columns - 1 - k if index % 2 else k) * self.step
            body = Box(x, y, x + self.array.width, y + segment.length)
            self.tile.centres[segment.name].append(((body.x0 + body.x1) / 2, (body.y0 + body.y1) / 2))
            nets = (segment.exit, segment.entry) if k % 2 else (segment.entry, segment.exit)
            for end, head, net in zip(ends, self._draw_segment(body), nets, strict=True):
                end.append((head, net))
        by_net = (itertools.groupby(sorted(end, key=lambda item: item[0]), lambda item: item[1]) for end in ends)
        return [[_Run(net, [head for head, _ in heads]) for net, heads in groups] for groups in by_net]

    def _draw_segment(self, body: Box) -> tuple[Box, Box]:
        """Returns the met1 of its lower and its upper head."""
        tile, reach = self.tile, _HEAD if self.kind.implant else _PLAIN_HEAD
        whole = body._replace(y0=body.y0 - reach, y1=body.y1 + reach)
        tile.draw(self.kind.layer, whole)
        tile.draw(self.kind.marker, body)
        lower, upper = body._replace(y0=body.y0 - _HEAD, y1=body.y0), body._replace(y0=body.y1, y1=body.y1 + _HEAD)
        if self.kind.implant:
            # A slot ends where the body starts, so its li and met1 reach over the body.
            lower, upper = lower._replace(y1=body.y0 + _END), upper._replace(y0=body.y1 - _END)
            self._draw_slots(lower)
            self._draw_slots(upper)
        else:
            self._draw_contacts(whole._replace(y1=body.y0))
            self._draw_contacts(whole._replace(y0=body.y1))
        tile.draw("met1", lower)
        tile.draw("met1", upper)
        return lower, upper

    def _draw_slots(self, head: Box) -> None:
        step = _SLOT_WIDTH + rule("licon.2c")
        count = (self.array.width - 2 * _END + rule("licon.2c")) // step
        first = head.x0 + floor_grid((self.array.width - count * step + rule("licon.2c")) / 2)
        for x in range(first, first + count * step, step):
            self.tile.draw("licon", Box(x, head.y0 + _END, x + _SLOT_WIDTH, head.y1 - _END))
        self.tile.draw("li", head)
        self.tile.fill_with_cuts("mcon", head.grown(-_END), rule("ct.1"), rule("ct.2"))

    def _draw_contacts(self, head: Box) -> None:
        tile, inset = self.tile, rule("licon.7")
        room = Box(head.x0 + _END, head.y0 + inset, head.x1 - _END, head.y1 - inset)
        if self.kind.layer != "li":
            room = tile.fill_with_cuts("licon", room, rule("licon.1"), rule("licon.2"))
            tile.draw("li", room.grown(_END))
        if self.kind.layer == "poly":
            tile.draw("npc", room.grown(rule("licon.15")))
        tile.fill_with_cuts("mcon", room, rule("ct.1"), rule("ct.2"))

    def _join(self, lines: list[list[_Run]]) -> None:
        """Join the heads of each run, and runs that meet between two rows. Then bring each net up to met2."""
        tile, ring = self.tile, self.tile.surround.net if self.tile.surround.kind != "plates" else None
        below: dict[int, tuple[_Run, Box, int]] = {}
        pieces = itertools.count(1)
        for index, line in enumerate(lines):
            here: dict[int, tuple[_Run, Box, int]] = {}
            for k, run in enumerate(line):
                first, last = run.heads[0], run.heads[-1]
                tile.draw("met1", Box(first.x0, max(h.y0 for h in run.heads), last.x1, min(h.y1 for h in run.heads)))
                if run.net == ring and index in (0, len(lines) - 1) and ring not in self.array.amps:
                    self._link(first, tile.height * PITCH if index else 0)
                    continue
                met = ((head, below[head.x0]) for head in run.heads if head.x0 in below)
                head, under = next(((head, under) for head, under in met if under[0].net == run.net), (first, None))
                piece = under[2] if under else next(pieces)
                if under:
                    self._link(head, under[1].y0)
                here |= {head.x0: (run, head, piece) for head in run.heads}
                if isinstance(run.net, str):
                    self._strap(run.net, run.heads, k % 2, piece, len(line) == 1)
            below = here if index % 2 else {}

    def _link(self, head: Box, y: int) -> None:
        right = min(head.x1, head.x0 + rule("wide"))  # any wider, and it would need more space round it
        self.tile.draw("met1", Box(head.x0, min(y, head.y0), right, max(y, head.y1)))

    def _strap(self, net: str, heads: list[Box], second: int, piece: int, is_alone: bool) -> None:
        """Neighbouring runs take turns on the two tracks that a head spans. A heavy one that is alone takes both."""
        track = pitches(max(head.y0 for head in heads) + PITCH // 4) + second
        xs = [floor_grid((head.x0 + head.x1) / 2) for head in heads]
        reach: tuple[int, ...] = ()
        if net in self.array.amps:
            step = rule("via.1a") + rule("via.2")
            more = max(0, (self.array.width // 2 - rule("via.1a") // 2 - rule("via.5a")) // step)
            xs = [x + k * step for x in xs for k in range(-more, more + 1)]
            reach = (1, self.tile.width - 1) if is_alone else ()
        for row in (track, track + 1) if reach else (track,):
            for x in xs:
                self.tile.via(0, x, row * PITCH)
            self.tile.reach(net, row, xs, reach, piece)

    def _draw_implants(self) -> None:
        tile, hull, kind = self.tile, self.hull, self.kind
        if kind.polarity:
            tile.draw(f"{kind.polarity}sdm", hull.grown(rule("nsd.5a")))
        if kind.high_voltage and kind.polarity == "n":
            tile.draw("hvntm", hull.grown(rule("hvntm.3")))
        if kind.implant:
            implant = hull.grown(rule("rpm.3"))
            tile.draw(kind.implant, implant._replace(x0=hull.x0 - self.implant_x, x1=hull.x1 + self.implant_x))
            tile.draw("npc", hull.grown(rule("rpm.5")))
            tile.draw("psdm", tile.frame.scaled(PITCH) if tile.surround.kind == "p" else implant)
        if self.array.dummies:
            tile.draw("poly", hull._replace(x0=hull.x0 - _SPACE - _DUMMY_WIDTH, x1=hull.x0 - _SPACE))
            tile.draw("poly", hull._replace(x0=hull.x1 + _SPACE, x1=hull.x1 + _SPACE + _DUMMY_WIDTH))


def _arrangement(array: ResArray, shape: float) -> tuple[int, int]:
    """Folds in a unit and columns, for a tile about `shape` times as wide as a square one."""
    units, step = sum(strand.units for strand in array.strands), array.width + _SPACE
    tall = array.unit + 2 * _HEAD + _SPACE
    rows = (units * step / tall) ** 0.5 / shape
    # A loop of several segments would be read back as resistors in parallel.
    most_folds = array.unit // SHORTEST_SEGMENT if all(strand.a != strand.b for strand in array.strands) else 1
    folds = max(1, min(most_folds, round(1 / rows) if units == 1 else int(1 / rows)))
    count = units * folds
    columns = count if round(rows) <= 1 else -(-count // round(rows)) | 1
    if RESISTORS[array.kind].layer == "diff" and columns * step > MAX_FINGER:  # the ring must stay within reach
        columns = max(1, (MAX_FINGER // step - 1) | 1)
    return folds, columns


def resistor_tiles(array: ResArray) -> list[Tile]:
    """The array in a few shapes, for the placer to choose from."""
    return [_Drawer(array, *one).draw() for one in sorted({_arrangement(array, shape) for shape in _SHAPES})]
