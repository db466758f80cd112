"""Which parts stand upright, because supply current runs down through them, and which end is up.

The rest, such as coupling capacitors, switches and feedback resistors, lie across the sheet.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import networkx as nx

from ..parts import Level, Part
from ..roles import HIGH, LOW
from .twins import Twins

Upright = dict[Part, tuple[str, str]]
"""The net at the top and at the bottom of each upright part."""


def _on_supply_paths(level: Level, channels: Sequence[Part]) -> set[Part]:
    """The parts that some path from a high supply to a low one runs through."""
    graph = nx.Graph([(HIGH, LOW)])
    graph.add_edges_from((part, level.rails.get(net, net)) for part in channels for net in part.end_nets)
    loop = next(nodes for nodes in nx.biconnected_components(graph) if HIGH in nodes and LOW in nodes)
    return {part for part in channels if part in loop}


def turn_sources(level: Level) -> None:
    """Take as each transistor's source the end nearer its own supply, where the netlist has it the other way."""
    channels = [part for part in level.parts if part.conducts]
    carrying = _on_supply_paths(level, channels)
    on_net = defaultdict(list)
    for part in channels:
        for net in part.end_nets if part in carrying or level.rails.keys() & set(part.end_nets) else ():
            on_net[net].append(part)
    backwards = set()
    for side, kind in ((HIGH, "p"), (LOW, "n")):
        supplies = [net for net in level.rails if level.rails[net] == side]
        reached, queue = set(level.rails), list(supplies)
        doubtful: list[tuple[Part, str]] = []
        while queue or doubtful:
            # A transistor is doubted only when nothing else leads to its source.
            if queue:
                net = queue.pop(0)
                steps = [(part, net) for part in on_net[net] if part.polarity in (kind, "")]
                doubtful += [(p, net) for p, _ in steps if p.gate and p.end_nets[1] != net and net not in supplies]
                steps = [step for step in steps if step not in doubtful]
            else:
                steps = [step for step in [doubtful.pop(0)] if step[0].end_nets[1] not in reached]
            for part, net in steps:
                far = part.other_end(net)
                if part.shape.endswith("mos") and part.end_nets[1] != net and far not in supplies:
                    backwards.add(part)
                if far not in reached:
                    reached.add(far)
                    queue.append(far)
    level.parts = [replace(part, ends=part.ends[::-1]) if part in backwards else part for part in level.parts]


def _as_declared(part: Part) -> tuple[str, str]:
    drain, source = part.end_nets
    return (source, drain) if part.polarity == "p" else (drain, source)


class _Paths:
    def __init__(self, level: Level, twins: Twins) -> None:
        self.level, self.twins, self.rails = level, twins, level.rails
        self.channels = [part for part in level.parts if part.conducts and len(set(part.end_nets)) == 2]
        self.on_net = defaultdict(list)
        for part in self.channels:
            for net in part.end_nets:
                self.on_net[net].append(part)
        self.hops = {side: self._hops_from(side) for side in (HIGH, LOW)}

    def _hops_from(self, side: int) -> dict[str, int]:
        hops = {net: 0 for net, level in self.rails.items() if level == side}
        queue = list(hops)
        for net in queue:
            for other in (part.other_end(net) for part in self.on_net[net]):
                if other not in hops and other not in self.rails:
                    hops[other] = hops[net] + 1
                    queue.append(other)
        return hops

    def height(self, net: str) -> float:
        """From 0 at ground to 1 at the supply, by the count of devices each way."""
        if net in self.rails:
            return 1.0 if self.rails[net] == HIGH else 0.0
        far = len(self.channels) + 1
        above, below = self.hops[HIGH].get(net, far), self.hops[LOW].get(net, far)
        return below / (above + below)

    def _is_output(self, net: str, without: Part | None = None) -> bool:
        """Whether the drains of a PMOS and an NMOS meet on it."""
        return {part.polarity for part in self.on_net[net] if part.end_nets[0] == net and part is not without} >= {
            "n",
            "p",
        }

    def is_bridge(self, part: Part) -> bool:
        """Whether it joins two current paths and belongs to neither."""
        a, b = part.end_nets
        if self.twins.nets.get(a) == b:
            return True
        if not part.gate:
            return self.height(a) == self.height(b) or (self._is_output(a) and self._is_output(b))
        beside = [other for other in self.on_net[a] if other.other_end(a) == b]
        if {other.polarity for other in beside} >= {"n", "p"}:
            # A transmission gate, unless it is a class-AB output's bias, between a PMOS source and an NMOS sink.
            feeding = [{other.polarity for other in self.on_net[net] if other not in beside} for net in (a, b)]
            return feeding not in ([{"p"}, {"n"}], [{"n"}, {"p"}])
        return part not in self.twins.parts and self._is_output(a, part) and self._is_output(b, part)

    def drain_to_drain(self) -> Iterable[Part]:
        """A PMOS above an NMOS, wherever their sources are."""
        for net, parts in self.on_net.items():
            if len(parts) == 2 and self._is_output(net) and parts[0].other_end(net) != parts[1].other_end(net):
                yield from parts

    def is_open_ended(self, part: Part) -> bool:
        """Whether its path starts at a supply, and ends outside the circuit."""
        drain, source = part.end_nets
        own, other = (self.hops[side] for side in ((HIGH, LOW) if part.polarity == "p" else (LOW, HIGH)))
        if part.gate_net == drain and source in self.level.ports:
            return any(drain in hops and hops[drain] < hops.get(source, math.inf) for hops in (own, other))
        if source in self.level.ports and self._is_output(drain):
            return True
        return bool(part.gate) and source in own and source not in other and own.get(drain, 0) > own[source]


def find_upright(level: Level, twins: Twins) -> Upright:
    paths, rails = _Paths(level, twins), level.rails
    carrying = {
        *_on_supply_paths(level, paths.channels),
        *paths.drain_to_drain(),
        *(p for two in twins.pairs for p in two),
    }
    carrying |= {part for part in paths.channels if paths.is_open_ended(part)}
    standing = {part for part in carrying if not paths.is_bridge(part)}
    on_a_rail = [part for part in level.parts if not part.block and rails.keys() & set(part.end_nets)]
    standing |= {*on_a_rail, *(part for part in level.parts if not part.block and len(set(part.end_nets)) == 1)}

    upright: Upright = {}
    downhill = nx.DiGraph()
    for part in (part for part in level.parts if part in standing):
        top, bottom = _as_declared(part)
        by_height = part.shape == "resistor" or rails.keys() & {top, bottom}
        if by_height and paths.height(top) < paths.height(bottom):
            top, bottom = bottom, top
        if top != bottom and not rails.keys() & {top, bottom}:
            if top in downhill and bottom in downhill and nx.has_path(downhill, bottom, top):
                continue
            downhill.add_edge(top, bottom)
        upright[part] = top, bottom
    across = {frozenset(ends): ends for ends in upright.values()}
    for part in level.parts:
        if part.shape == "capacitor" and frozenset(part.end_nets) in across:
            upright.setdefault(part, across[frozenset(part.end_nets)])
    return upright
