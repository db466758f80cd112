"""Which parts are matched: the groups a designer states, then pairs, mirrors, cascodes and ratioed devices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from networkx.utils import UnionFind

from ....cells.circuit import Circuit
from ....cells.devices import Bipolar, Cap, Mos, Res, WireRes
from ....cells.draw.resistor import SHORTEST_SEGMENT
from ....cells.draw.tile import PITCH
from ....cells.intent import Intent, Match
from ....pdk.errors import InputError, suggest
from .parts import Part, is_metal, merge_parallel

_Key = TypeVar("_Key")

RESISTOR_ARRAY = "resistor array"
_MOST_IN_A_MIRROR = 6
"""Each output takes a track in every row, so a larger mirror is drawn as several."""
_MOST_IN_A_BANK = 20
"""Capacitors in one array, each with a bus of its own, unless their plates are wide enough for more."""
_FEWEST_IN_A_STRING = 3
"""Unit resistors in one array. Two are better placed as mirror images, each by the transistor it loads."""


@dataclass(frozen=True, eq=False)
class Group:
    """The parts of one tile. `role` is empty for a part on its own."""

    parts: tuple[Part, ...]
    role: str = ""
    dummies: bool | None = None

    def describe(self) -> str:
        return f"{self.role}: {', '.join(part.label for part in self.parts)}"


def resolve_names(circuit: Circuit) -> Intent:
    """The intent under the circuit's own spelling of each name. An unknown name is refused."""

    def finder(kind: str, names: Iterable[str]) -> Callable[[str], str]:
        known = {name.lower(): name for name in names}

        def find(name: str) -> str:
            found = known.get(name.lower()) or (kind == "device" and known.get(name.lower().removeprefix("x")))
            if not found:
                raise InputError(f"layout: {circuit.name} has no {kind} '{name}'{suggest(name, known.values())}")
            return found

        return find

    intent = circuit.intent
    device = finder("device", (device.name for device in circuit.devices))
    net, port = finder("net", circuit.nets), finder("port", circuit.ports)
    inner = intent.nested(device, net)
    changes = {key: getattr(inner, key) for key in inner.model_fields_set}
    changes["outputs"], changes["supplies"] = (tuple(map(net, intent.outputs)), tuple(map(net, intent.supplies)))
    changes["substrate"] = intent.substrate and net(intent.substrate)
    changes["pins"] = {port(name): side for name, side in intent.pins.items()}
    return intent.model_copy(update=changes)


def _is_in_segments(part: Part) -> bool:
    return isinstance(part.device, Res | WireRes) and not is_metal(part.device)


def _stated(match: Match, by_name: dict[str, list[Part]]) -> Group:
    for name in match.devices:
        if name not in by_name:
            raise InputError(f"layout: {name} is in more than one matched group")
    parts = [part for name in dict.fromkeys(match.devices) for part in by_name.pop(name)]
    first = parts[0]
    for part in parts:
        if not (isinstance(part.device, Mos | Cap | Bipolar) or _is_in_segments(part)):
            raise part.device.refuse("only transistors, capacitors and resistors that are not metal can be matched")
        if part.family != first.family:
            same = "kind, length, finger width and body" if isinstance(first.device, Mos) else "kind and unit size"
            raise part.device.refuse(f"to be matched with {first.device.name} it needs the same {same}")
    return Group(tuple(merge_parallel(parts)), "matched", match.dummies)


def _with_source(part: Part, source: str) -> Part:
    gate, one, other, body = part.nets
    return replace(part, nets=(gate, source, other if one == source else one, body))


def _buckets(parts: Iterable[Part], keys: Callable[[Part], Iterable[_Key]]) -> dict[_Key, list[Part]]:
    found = defaultdict(list)
    for part in parts:
        for key in keys(part):
            found[key].append(part)
    return found


class _Recogniser:
    def __init__(
        self, free: list[Part], everything: list[Part], supplies: Collection[str], ports: Collection[str]
    ) -> None:
        self.free = dict.fromkeys(free)
        self.supplies, self.ports = supplies, ports
        self.channels = _buckets(everything, lambda p: set(p.nets[1:3] if isinstance(p.device, Mos) else p.nets[:2]))
        self.groups: list[Group] = []

    def transistors(self) -> list[Part]:
        return [part for part in self.free if isinstance(part.device, Mos) and part.nets[1] != part.nets[2]]

    def take(self, role: str, parts: list[Part], sources: list[str] | None = None) -> None:
        for part in parts:
            del self.free[part]
        turned = list(map(_with_source, parts, sources)) if sources else parts
        self.groups.append(Group(tuple(turned), role))

    def pairs(self) -> None:
        for key, parts in _buckets(
            self.transistors(), lambda p: [(n, p.family, len(p.units)) for n in p.nets[1:3]]
        ).items():
            tail = key[0]
            if len(parts) != 2 or tail in self.supplies or not all(part in self.free for part in parts):
                continue
            one, other = (_with_source(part, tail).nets for part in parts)
            is_fed = len(self.channels[tail]) > 2 or tail in self.ports
            is_source = any(part.nets[1] == tail for part in parts)
            if (
                is_fed
                and is_source
                and len({one[0], other[0], tail}) == len({one[2], other[2], tail}) == 3
                and one[0] != one[2]
            ):
                self.take("differential pair", parts, [tail, tail])

    def in_series(self, part: Part, net: str) -> Part | None:
        """The transistor that `net` alone joins to this one under the same gate: the two are one longer gate."""
        others = [other for other in self.channels[net] if other.units != part.units]
        if net in self.ports or net in self.supplies or net == part.nets[0] or len(others) != 1:
            return None
        alike = others[0].device.kind == part.device.kind and others[0].nets[0] == part.nets[0]
        return others[0] if alike else None

    def far_end(self, part: Part, source: str) -> str:
        """The drain of a transistor, or of the last in its series stack."""
        drain = _with_source(part, source).nets[2]
        while drain != source and (above := self.in_series(part, drain)):
            part, drain = above, _with_source(above, drain).nets[2]
        return drain

    def mirrors(self) -> None:
        by_gate = _buckets(
            self.transistors(), lambda p: [(n, p.nets[0], p.family) for n in p.nets[1:3] if n != p.nets[0]]
        )
        # Where a transistor could be read either way round, its source is the end that is on a supply.
        for key, found in sorted(by_gate.items(), key=lambda item: (-len(item[1]), item[0][0] not in self.supplies)):
            source, gate = key[:2]
            parts = [part for part in found if part in self.free]
            # A gate on a rail or with no diode-connected device on it is a switch, unless it is a bias pin.
            is_biased = gate in self.ports or any(p.nets[0] == gate for p in self.channels.get(gate, ()))
            if len(parts) < 2 or gate in self.supplies or not is_biased or self.in_series(parts[0], source):
                continue
            role = "current mirror" if any(self.far_end(part, source) == gate for part in parts) else "current sources"
            chunks = -(-len(parts) // _MOST_IN_A_MIRROR)
            for k in range(chunks):
                chunk = parts[k * len(parts) // chunks : (k + 1) * len(parts) // chunks]
                self.take(role, chunk, [source] * len(chunk))

    def cascodes(self, stated: list[Group]) -> None:
        below = [*stated, *self.groups]
        for group in below:
            drains = {part.nets[2] for part in group.parts if isinstance(part.device, Mos)} - set(self.supplies)
            near = dict.fromkeys(p for net in sorted(drains) for p in self.channels.get(net, ()) if p in self.free)
            stacked = [p for p in near if isinstance(p.device, Mos) and len(drains & set(p.nets[1:3])) == 1]
            for parts in _buckets(
                (p for p in stacked if p.nets[1] != p.nets[2]), lambda p: [(p.nets[0], p.family)]
            ).values():
                sources = [part.nets[1] if part.nets[1] in drains else part.nets[2] for part in parts]
                if 2 <= len(set(sources)) == len(parts) <= _MOST_IN_A_MIRROR:
                    is_stack = all(map(self.in_series, parts, sources))
                    self.take(group.role if is_stack else "cascode", parts, sources)
                    below.append(self.groups[-1])

    def capacitors(self) -> None:
        plates = [part for part in self.free if isinstance(part.device, Cap) and part.device.kind == "cap_mim_m3_1"]
        sides = _buckets(
            plates, lambda p: [(side, net, p.family) for side, net in enumerate(p.nets) if net not in self.supplies]
        )
        for found in sorted(sides.values(), key=len, reverse=True):
            parts = [part for part in found if part in self.free]
            if 2 <= len(parts) <= max(_MOST_IN_A_BANK, found[0].size[0] // PITCH):
                self.take("ratioed capacitors", parts)

    def bipolars(self) -> None:
        units = (part for part in self.free if isinstance(part.device, Bipolar))
        for parts in _buckets(units, lambda part: [part.family]).values():
            if len(parts) > 1:
                self.take("ratioed bipolars", parts)

    def resistors(self) -> None:
        """Resistors of one kind, width and body that share a signal or a subcircuit, and are made of one unit."""
        free = [part for part in self.free if _is_in_segments(part)]

        def links(part: Part) -> list[tuple[object, ...]]:
            style = part.device.kind, part.size[0], part.nets[2:]
            signals = [(style, "net", net) for net in part.nets[:2] if net not in self.supplies]
            return [*signals, (style, "subcircuit", part.device.name.rpartition(".")[0])]

        related = UnionFind(free)
        for parts in _buckets(free, links).values():
            related.union(*parts)
        for parts in _buckets(free, lambda part: [related[part]]).values():
            for unit in sorted({part.size[1] for part in parts}):
                same = [part for part in parts if part in self.free and _is_made_of(part, unit)]
                count = sum(len(part.units) * part.size[1] // unit for part in same)
                if len(same) > 1 and count >= _FEWEST_IN_A_STRING and any(part.size[1] == unit for part in same):
                    self.take(RESISTOR_ARRAY, same)


def _is_made_of(resistor: Part, unit: int) -> bool:
    """Whether it can be drawn as whole units in series. Short units would add too many contact heads."""
    may_be_cut = unit >= SHORTEST_SEGMENT and resistor.nets[0] != resistor.nets[1]
    return resistor.size[1] == unit or (may_be_cut and resistor.size[1] % unit == 0)


def find_groups(circuit: Circuit, parts: list[Part], supplies: Collection[str]) -> list[Group]:
    """Every part, in exactly one group."""
    intent = circuit.intent
    by_name = defaultdict(list)
    for part in parts:
        by_name[part.device.name].append(part)
    stated = [_stated(match, by_name) for match in intent.match]
    kept_apart = [part for name in intent.unmatched for part in by_name.pop(name, [])]
    free = merge_parallel(part for found in by_name.values() for part in found)
    everything = [*(part for group in stated for part in group.parts), *kept_apart, *free]
    recogniser = _Recogniser(free, everything, supplies, circuit.ports)
    if intent.recognise:
        recogniser.pairs()
        recogniser.mirrors()
        recogniser.cascodes(stated)
        recogniser.capacitors()
        recogniser.bipolars()
        recogniser.resistors()
    return [*stated, *recogniser.groups, *(Group((part,)) for part in (*kept_apart, *recogniser.free))]


def differential_gates(group: Group) -> tuple[str, str] | None:
    """The two inputs, if the group is a differential pair."""
    if len(group.parts) != 2 or not isinstance(group.parts[0].device, Mos):
        return None
    one, other = group.parts
    alike = one.signature == other.signature and one.nets[1] == other.nets[1]
    is_pair = alike and one.nets[0] != other.nets[0] and one.nets[0] != one.nets[2]
    return (one.nets[0], other.nets[0]) if is_pair else None
