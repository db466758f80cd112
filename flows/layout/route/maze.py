"""A* search on the routing grid, compiled with numba. A node is `(level * rows + y) * columns + x`."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..cell_tile import LEVELS
from .coupling import OHMS_A_STEP, OHMS_A_VIA, TO_SUBSTRATE, Prices, coupling_price

Nodes = NDArray[np.int32]

FREE, BLOCKED = 0, -1
_VIA = 2.5
_STEP = np.array([[1.4, 1.4], [1.0, 2.2], [2.2, 1.0], [1.0, 1.8]])
"""The cost of a step along x and along y on each level: met2 and met4 run across, met3 up."""
_GREED = 1.2
"""The weight of the distance still to go. Above 1 the search is much quicker, and its paths little worse."""
_MET3 = 2


class Field(NamedTuple):
    """The grid's state, one entry a node."""

    columns: int
    rows: int
    owner: Nodes  # FREE, BLOCKED, or the number of the net that has the node for good
    users: NDArray[np.int16]  # how many nets are routed through it now
    penalty: Prices  # its extra cost, which grows while nets compete for it
    occupant: Nodes  # as in `Occupants`, so that a node's entry is one plane further on
    piece: Nodes  # for the net being routed: 1 + the terminal that the node is joined to
    cost: Prices
    came_from: Nodes
    visit: Nodes
    coupling: Prices  # the node's price for the net of the search `priced_in`
    priced_in: Nodes

    @staticmethod
    def over(owner: Nodes, penalty: Prices, occupants: Nodes) -> Field:
        _, rows, columns = owner.shape

        def zeros(kind: type) -> NDArray[Any]:
            return np.zeros(owner.size, kind)

        return Field(
            columns=columns,
            rows=rows,
            owner=owner.ravel(),
            users=zeros(np.int16),
            penalty=penalty.ravel(),
            occupant=occupants.ravel(),
            piece=zeros(np.int32),
            cost=zeros(np.float32),
            came_from=zeros(np.int32),
            visit=zeros(np.int32),
            coupling=zeros(np.float32),
            priced_in=zeros(np.int32),
        )


class Request(NamedTuple):
    """Join `sources` to any other piece of the net, or to the outline if `edges` has bits set."""

    net: int
    sources: Nodes
    roots: Nodes  # for each terminal, the first one it is joined to
    root: int
    target: tuple[int, int, int, int]
    prices: Prices  # of a femtofarad to each conductor; empty if coupling does not matter to the net
    twin_prices: Prices
    ohm_price: float
    congestion: float  # the cost of a node that another net uses
    visit: int
    top_cost: float  # multiplies steps on the top level; 0 makes reaching that level the goal
    edges: int = 0  # bits for left, bottom, right, top
    lowest: int = _MET3  # the lowest level on which the outline counts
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
    price = field.penalty[node] + request.congestion * field.users[node]
    if request.twin:
        image_x = 2 * request.axis - x
        if (x - request.axis) * request.side <= 0 or not 0 <= image_x < field.columns:
            return -1.0
        image = node - x + image_x
        if field.owner[image] != (FREE if owner == FREE else request.twin):
            return -1.0
        price += field.penalty[image] + request.congestion * field.users[image]
    return float(price)


@njit(cache=True, nogil=True)
def search(field: Field, request: Request) -> Nodes:
    """The cheapest path, from its goal back to a source; empty if there is none."""
    columns, rows, plane = field.columns, field.rows, field.columns * field.rows
    occupant, coupling, priced_in = field.occupant, field.coupling, field.priced_in
    prices, twin_prices = request.prices, request.twin_prices
    each_step = TO_SUBSTRATE * prices[0] if len(prices) else 0.0
    pull = _GREED * (1 + each_step + request.ohm_price * OHMS_A_STEP[LEVELS - 1])
    heap: list[tuple[float, Any]] = [(0.0, -1)]
    for source in request.sources:
        x, y = source % columns, source % plane // columns
        if _price(field, request, source, x) >= 0:
            field.cost[source], field.came_from[source], field.visit[source] = 0, -1, request.visit
            heapq.heappush(heap, (pull * _remaining(field, request, x, y), np.int64(source)))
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
            inside = 0 <= x + dx < columns and 0 <= y + dy < rows and 0 <= level + up < LEVELS
            # A lone via pad on met3 is below the minimum area, so a path must run along it.
            if not inside or (up and by_via and level == _MET3):
                continue
            after = node + dx + dy * columns + up * plane
            # If every node next to a goal were reached by a via, none could take the second via to it.
            if up and level + up == _MET3 and (x + y) % 2 and field.piece[after + up * plane] > 0:
                continue
            price = -1.0 if field.visit[after] == -request.visit else _price(field, request, after, x + dx)
            if price < 0:
                continue
            if len(prices) and field.owner[after] == FREE:
                if priced_in[after] != request.visit:
                    own = coupling_price(occupant, columns, rows, prices, level + up, x + dx, y + dy)
                    if request.twin and len(twin_prices):
                        image_x = 2 * request.axis - x - dx
                        own += coupling_price(occupant, columns, rows, twin_prices, level + up, image_x, y + dy)
                    coupling[after], priced_in[after] = own, request.visit
                price += coupling[after] + each_step
            if up:
                step = _VIA + request.ohm_price * OHMS_A_VIA
            else:
                step = _STEP[level, abs(dy)] * (max(1.0, request.top_cost) if level == LEVELS - 1 else 1.0)
                step += request.ohm_price * OHMS_A_STEP[level]
            cost = field.cost[node] + step + price
            if field.visit[after] != request.visit or cost < field.cost[after]:
                field.cost[after], field.came_from[after], field.visit[after] = cost, node, request.visit
                heapq.heappush(heap, (cost + pull * _remaining(field, request, x + dx, y + dy), np.int64(after)))
    return np.zeros(0, np.int32)
