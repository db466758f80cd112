"""A* search on the routing grid, compiled with numba. A node is `(level * rows + y) * columns + x`."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Nodes = NDArray[np.int32]
Costs = NDArray[np.float32]

FREE, BLOCKED = 0, -1
LEVELS = 4
_VIA = 2.5
_STEP = np.array([[1.4, 1.4], [1.0, 2.2], [2.2, 1.0], [1.0, 1.8]])
"""The cost of a step along x and along y on each level: met2 and met4 run across, met3 up."""


class Field(NamedTuple):
    """The grid's state, one entry a node."""

    columns: int
    rows: int
    owner: Nodes  # FREE, BLOCKED, or the number of the net that has the node for good
    users: NDArray[np.int16]  # how many nets are routed through it now
    toll: Costs  # its extra cost, which grows while nets compete for it
    piece: Nodes  # for the net being routed: 1 + the terminal that the node is joined to
    cost: Costs
    came_from: Nodes
    visit: Nodes


class Request(NamedTuple):
    """Join `sources` to any other piece of the net, or to the outline if `edges` has bits set."""

    net: int
    sources: Nodes
    roots: Nodes  # for each terminal, the first one it is joined to
    root: int
    target: tuple[int, int, int, int]
    plan_toll: Costs  # by x and y alone
    rivalry: float  # the cost of a node that another net uses
    visit: int
    top_cost: float  # multiplies steps on the top level; 0 makes reaching that level the goal
    edges: int = 0  # bits for left, bottom, right, top
    lowest: int = 2  # the lowest level on which the outline counts
    twin: int = 0  # the net that takes the mirror image
    axis: int = 0
    side: int = 0  # -1 or 1: the half that a mirrored path keeps to
    most: float = np.inf  # a dearer path is no path


@njit(cache=True, inline="always")
def _remaining(field: Field, request: Request, x: int, y: int) -> int:
    if not request.edges:
        x0, y0, x1, y1 = request.target
        return max(0, x0 - x, x - x1) + max(0, y0 - y, y - y1)
    best = 1 << 30
    for bit, distance in enumerate((x, y, field.columns - 1 - x, field.rows - 1 - y)):
        if request.edges >> bit & 1:
            best = min(best, distance)
    return best


@njit(cache=True, inline="always")
def _price(field: Field, request: Request, node: int, x: int) -> float:
    """The extra cost of entering a node; negative if the net may not."""
    owner = field.owner[node]
    if owner != FREE and owner != request.net:
        return -1.0
    price = field.toll[node] + request.plan_toll[node % len(request.plan_toll)] + request.rivalry * field.users[node]
    if request.twin:
        image_x = 2 * request.axis - x
        if (x - request.axis) * request.side <= 0 or not 0 <= image_x < field.columns:
            return -1.0
        image = node - x + image_x
        if field.owner[image] != (FREE if owner == FREE else request.twin):
            return -1.0
        price += field.toll[image] + request.rivalry * field.users[image]
    return float(price)


@njit(cache=True)
def search(field: Field, request: Request) -> Nodes:
    """The cheapest path, from its goal back to a source; empty if there is none."""
    columns, plane = field.columns, field.columns * field.rows
    heap: list[tuple[float, Any]] = [(0.0, -1)]
    for source in request.sources:
        x, y = source % columns, source % plane // columns
        if _price(field, request, source, x) >= 0:
            field.cost[source], field.came_from[source], field.visit[source] = 0, -1, request.visit
            heapq.heappush(heap, (float(_remaining(field, request, x, y)), np.int64(source)))
    while heap:
        estimate, node = heapq.heappop(heap)
        if estimate >= request.most:
            break
        if node < 0 or field.visit[node] != request.visit:
            continue
        field.visit[node] = -request.visit
        level, x, y, before = node // plane, node % columns, node % plane // columns, field.came_from[node]
        by_via = before >= 0 and before // plane != level
        if request.top_cost == 0:
            arrived = level == LEVELS - 1 and before >= 0 and not by_via
        elif request.edges:
            arrived = level >= request.lowest and not by_via and _remaining(field, request, x, y) == 0
        else:
            arrived = field.piece[node] > 0 and request.roots[field.piece[node] - 1] != request.root
        if arrived:
            path = [node]
            while field.came_from[path[-1]] >= 0:
                path.append(field.came_from[path[-1]])
            return np.array(path, np.int32)
        for dx, dy, up in ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)):
            inside = 0 <= x + dx < columns and 0 <= y + dy < field.rows and 0 <= level + up < LEVELS
            # A lone via pad on met3 is below the minimum area, so a path must run along it.
            if not inside or (up and by_via and level == 2):
                continue
            after = node + dx + dy * columns + up * plane
            price = -1.0 if field.visit[after] == -request.visit else _price(field, request, after, x + dx)
            if price < 0:
                continue
            step = _VIA if up else _STEP[level, abs(dy)] * (max(1.0, request.top_cost) if level == LEVELS - 1 else 1.0)
            cost = field.cost[node] + step + price
            if field.visit[after] != request.visit or cost < field.cost[after]:
                field.cost[after], field.came_from[after], field.visit[after] = cost, node, request.visit
                heapq.heappush(heap, (cost + 1.1 * _remaining(field, request, x + dx, y + dy), np.int64(after)))
    return np.zeros(0, np.int32)
