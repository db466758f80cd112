"""Pin access: joining the pins of ready-made cells, which lie anywhere, to nodes of the routing grid."""

from __future__ import annotations

import itertools
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PAD, PITCH, Box, floor_grid
from ....pdk.rules import rule
from ..route.grid import nodes_near
from ..shapes import hull

_MCON, _VIA = rule("ct.1"), rule("via.1a")
_NARROW, _LONG = _VIA + 2 * rule("via.4a"), _VIA + 2 * rule("via.5a")
"""The sides of the least pad round a via. It is large enough for an mcon too."""
_MOST_RECTANGLES, _MOST_OPTIONS, _TRIALS_A_PIN = 24, 48, 40
_FARTHEST_VIA = PITCH * 3 // 4
"""From its node, along each axis."""
_CLASH_REACH = 6
"""Pitches between two nodes beyond which their accesses cannot meet."""


class Pin(NamedTuple):
    net: str
    boxes: Mapping[str, Sequence[Box]]
    """Its metal, by layer."""
    near: tuple[int, int]
    """The point to stay near."""


class Access(NamedTuple):
    """Shapes that join a pin to the grid node at `level`, `x` and `y`."""

    net: str
    shapes: tuple[tuple[str, Box], ...]
    level: int
    x: int
    y: int


def _distance(a: Box, b: Box) -> int:
    return max(a.x0 - b.x1, b.x0 - a.x1, a.y0 - b.y1, b.y0 - a.y1)


def _clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high) if low <= high else floor_grid((low + high) / 2)


def _nodes_round(box: Box, near: tuple[int, int], reach: int) -> list[tuple[int, int]]:
    """Nodes within `reach` of the box; of a large box, only some near the point and at its ends."""

    def lines(low: int, high: int, wanted: int) -> list[int]:
        every = range(-(-(low - reach) // PITCH), (high + reach) // PITCH + 1)
        nearest = sorted(every, key=lambda line: abs(line * PITCH - wanted))
        return list(dict.fromkeys([*nearest[:8], *every[:2], *every[-2:]]))

    return list(itertools.product(lines(box.x0, box.x1, near[0]), lines(box.y0, box.y1, near[1])))


def _by_via(net: str, layer: str, box: Box, x: int, y: int) -> Iterator[Access]:
    """From li or met1 up to met2, at the point of the box nearest the node, and at its corners."""
    for width, height in ((_LONG, _NARROW), (_NARROW, _LONG)):
        dx, dy = (_MCON // 2, _MCON // 2) if layer == "li" else (width // 2, height // 2)
        xs = (_clamp(x * PITCH, box.x0 + dx, box.x1 - dx), box.x0 + dx, box.x1 - dx)
        ys = (_clamp(y * PITCH, box.y0 + dy, box.y1 - dy), box.y0 + dy, box.y1 - dy)
        for px, py in dict.fromkeys(itertools.product(xs, ys)):
            if max(abs(px - x * PITCH), abs(py - y * PITCH)) > _FARTHEST_VIA:
                continue
            pad = Box.around(px, py, width, height)
            landing = hull([pad, Box.around(x * PITCH, y * PITCH, PAD, PAD)])
            shapes = [("met1", pad), ("via", Box.around(px, py, _VIA, _VIA)), ("met2", landing)]
            if layer == "li":
                shapes += [(cut, Box.around(px, py, _MCON, _MCON)) for cut in ("mcon", "li")]
            yield Access(net, tuple(shapes), 1, x, y)


def _on_level(net: str, layer: str, box: Box, x: int, y: int) -> Access:
    half = PAD // 2
    px, py = _clamp(x * PITCH, box.x0 + half, box.x1 - half), _clamp(y * PITCH, box.y0 + half, box.y1 - half)
    stub = hull([Box.around(px, py, PAD, PAD), Box.around(x * PITCH, y * PITCH, PAD, PAD)])
    return Access(net, ((layer, stub),), METALS.index(layer), x, y)


def _area(access: Access) -> int:
    return sum((box.x1 - box.x0) * (box.y1 - box.y0) for layer, box in access.shapes if layer in METALS)


class Accessor:
    """Finds accesses among the metal of one tile. `open_nodes` are those that the router can reach from outside."""

    def __init__(
        self, metal: Mapping[str, Sequence[Box]], spaces: Sequence[int], open_nodes: NDArray[np.bool_]
    ) -> None:
        self.metal = {layer: np.array(metal[layer], np.int64).reshape(-1, 4) for layer in METALS}
        self.spaces, self.open_nodes = dict(zip(METALS, spaces, strict=True)), open_nodes

    def _is_clear(self, layer: str, box: Box, own: Sequence[Box]) -> bool:
        """Other metal must keep its distance, unless it is the pin's own and no notch is left beside it."""
        x0, y0, x1, y1 = self.metal[layer].T
        distances = np.maximum.reduce([box.x0 - x1, x0 - box.x1, box.y0 - y1, y0 - box.y1])
        for row in self.metal[layer][distances < self.spaces[layer]].tolist():
            other = Box(*row)
            xs = sorted((max(box.x0, other.x0), min(box.x1, other.x1)))
            ys = sorted((max(box.y0, other.y0), min(box.y1, other.y1)))
            between = Box(xs[0], ys[0], xs[1], ys[1])
            if not any(hull([mine, between]) == mine for mine in own):
                return False
        return True

    def _can_leave(self, access: Access) -> bool:
        """Whether the node has an open neighbour that the access itself leaves open."""
        levels, rows, columns = self.open_nodes.shape
        if not (0 <= access.x < columns and 0 <= access.y < rows):
            return False
        if access.level + 1 < levels and self.open_nodes[access.level + 1, access.y, access.x]:
            return True
        layer = METALS[access.level]
        ys, xs = nodes_near(dict(access.shapes)[layer].grown(self.spaces[layer]))
        beside = ((access.x + dx, access.y + dy) for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)))
        return any(
            self.open_nodes[access.level, y, x]
            for x, y in beside
            if 0 <= x < columns and 0 <= y < rows and not (xs.start <= x < xs.stop and ys.start <= y < ys.stop)
        )

    def _candidates(self, pin: Pin, layer: str) -> Iterator[Access]:
        point = Box(*pin.near, *pin.near)
        boxes = [box for box in pin.boxes[layer] if layer != "li" or min(box.x1 - box.x0, box.y1 - box.y0) >= _MCON]
        for box in sorted(boxes, key=lambda box: _distance(box, point))[:_MOST_RECTANGLES]:
            if layer in ("li", "met1"):
                for x, y in _nodes_round(box, pin.near, _FARTHEST_VIA):
                    yield from _by_via(pin.net, layer, box, x, y)
            if layer != "li":
                yield from (_on_level(pin.net, layer, box, x, y) for x, y in _nodes_round(box, pin.near, 2 * PITCH))

    def _options(self, pin: Pin) -> list[Access]:
        """The best few for each node, on the highest layer that has any."""
        for layer in ("met4", "met3", "met2", "met1", "li"):
            found: dict[tuple[int, int, int], list[Access]] = {}
            for access in sorted(dict.fromkeys(self._candidates(pin, layer)), key=lambda a: (-a.level, _area(a))):
                same_node = found.setdefault((access.level, access.x, access.y), [])
                if len(same_node) < 4 and self._can_leave(access):
                    own = {layer: pin.boxes[layer]}
                    if all(self._is_clear(on, box, own.get(on, ())) for on, box in access.shapes if on in METALS):
                        same_node.append(access)
            options = [access for rank in itertools.zip_longest(*found.values()) for access in rank if access]
            if options:
                return options[:_MOST_OPTIONS]
        return []

    def _clash(self, one: Access, other: Access) -> bool:
        return any(
            layer == its_layer and layer in METALS and _distance(box, its_box) < self.spaces[layer]
            for layer, box in one.shapes
            for its_layer, its_box in other.shapes
        )

    def reach(self, pins: Sequence[Pin]) -> list[Access] | None:
        """An access for each pin, all clear of each other. A pin that finds none clear pushes others aside."""
        options = [self._options(pin) for pin in pins]
        if not all(options):
            return None
        chosen: dict[int, Access] = {}
        pushed: Counter[Access] = Counter()
        waiting = deque(sorted(range(len(pins)), key=lambda k: len(options[k])))
        for _ in range(_TRIALS_A_PIN * len(pins)):
            if not waiting:
                break
            pin = waiting.popleft()
            span = hull([Box(access.x, access.y, access.x, access.y) for access in options[pin]]).grown(_CLASH_REACH)
            near = [k for k, one in chosen.items() if span.x0 <= one.x <= span.x1 and span.y0 <= one.y <= span.y1]
            clashes = {}
            for access in options[pin]:
                clashes[access] = [k for k in near if self._clash(access, chosen[k])]
                if not clashes[access]:
                    break
            chosen[pin] = best = min(clashes, key=lambda one: len(clashes[one]) * (1 + pushed[one]))
            pushed[best] += 1
            for k in clashes[best]:
                del chosen[k]
                waiting.append(k)
        return None if waiting else [chosen[k] for k in range(len(pins))]
