"""Which subcircuits become cells of their own, and a circuit with the others dissolved into it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from ....cells.circuit import Circuit, Instance
from ....cells.devices import Device, Mos
from ....cells.intent import Intent
from ....cells.supplies import is_supply
from ....pdk.devices import MOS
from ....pdk.errors import InputError, suggest
from .parts import split, substrate_net
from .recognise import resolve_names

_RING_UM2 = 15.0
"""What a guard ring and contacts add to a small device."""
_READY_MADE_UM2 = 2.0
"""Of each device in a ready-made cell."""


class Size(NamedTuple):
    devices: int
    area_um2: float
    """A low estimate."""

    def reaches(self, least: Size) -> bool:
        return self.devices >= least.devices and self.area_um2 >= least.area_um2


_LEAST_REPEATED, _LEAST_BLOCK = Size(6, 250), Size(10, 800)
"""A smaller subcircuit would waste more round its edge than it gains. A block is one used once, at the top level."""
_LEAST_ISOLATED = Size(10, 5000)
"""Of one with an NMOS body on a port that is not the substrate. Dissolved, its copies can share a deep n-well."""
_FEWEST_BLOCKS = 3
"""Fewer large rectangles than this do not fill an outline well."""


class Level(NamedTuple):
    """A cell's own devices, flat, and the instances in it that stay whole."""

    circuit: Circuit
    instances: tuple[Instance, ...]


def _named(intent: Intent) -> list[str]:
    devices = (name for match in intent.match for name in match.devices)
    return [*devices, *intent.unmatched, *(net for pair in intent.symmetric_nets for net in pair)]


def _holders(circuit: Circuit, names: Collection[str]) -> Iterator[str]:
    """The digests of the subcircuits that hold any of these devices."""
    for instance in circuit.instances if names else ():
        prefix = instance.inner("")
        if inside := [name.removeprefix(prefix) for name in names if name.startswith(prefix)]:
            yield instance.circuit.digest
            yield from _holders(instance.circuit, inside)


def _with_isolated_ports(circuit: Circuit, substrate: Collection[str | None], seen: set[object]) -> Iterator[str]:
    """The digests of the subcircuits that have an NMOS body on a port, which is not on the substrate outside."""
    for instance in circuit.instances:
        inner = instance.circuit
        on_substrate = {port for port, net in instance.nets.items() if net in substrate}
        if (key := (inner.digest, frozenset(on_substrate))) in seen:
            continue
        seen.add(key)
        nmos = (one for one in inner.devices if isinstance(one, Mos) and MOS[one.kind].polarity == "n")
        if any(one.b in inner.ports and one.b not in on_substrate for one in nmos):
            yield inner.digest
        yield from _with_isolated_ports(inner, on_substrate, seen)


class Hierarchy:
    def __init__(self, top: Circuit, heavy: Collection[str] = ()) -> None:
        """`heavy` are the flat names of the devices that carry much current."""
        self.top = top
        self._heavy = set(_holders(top, heavy))
        self._isolated: set[str] = set()
        self._sizes: dict[str, Size] = {}
        self._device_areas: list[tuple[float, Device]] = []
        self._levels: dict[str, Level] = {}
        self.uses: Counter[str] = Counter()
        """How often each circuit occurs in the whole design, by its digest."""
        self._names: set[str] = set()
        self._count(top, 1)
        for key in ("keep", "dissolve"):
            for pattern in getattr(top.intent, key):
                if pattern != "*" and not any(fnmatchcase(name.lower(), pattern.lower()) for name in self._names):
                    hint = suggest(pattern, self._names)
                    raise InputError(f"layout: {key}: {top.name} has no subcircuit '{pattern}'{hint}")
        once = (one.circuit for one in top.instances if self.uses[one.circuit.digest] == 1)
        blocks = [circuit for circuit in once if self.size(circuit).reaches(_LEAST_BLOCK)]
        self._blocks = {circuit.digest for circuit in blocks} if len(blocks) >= _FEWEST_BLOCKS else set()

    def _count(self, circuit: Circuit, times: int) -> None:
        inner = {instance.circuit.digest: instance.circuit for instance in circuit.instances}
        for digest, count in Counter(instance.circuit.digest for instance in circuit.instances).items():
            self.uses[digest] += times * count
            self._names.add(inner[digest].name)
            self._count(inner[digest], times * count)

    def size(self, circuit: Circuit) -> Size:
        if circuit.digest not in self._sizes:
            if circuit.gds:
                area = _READY_MADE_UM2 * len(circuit.devices)
            else:
                parts = split(circuit, []) if circuit.devices else []
                areas = [part.area_um2 for part in parts]
                self._device_areas += zip(areas, (part.device for part in parts), strict=True)
                area = sum(areas) + _RING_UM2 * len(circuit.devices)
            inner = [self.size(instance.circuit) for instance in circuit.instances]
            self._sizes[circuit.digest] = Size(
                len(circuit.devices) + sum(size.devices for size in inner), area + sum(size.area_um2 for size in inner)
            )
        return self._sizes[circuit.digest]

    def lie_on(self, substrate: str | None) -> None:
        """Before any level is asked for."""
        self._isolated = set(_with_isolated_ports(self.top, {substrate}, set()))

    @property
    def largest_device(self) -> tuple[float, Device]:
        """Of those sized so far, and its area in µm²."""
        return max(self._device_areas, key=lambda found: found[0])

    def _is_kept(self, parent: Circuit, instance: Instance, named: Collection[str]) -> bool:
        circuit, intent = instance.circuit, self.top.intent
        reached = next((name for name in named if name.startswith(f"{instance.name}.")), None)

        def is_in(patterns: Collection[str]) -> bool:
            return any(fnmatchcase(circuit.name.lower(), pattern.lower()) for pattern in patterns)

        if circuit.gds or is_in(intent.keep):
            if reached:
                raise InputError(f"layout: '{reached}' is inside {circuit.name}, which is kept whole")
            return bool(circuit.gds) or self.size(circuit).devices > 0
        # A heavy net is widened as a whole, so it must not end at a cell's edge.
        if reached or is_in(intent.dissolve) or circuit.digest in self._heavy:
            return False
        # What occurs once in a repeated cell, and nowhere else, is laid out once without being a cell itself.
        is_repeated = self.uses[circuit.digest] > max(1, self.uses[parent.digest])
        least = _LEAST_ISOLATED if is_repeated and circuit.digest in self._isolated else _LEAST_REPEATED
        return (is_repeated and self.size(circuit).reaches(least)) or circuit.digest in self._blocks

    def level(self, circuit: Circuit) -> Level:
        """An instance is dissolved if the intent names something inside it, as that can only be met in one cell."""
        if circuit.digest not in self._levels:
            intent = circuit.intent
            if intent.model_fields_set - {"dummies"}:
                intent = resolve_names(replace(circuit.flat(), intent=intent))
            named, kept, dissolved = _named(intent), [], []
            for instance in circuit.instances:
                if self._is_kept(circuit, instance, named):
                    kept.append(instance)
                    continue
                inner = self.level(instance.circuit)
                dissolved.append(replace(instance, circuit=inner.circuit))
                for one in inner.instances:
                    nets = {port: instance.outer(net) for port, net in one.nets.items()}
                    kept.append(Instance(instance.inner(one.name), one.circuit, nets))
            own = replace(circuit, instances=tuple(dissolved), intent=intent).flat()
            self._levels[circuit.digest] = Level(own, tuple(kept))
        return self._levels[circuit.digest]


def _thinned(circuit: Circuit) -> Circuit:
    """Without the instances that repeat an earlier one on the same supplies."""
    distinct = {
        (instance.circuit.digest, *(net for net in instance.nets.values() if is_supply(net))): instance
        for instance in reversed(circuit.instances)
    }
    instances = (replace(instance, circuit=_thinned(instance.circuit)) for instance in distinct.values())
    return replace(circuit, instances=tuple(instances))


def bodies(circuit: Circuit) -> set[str]:
    """The nets that the circuit has a well or the substrate on."""
    flat = _thinned(circuit).flat()
    parts = split(flat, []) if flat.devices else []
    return {part.p_body for part in parts if part.p_body} | {getattr(part.device, "b", "") for part in parts}


def choose_substrate(circuit: Circuit) -> str | None:
    flat = _thinned(circuit).flat()
    return substrate_net(flat, split(flat, []))


def joined(circuit: Circuit, net: Callable[[str], str]) -> Circuit:
    """The circuit with some of its ports made one."""
    devices = tuple(device.renamed(device.name, net) for device in circuit.devices)
    instances = tuple(
        replace(instance, nets={port: net(outer) for port, outer in instance.nets.items()})
        for instance in circuit.instances
    )
    ports, intent = tuple(dict.fromkeys(map(net, circuit.ports))), circuit.intent.nested(str, net)
    return Circuit(circuit.name, ports, devices, instances, intent)
