"""The nets and devices of a whole layout, put together from those of its parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import klayout.db as db
import numpy as np

from ...pdk.devices import KINDS
from ..devices import Contact, Drawn, Recognised
from ..gds import Drawing, GdsFile
from ..nets import SUBSTRATE, Connections, Taps, Well
from .cells import Placement
from .seams import Part, Seam, seam_between


class Placed(NamedTuple):
    part: Part
    trans: db.Trans
    box: db.Box
    """In the top cell's coordinates."""


class Joined:
    """Things that are joined in pairs, each group going by one of its members."""

    def __init__(self) -> None:
        self._above: dict[int, int] = {}

    def __getitem__(self, member: int) -> int:
        top = member
        while top in self._above:
            top = self._above[top]
        while member != top:
            self._above[member], member = top, self._above[member]
        return top

    def join(self, one: int, other: int) -> None:
        if (one := self[one]) != (other := self[other]):
            self._above[max(one, other)] = min(one, other)


class Boxes:
    """Which of many boxes touch another."""

    def __init__(self, boxes: Iterable[db.Box]) -> None:
        self._sides = np.array([(box.left, box.bottom, box.right, box.top) for box in boxes]).reshape(-1, 4).T

    def touching(self, box: db.Box) -> list[int]:
        left, bottom, right, top = self._sides
        near = (left <= box.right) & (right >= box.left) & (bottom <= box.top) & (top >= box.bottom)
        return [int(index) for index in np.flatnonzero(near)]


def in_parallel(devices: Iterable[Drawn]) -> list[list[Drawn]]:
    """Fingers and plates of one size, on the same wires."""
    groups = defaultdict(list)
    for one in devices:
        ends = zip(KINDS[one.kind].terminals, ((c.net, c.wire) for c in one.contacts), strict=True)
        groups[one.kind, one.sizes, frozenset(ends)].append(one)
    return list(groups.values())


class Stitched(Connections):
    """`placed` has the cells that are kept whole, and last the parent.

    A placement whose devices would be changed by a neighbour's or the parent's shapes, or that would change theirs,
    is flattened into the parent. So each part's devices can be found in that part alone.
    """

    def __init__(self, file: GdsFile, placements: list[Placement]) -> None:
        self.file, indexes = file, sorted({one.cell for one in placements})
        sizes = file.flat_shapes
        shapes = sizes[file.top.cell_index()] - sum(sizes[one.cell] for one in placements)
        file.refuse_if_too_large(shapes := shapes + sum(sizes[index] for index in indexes))
        cells = {index: file.layout.cell(index) for index in indexes}
        parts = {index: Part(Drawing(file.path, c.name, file.layers(c), [], {})) for index, c in cells.items()}
        drawing = file.drawing(without=indexes)
        known: dict[Hashable, Seam] = {}
        placements = [one for one in placements if not parts[one.cell].box.empty()]
        while True:
            parent = Part(drawing)
            self.placed = [Placed(parts[cell], trans, parts[cell].box.transformed(trans)) for cell, trans in placements]
            self.boxes = Boxes(one.box for one in self.placed)
            self.placed.append(Placed(parent, db.Trans(), parent.box))
            self.seams = list(self._seams(known))
            if not (changed := {index for index, _, seam in self.seams if seam.changes_devices}):
                break
            file.refuse_if_too_large(shapes := shapes + sum(sizes[placements[index].cell] for index in changed))
            drawing = _with(drawing, [self.placed[index] for index in changed])
            placements = [one for index, one in enumerate(placements) if index not in changed]

        self._stride = 1 + max(max([0, *p.nets.wiring.numbers, *p.nets.well_tracer.numbers]) for p in self.parts)
        self._wires, self._wells = Joined(), Joined()
        for one, other, seam in self.seams:
            for joined, pairs in ((self._wires, seam.wires), (self._wells, seam.wells)):
                for ours, theirs in pairs:
                    joined.join(one * self._stride + ours, other * self._stride + theirs)
        super().__init__(drawing, self._find_taps(), len(self.placed) * self._stride)

    @property
    def parts(self) -> list[Part]:
        return list(dict.fromkeys(one.part for one in self.placed))

    def _seams(self, known: dict[Hashable, Seam]) -> Iterator[tuple[int, int, Seam]]:
        """Two indexes into `placed` and their seam. Cells that lie alike to each other share one."""
        *cells, parent = self.placed
        for index, one in enumerate(cells):
            back = one.trans.inverted()
            for other in (other for other in self.boxes.touching(one.box) if other < index):
                key = one.part, cells[other].part, back * cells[other].trans
                if key not in known:
                    known[key] = seam_between(*key)
                yield index, other, known[key]
            yield index, len(cells), seam_between(one.part, parent.part, back)

    def wire(self, index: int, own: int) -> int:
        """The layout's number for a wire of `placed[index]`."""
        return self._wires[index * self._stride + own] + 1

    def _well(self, index: int, own: Well) -> Well:
        return self._wells[index * self._stride + own] + 1 if isinstance(own, int) else SUBSTRATE

    def net(self, index: int, own: int) -> int:
        """The layout's number for a net of `placed[index]`, which may be a well that has no tap there."""
        nets = self.placed[index].part.nets
        if own > nets.wires:
            return self.well_net(self._well(index, next(key for key, net in nets.well_nets.items() if net == own)))
        return self.merged(self.wire(index, own))

    def _find_taps(self) -> dict[Well, Taps]:
        found: dict[Well, Taps] = {}
        for index, one in enumerate(self.placed):
            for well, (kind, boxes) in one.part.nets.taps.items():
                taps = found.setdefault(self._well(index, well), Taps(kind, {}))
                for wire, box in boxes.items():
                    taps.boxes.setdefault(self.wire(index, wire), box.transformed(one.trans))
        return found

    def _under(self, point: db.Point) -> Iterator[tuple[int, Part, db.Point]]:
        for index in (len(self.placed) - 1, *self.boxes.touching(db.Box(point, point))):
            yield index, self.placed[index].part, self.placed[index].trans.inverted() * point

    def wire_at(self, layer: str, point: db.Point) -> int | None:
        for index, part, at in self._under(point):
            if own := part.nets.wire_at(layer, at):
                return self.wire(index, own)
        return None

    def well_at(self, layer: str, point: db.Point) -> int | None:
        for index, part, at in self._under(point):
            if own := part.nets.well_at(layer, at):
                return int(self._well(index, own))
        return None

    def wells(self, layer: str) -> db.Region:
        own, found = {part: part.nets.wells(layer) for part in self.parts}, db.Region()
        for one in self.placed:
            found.insert(own[one.part].transformed(one.trans))
        return found.merged()

    def wire_shapes(self) -> Iterator[tuple[int, str, db.Region]]:
        for wire, layer, region in self.placed[-1].part.nets.wire_shapes():
            yield self.wire(len(self.placed) - 1, wire), layer, region

    def device(self, index: int, own: Drawn, copies: int) -> Drawn:
        """A device of `placed[index]`, in the layout's coordinates and numbers."""
        trans = self.placed[index].trans
        contacts = tuple(
            Contact(self.net(index, c.net), c.wire and self.wire(index, c.wire), c.layer, trans * c.at)
            for c in own.contacts
        )
        return Drawn(own.kind, contacts, own.sizes, own.box.transformed(trans), copies)

    def devices(self) -> Recognised:
        """One for each set of like devices in parallel in a part."""
        found, groups = Recognised(), {}
        for part in self.parts:
            groups[part] = in_parallel(part.devices.devices)
            place = "" if part is self.placed[-1].part else f" in cell {part.drawing.top}"
            found.problems += [problem + place for problem in part.devices.problems]
        for index, one in enumerate(self.placed):
            found.devices += [self.device(index, group[0], len(group)) for group in groups[one.part]]
        return found


def _with(drawing: Drawing, flattened: list[Placed]) -> Drawing:
    layers = {name: region.dup() for name, region in drawing.layers.items()}
    for one in flattened:
        for name, region in one.part.drawing.layers.items():
            layers[name].insert(region.transformed(one.trans))
    return replace(drawing, layers={name: region.merged() for name, region in layers.items()})
