"""Upright parts in columns, columns in mirrored clusters, blocks in stages, and the rest in chains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from ..parts import Level, Part
from .paths import Upright
from .twins import Twins

Column = tuple[Part, ...]
"""From the top down."""
_MOST_IN_A_STAGE = 4


@dataclass(frozen=True, eq=False)
class Cluster:
    """Columns on an axis and mirrored `wings` about it, innermost first; or one stage of blocks."""

    centre: tuple[Column, ...] = ()
    wings: tuple[tuple[Column, Column], ...] = ()
    stage: int | None = None
    """For blocks, how many stages the signal has passed before them."""
    slots: list[Column] = field(init=False)
    """From left to right, with all of the centre as one."""

    def __post_init__(self) -> None:
        middle = [tuple(part for column in self.centre for part in column)] if self.centre else []
        slots = [*(left for left, _ in reversed(self.wings)), *middle, *(right for _, right in self.wings)]
        object.__setattr__(self, "slots", slots)

    @cached_property
    def mirrored(self) -> Cluster:
        return replace(self, wings=tuple((right, left) for left, right in self.wings)) if self.wings else self

    @property
    def parts(self) -> list[Part]:
        return [part for slot in self.slots for part in slot]


class Chain(NamedTuple):
    """Lying parts in series. Those of one link are in parallel, between two of the `nets`.

    A chain that would hide the stage that it belongs to is drawn `apart`, with labels: a switched capacitor, whose
    link at one end is switches to several nets, or a pseudo-resistor across an amplifier that is drawn as transistors.
    """

    nets: tuple[str, ...]
    links: tuple[tuple[Part, ...], ...]
    apart: bool = False

    def reversed(self) -> Chain:
        return Chain(self.nets[::-1], self.links[::-1], self.apart)


def find_rows(level: Level, upright: Upright, parts: Collection[Part]) -> dict[Part, int]:
    """PMOS as high as their paths let them be, and NMOS as low, so that like devices line up."""
    graph = nx.DiGraph()
    graph.add_nodes_from(parts)
    for part in parts:
        top, bottom = upright[part]
        edges = ((top, (top, part)), (bottom, (part, bottom))) if top != bottom else ()
        graph.add_edges_from(edge for net, edge in edges if net not in level.rails)
    order = list(nx.topological_sort(graph))
    below: dict[object, int] = {}
    for node in reversed(order):
        below[node] = isinstance(node, Part) + max((below[after] for after in graph.successors(node)), default=0)
    count = max(below.values(), default=0)
    if any(upright[part][0] in level.rails for part in parts) and any(
        upright[part][1] in level.rails for part in parts
    ):
        count = max(count, 2)
    rows: dict[Part, int] = {}
    free: dict[object, int] = {}
    for node in order:
        free[node] = max((free[before] for before in graph.predecessors(node)), default=0)
        if isinstance(node, Part):
            top, bottom = upright[node]
            hangs = node.shape == "pmos" or (node.shape != "nmos" and level.rails.get(top, 0) > 0)
            rows[node] = free[node] if hangs else count - below[node]
            free[node] = rows[node] + 1
    return rows


def _columns(level: Level, upright: Upright, twins: Twins) -> list[Column]:
    """At each net, the parts above and below that belong together most are put one over the other."""
    rows, number = find_rows(level, upright, upright), {part: k for k, part in enumerate(upright)}
    above: dict[str, list[Part]] = defaultdict(list)
    below: dict[str, list[Part]] = defaultdict(list)
    # What feeds both halves of a pair goes between them, and so over neither.
    shared = {
        net for one, other in twins.parts.items() for net in upright.get(one, ()) if net in upright.get(other, ())
    }
    for part, (top, bottom) in upright.items():
        for net, found in ((bottom, above), (top, below)) if top != bottom else ():
            if net not in level.rails and net not in shared:
                found[net].append(part)

    def misfit(pair: tuple[Part, Part]) -> tuple[object, ...]:
        upper, lower = pair
        in_a_pair = any(upper in two or lower in two for two in twins.pairs)
        diode = upright[upper][1] in (upper.gate_net, lower.gate_net)
        return (
            not (upper.conducts and lower.conducts),
            not (in_a_pair and diode),
            rows[lower] - rows[upper],
            (upper in twins.parts) != (lower in twins.parts),
            upper.gate_net != lower.gate_net,
            not in_a_pair,
            [min(number[part], number.get(twins.parts.get(part, part), len(number))) for part in pair],
        )

    under: dict[Part, Part] = {}
    covered = set()
    for net, uppers in above.items():
        for upper, lower in sorted(((a, b) for a in uppers for b in below[net]), key=misfit):
            if upper not in under and lower not in covered:
                under[upper] = lower
                covered.add(lower)
    columns = []
    for part in (part for part in upright if part not in covered):
        column = [part]
        while column[-1] in under:
            column.append(under[column[-1]])
        columns.append(tuple(column))
    return columns


def _nets(parts: Sequence[Part]) -> set[str]:
    return {net for part in parts for net in part.end_nets}


def column_clusters(level: Level, upright: Upright, twins: Twins) -> list[Cluster]:
    columns = _columns(level, upright, twins)
    column_of = {part: column for column in columns for part in column}
    free = dict.fromkeys(columns)
    wings = []
    for part in (*(one for one, _ in twins.pairs), *twins.parts):
        left, right = column_of.get(part), column_of.get(twins.parts[part])
        if left and right and left is not right and left in free and right in free:
            wings.append((left, right))
            del free[left], free[right]

    groups: list[list[tuple[Column, Column]]] = []
    pair_drains = {part.end_nets[0] for pair in twins.pairs for part in pair}
    for left, right in sorted(wings, key=lambda pair: not pair[0][0].conducts):
        own = (_nets(left) ^ _nets(right)) - level.rails.keys()
        gates = {part.gate_net for part in left} ^ {part.gate_net for part in right}
        has_common_gate = any(a.gate and a.gate_net == b.gate_net for a in left for b in right)
        is_pair = any(one in left or one in right for one, _ in twins.pairs)
        # A mirror's outputs and a second stage go on either side of what drives them. Folded cascodes stand apart.
        for group in () if is_pair else sorted(groups, key=lambda group: -len(own & _nets(sum(group[0], ())))):
            inner = {net for a, b in group for net in _nets(a) ^ _nets(b)}
            if (gates & inner and not own & pair_drains) or (own & inner and not has_common_gate):
                group.append((left, right))
                break
        else:
            groups.append([(left, right)])

    rows, clusters = find_rows(level, upright, upright), []
    for group in groups:
        left, right = group[0]
        centre = []
        for net in sorted((_nets(left) & _nets(right)) - level.rails.keys()):
            side = 1 if any(upright[part][0] == net for part in left) else 0
            tails = [column for column in free if upright[column[-1 if side else 0]][side] == net]
            if tails:
                centre.append(
                    min(tails, key=lambda tail: (not tail[0].conducts, len(tail), abs(rows[tail[0]] - rows[left[0]])))
                )
                del free[centre[-1]]
        clusters.append(Cluster(tuple(centre), tuple(group)))
    return clusters + [Cluster((column,)) for column in free]


def block_clusters(level: Level, chains: Sequence[Chain]) -> list[Cluster]:
    """Like blocks that the signal reaches together stand one above the other."""
    blocks = {part: part.block.face for part in level.parts if part.block and not part.ends}
    readers, onward = defaultdict(list), defaultdict(list)
    for part, face in blocks.items():
        for port in face.inputs:
            readers[part.nets[port]].append(part)
    for chain in chains:
        onward[chain.nets[0]].append(chain.nets[-1])
        onward[chain.nets[-1]].append(chain.nets[0])
    outputs = {part.nets[port] for part, face in blocks.items() for port in face.outputs}

    flow = nx.DiGraph()
    flow.add_nodes_from(blocks)
    fed_first = sorted(blocks, key=lambda part: not any(part in readers[port] for port in level.face.inputs))
    for part in fed_first:
        nets = [part.nets[port] for port in blocks[part].outputs]
        for net in nets:
            for reader in readers[net]:
                if not nx.has_path(flow, reader, part):
                    flow.add_edge(part, reader)
            if net in outputs or not (readers[net] or net in level.ports):
                nets += [far for far in dict.fromkeys(onward[net]) if far not in nets and far not in outputs]
    clusters: list[Cluster] = []
    for stage, parts in enumerate(nx.topological_generations(flow)):
        alike = defaultdict(list)
        for part in (part for part in blocks if part in parts):
            alike[part.kin if blocks[part].is_signal else part].append(part)
        for same in alike.values():
            stacks = (tuple(same[k : k + _MOST_IN_A_STAGE]) for k in range(0, len(same), _MOST_IN_A_STAGE))
            clusters += (Cluster((stack,), stage=stage) for stack in stacks)
    return clusters


def find_chains(level: Level, upright: Upright, twins: Twins) -> list[Chain]:
    between: dict[frozenset[str], list[Part]] = defaultdict(list)
    held = set(level.ports) | set(level.rails)
    for part in level.parts:
        if part.ends and part not in upright:
            between[frozenset(part.end_nets)].append(part)
        else:
            held |= set(part.end_nets or part.nets.values())
    gates = {part.gate_net for part in upright}
    meeting = defaultdict(list)
    for link in between:
        for net in link:
            meeting[net].append(link)

    def passes(net: str) -> bool:
        links = meeting[net]
        if net in held or len(links) != 2 or any(len(link) == 1 for link in links):
            return False
        return net not in gates or all(between[link][0].gate for link in links)

    chains, waiting = [], dict.fromkeys(between)
    for net, links in meeting.items():
        loads = [link for link in links if not all(part.gate for part in between[link])]
        sources = [far for link in links if link not in loads for far in link - {net}]
        is_fork = len(loads) == 1 and len(sources) > 1 and all(far in held or len(meeting[far]) > 2 for far in sources)
        if is_fork and net not in held and net not in gates and all(link in waiting for link in links):
            load = tuple(between[loads[0]])
            switches = tuple(part for link in links if link not in loads for part in between[link])
            chains.append(Chain((switches[0].other_end(net), net, load[0].other_end(net)), (switches, load), True))
            for link in links:
                del waiting[link]
    for first in between:
        if first not in waiting:
            continue
        del waiting[first]
        chain = Chain(between[first][0].end_nets, (tuple(between[first]),))
        for _ in ("onwards", "backwards"):
            while passes(net := chain.nets[-1]) and (onward := [link for link in meeting[net] if link in waiting]):
                link = onward[0]
                del waiting[link]
                chain = Chain((*chain.nets, between[link][0].other_end(net)), (*chain.links, tuple(between[link])))
            chain = chain.reversed()
        mirrored = [part for link in chain.links for part in link if part.gate and part in twins.parts]
        is_across_columns = bool(gates & set(chain.nets)) and any(part in upright for part, _ in twins.pairs)
        chains.append(chain._replace(apart=len(mirrored) > 1 and is_across_columns))
    return chains
