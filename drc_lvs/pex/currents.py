"""What the devices' currents do to a layout's wiring: the voltage it drops, and how near it is to electromigration."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import klayout.db as db
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ...pdk.devices import KINDS, RESISTORS
from ...pdk.electromigration import CUT_MA, WIRE_MA_PER_UM
from ...pdk.errors import CheckFailed
from ...pdk.layers import DBU
from ...pdk.parasitics import PARASITICS
from ..devices import Contact, Drawn, find_devices
from ..gds import load, where
from ..lvs import match
from ..lvs.elements import Element
from ..lvs.schematic import read_schematic
from ..nets import LINKS, Nets
from .resistance import Mesh, build_mesh

Floats = NDArray[np.float64]


class Load(NamedTuple):
    """The currents into the devices' terminals in one state of the circuit, in amperes."""

    terminals: Sequence[tuple[str, int, str]]
    """Each is a device of the flat schematic, the place of its terminal, and the net there."""
    amps: Floats
    """A row for each terminal. The first column is the mean; the others are uncorrelated parts of what varies about
    it, so that the rms of any sum of rows is the root of the sum of its squares."""


class Worst(NamedTuple):
    value: float = 0.0
    net: str = ""
    what: str = ""
    """Such as `met1 at (3.200, 7.500)`."""


class Stress(NamedTuple):
    density_pct: Worst
    """The wire or via that is nearest to its limit, or furthest over it."""
    drop_mv: dict[str, float]
    """By net, the greatest rms voltage between its pin and a device; 0 for a net that has no pin."""


def _through_chain(parts: Sequence[Drawn], fed: Mapping[int, Floats]) -> Iterator[tuple[Contact, Floats]]:
    """The segments of a resistor share its current by their sizes, and pass it on over wires of their own."""
    nets = list(dict.fromkeys(contact.net for part in parts for contact in part.contacts[:2]))
    incidence = np.array([[(p.contacts[0].net == n) - (p.contacts[1].net == n) for n in nets] for p in parts], float)
    weighted = incidence * np.array([[part.sizes[0] / part.sizes[1]] for part in parts])
    nothing = 0 * next(iter(fed.values()))
    volts = np.linalg.lstsq(incidence.T @ weighted, np.array([fed.get(net, nothing) for net in nets]), rcond=None)[0]
    for part, amps in zip(parts, weighted @ volts, strict=True):
        yield from ((part.contacts[0], amps), (part.contacts[1], -amps))


def _shared(
    kind: str, parts: Sequence[Drawn], fed: Mapping[tuple[str, int], Floats]
) -> Iterator[tuple[Contact, Floats]]:
    """A device's terminal currents, by role and net, among its fingers or plates by their widths."""
    roles, widths = KINDS[kind].terminals, defaultdict(list)
    if kind in RESISTORS and (ends := {net: amps for (role, net), amps in fed.items() if role == roles[0]}):
        yield from _through_chain(parts, ends)
        return
    for part in parts:
        for role, contact in zip(roles, part.contacts, strict=True):
            widths[role, contact.net].append((contact, part.sizes[0]))
    for key, amps in fed.items():
        total = sum(width for _, width in widths[key])
        yield from ((contact, amps * width / total) for contact, width in widths[key])


class Wiring:
    """A layout's mesh of resistances, factorised once. Each piece is held at 0 V under its pin, or else at one node."""

    def __init__(self, gds: Path, schematic: Path) -> None:
        self.nets = nets = Nets(load(gds, None))
        drawn = find_devices(nets)
        comparison = match(nets, drawn, read_schematic(schematic))
        if comparison.problems:
            raise CheckFailed(f"it does not match {schematic}: {comparison.problems[0]}", where=str(gds))
        self.names = {net: str(name) for net, name in comparison.nets.items() if isinstance(net, int)}
        by_place = {(one.kind, where(one.box)): one for one in drawn.devices}
        self.devices: list[tuple[Element, list[Drawn]]] = [
            (wanted, [by_place[found.kind, place] for place in found.names]) for found, wanted in comparison.devices
        ]
        self.mesh = mesh = build_mesh(nets)
        self.layers = np.concatenate([[layer] * len(tree.geometries) for layer, (_, tree) in mesh.index.items()])
        self.boxes = np.concatenate([shapely.bounds(tree.geometries).reshape(-1, 4) for _, tree in mesh.index.values()])
        links = np.array([(a, b, g) for a, around in mesh.links.items() for b, g in around.items() if a < b])
        self.ends, self.siemens = links[:, :2].astype(int), links[:, 2]
        count = len(mesh.net)
        joined = sparse.coo_matrix((self.siemens, self.ends.T), (count, count))
        joined = (joined + joined.T).tocsr()
        _, pieces = connected_components(joined, directed=False)
        pinned = np.zeros(count, bool)
        pinned[list(self._under_pins(mesh))] = True
        self.has_pin = np.isin(pieces, pieces[pinned])
        firsts = np.unique(pieces, return_index=True)[1]
        self.free = ~pinned
        self.free[firsts[~self.has_pin[firsts]]] = False
        laplacian = sparse.diags(np.ravel(joined.sum(axis=1))) - joined
        self.solver = splu(laplacian[self.free][:, self.free].tocsc())

    def _under_pins(self, mesh: Mesh) -> Iterator[int]:
        drawing = self.nets.drawing
        for label in (label for label in drawing.labels if label.is_pin and label.layer in mesh.index):
            first, tree = mesh.index[label.layer]
            spot = db.Box(label.at, label.at).enlarged(1, 1)
            box = drawing.pins[label.layer].interacting(db.Region(spot)).bbox() + spot.enlarged(1, 1)
            box = box.enlarged(-1, -1)  # so that it does not reach the cells that only touch it
            yield from (first + tree.query(shapely.box(box.left, box.bottom, box.right, box.top))).tolist()

    def _drawn_from(self, case: Load) -> tuple[Floats, list[int]]:
        """The current that the devices take from each node, and those nodes."""
        rows: dict[str, list[tuple[int, str, Floats]]] = {}
        for (device, place, net), amps in zip(case.terminals, case.amps, strict=True):
            rows.setdefault(device.lower(), []).append((place, net.lower(), amps))
        numbers = {name.lower(): net for net, name in self.names.items()}
        taken, nodes = np.zeros((len(self.free), case.amps.shape[1])), []
        for wanted, parts in self.devices:
            fed: dict[tuple[str, int], Floats] = {}
            names = [name.lower() for name in wanted.names]
            if KINDS[wanted.kind].card == "R":  # its line needs an R that its name may not have
                names = [name if name in rows else name[1:] for name in names]
            for place, net, amps in (row for name in names for row in rows.pop(name, ())):  # a dummy has none
                if net in numbers:
                    key = wanted.terminals[place], numbers[net]
                    fed[key] = fed.get(key, 0) + amps
            for contact, amps in _shared(wanted.kind, parts, fed):
                node = self.mesh.nearest(contact.layer, contact.net, contact.at)
                if node is not None:
                    taken[node] += amps
                    nodes.append(node)
        if rows:
            raise CheckFailed(f"{next(iter(rows))} carries a current, but the layout has no device of that name")
        return taken, nodes

    def _limits(self) -> tuple[Floats, Floats, NDArray[np.str_]]:
        """For each link, the mean and the rms amperes that it may carry, and the name of its wire or via."""
        a, b = self.ends.T
        mean, rms, names = np.full(len(a), np.inf), np.full(len(a), np.inf), self.layers[a].astype("U16")
        shared = np.minimum(self.boxes[a, 2:], self.boxes[b, 2:]) - np.maximum(self.boxes[a, :2], self.boxes[b, :2])
        width = shared.max(axis=1) * DBU

        def between(lower: str, upper: str) -> NDArray[np.bool_]:
            first, second = self.layers[a], self.layers[b]
            return np.asarray(((first == lower) & (second == upper)) | ((first == upper) & (second == lower)))

        for layer, limit in WIRE_MA_PER_UM.items():
            along = between(layer, layer)
            mean[along], rms[along] = limit.mean * 1e-3 * width[along], limit.rms * 1e-3 * width[along]
        for cut, lower, upper in (link for link in LINKS if link[0] in CUT_MA):
            across = between(lower, upper)
            mean[across], names[across] = CUT_MA[cut] * 1e-3 * self.siemens[across] * PARASITICS.cuts[cut], cut
        return mean, rms, names

    def stress(self, cases: Sequence[Load]) -> Stress:
        """The worst over these states."""
        (mean_limit, rms_limit, names), (a, b) = self._limits(), self.ends.T
        density, drops = Worst(), dict.fromkeys(self.names.values(), 0.0)
        for case in cases:
            taken, nodes = self._drawn_from(case)
            volts = np.zeros_like(taken)
            volts[self.free] = self.solver.solve(-taken[self.free])
            amps = (volts[a] - volts[b]) * self.siemens[:, None]
            used = 100 * np.maximum(np.abs(amps[:, 0]) / mean_limit, np.linalg.norm(amps, axis=1) / rms_limit)
            if used[k := int(used.argmax())] > density.value:
                box = db.Box(*map(int, self.boxes[a[k]]))
                density = Worst(float(used[k]), self.names.get(self.mesh.net[a[k]], ""), f"{names[k]} at {where(box)}")
            for node in (node for node in nodes if self.has_pin[node] and self.mesh.net[node] in self.names):
                name = self.names[self.mesh.net[node]]
                drops[name] = max(drops[name], 1e3 * float(np.linalg.norm(volts[node])))
        return Stress(density, drops)
