"""Which net each pin of a schematic is on, by xschem's rules."""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from networkx.utils import UnionFind

from ....pdk.symbols import Pin, Symbol
from .buses import expand
from .records import Component, Point, Wire
from .symbols import PORT_TYPES, Found


@dataclass(frozen=True, eq=False)
class Part:
    component: Component
    found: Found
    names: Sequence[str]
    """One, or several for a vector of instances."""
    is_short: bool = False

    @property
    def symbol(self) -> Symbol:
        return self.found.symbol

    @property
    def label(self) -> str:
        """The name that it gives its net, if it is a label or a port."""
        if self.symbol.type not in ("label", *PORT_TYPES) or not self.symbol.pins:
            return ""
        return self.attribute("lab")

    def attribute(self, key: str) -> str:
        return self.component.attributes.get(key, self.symbol.defaults.get(key, ""))

    def points(self) -> list[Point]:
        return [self.component.place(pin) for pin in self.symbol.pins]


class Clash(NamedTuple):
    """A label on a net that another has already named."""

    part: Part
    name: str


def _is_on(point: Point, wire: Wire) -> bool:
    (x, y), (x1, y1), (x2, y2) = point, *wire
    within = min(x1, x2) <= x <= max(x1, x2) and min(y1, y2) <= y <= max(y1, y2)
    return within and abs((x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)) < 1e-9


def _touches(wires: Sequence[Wire], points: set[Point]) -> Iterator[tuple[Point, Point]]:
    """A wire joins every pin and wire end along it. Two that only cross are not joined."""
    by_x, by_y = defaultdict(list), defaultdict(list)
    for point in points:
        by_x[point[0]].append(point)
        by_y[point[1]].append(point)
    for wire in wires:
        (x1, y1), (x2, y2) = wire
        near = by_x[x1] if x1 == x2 else by_y[y1] if y1 == y2 else points
        yield from ((wire.start, point) for point in near if _is_on(point, wire))


class Wiring:
    def __init__(self, wires: Sequence[Wire], parts: Sequence[Part]) -> None:
        self._groups = UnionFind()
        self._names: dict[Hashable, str] = {}
        self.clashes: list[Clash] = []
        pins = [point for part in parts for point in part.points()]
        self._touched = {point for point, count in Counter(pins).items() if count > 1}
        for start, point in _touches(wires, {*pins, *(end for wire in wires for end in wire)}):
            self._touched.add(point)
            self._groups.union(start, point)
        for part in parts:
            first: dict[str, Point] = {}
            for pin, point in zip(part.symbol.pins, part.points(), strict=True):
                self._groups.union(point, first.setdefault("" if part.is_short else pin.name, point))
        for part in (part for part in parts if part.label):
            name = self._names.setdefault(self._groups[part.points()[0]], part.label)
            if expand(name.lower()) != expand(part.label.lower()):
                self.clashes.append(Clash(part, name))
        self._name_taps([part for part in parts if part.symbol.type == "bus_tap" and len(part.symbol.pins) > 1])
        self._name_the_rest([*(wire.start for wire in wires), *pins], parts)

    def _name_taps(self, taps: list[Part]) -> None:
        """A tap labelled `[3]` on the bus `d[7:0]` names its net `d[3]`. One tap may feed another."""
        while ready := [part for part in taps if self._groups[part.points()[1]] in self._names]:
            for part in ready:
                tap, bus = (self._groups[point] for point in part.points()[:2])
                label = part.attribute("lab")
                if label.startswith("[") or label.isdecimal():
                    label = self._names[bus].partition("[")[0].rpartition(",")[2].strip() + label
                self._names.setdefault(tap, label)
            taps = [part for part in taps if part not in ready]

    def _name_the_rest(self, points: list[Point], parts: Sequence[Part]) -> None:
        """`net1`, `net2` and so on, each as wide as the narrowest pin on it. The bits of a bus are `net1_0` on."""
        taken = {re.sub(r"^#|\[.*", "", name) for name in self._names.values()}
        free = (name for k in itertools.count(1) if (name := f"net{k}") not in taken)
        widths: dict[Hashable, int] = {}
        for part in (part for part in parts if not part.label and not part.is_short):
            for pin, point in zip(part.symbol.pins, part.points(), strict=True):
                group = self._groups[point]
                width = len(part.names) * len(expand(pin.name))
                widths[group] = min(widths.get(group, width), width)
        for group in (self._groups[point] for point in points):
            if group not in self._names:
                self._names[group] = next(free) + (f"_[{widths[group] - 1}..0]" if widths.get(group, 1) > 1 else "")

    def is_loose(self, part: Part, pin: Pin) -> bool:
        """Whether no wire, label or other pin touches a pin."""
        return part.component.place(pin) not in self._touched

    def net(self, part: Part, pin: Pin) -> str:
        """The name of the net or bus on a pin."""
        return self._names[self._groups[part.component.place(pin)]]
