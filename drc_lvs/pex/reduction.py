"""Each net's mesh of resistors as a small tree that behaves the same up to `TOP_HZ`.

A *tap* is a set of the mesh's nodes that share one current in fixed proportions, and sees their mean voltage: the
fingers of one device's terminal, or the nodes that a net's capacitance is spread over. Replacing each such set by one
node is exact to first order in the wires' resistance, and lets the simulator treat a device's fingers as one again.
The resistance that each two taps share on their way to the net's pin is then built as a tree.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator

import networkx as nx
import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse.linalg import splu
from scipy.spatial.distance import squareform

from ...pdk.devices import MOS
from .field import Floats
from .network import Network, Part

TOP_HZ = 1e8
"""The highest frequency that a bench sweeps to."""
_MOST_PHASE = 0.05
"""Radians of delay at `TOP_HZ` across capacitance that is lumped on one node. The error goes with its square."""
_MOST_SECTIONS = 32
_LEAST_SHARE = 1e-4
"""A branch with less than this share of its net's greatest resistance is left out."""

Tap = dict[str, float]
Resistor = tuple[str, str, float]


class _Net:
    """One net's resistors, solved with its named node grounded."""

    def __init__(self, graph: nx.Graph) -> None:
        self.root, *others = sorted(graph, key=lambda node: (len(node), node))
        self.row = {node: k for k, node in enumerate(others)}
        conductance = nx.laplacian_matrix(graph, [self.root, *others]).tocsc()
        self.solve = splu(conductance[1:, 1:]).solve

    def currents(self, taps: list[Tap]) -> Floats:
        """A column for each tap: one ampere, shared among its nodes."""
        found = np.zeros((len(self.row), len(taps)))
        for column, tap in enumerate(taps):
            total = sum(tap.values())
            for node in tap.keys() - {self.root}:
                found[self.row[node], column] = tap[node] / total
        return found

    def sections(self, farads: Tap) -> list[Tap]:
        """The net's capacitance, in as many parts as its Elmore delays need. The pin's own stays on the pin."""
        delay = self.solve(self.currents([farads]))[:, 0] * sum(farads.values())
        step = max(_MOST_PHASE / (2 * math.pi * TOP_HZ), delay.max() / _MOST_SECTIONS)
        parts: dict[int, Tap] = defaultdict(dict)
        for node, value in farads.items():
            if node != self.root:
                parts[int(delay[self.row[node]] / step)][node] = value
        return list(parts.values())

    def tree(self, taps: list[Tap]) -> tuple[list[str], list[Resistor]]:
        """A node for each tap, and the resistors that join them to the pin.

        The two groups of taps that share most of their way are joined first, at the mean of what they share. That
        gives back a tree of wires exactly, keeps the mean drop of a mesh, and makes no resistor negative.
        """
        currents = self.currents(taps)
        shared = currents.T @ self.solve(currents)
        greatest = shared.max()
        depths, children = list(shared.diagonal()), {}
        if len(taps) > 1:
            for a, b, distance, _ in linkage(squareform(greatest - shared, checks=False).clip(0), "average"):
                children[len(depths)] = int(a), int(b)
                depths.append(greatest - distance)
        nodes, resistors = {}, []
        waiting = [(len(depths) - 1, self.root, 0.0)]
        for branch, node, depth in waiting:
            if (ohms := depths[branch] - depth) > _LEAST_SHARE * greatest:
                resistors.append((node, f"{self.root}__{branch + 1}", ohms))
                node, depth = resistors[-1][1], depths[branch]
            nodes[branch] = node
            waiting += [(child, node, depth) for child in children.get(branch, ())]
        return [nodes[k] for k in range(len(taps))], resistors


def _terminals(part: Part) -> Iterator[Hashable]:
    """A key for each terminal, which the fingers and plates in parallel with it have too."""
    nets = [contact.net for contact in part.drawn.contacts]
    roles = (0, 1, 0, 3) if part.drawn.kind in MOS else range(len(nets))
    terminals = list(zip(roles, nets, strict=True))
    device = part.name, part.drawn.kind, part.drawn.sizes, frozenset(terminals)
    return ((device, terminal) for terminal in terminals)


def reduced(network: Network) -> Network:
    graph = nx.Graph()
    for a, b, ohms in network.resistors:
        graph.add_edge(a, b, weight=1 / ohms)
    pieces = list(nx.connected_components(graph))
    piece_of = {node: k for k, piece in enumerate(pieces) for node in piece}

    terminals: list[dict[Hashable, Tap]] = [defaultdict(lambda: defaultdict(float)) for _ in pieces]
    for part, nodes in network.devices:
        for key, node in zip(_terminals(part), nodes, strict=True):
            if node in piece_of:
                terminals[piece_of[node]][key][node] += 1
    loads: list[Tap] = [defaultdict(float) for _ in pieces]
    for *ends, farads in network.capacitors:
        for node in piece_of.keys() & ends:
            loads[piece_of[node]][node] += farads

    result = Network()
    of_terminal: dict[Hashable, str] = {}
    of_load: dict[str, str] = {}
    for piece, keyed, load in zip(pieces, terminals, loads, strict=True):
        net = _Net(graph.subgraph(piece))
        sections = net.sections(load) if load else []
        if taps := [*keyed.values(), *sections]:
            names, resistors = net.tree(taps)
            result.resistors += resistors
            of_terminal |= zip(keyed, names, strict=False)
            of_load |= {node: name for tap, name in zip(sections, names[len(keyed) :], strict=True) for node in tap}

    for part, nodes in network.devices:
        result.devices.append((part, tuple(map(of_terminal.get, _terminals(part), nodes))))
    totals: dict[tuple[str, ...], float] = defaultdict(float)
    for *ends, farads in network.capacitors:
        totals[tuple(sorted(of_load.get(node, node) for node in ends))] += farads
    result.capacitors = [(a, b, farads) for (a, b), farads in sorted(totals.items())]
    return result
