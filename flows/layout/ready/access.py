"""Pin access: joining the pins of ready-made cells, which lie anywhere, to nodes of the routing grid."""

from __future__ import annotations

import itertools
from collections import deque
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
_MOST_RECTANGLES, _MOST_OPTIONS, _TRIALS_A_PIN = 24, 64, 60
_FARTHEST_VIA = PITCH * 5 // 4
"""From its node, along each axis."""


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
    """Up to met2: by a via on the pin and a stub on met2, or by a stub on met1 and a via at the node."""
    node = Box.around(x * PITCH, y * PITCH, PAD, PAD)
    for width, height in ((_LONG, _NARROW), (_NARROW, _LONG)):
        dx, dy = (_MCON // 2, _MCON // 2) if layer == "li" else (width // 2, height // 2)
        px, py = _clamp(x * PITCH, box.x0 + dx, box.x1 - dx), _clamp(y * PITCH, box.y0 + dy, box.y1 - dy)
        if abs(px - x * PITCH) > PITCH // 2 and abs(py - y * PITCH) > PITCH // 2:
            continue
        pad, at_node = Box.around(px, py, width, height), Box.around(x * PITCH, y * PITCH, width, height)
        cuts = [(cut, Box.around(px, py, _MCON, _MCON)) for cut in (("mcon", "li") if layer == "li" else ())]
        on_pin = ("met1", pad), ("via", Box.around(px, py, _VIA, _VIA)), ("met2", hull([pad, node]))
        yield Access(net, (*on_pin, *cuts), 1, x, y)
        on_grid = ("met1", hull([pad, at_node])), ("via", Box.around(x * PITCH, y * PITCH, _VIA, _VIA)), ("met2", node)
        yield Access(net, (*on_grid, *cuts), 1, x, y)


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

    def _metal_near(self, box: Box) -> dict[str, list[Box]]:
        found = {}
        for layer, boxes in self.metal.items():
            x0, y0, x1, y1 = boxes.T
            distances = np.maximum.reduce([box.x0 - x1, x0 - box.x1, box.y0 - y1, y0 - box.y1])
            found[layer] = [Box(*row) for row in boxes[distances < self.spaces[layer]].tolist()]
        return found

    def _is_clear(self, layer: str, box: Box, own: Sequence[Box], near: Sequence[Box]) -> bool:
        """Other metal must keep its distance, unless it is the pin's own and no notch is left beside it."""
        for other in (other for other in near if _distance(box, other) < self.spaces[layer]):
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
            candidates = sorted(dict.fromkeys(self._candidates(pin, layer)), key=lambda a: (-a.level, _area(a)))
            if not candidates:
                continue
            near = self._metal_near(hull([box for access in candidates for _, box in access.shapes]))
            for access in candidates:
                same_node = found.setdefault((access.level, access.x, access.y), [])
                if len(same_node) < 4 and self._can_leave(access):
                    own = {layer: pin.boxes[layer]}
                    if all(
                        self._is_clear(on, box, own.get(on, ()), near[on]) for on, box in access.shapes if on in METALS
                    ):
                        same_node.append(access)
            options = [access for rank in itertools.zip_longest(*found.values()) for access in rank if access]
            if options:
                return options[:_MOST_OPTIONS]
        return []

    def _clashes(self, options: Sequence[Sequence[Access]]) -> list[dict[int, NDArray[np.bool_]]]:
        """For each pin and each pin near it, which of their options are too close to each other."""
        nowhere = Box(1 << 40, 1 << 40, -(1 << 40), -(1 << 40))
        boxes = [np.array([[dict(one.shapes).get(on, nowhere) for on in METALS] for one in some]) for some in options]
        low, high = (
            np.array([found[:, :, :2].min(axis=(0, 1)) for found in boxes]),
            np.array([found[:, :, 2:].max(axis=(0, 1)) for found in boxes]),
        )
        spaces = np.array(list(self.spaces.values()))
        clashes: list[dict[int, NDArray[np.bool_]]] = [{} for _ in options]
        for pin, mine in enumerate(boxes):
            apart = np.maximum(low[:pin] - high[pin], low[pin] - high[:pin]).max(axis=1, initial=-PITCH)
            for other in np.flatnonzero(apart < spaces.max()).tolist():
                a, b = mine[:, None], boxes[other][None]
                distances = np.maximum(a[..., :2] - b[..., 2:], b[..., :2] - a[..., 2:]).max(axis=-1)
                clashes[pin][other] = (distances < spaces).any(axis=-1)
                clashes[other][pin] = clashes[pin][other].T
        return clashes

    def reach(self, pins: Sequence[Pin]) -> list[Access] | None:
        """An access for each pin, all clear of each other. A pin that finds none clear pushes others aside."""
        options = [self._options(pin) for pin in pins]
        if not options or not all(options):
            return None if options else []
        clashes, chosen = self._clashes(options), dict[int, int]()
        pushes = [np.ones(len(some)) for some in options]
        waiting = deque(sorted(range(len(pins)), key=lambda k: len(options[k])))
        for _ in range(_TRIALS_A_PIN * len(pins)):
            pin = waiting.popleft()
            near = {other: table[:, chosen[other]] for other, table in clashes[pin].items() if other in chosen}
            chosen[pin] = best = int(np.argmin(sum(near.values(), np.zeros(len(options[pin]))) * pushes[pin]))
            pushes[pin][best] += 1
            for other in (other for other, is_hit in near.items() if is_hit[best]):
                del chosen[other]
                waiting.append(other)
            if not waiting:
                return [options[k][chosen[k]] for k in range(len(pins))]
        return None
