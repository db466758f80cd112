"""The design as a tree of cells. Instances of one subcircuit on like supplies share a cell."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ....cells.circuit import Circuit, Instance
from ....cells.devices import Cap
from ....cells.supplies import is_supply
from ....pdk.errors import InputError
from ..guidance import PLAIN_WIRE_AMPS, Guidance
from ..ready.rows import Use, use_of
from .hierarchy import Hierarchy, bodies, choose_substrate, joined
from .roof import liftable

MAX_DEVICES = 100_000
MAX_AREA_MM2 = 4.0
"""Of all that is routed on one grid, which is everything but an array."""
MAX_ARRAY_MM2 = 16.0
_FEWEST_ABUTTED, _LEAST_ABUTTED_UM2 = 4, 2000.0
"""Fewer or smaller instances are placed one by one, which gives the placer more freedom."""


class Child(NamedTuple):
    instance: Instance
    cell: Cell


class Abutment(NamedTuple):
    """How the instances of an arrayed cell are wired: its ports that all share, and those that each has to itself."""

    shared: tuple[str, ...]
    own: tuple[str, ...]


@dataclass(eq=False)
class Cell:
    whole: Circuit
    """With all its instances."""
    own: Circuit
    """Its own devices, flat. The intent states its supplies and substrate."""
    children: list[Child] = field(default_factory=list)
    ready: list[Instance] = field(default_factory=list)
    guidance: Guidance = field(default_factory=Guidance)
    is_top: bool = False
    is_repeated: bool = False
    """Whether there are more of it than of its parent."""
    is_low: bool = False
    """Whether it is routed without met4 if it can be, so that a capacitor of its parent's may lie over it."""
    is_confined: bool = False
    """Whether the design has an area limit or an outline, or is an array."""
    area_um2: float = 0
    """A low estimate."""
    abutment: Abutment | None = None
    """Set if its instances abut in an array."""

    @property
    def name(self) -> str:
        return self.own.name

    @property
    def quiet(self) -> tuple[str, ...]:
        """The substrate, then the supplies."""
        intent = self.own.intent
        return tuple(dict.fromkeys(net for net in (intent.substrate, *intent.supplies) if net))

    @property
    def arrayed(self) -> list[Child]:
        return [child for child in self.children if child.cell.abutment]

    @cached_property
    def uses(self) -> list[Use]:
        return list(map(use_of, self.ready))

    @cached_property
    def depth(self) -> int:
        """The levels of cells below it."""
        return max((child.cell.depth + 1 for child in self.children), default=0)

    def first_instances(self) -> dict[Cell, str]:
        """Each cell below this one, and what the flat names in its first instance start with."""
        found: dict[Cell, str] = {}
        for instance, cell in self.children:
            if cell not in found:
                found[cell] = instance.inner("")
                found = {one: instance.inner(prefix) for one, prefix in cell.first_instances().items()} | found
        return found

    def descendants(self) -> list[Cell]:
        return list(self.first_instances())


def _ready_bodies(circuit: Circuit) -> Iterator[str]:
    """The nets that ready-made cells have on the substrate."""
    inside: dict[str, list[str]] = {}
    for instance in circuit.instances:
        if instance.circuit.gds:
            yield from sorted(use_of(instance).bodies("p"))
        else:
            if instance.circuit.digest not in inside:
                inside[instance.circuit.digest] = list(_ready_bodies(instance.circuit))
            yield from map(instance.outer, inside[instance.circuit.digest])


def _abutment(top: Cell, children: list[Child]) -> Abutment | None:
    """Instances can abut if each port is on one net in all of them, or else on a port of the layout and no more."""
    others = [*top.ready, *(child.instance for child in top.children)]
    users = Counter(net for instance in others for net in instance.nets.values())
    users.update(net for device in top.own.devices for net in device.nets)
    ports, shared, own = set(top.own.ports), [], []
    for port in children[0].cell.own.ports:
        nets = {child.instance.nets[port] for child in children}
        if len(nets) == 1:
            shared.append(port)
        elif all(users[net] == 1 and net in ports and net not in top.own.intent.pins for net in nets):
            own.append(port)
        else:
            return None
    return Abutment(tuple(shared), tuple(own))


class _Builder:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        self.cells: dict[object, Cell] = {}
        self.bodies: dict[str, set[str]] = {}
        self.names = {hierarchy.top.name.lower()}

    def _unused(self, name: str) -> str:
        numbered = (f"{name}_{k}" for k in range(2, len(self.names) + 3))
        found = next(one for one in (name, *numbered) if one.lower() not in self.names)
        self.names.add(found.lower())
        return found

    def fill(self, cell: Cell) -> Cell:
        for instance in self.hierarchy.level(cell.whole).instances:
            if instance.circuit.gds:
                cell.ready.append(instance)
            else:
                cell.children.append(self._child(cell, instance))
        return cell

    def _child(self, parent: Cell, instance: Instance) -> Child:
        """A port is a supply of the child if it is on one outside, and the child uses it as one."""
        circuit, outer = instance.circuit, parent.own.intent
        if circuit.digest not in self.bodies:
            self.bodies[circuit.digest] = bodies(circuit)
        first_on: dict[str, str] = {}
        same = {
            port: first_on.setdefault(instance.nets[port], port)
            for port in circuit.ports
            if instance.nets[port] in parent.quiet and (is_supply(port) or port in self.bodies[circuit.digest])
        }
        substrate = first_on.get(outer.substrate or "")
        supplies = tuple(port for net, port in first_on.items() if net in outer.supplies)
        key = circuit.digest, tuple(same.items()), substrate, supplies
        if key not in self.cells:
            uses = self.hierarchy.uses[circuit.digest]
            if len(first_on) < len(same):
                circuit = joined(circuit, lambda net: same.get(net, net))
                self.hierarchy.uses[circuit.digest] = uses
            own = self.hierarchy.level(circuit).circuit
            inherited = {key: getattr(outer, key) for key in ("dummies", "recognise", "seed", "stack_capacitors")}
            inherited.update(substrate=substrate, supplies=supplies, pins={}, outline=type(outer.outline)())
            own = replace(own, name=self._unused(own.name), intent=own.intent.model_copy(update=inherited))
            inner = Instance(instance.name, circuit, {port: instance.nets[port] for port in circuit.ports})
            guidance = parent.guidance.inside(inner)
            area = self.hierarchy.size(circuit).area_um2
            is_repeated = uses > max(1, self.hierarchy.uses[parent.whole.digest])
            cell = Cell(circuit, own, guidance=guidance, is_repeated=is_repeated, area_um2=area)
            self.cells[key] = self.fill(cell)
            is_plain = not (cell.children or cell.ready or any(isinstance(one, Cap) for one in own.devices))
            cell.is_low = is_plain and bool(liftable(parent.own, parent.quiet))
        cell = self.cells[key]
        return Child(Instance(instance.name, cell.whole, {port: instance.nets[port] for port in cell.own.ports}), cell)


def _refuse_area(hierarchy: Hierarchy, area_um2: float, most_mm2: float) -> None:
    if area_um2 > most_mm2 * 1e6:
        its_area, device = hierarchy.largest_device
        raise InputError(
            f"{hierarchy.top.name} needs at least {area_um2 / 1e6:.3g} mm²; the most afeflow lays out is "
            f"{most_mm2:g} mm². Its largest device is {device.name}, with {its_area / 1e6:.3g} mm²",
            where=device.where,
        )


def cell_tree(circuit: Circuit, guidance: Guidance) -> Cell:
    hierarchy = Hierarchy(circuit, [name for name, amps in guidance.amps.items() if max(amps) > PLAIN_WIRE_AMPS])
    size = hierarchy.size(circuit)
    if not size.devices:
        raise InputError(f"{circuit.name} has no devices to lay out")
    if size.devices > MAX_DEVICES:
        raise InputError(f"{circuit.name} has {size.devices:,} devices; the most afeflow lays out is {MAX_DEVICES:,}")
    _refuse_area(hierarchy, size.area_um2, MAX_ARRAY_MM2 if circuit.instances else MAX_AREA_MM2)
    # A ready-made cell cannot always go in a deep n-well, so the others give way to it.
    ready = [net for net, _ in Counter(_ready_bodies(circuit)).most_common(1)]
    substrate = ready[0] if ready else choose_substrate(circuit)
    hierarchy.lie_on(circuit.intent.substrate or substrate)
    own = hierarchy.level(circuit).circuit
    settings = {
        "substrate": own.intent.substrate or substrate,
        "supplies": own.intent.supplies or tuple(filter(is_supply, circuit.ports)),
    }
    own = replace(own, intent=own.intent.model_copy(update=settings))
    top = _Builder(hierarchy).fill(Cell(circuit, own, guidance=guidance, is_top=True))
    routed_area = size.area_um2
    for cell, count in Counter(child.cell for child in top.children).most_common(1):
        each = hierarchy.size(cell.whole).area_um2
        if count >= _FEWEST_ABUTTED and each >= _LEAST_ABUTTED_UM2 and count == hierarchy.uses[cell.whole.digest]:
            cell.abutment = _abutment(top, [child for child in top.children if child.cell is cell])
            routed_area -= (count - 1) * each if cell.abutment else 0
    _refuse_area(hierarchy, routed_area, MAX_AREA_MM2)
    outline = own.intent.outline
    for cell in (top, *top.descendants()):
        cell.is_confined = bool(outline.width or outline.height or top.arrayed or guidance.most_area_um2 < math.inf)
    return top
