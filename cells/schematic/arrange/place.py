"""Coordinates for one band: its clusters side by side, then each chain where its wires are shortest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ..geometry import DOWN, GRID, LEFT, UP, Box, Item, Point, Symbol, extent, grid_up
from ..parts import Level, Part
from ..roles import HIGH, LOW
from ..symbols import REACH, flag_symbol
from .clusters import Chain, Cluster, Column, find_rows
from .fitting import Fitter
from .order import Band
from .paths import Upright
from .twins import Twins

Terminal = tuple[Part, str]

_ROW = 120
_ROOMY_ROW = 160
"""With space between two rows for a capacitor or a switch, or for the wires of many columns."""
_MANY_COLUMNS = 7
_COLUMN_GAP, _BLOCK_GAP, _LANE_GAP = 30, 70, 10
_STAGE_GAP, _FEEDBACK_GAP = 40, 240
_WIDE_OPEN = 700
"""Between clusters until the chains have their places."""
_FAR = 100_000


def flag_for(level: Level, net: str, way: Point) -> Symbol:
    """The port, supply or label that names `net` at the end of a wire."""
    look = level.ports.get(net, "label")
    if net in level.rails:
        look = {(HIGH, UP): "supply", (LOW, DOWN): "ground"}.get((level.rails[net], way), "label")
    return flag_symbol("label" if (look, way) == ("output", LEFT) else look, way)


def flag_on(level: Level, item: Item, name: str) -> Item:
    """The flag one grid step from a part's pin."""
    assert item.part
    net, pin, below = item.nets[name], item.pins[name], name in item.part.below
    caption = f"{name}: {net}" if below and name != net and not level.exact else net
    is_plain = below or (name == item.part.gate and level.ports.get(net) == "output")
    symbol = flag_symbol("label", pin.facing, below) if is_plain else flag_for(level, net, pin.facing)
    return Item(symbol, {"p": net}, (caption,), None, *pin.out())


@dataclass
class Placer:
    """`flagged` terminals are not wired, but get the name of their net."""

    level: Level
    upright: Upright
    twins: Twins
    band: Band
    flagged: Collection[Terminal]
    groups: list[list[Item]] = field(default_factory=list)
    """What moves as one: each cluster, and then each chain."""

    def __post_init__(self) -> None:
        self.standing = {
            part: k for k, slot in enumerate(s for c in self.band.clusters for s in c.slots) for part in slot
        }
        self.rows = find_rows(self.level, self.upright, [part for part in self.standing if part in self.upright])
        self.wired: dict[str, list[Terminal]] = defaultdict(list)
        for part in self.standing:
            for pin, net in part.nets.items():
                if (part, pin) not in self.flagged:
                    self.wired[net].append((part, pin))
        on_columns = {net for part in self.rows for net in part.nets.values()}
        bridged = any({chain.nets[0], chain.nets[-1]} <= on_columns for chain in self.band.chains)
        self.pitch = _ROOMY_ROW if bridged or max(self.standing.values(), default=0) >= _MANY_COLUMNS else _ROW

    def _with_flags(self, item: Item) -> list[Item]:
        return [item, *(flag_on(self.level, item, name) for name in item.pins if (item.part, name) in self.flagged)]

    def _gate_side(self, part: Part) -> int:
        """Towards the nearest gate on its net in its row, or else towards the rest of the net. 0 if nothing tells."""
        if not part.gate or (part, part.gate) in self.flagged:
            return 0
        here = self.standing[part]
        others = [(other, pin) for other, pin in self.wired[part.nets[part.gate]] if self.standing[other] != here]
        in_row = [other for other, pin in others if pin == other.gate and self.rows[other] == self.rows[part]]
        diodes = [other for other in in_row if other.gate_net in other.end_nets]
        if part.gate_net in part.end_nets and not in_row:
            return 0
        towards = diodes or in_row or [other for other, _ in others]
        nearest = min((self.standing[other] - here for other in towards), key=lambda step: (abs(step), step), default=0)
        return (nearest > 0) - (nearest < 0)

    def _column(self, column: Column, outward: int = 0) -> list[Item]:
        """`outward` is the side that a wing is on: -1 for the left."""
        items = []
        for part in column:
            side, twin = self._gate_side(part), self.twins.parts.get(part)
            if not part.gate:
                side = -outward
            elif outward and twin and twin.gate_net == part.gate_net:
                side = side if (part, part.gate) in self.flagged else -outward
                side = side or outward
            elif outward and (not side or any(part in pair for pair in self.twins.pairs)):
                side = outward
            top, bottom = self.upright[part]
            symbol = part.symbol(inverted=part.end_nets[0] != top or (top == bottom and part.polarity == "p"))
            item = Item(symbol, part.nets, part.caption, part, 0, self.rows[part] * self.pitch, flip=side > 0)
            items += self._with_flags(item)
        return items

    def spines(self, items: Sequence[Item]) -> Iterator[Box]:
        """The straight wires down each column and on to the rails, which nothing may be put on."""
        above: dict[tuple[int, str], int] = {}
        for item in sorted(items, key=lambda item: item.y):
            for name, ((x, y), facing) in item.pins.items() if item.part in self.rows else ():
                net = item.nets[name]
                if (item.part, name) in self.flagged or facing not in (UP, DOWN):
                    continue
                if net in self.level.rails:
                    yield Box.around([(x, y), (x, facing[1] * _FAR)])
                elif facing == DOWN:
                    above[x, net] = y
                elif (x, net) in above:
                    yield Box(x, above[x, net], x, y)

    def _room_between(self, left: Column, right: Column) -> int:
        """Half the width that chains need between two wings: from one to the other, or to a net that both are on."""
        own = {net for part in left for net in part.end_nets}
        common = {a.gate_net for a in left for b in right if a.gate_net == b.gate_net}
        needs = [0.0]
        for chain in self.band.chains:
            for near, far in ((chain.nets[0], chain.nets[-1]), (chain.nets[-1], chain.nets[0])):
                if near in own and (far in common or far == self.twins.nets.get(near)):
                    needs.append(extent(self._chain(chain)).x1 / (1 if far in common else 2) + 2 * _COLUMN_GAP + GRID)
        return grid_up(max(needs))

    def _mirrored(self, cluster: Cluster) -> list[Item]:
        items = [item for column in cluster.centre for item in self._column(column)]
        half = 0
        for left, right in cluster.wings:
            wings = self._column(left, -1), self._column(right, 1)
            taken = [*(box for item in items for box in item.boxes), *self.spines(items)]
            half += 2 * REACH
            for side, wing in zip((-1, 1), wings, strict=True):
                for box in (*(box for item in wing for box in item.boxes), *self.spines(wing)):
                    inward = box.x1 if side < 0 else -box.x0
                    beside = [other for other in taken if other.y0 - GRID < box.y1 and box.y0 < other.y1 + GRID]
                    reach = max((-other.x0 if side < 0 else other.x1 for other in beside), default=-_COLUMN_GAP / 3)
                    half = max(half, grid_up(reach + inward + _COLUMN_GAP))
            if (left, right) == cluster.wings[0]:
                half = max(half, self._room_between(left, right))
            items += [item.moved(side * half, 0) for side, wing in zip((-1, 1), wings, strict=True) for item in wing]
        return items

    def _stage(self, cluster: Cluster) -> list[Item]:
        items: list[Item] = []
        gap = _FEEDBACK_GAP if self.band.chains else _STAGE_GAP
        for part in cluster.parts:
            block = self._with_flags(Item(part.symbol(), part.nets, part.caption, part))
            y = grid_up(extent(items).y1 + gap - extent(block).y0) if items else 0
            items += [item.moved(0, y) for item in block]
        middle = (max(self.rows.values(), default=0) * self.pitch - max(i.y for i in items if i.part)) // 2
        # A load to ground hangs below the line of the output.
        lift = 0 if any(row or part.gate for part, row in self.rows.items()) else 2 * REACH
        return [item.moved(0, grid_up(middle) - lift) for item in items]

    def _chain(self, chain: Chain, inverted: bool = False) -> list[Item]:
        """From left to right, with each link's first part on the line y = 0 and the others below it, or above."""
        items: list[Item] = []
        for (left, right), link in zip(pairwise(chain.nets), chain.links, strict=True):
            lanes: list[Item] = []
            for k, part in enumerate(link):
                # Two transistors in parallel turn their gates away from each other.
                symbol = part.symbol(lying=True, inverted=bool(part.gate) and inverted != (k % 2 == 1))
                flip = part.end_nets[1] == left or part.end_nets[0] == right
                lane = self._with_flags(Item(symbol, part.nets, part.caption, part, flip=flip))
                y = 0
                if lanes and inverted:
                    y = -grid_up(extent(lane).y1 + _LANE_GAP - extent(lanes).y0)
                elif lanes:
                    y = grid_up(extent(lanes).y1 + _LANE_GAP - extent(lane).y0)
                lanes += [item.moved(0, y) for item in lane]
            x = grid_up((extent(items).x1 + 2 * _COLUMN_GAP if items else 0) - extent(lanes).x0)
            items += [item.moved(x, 0) for item in lanes]
        return items

    def _closed_up(self) -> list[list[Item]]:
        """With each empty strip from top to bottom narrowed to the usual gap."""
        moved: dict[int, list[Item]] = {}
        edge, shift, was_block = None, 0, False
        for k, group in sorted(enumerate(self.groups), key=lambda entry: extent(entry[1]).x0):
            box, is_block = extent(group), any(item.part and item.part not in self.rows for item in group)
            if edge is not None:
                gap = _BLOCK_GAP if is_block or was_block else _COLUMN_GAP + GRID
                shift -= max(int((box.x0 - edge - gap) // GRID) * GRID, 0)
            edge, was_block = box.x1 if edge is None else max(edge, box.x1), is_block
            moved[k] = [item.moved(shift, 0) for item in group]
        return [moved[k] for k in range(len(self.groups))]

    def _in_line(self, stage: list[Item]) -> list[Item]:
        """A lone block is shifted so that its first input is level with the block that drives it."""
        blocks = [item for item in stage if item.part]
        driving = {
            item.nets[name]: pin.at[1]
            for item in (self.groups[-1] if self.groups and len(blocks) == 1 else ())
            for name, pin in item.pins.items()
            if item.part and item.part.block and name in item.part.block.face.outputs
        }
        pins = blocks[0].pins.items()
        steps = [
            driving[net] - pin.at[1]
            for name, pin in pins
            if pin.facing[0] < 0 and (net := blocks[0].nets[name]) in driving
        ]
        return [replace(item, y=item.y + grid_up(sum(steps) / len(steps))) for item in stage] if steps else stage

    def place(self) -> list[list[Item]]:
        for cluster in self.band.clusters:
            items = self._mirrored(cluster) if cluster.stage is None else self._in_line(self._stage(cluster))
            x = grid_up(extent(self.groups[-1]).x1 + _WIDE_OPEN - extent(items).x0) if self.groups else 0
            self.groups.append([item.moved(x, 0) for item in items])
        fixed = [item for group in self.groups for item in group]
        fitter = Fitter(self.level, self.groups, list(self.spines(fixed)), self.flagged, self.twins.parts)
        self.groups += fitter.fit_all(self.band.chains, self._chain)
        return self._closed_up()
