"""Wire and via resistance: each net as a mesh of small rectangles, reduced to the nodes that matter."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import klayout.db as db
import numpy as np
import shapely
from scipy.spatial import KDTree

from ...pdk.layers import nm
from ...pdk.parasitics import PARASITICS
from ...pdk.rules import rule
from ..gds import inside
from ..nets import CONDUCTING, CONDUCTOR_OF, LINKS, Nets
from .capacitance import boxes

_CONDUCTOR_AT = CONDUCTOR_OF | {"nwell": "ntap", "pwell": "ptap"}
_CELL = nm(3)
_NEGLIGIBLE_SHEET = 0.01
"""Diffusion and MIM plates are part of their devices' models, so here they are almost ideal."""
_MOST_NEIGHBOURS = 4
"""Taking out a node with more neighbours than this would add more resistors than it saves."""


@dataclass
class Mesh:
    """Nodes are numbered from 0. Conductances are in siemens."""

    net: list[int] = field(default_factory=list)
    centre: list[tuple[float, float]] = field(default_factory=list)
    area: list[float] = field(default_factory=list)
    links: dict[int, dict[int, float]] = field(default_factory=dict)
    index: dict[str, tuple[int, shapely.STRtree]] = field(default_factory=dict)
    """For each layer: its first node, and the rectangles of its nodes in order."""

    def link(self, a: int, b: int, siemens: float) -> None:
        self.links[a][b] = self.links[b][a] = self.links[a].get(b, 0.0) + siemens

    def add_node(self, net: int, at: db.Point) -> None:
        self.links[len(self.net)] = {}
        self.net.append(net)
        self.centre.append((at.x, at.y))
        self.area.append(1.0)

    def drop(self, piece: Collection[int]) -> None:
        for node in piece:
            del self.links[node]

    def add_layer(self, nets: Nets, layer: str) -> None:
        first, cells = len(self.net), []
        for polygon in nets.conductors[layer].each():
            net = nets.merged(nets.wiring.at(layer, inside(polygon)) or 0)
            for box in boxes(polygon):
                cells += (new := list(_cells(box)))
                self.net += [net] * len(new)
        corners = np.array(cells, float).reshape(-1, 4)
        sizes, centres = corners[:, 2:] - corners[:, :2], (corners[:, 2:] + corners[:, :2]) / 2
        self.centre += map(tuple, centres.tolist())
        self.area += sizes.prod(axis=1).tolist()
        self.links |= {node: {} for node in range(first, len(self.net))}
        tree = shapely.STRtree(shapely.box(*corners.T))
        self.index[layer] = first, tree
        conductor = PARASITICS.conductors.get(layer.removeprefix("wire_"))
        a, b = tree.query(tree.geometries)
        shared = np.minimum(corners[a, 2:], corners[b, 2:]) - np.maximum(corners[a, :2], corners[b, :2])
        along = shared.argmin(axis=1)
        squares = (sizes[a, along] + sizes[b, along]) / 2 / np.maximum(shared.max(axis=1), 1)
        for k in np.flatnonzero((a < b) & (shared.max(axis=1) > 0)).tolist():
            self.link(
                first + int(a[k]),
                first + int(b[k]),
                1 / (squares[k] * (conductor.sheet if conductor else _NEGLIGIBLE_SHEET)),
            )

    def nodes_at(self, layer: str, points: Collection[tuple[float, float]]) -> dict[int, int]:
        """The node under each point that is on the layer, by the point's index."""
        first, tree = self.index[layer]
        found, cells = tree.query(shapely.points(np.array(points, float).reshape(-1, 2)))
        return dict(zip(found.tolist(), (first + cells).tolist(), strict=True))

    def nearest(self, layer: str, net: int, at: db.Point) -> int | None:
        """The net's node at or near a contact or label. One on a well goes to a tap."""
        if (layer := _CONDUCTOR_AT.get(layer, layer)) not in CONDUCTING:
            return None
        first, tree = self.index[layer]
        if hit := self.nodes_at(layer, [(at.x, at.y)]):
            return hit[0] if self.net[hit[0]] == net else None
        if len(tree.geometries) and self.net[node := first + int(tree.nearest(shapely.Point(at.x, at.y)))] == net:
            return node
        return None

    def eliminate(self, kept: Collection[int]) -> None:
        """Star to mesh, which is exact and never makes a negative element. A node's area goes to its neighbours."""
        waiting = [node for node in self.links if node not in kept]
        while waiting:
            node = waiting.pop()
            if node not in self.links or len(around := self.links[node]) > _MOST_NEIGHBOURS:
                continue
            del self.links[node]
            total, ends = sum(around.values()), list(around.items())
            for k, (a, siemens) in enumerate(ends):
                del self.links[a][node]
                self.area[a] += self.area[node] * siemens / total
                for b, other in ends[:k]:
                    self.link(a, b, siemens * other / total)
            waiting += [a for a in around if a not in kept]

    def pieces(self) -> Iterator[list[int]]:
        seen: set[int] = set()
        for start in list(self.links):
            if start not in seen:
                seen.add(start)
                piece = [start]
                for node in piece:
                    piece += (new := [other for other in self.links[node] if other not in seen])
                    seen.update(new)
                yield piece


def _cells(box: db.Box) -> Iterator[tuple[int, int, int, int]]:
    def cuts(low: int, high: int) -> list[int]:
        count = math.ceil((high - low) / _CELL)
        return [low + (high - low) * k // count for k in range(count + 1)]

    xs, ys = cuts(box.left, box.right), cuts(box.bottom, box.top)
    return ((x0, y0, x1, y1) for x0, x1 in itertools.pairwise(xs) for y0, y1 in itertools.pairwise(ys))


def _ohms(cut: str, lower: str, in_nwell: bool) -> float:
    if cut != "licon":
        return PARASITICS.cuts[cut]
    n_type = lower == "ntap" or (lower == "sd" and not in_nwell)
    return PARASITICS.cuts["licon_poly" if lower == "wire_poly" else "licon_n" if n_type else "licon_p"]


def build_mesh(nets: Nets) -> Mesh:
    mesh = Mesh()
    for layer in CONDUCTING:
        mesh.add_layer(nets, layer)
    for cut, lower, upper in LINKS:
        split = (
            nets.layers[cut].split_inside(nets.layers["nwell"]) if lower == "sd" else (nets.layers[cut], db.Region())
        )
        for in_nwell, region in zip((True, False), split, strict=True):
            found = [polygon.bbox() for polygon in region.each()]
            points = [(box.center().x, box.center().y) for box in found]
            below, above = mesh.nodes_at(lower, points), mesh.nodes_at(upper, points)
            for k in below.keys() & above.keys():
                plain = found[k].area() / rule("licon.1") ** 2 if cut == "licon" else 1  # a slot is many licons
                mesh.link(below[k], above[k], plain / _ohms(cut, lower, in_nwell))
    return mesh


def spread(
    mesh: Mesh, totals: Mapping[tuple[int, int], float], roots: Mapping[int, int], substrate: int
) -> dict[tuple[int, int], float]:
    """Each net's capacitance to the substrate over its nodes by area; coupling between the two nearest nodes."""
    nodes = defaultdict(list)
    for node in mesh.links:
        nodes[mesh.net[node]].append(node)
    trees = {net: KDTree([mesh.centre[node] for node in found]) for net, found in nodes.items()}
    result: dict[tuple[int, int], float] = defaultdict(float)
    for (a, b), farads in totals.items():
        if substrate in (a, b):
            found = nodes[a + b - substrate]
            area = sum(mesh.area[node] for node in found)
            for node in found:
                result[node, roots[substrate]] += farads * mesh.area[node] / area
        else:
            distances, nearest = trees[b].query(trees[a].data)
            best = int(np.argmin(distances))
            result[nodes[a][best], nodes[b][int(nearest[best])]] += farads
    return result
