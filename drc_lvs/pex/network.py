"""The extracted circuit on named nodes: with capacitance alone, or with each net split by its resistance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import klayout.db as db

from ...pdk.devices import KINDS, MOS, model_name
from ..devices import Contact, Drawn
from ..nets import Nets

Capacitance = dict[tuple[int, int], float]
"""Farads between each pair of nets, the lower number first."""
_SMALLEST = 1e-19
_WELL_TIE = 1.0
"""Ohms between parts of a net that only a well joins."""


class Part(NamedTuple):
    name: str
    drawn: Drawn
    values: dict[str, float]


@dataclass
class Network:
    devices: list[tuple[Part, tuple[str, ...]]] = field(default_factory=list)
    capacitors: list[tuple[str, str, float]] = field(default_factory=list)
    resistors: list[tuple[str, str, float]] = field(default_factory=list)

    def lines(self) -> list[str]:
        """Identical fingers and plates in parallel are one line, which simulates much faster."""
        counts: dict[tuple[str, str], int] = defaultdict(int)
        for part, nodes in self.devices:
            values = dict(part.values)
            if part.drawn.kind in MOS and nodes[0] > nodes[2]:
                nodes = (nodes[2], nodes[1], nodes[0], nodes[3])
                values |= {f"{k}{a}": values[f"{k}{b}"] for k in "ap" for a, b in ("ds", "sd")}
            sizes = " ".join(f"{key}={value:.6g}" for key, value in values.items())
            model = model_name(part.drawn.kind, values.get("w"))
            counts[KINDS[part.drawn.kind].card + part.name, f"{' '.join(nodes)} {model} {sizes}".rstrip()] += (
                part.drawn.copies
            )
        serial: dict[str, int] = defaultdict(int)
        found = []
        for (name, text), count in counts.items():
            serial[name] += 1
            copies = f"mult={count} m={count}" if name[0] == "X" else f"m={count}"
            found.append(f"{name}__{serial[name]} {text} {copies}")
        found += [f"R{k} {a} {b} {ohms:.6g}" for k, (a, b, ohms) in enumerate(self.resistors)]
        return found + [f"C{k} {a} {b} {farads:.6g}" for k, (a, b, farads) in enumerate(self.capacitors)]


def without_floating(totals: Capacitance, kept: Collection[int]) -> Capacitance:
    """Metal that touches no device passes charge between its neighbours, but has no voltage to solve for."""
    links: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (a, b), farads in totals.items():
        links[a][b] = links[b][a] = farads
    for net in sorted(set(links) - set(kept), key=lambda net: len(links[net])):
        around = links.pop(net)
        total = sum(around.values())
        for other in around:
            del links[other][net]
        for a, b in combinations(around, 2):
            if (farads := around[a] * around[b] / total) >= _SMALLEST / 100:
                links[a][b] = links[b][a] = links[a][b] + farads
    return {(a, b): farads for a in links for b, farads in links[a].items() if a < b and farads >= _SMALLEST}


def lumped(parts: list[Part], totals: Capacitance, names: Mapping[int, str]) -> Network:
    devices = [(part, tuple(names[contact.net] for contact in part.drawn.contacts)) for part in parts]
    return Network(devices, sorted((*sorted((names[a], names[b])), farads) for (a, b), farads in totals.items()))  # type: ignore[misc]


def distributed(
    nets: Nets,
    parts: list[Part],
    totals: Capacitance,
    names: Mapping[int, str],
    pins: Mapping[int, tuple[str, db.Point]],
) -> Network:
    """A net's own name goes to the node under its pin, or else to one of its terminals."""
    from .reduction import reduced
    from .resistance import build_mesh, spread

    mesh = build_mesh(nets)
    anywhere = {net: node for node, net in enumerate(mesh.net)}

    def node_of(net: int, layer: str, at: db.Point) -> int:
        found = mesh.nearest(layer, net, at)
        if found is None and net not in anywhere:  # a well with no tap
            anywhere[net] = len(mesh.net)
            mesh.add_node(net, at)
        return anywhere[net] if found is None else found

    def terminal(contact: Contact) -> int:
        return node_of(contact.net, contact.layer, contact.at)

    ends = [tuple(map(terminal, part.drawn.contacts)) for part in parts]
    roots = {mesh.net[node]: node for nodes in ends for node in nodes} | {
        net: node_of(net, *pin) for net, pin in pins.items()
    }
    roots |= {net: node_of(net, "", db.Point()) for net in names if net not in roots}
    kept = {*roots.values(), *(node for nodes in ends for node in nodes)}
    for piece in list(mesh.pieces()):
        root = roots.get(mesh.net[piece[0]])
        if root is None or not kept.intersection(piece):
            mesh.drop(piece)
        elif root not in piece:
            mesh.link(piece[0], root, 1 / _WELL_TIE)
    mesh.eliminate(kept)

    def name(node: int) -> str:
        net = mesh.net[node]
        return names[net] if roots[net] == node or names[net] == "0" else f"{names[net]}__{node}"

    network = Network([(part, tuple(map(name, nodes))) for part, nodes in zip(parts, ends, strict=True)])
    links = ((name(a), name(b), 1 / siemens) for a in mesh.links for b, siemens in mesh.links[a].items() if a < b)
    network.resistors = [link for link in links if link[0] != link[1]]
    network.capacitors = [
        (name(a), name(b), farads) for (a, b), farads in spread(mesh, totals, roots, nets.substrate).items()
    ]
    return reduced(network)
