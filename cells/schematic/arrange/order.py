"""The clusters from left to right, so that wires are short and signals run rightwards, in bands of a page's width."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..parts import Level, Part
from .clusters import Chain, Cluster

# Each cost is for one column's width.
_CURRENT = 3.0
"""A wire that carries current between columns, against one that only reaches a gate."""
_NAMED = 0.3
"""A port that only reaches gates, as it can be labelled where it is needed."""
_NOT_ADJACENT = 2.0
"""Once for a net that reaches past a column, as its wire must then go round a device."""
_AS_WRITTEN = 1e-3
"""Where nothing else decides, what comes first in the netlist goes first."""
_PORT = 1.2
"""An input away from the left edge, or an output away from the right."""
_BACKWARDS = 2.5
"""A gate to the left of what drives it."""
_LOAD_FIRST = 12.0
"""A load to the left of the block that drives it."""
_LATE_STAGE = 50.0
"""A block to the left of an earlier stage."""

_MOST_SEARCHED = 24
"""The search's time grows as the cube of the clusters, so more are searched in runs of this many."""
_BAND = 17
"""The columns that read well across a page. A block counts as three."""
_BLOCK_WIDTH = 3


class Band(NamedTuple):
    clusters: list[Cluster]
    chains: list[Chain]


class _Touch(NamedTuple):
    net: str
    offset: int
    drives: bool


class _Cost:
    def __init__(self, level: Level, chains: Sequence[Chain]) -> None:
        self.level = level
        self.links = [(chain.nets[0], chain.nets[-1]) for chain in chains]
        self.block_outputs = {part.nets[port] for part in level.parts if part.block for port in part.block.face.outputs}
        self.written = {part: k for k, part in enumerate(level.parts)}
        self._touches: dict[Cluster, list[_Touch]] = {}
        self.pull = dict.fromkeys(level.face.inputs, _PORT) | dict.fromkeys(level.face.outputs, -_PORT)
        for chain in chains if level.face.look == "resistor" else ():
            for end, inner in ((chain.nets[0], chain.nets[1]), (chain.nets[-1], chain.nets[-2])):
                if end in level.face.outputs:
                    self.pull.setdefault(inner, -_PORT)
        for first in level.face.inputs[:1]:
            self.pull[first] += _AS_WRITTEN

    def _touch(self, part: Part, pin: str, offset: int) -> _Touch:
        net = part.nets[pin]
        if part.block and pin in part.block.face.outputs:
            return _Touch(net, offset + _BLOCK_WIDTH - 1, True)
        return _Touch(net, offset, pin in part.ends and net not in self.block_outputs)

    def touches(self, cluster: Cluster) -> list[_Touch]:
        if cluster not in self._touches:
            found = {
                self._touch(part, pin, offset): None
                for offset, slot in enumerate(cluster.slots)
                for part in slot
                for pin, net in part.nets.items()
                if net not in self.level.rails and pin not in part.below
            }
            self._touches[cluster] = sorted(found, key=lambda touch: touch.offset)
        return self._touches[cluster]

    def __call__(self, order: Sequence[Cluster]) -> float:
        places: dict[str, list[int]] = defaultdict(list)
        drivers: dict[str, list[int]] = defaultdict(list)
        start, cost, latest = 0, 0.0, 0
        for cluster in order:
            for net, offset, drives in self.touches(cluster):
                places[net].append(start + offset)
                if drives:
                    drivers[net].append(start + offset)
            cost -= _AS_WRITTEN * start * self.written[cluster.slots[0][0]]
            start += _width([cluster])
            if cluster.stage is not None:
                cost += _LATE_STAGE * max(latest - cluster.stage, 0)
                latest = max(latest, cluster.stage)
        for net, at in places.items():
            if pull := self.pull.get(net):
                cost += pull * at[-1]
            if not (driven := drivers.get(net)):
                span = at[-1] - at[0]
                cost += _NAMED * span + _NOT_ADJACENT * (span > 1) if net in self.level.ports else span
            else:
                cost += at[-1] - at[0] + _NOT_ADJACENT * (at[-1] - at[0] > 1)
                cost += (_CURRENT - 1) * (driven[-1] - driven[0])
                if at[0] < driven[0]:
                    cost += _LOAD_FIRST if net in self.block_outputs else _BACKWARDS
        for a, b in self.links:
            if a in places and b in places:
                cost += max(places[a][0] - places[b][-1], places[b][0] - places[a][-1], 0)
        return cost


def _variants(cluster: Cluster) -> Iterator[Cluster]:
    """Its mirror image, each pair of wings changed over, and each two outer pairs in the other order."""
    wings = cluster.wings
    if len(wings) > 1:
        yield cluster.mirrored
    for k, (left, right) in enumerate(wings):
        yield replace(cluster, wings=(*wings[:k], (right, left), *wings[k + 1 :]))
        if k > 1:
            yield replace(cluster, wings=(*wings[: k - 1], wings[k], wings[k - 1], *wings[k + 1 :]))


def _neighbours(order: list[Cluster], k: int) -> Iterator[list[Cluster]]:
    for variant in _variants(order[k]):
        yield [*order[:k], variant, *order[k + 1 :]]
    for end in range(k + 2, len(order) + 1):
        yield [*order[:k], *(cluster.mirrored for cluster in reversed(order[k:end])), *order[end:]]
    for length in (1, 2):
        run, rest = order[k : k + length], order[:k] + order[k + length :]
        for place in range(len(rest) + 1) if len(run) == length else ():
            yield [*rest[:place], *run, *rest[place:]]


def _improved(order: list[Cluster], cost: _Cost) -> list[Cluster]:
    least, before = cost(order), math.inf
    while least < before:
        before = least
        for k in range(len(order)):
            best = min(_neighbours(order, k), key=cost)
            if cost(best) < least - 1e-6:
                order, least = best, cost(best)
    return order


def _families(clusters: Sequence[Cluster], chains: Sequence[Chain], cost: _Cost) -> list[list[Cluster]]:
    """The clusters that are wired to each other, each after the one that it has most to do with."""
    on_net: dict[str, dict[Cluster, float]] = defaultdict(dict)
    for cluster in clusters:
        for net, _, drives in cost.touches(cluster):
            on_net[net][cluster] = max(on_net[net].get(cluster, 0), _CURRENT if drives else 1)
    linked: dict[str, list[str]] = defaultdict(list)
    for chain in chains:
        for net in chain.nets:
            linked[net] += chain.nets
    families, waiting = [], dict.fromkeys(sorted(clusters, key=lambda cluster: cluster.stage or 0))
    while waiting:
        family: list[Cluster] = []
        affinity = {next(iter(waiting)): 0.0}
        while affinity:
            cluster = max(affinity, key=lambda near: (-(near.stage or 0), affinity[near]))
            del affinity[cluster], waiting[cluster]
            family.append(cluster)
            for own in dict.fromkeys(touch.net for touch in cost.touches(cluster)):
                for net in (own, *linked[own]):
                    for other in (other for other in on_net[net] if other in waiting):
                        affinity[other] = affinity.get(other, 0) + on_net[net][other] / len(on_net[net])
        families.append(family)
    return families


def _width(clusters: Sequence[Cluster]) -> int:
    return sum(len(cluster.slots) if cluster.stage is None else _BLOCK_WIDTH for cluster in clusters)


def _cut(order: list[Cluster], cost: _Cost) -> list[list[Cluster]]:
    """Into pieces of about equal width, where the fewest wires cross."""
    if _width(order) <= _BAND or len(order) == 1:
        return [order]

    def crossing(k: int) -> float:
        sides = [[touch for cluster in side for touch in cost.touches(cluster)] for side in (order[:k], order[k:])]
        nets, currents = ([{t.net for t in side if t.drives or every} for side in sides] for every in (True, False))
        uneven = abs(_width(order[:k]) - _width(order[k:])) / _width(order)
        return len(nets[0] & nets[1]) + _CURRENT * len(currents[0] & currents[1]) + _BAND * uneven**2

    k = min(range(1, len(order)), key=crossing)
    return _cut(order[:k], cost) + _cut(order[k:], cost)


def _is_signal_path(clusters: Sequence[Cluster]) -> bool:
    return any(part.block and part.block.face.is_signal for cluster in clusters for part in cluster.parts)


def _share_out(level: Level, bands: list[Band], chains: Sequence[Chain]) -> None:
    """Each chain goes to the band that holds most of its nets."""
    holders: dict[str, dict[int, None]] = defaultdict(dict)
    for k, band in enumerate(bands):
        for part in (part for cluster in band.clusters for part in cluster.parts):
            for net in (net for pin, net in part.nets.items() if pin not in part.below and net not in level.rails):
                holders[net][k] = None
    waiting = list(chains)
    while waiting:
        votes = [Counter(k for net in chain.nets for k in holders[net]) for chain in waiting]
        if not any(votes):
            bands.append(Band([], []))
            votes[0][len(bands) - 1] = 1
        for chain, vote in zip(waiting, votes, strict=True):
            for k, _ in vote.most_common(1):
                bands[k].chains.append(chain)
                for net in (net for net in chain.nets if net not in level.rails):
                    holders[net][k] = None
        waiting = [chain for chain, vote in zip(waiting, votes, strict=True) if not vote]


def find_bands(level: Level, clusters: Sequence[Cluster], chains: Sequence[Chain]) -> list[Band]:
    """The signal path first, then the chains that are drawn apart, and then bias and logic."""
    apart, chains = [Band([], [chain]) for chain in chains if chain.apart], [c for c in chains if not c.apart]
    cost = _Cost(level, chains)
    # Beside a signal path of blocks, the bias blocks are a drawing of their own.
    bias = [c for c in clusters if c.stage is not None and not _is_signal_path([c]) and _is_signal_path(clusters)]
    families = [*_families([c for c in clusters if c not in bias], chains, cost), *_families(bias, chains, cost)]
    families.sort(key=lambda family: (not _is_signal_path(family), -_width(family)))
    rows: list[list[Cluster]] = []
    for family in families:
        for start in range(0, len(family), _MOST_SEARCHED):
            for piece in _cut(_improved(family[start : start + _MOST_SEARCHED], cost), cost):
                fits = (
                    rows and _width(rows[-1] + piece) <= _BAND and _is_signal_path(rows[-1]) == _is_signal_path(piece)
                )
                if fits:
                    rows[-1] += piece
                else:
                    rows.append(piece)
    bands = [Band(row, []) for row in rows]
    _share_out(level, bands, chains)
    main = [band for band in bands if not band.clusters or _is_signal_path(band.clusters)] or bands[:1]
    return [*main, *apart, *(band for band in bands if band not in main)] if apart else bands
