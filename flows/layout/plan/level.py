"""What is known of one cell before anything is placed: its groups, its symmetry, its costs and its blocks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ....cells.circuit import Circuit
from ....cells.devices import Cap, Device, Mos, Res
from ....cells.draw.rings import substrate_tap
from ..cell_tile import CellTile
from ..place.rails import Floor, add_rails, stub
from ..ready.rows import ready_blocks
from ..shapes import Block, Placed, Shape
from .blocks import make_blocks, taps
from .cells import Cell, Child
from .costs import Costs, summing_nodes
from .currents import Currents
from .double_mim import StackingPainter, in_ratios, split_capacitors
from .parts import Part, split
from .quiet_shapes import WHERE_AREA_IS_FREE, WHERE_AREA_IS_LIMITED, quietest, turn_capacitors
from .recognise import Group, differential_gates, find_groups
from .roof import lift_capacitors, mark_low
from .stack import shelter
from .symmetry import Halves, NetPair, find_halves

_TOO_SENSITIVE_TO_COVER = 0.01
"""Budgets for a femtofarad to ground, above which no capacitor is put over a net's devices."""


def _mirror_images(children: Sequence[Child]) -> Iterator[tuple[Child, Child, list[NetPair]]]:
    """The two instances of a cell, unless one drives the other, and the nets in which they differ."""
    by_cell = defaultdict(list)
    for child in children:
        by_cell[child.cell].append(child)
    for left, right in (found for found in by_cell.values() if len(found) == 2):
        both = zip(left.instance.nets.values(), right.instance.nets.values(), strict=True)
        pairs = list(dict.fromkeys((a, b) for a, b in both if a != b))
        if pairs and len({net for pair in pairs for net in pair}) == 2 * len(pairs):
            yield left, right, pairs


def _sensitive(cell: Cell) -> set[str]:
    to_ground = cell.guidance.to_ground(cell.quiet[0]) if cell.quiet else {}
    costly = (net for net, cost in to_ground.items() if cost > _TOO_SENSITIVE_TO_COVER and net not in cell.quiet)
    return {*cell.own.intent.sensitive, *summing_nodes(cell.own, cell.quiet), *costly}


def _may_be_covered(child: Child, sensitive: Collection[str]) -> bool:
    return child.cell.is_low and not any(child.instance.outer(net) in sensitive for net in child.cell.own.nets)


def _coverable_um2(cell: Cell, parts: Sequence[Part], sensitive: Collection[str]) -> float:
    plain = (part for part in parts if isinstance(part.device, Mos | Res))
    own = sum(part.area_um2 for part in plain if not any(net in sensitive for net in part.nets))
    return own + sum(child.cell.area_um2 for child in cell.children if _may_be_covered(child, sensitive))


def _grouped(cell: Cell, circuit: Circuit) -> tuple[list[Part], list[Group], list[str]]:
    """The parts, their groups, and notes of what is not drawn as written."""
    notes: list[str] = []
    parts = split(circuit, notes) if circuit.devices else []
    # The nets that lead into other cells are fed from outside, as ports are.
    instances = (*cell.ready, *(child.instance for child in cell.children))
    ports = dict.fromkeys((*circuit.ports, *(net for instance in instances for net in instance.nets.values())))
    return parts, find_groups(replace(circuit, ports=tuple(ports)), parts, cell.quiet), notes


@dataclass
class Plan:
    cell: Cell
    parts: list[Part]
    groups: list[Group]
    halves: list[Halves]
    twin_children: list[tuple[Child, Child, int]]
    """Instances that mirror each other, and the index of their halves."""
    costs: Costs
    currents: Currents
    notes: list[str]
    upper: list[Cap]
    """The upper halves of stacked capacitors, whose lower halves are among the parts."""
    roofs: list[str]
    sensitive: set[str]
    """The nets whose devices no capacitor may cover."""
    _own: dict[bool, list[Block]] = field(default_factory=dict)

    @staticmethod
    def of(cell: Cell) -> Plan:
        intent = cell.own.intent
        circuit, turned = turn_capacitors(cell.own, cell.guidance, cell.quiet)
        parts, groups, notes = _grouped(cell, circuit)
        upper: list[Cap] = []
        sensitive, roofs = _sensitive(cell), list[str]()
        if intent.stack_capacitors:
            ratios = in_ratios(circuit, groups, cell.quiet)
            circuit, roofs = lift_capacitors(circuit, cell.quiet, ratios, _coverable_um2(cell, parts, sensitive))
            circuit, upper = split_capacitors(circuit, groups, cell.quiet, cell.guidance)
        if upper or roofs:
            parts, groups, notes = _grouped(cell, circuit)
        if roofs:
            notes.append(f"drawn on the upper MIM layer, where it may lie over other devices: {', '.join(roofs)}")
        if upper:
            names = ", ".join(cap.name for cap in upper)
            notes.append(f"half of each stacked capacitor is on the upper MIM layer, as {names}")
        notes += turned
        # Wide wires are laid in the top cell alone, which is where heavy devices are drawn.
        currents = Currents(cell.whole.flat(), cell.guidance.amps, widens=cell.is_top)
        groups = currents.with_room(groups)
        images = list(_mirror_images(cell.children)) if intent.recognise else []
        seeds = [gates for group in groups if intent.recognise and (gates := differential_gates(group))]
        seeds += [pair for _, _, pairs in images for pair in pairs]
        every_part = [part for group in groups for part in group.parts]
        halves = find_halves(every_part, intent.symmetric_nets, seeds, cell.quiet)
        twin_children = []
        for left, right, pairs in images:
            index = next((k for k, one in enumerate(halves) if set(pairs) & set(one.nets)), len(halves))
            if index == len(halves):
                halves.append(Halves())
            paired = {*cell.quiet, *(net for one in halves for pair in one.nets for net in pair)}
            halves[index].nets += [pair for pair in pairs if paired.isdisjoint(pair)]
            twin_children.append((left, right, index))
        twins = [pair for one in halves for pair in one.nets]
        costs = Costs(cell.whole.flat(), cell.guidance, cell.quiet, twins)
        return Plan(cell, parts, groups, halves, twin_children, costs, currents, notes, upper, roofs, sensitive)

    def _own_blocks(self, roomy: bool) -> list[Block]:
        cell, circuit = self.cell, self.cell.own
        intent = circuit.intent
        families = Counter(part.family for part in self.parts)
        repeated = frozenset(family for family, count in families.items() if count > 1)
        upper, roofs = frozenset(cap.name for cap in self.upper), frozenset(self.roofs)
        dummies = intent.dummies or "device"
        painter = StackingPainter(
            intent.substrate,
            cell.quiet,
            dummies,
            repeated,
            self.currents,
            self.costs,
            upper=upper,
            roofs=roofs,
        )
        fuss = WHERE_AREA_IS_LIMITED if cell.is_confined else WHERE_AREA_IS_FREE
        blocks = quietest(make_blocks(self.groups, self.halves, painter), painter, cell.guidance, fuss)
        is_tapped = any(taps(block, intent.substrate) for block in blocks)
        if cell.is_top and intent.substrate and not is_tapped and not any(map(_taps_substrate, cell.descendants())):
            blocks.append(Block([Shape.of(substrate_tap(intent.substrate))]))
        if not roomy:
            blocks = shelter(blocks, cell.quiet, self.sensitive)
            mark_low(blocks, self.sensitive)
        return blocks + ready_blocks(cell.uses, intent.substrate, roomy)

    def draw(self, roomy: bool = False) -> list[Block]:
        """The blocks of its own devices and of its ready-made cells."""
        if roomy not in self._own:
            self._own[roomy] = self._own_blocks(roomy)
        return self._own[roomy]

    def blocks(self, tiles_of: Callable[[Child], list[CellTile]], roomy: bool) -> list[Block]:
        """Everything to place, but for an array. `roomy` gives up the savings of area that make routing harder."""
        cell = self.cell
        placed = {}
        for child in (child for child in cell.children if not child.cell.abutment):
            tiles = tiles_of(child)
            is_low = not roomy and tiles[0].is_low and _may_be_covered(child, self.sensitive)
            shapes = [shape for tile in tiles for shape in Shape.of(tile).turned()]
            placed[child.instance.name] = Block(shapes, cell=child.cell.name, is_low=is_low)
        for left, right, index in self.twin_children:
            block, twin = placed[left.instance.name], placed.pop(right.instance.name)
            block.halves, block.twin = index, replace(twin, shapes=[shape.mirrored() for shape in twin.shapes])
        blocks = [*self.draw(roomy), *placed.values()]
        reached = {net for block in blocks for one in block.with_twin for net in one.shapes[0].pins}
        reached |= {block.well[1] for block in blocks if block.well}
        reached |= {net for child in cell.arrayed for net in child.instance.nets.values()}
        if cell.is_top:
            reached |= set(cell.own.intent.supplies)
        elif not cell.abutment:
            return blocks
        return blocks + [Block([Shape.of(stub(port))]) for port in cell.own.ports if port not in reached]

    def with_rails(self, core: Shape, margin: int) -> Floor:
        """Only the top cell has any."""
        intent = self.cell.own.intent
        supplies = intent.supplies if self.cell.is_top else ()
        return add_rails(core, supplies, intent.pins, margin, all(map(self.currents.is_light, supplies)))

    def describe(self) -> list[str]:
        lines = [group.describe() for group in self.groups if group.role]
        for left, right, _ in self.twin_children:
            lines.append(f"mirrored cells: {left.instance.name}, {right.instance.name}")
        for halves in (halves for halves in self.halves if halves.parts):
            nets = ", ".join(f"{a}/{b}" for a, b in halves.nets[:6]) + (", …" if len(halves.nets) > 6 else "")
            lines.append(f"symmetric halves: {len(halves.parts)} pairs of devices on {nets}")
        return lines

    def as_drawn(self, tiles: Sequence[Placed]) -> Circuit:
        """The cell's own devices at their drawn sizes, with the dummies."""
        devices: list[Device] = [*{part.device.name: part.device for part in self.parts}.values(), *self.upper]
        taken = {device.name.lower() for device in devices}
        names = (name for k in range(1, 1 << 30) if (name := f"dummy{k}") not in taken)
        for dummy, count in Counter(dummy for placed in tiles for dummy in placed.tile.dummies).items():
            devices.append(replace(dummy, name=next(names), m=count))
        return replace(self.cell.own, devices=tuple(devices))

    def fold_notes(self, tiles: Sequence[Placed]) -> list[str]:
        segments = Counter(name for placed in tiles for name, centres in placed.tile.centres.items() for _ in centres)
        resistors = {part.device.name: part.device for part in self.parts if isinstance(part.device, Res)}
        return [
            f"{name}: folded into {segments[name] // resistor.m} segments of the same total length; "
            "each adds its contact resistance"
            for name, resistor in resistors.items()
            if segments[name] > resistor.m
        ]


def _taps_substrate(cell: Cell) -> bool:
    substrate = cell.own.intent.substrate
    parts = split(cell.own, []) if cell.own.devices else []
    return any(part.p_body == substrate for part in parts if substrate)
