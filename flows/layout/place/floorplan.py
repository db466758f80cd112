"""Placement: pack blocks into one shape; first in clusters if there are many, and inside deep n-wells."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise

import numpy as np

from ....cells.draw.rings import can_share, deep_well, gap
from ....cells.intent import Side
from ..plan.costs import Costs
from ..shapes import Axis, Block, Placed, Shape
from .problem import MAY_OVERLAP, Floats, Ints, Problem
from .solve import solve

_MOST_AT_ONCE = 110
_CLUSTER, _CLUSTER_EFFORT = 24, 0.35
_WIRING, _TIGHT_WIRING = 0.6, 0.25
"""The cost of nets that each cross the whole layout, where its area costs about 1."""
_BUDGET_IN_AREA = 0.2
"""The share of the area that is as bad as using up one figure's whole budget."""
_WIRE_FF, _FACING_FF = 0.07, 0.02
"""Femtofarads of a pitch of wire, and of a pitch of two plates' sides that are one pitch apart."""
_NEIGHBOUR_SHARE = 0.05
"""The share of a wire's capacitance that is to the net it would least like to meet. The router avoids the rest."""
_THROUGH_RINGS = 0.15
"""What guard rings leave of the coupling between two tiles."""
_BEYOND_A_SLOT, _BEYOND_THE_OUTLINE = 1.5, 8.0
"""The cost of exceeding either by a whole side, where the area costs about 1."""
_HEAVY_NET, _POWER = 0.15, 0.6
"""A net's weight grows with this power of its cost once it is heavy, so that one net does not drown the others."""
_ALL_NETS, _ALL_AVERSION = 0.7, 0.04
"""The most that parasitics may weigh. Beyond that the area suffers, and the router can avoid most of them anyway."""
_MEASURED_AND_ROOMY = 3.0
"""A factor on the nets' parasitics, where a bench gave their costs and no area limit is near."""
_MOST_AVERSE_PAIRS = 40
_STATED_SLACK, _SLACK, _TIGHT_SLACK = 0.15, 0.4, 1.1
"""The logarithm of the factor by which an outline may be off its aspect at no cost."""
_SUPPLY_WEIGHT = 0.1
_WELL_ASPECTS = (None, 0.4, 2.5)
"""Of the outlines in which a deep n-well with several blocks is offered."""
SIDES: tuple[Side, ...] = ("left", "bottom", "right", "top")


@dataclass(frozen=True)
class Constraints:
    costs: Costs
    supplies: Collection[str] = ()
    sides: Mapping[str, Side] = field(default_factory=dict)
    most: tuple[float, float] = (np.inf, np.inf)
    aspect: float | None = None
    spread: int = 0
    """Extra pitches between blocks, for routing."""
    seed: int = 0
    effort: float = 1.0
    urgency: float = 1.0
    """A factor on the cost of exceeding `most`."""
    is_tight: bool = False
    """Whether area counts for more against wire length, and against a square outline that nobody asked for."""
    slot: tuple[int, int] | None = None
    """The width and height that a parent has left for it."""

    def inner(self) -> Constraints:
        return replace(self, sides={}, aspect=None, slot=None)


def _gaps(blocks: Sequence[Block], spread: int) -> tuple[Ints, Ints]:
    kinds = {(block.surrounds, block.shapes[0].ring): None for block in blocks}
    index = [list(kinds).index((block.surrounds, block.shapes[0].ring)) for block in blocks]
    apart = np.array([[max(gap(a, b) for a in one for b in other) for other, _ in kinds] for one, _ in kinds])
    shared = np.array([[bool(a and b and can_share(a, b)) for _, b in kinds] for _, a in kinds])
    if spread:
        apart, shared = np.maximum(apart, spread + 1), np.zeros_like(shared)
    pick = np.ix_(index, index)
    covers = np.outer([block.is_roof for block in blocks], [block.is_low for block in blocks])
    gaps = np.where(covers | covers.T, MAY_OVERLAP, np.where(shared, 0, apart)[pick])
    return gaps.astype(np.int64), apart[pick].astype(np.int64)


def _net_weights(nets: Sequence[str], constraints: Constraints, side: float) -> Floats:
    """The cost of each net if it crossed the whole layout: a share of the wiring's, and its parasitics'."""
    costs, is_supply = constraints.costs, np.array([net in constraints.supplies for net in nets], bool)
    plain = np.where(is_supply, _SUPPLY_WEIGHT, 1.0)
    between = costs.between(nets, [costs.ground, *nets])
    per_femtofarad = np.where(is_supply, 0, between[:, 0] + _NEIGHBOUR_SHARE * between.max(axis=1))
    parasitic = _BUDGET_IN_AREA * _WIRE_FF * side * per_femtofarad
    parasitic = np.minimum(parasitic, _HEAVY_NET * (parasitic / _HEAVY_NET) ** _POWER)
    parasitic /= max(1.0, parasitic.sum() / _ALL_NETS)
    if costs.are_measured and not constraints.is_tight:
        parasitic *= _MEASURED_AND_ROOMY
    return np.asarray((_TIGHT_WIRING if constraints.is_tight else _WIRING) * plain / max(6.0, plain.sum()) + parasitic)


def _aversions(blocks: Sequence[Block], constraints: Constraints) -> tuple[Ints, Floats]:
    """The pairs of blocks that cost most if they lie side by side."""
    signals = [[net for net in block.shapes[0].pins if net not in constraints.supplies] for block in blocks]
    index = {net: k for k, net in enumerate(dict.fromkeys(net for nets in signals for net in nets))}
    between = constraints.costs.between(list(index), list(index))
    rows = [[index[net] for net in nets] for nets in signals]
    worst = np.array([between[mine].max(axis=0, initial=0) for mine in rows]).reshape(len(blocks), -1)
    by_pair = np.array([worst[:, theirs].max(axis=1, initial=0) for theirs in rows])
    exposed = np.array([1.0 if block.shapes[0].tiles[0].tile.plate_edge else _THROUGH_RINGS for block in blocks])
    by_pair = np.triu(by_pair * np.sqrt(np.outer(exposed, exposed)), 1)
    chosen = np.argsort(-by_pair, axis=None, kind="stable")[: min(_MOST_AVERSE_PAIRS, np.count_nonzero(by_pair))]
    pairs = np.ascontiguousarray(np.array(np.unravel_index(chosen, by_pair.shape), np.int64).T)
    aversion = _BUDGET_IN_AREA * _FACING_FF * np.minimum(by_pair.ravel()[chosen], 1.0)
    return pairs, aversion / max(1.0, aversion.sum() / _ALL_AVERSION)


def _problem(movable: Sequence[Block], constraints: Constraints) -> tuple[Problem, list[Block], list[int]]:
    blocks = [*movable, *(block.twin for block in movable if block.twin)]
    most = max(len(block.shapes) for block in blocks)
    padded = [[block.shapes[k % len(block.shapes)] for k in range(most)] for block in blocks]
    on_net = defaultdict(list)
    for b, block in enumerate(blocks):
        for net in block.shapes[0].pins:
            on_net[net].append(b)
    nets = [net for net, found in on_net.items() if len(found) > 1 or net in constraints.sides]
    pins = [(net, b) for net in nets for b in on_net[net]]
    cells = list(dict.fromkeys(block.cell for block in movable if block.cell))
    copies, area = Counter(block.cell for block in movable), sum(block.area for block in blocks)
    averse, aversion = _aversions(blocks, constraints)
    halves = list(dict.fromkeys(block.halves for block in movable if block.halves is not None))
    gaps, apart = _gaps(blocks, constraints.spread)
    problem = Problem(
        sizes=np.array([[(shape.width, shape.height) for shape in shapes] for shapes in padded], np.int64),
        shape_count=np.array([len(block.shapes) for block in movable], np.int64),
        twin=np.array([blocks.index(block.twin) if block.twin else -1 for block in movable], np.int64),
        axis=np.array([-1 if block.halves is None else halves.index(block.halves) for block in movable], np.int64),
        gap=gaps,
        apart=apart,
        net_start=np.cumsum([0, *(len(on_net[net]) for net in nets)], dtype=np.int64),
        net_weight=_net_weights(nets, constraints, area**0.5),
        net_side=np.array(
            [SIDES.index(constraints.sides[n]) if n in constraints.sides else -1 for n in nets], np.int64
        ),
        pin_block=np.array([b for _, b in pins], np.int64),
        pin_box=np.array([[s.pins[net] for s in padded[b]] for net, b in pins], np.int64).reshape(-1, most, 4),
        cell=np.array([cells.index(block.cell) if block.cell else -1 for block in movable], np.int64),
        has_copies=np.array([copies[block.cell] > 1 and bool(block.cell) for block in movable]),
        area=float(area),
        averse=averse,
        aversion=aversion,
        most_width=float((constraints.slot or constraints.most)[0]),
        most_height=float((constraints.slot or constraints.most)[1]),
        excess_weight=_BEYOND_A_SLOT if constraints.slot else _BEYOND_THE_OUTLINE * constraints.urgency,
        aspect=float(constraints.aspect or 1),
        aspect_weight=0.0 if constraints.slot else 1.0 if constraints.aspect else 0.25,
        aspect_slack=_STATED_SLACK if constraints.aspect else _TIGHT_SLACK if constraints.is_tight else _SLACK,
    )
    return problem, blocks, halves


def _pack(movable: Sequence[Block], constraints: Constraints, effort: float = 1.0) -> Shape:
    problem, blocks, halves = _problem(movable, constraints)
    rings = [block.shapes[0].ring for block in blocks]
    frames, chosen, axes_x = solve(problem, rings, effort * constraints.effort, constraints.seed)
    tiles: list[Placed] = []
    axes = [Axis(index, int(x)) for index, x in zip(halves, axes_x, strict=False)]
    for block, (x, y, _, _), shape in zip(blocks, frames.tolist(), chosen.tolist(), strict=True):
        inner_tiles, inner_axes = block.shapes[shape].at(x, y)
        tiles += inner_tiles
        axes += inner_axes
    width, height = (frames[:, :2] + frames[:, 2:]).max(axis=0).tolist()
    return Shape(width, height, tuple(tiles), None, tuple(axes))


def _clusters(blocks: Sequence[Block], supplies: Collection[str]) -> list[list[Block]]:
    """Merge the most tightly connected blocks while they stay small. An axis's blocks start out together."""
    members: dict[int, list[Block]] = defaultdict(list)
    first_on_axis: dict[int, int] = {}
    on_net = defaultdict(set)
    for b, block in enumerate(blocks):
        home = b if block.halves is None else first_on_axis.setdefault(block.halves, b)
        members[home].append(block)
        for net in (net for one in block.with_twin for net in one.shapes[0].pins):
            on_net[net].add(home)
    links: dict[int, dict[int, float]] = {home: defaultdict(float) for home in members}
    for net, homes in on_net.items():
        ordered = sorted(homes)
        pairs = combinations(ordered, 2) if len(homes) <= 12 else pairwise(ordered)
        for a, b in pairs:
            links[a][b] = links[b][a] = links[a][b] + (_SUPPLY_WEIGHT if net in supplies else 1.0) / len(homes)
    for a, b in zip(members, list(members)[1:], strict=False):
        links[a][b] = links[b][a] = links[a][b] + 1e-6

    def entry(a: int, b: int) -> tuple[float, int, int]:
        return -links[a][b] / (len(members[a]) + len(members[b])), min(a, b), max(a, b)

    heap = sorted({entry(a, b) for a in links for b in links[a]})
    while heap:
        _, a, b = popped = heapq.heappop(heap)
        if a in members and b in members and popped == entry(a, b) and len(members[a] + members[b]) <= _CLUSTER:
            members[a] += members.pop(b)
            for other, weight in links.pop(b).items():
                del links[other][b]
                if other != a:
                    links[a][other] = links[other][a] = links[a][other] + weight
            for other in links[a]:
                heapq.heappush(heap, entry(a, other))
    return list(members.values())


def _arrange(blocks: Sequence[Block], constraints: Constraints) -> Shape:
    while len(blocks) > _MOST_AT_ONCE and len(clusters := _clusters(blocks, constraints.supplies)) < len(blocks):
        blocks = [
            Block([_pack(cluster, constraints.inner(), _CLUSTER_EFFORT)]) if len(cluster) > 1 else cluster[0]
            for cluster in clusters
        ]
    return _pack(blocks, constraints)


def _walled(shape: Shape, net: str, high_voltage: bool) -> Shape:
    wall, inset = deep_well(shape.width, shape.height, net, high_voltage)
    tiles, axes = shape.at(inset, inset)
    return Shape(wall.width, wall.height, (Placed(wall), *tiles), wall.surround, tuple(axes))


def _isolate(blocks: Sequence[Block], constraints: Constraints) -> list[Block]:
    """Put the blocks whose body is not the substrate into deep n-wells, one for each body."""
    sharing = defaultdict(list)
    for one in (one for block in blocks for one in block.with_twin):
        sharing[one.well].append(one)
    outside: list[Block] = []
    inside: dict[tuple[str, str, bool] | None, list[Block]] = defaultdict(list)
    for block in blocks:
        if all(one.well is None or len(sharing[one.well]) == 1 for one in block.with_twin) and (
            not block.twin or (block.well is None) == (block.twin.well is None)
        ):
            walled = [
                Block([_walled(shape, *one.well[1:]) for shape in one.shapes]) if one.well else one
                for one in block.with_twin
            ]
            outside.append(replace(walled[0], halves=block.halves, twin=walled[1] if block.twin else None))
        elif block.twin and block.twin.well != block.well:
            for one in block.with_twin:
                (inside[one.well] if one.well else outside).append(Block(one.shapes))
        else:
            inside[block.well].append(block)
    for well, found in inside.items():
        assert well is not None
        aspects = _WELL_ASPECTS if len(found) > 1 else _WELL_ASPECTS[:1]
        inner = replace(constraints.inner(), effort=constraints.effort / len(aspects))
        shapes = (_arrange(found, replace(inner, aspect=aspect)) for aspect in aspects)
        outside.append(Block([_walled(shape, *well[1:]) for shape in shapes]))
    return outside


def place(blocks: Sequence[Block], constraints: Constraints) -> Shape:
    return _arrange(_isolate(blocks, constraints), constraints)
