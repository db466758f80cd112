"""From groups and halves to blocks: draw each group's tiles, and tie mirror images together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from itertools import chain
from typing import NamedTuple

from ....cells.devices import Bipolar, Cap, Diode, Mos, Res, Varactor, WireRes
from ....cells.draw.bipolar import BipolarArray, Emitters, bipolar_tiles
from ....cells.draw.capacitor import CapArray, Plates, capacitor_tiles
from ....cells.draw.diode import diode_tile
from ....cells.draw.gates import gates_a_contact
from ....cells.draw.metal_resistor import metal_resistor_tile
from ....cells.draw.mos import Dummies, Member, MosArray, mos_tiles
from ....cells.draw.resistor import ResArray, Strand, resistor_tiles
from ....cells.draw.thin_strap import strap_ohms
from ....cells.draw.tile import Surround, Tile
from ....cells.draw.varactor import varactor_tiles
from ....pdk.devices import RESISTORS
from ..guidance import PLAIN_WIRE_AMPS
from ..shapes import Block, Shape
from .costs import Costs
from .currents import Currents
from .parts import Part, is_metal
from .recognise import Group, differential_gates
from .symmetry import Halves, NetPair, aligned

_HARMLESS_VOLTS = 0.5e-3
"""Along the strap of a source or of a diode's gate. Threshold mismatch is several times that."""


class Style(Flag):
    """Ways to draw a tile with less capacitance, each at a price. `MosArray` and `CapArray` describe them."""

    PLAIN = 0
    LEAN = auto()
    GATHERED = auto()
    SPACED = auto()


@dataclass(frozen=True)
class Painter:
    """Draws groups, given what holds for the whole circuit."""

    substrate: str | None
    quiet: tuple[str, ...]
    """The nets that dummy plates may go on, best first."""
    dummies: Dummies
    repeated: frozenset[tuple[object, ...]]
    """The families with more than one part."""
    currents: Currents
    costs: Costs
    style: Style = Style.PLAIN

    def _thin(self, members: Sequence[Member], length: int, pairs: Sequence[NetPair]) -> frozenset[str]:
        """The nets where resistance does no harm. Both of a pair, or neither."""
        gates = {member.gate for member in members}
        sources, drains = {member.source for member in members}, {member.drain for member in members}
        ohms = strap_ohms(sum(len(member.fingers) for member in members), length)
        found = gates - sources - drains
        for net in sources | drains:
            amps, sets_bias = self.currents.most_amps(net), net in sources or net in gates
            if amps < PLAIN_WIRE_AMPS and not (sets_bias and amps * ohms / 2 > _HARMLESS_VOLTS):
                found.add(net)
        return frozenset(found - {net for pair in pairs if not found.issuperset(pair) for net in pair})

    def _dearest(self, members: Sequence[Member], pairs: Sequence[NetPair]) -> tuple[str, ...]:
        cost = {net: self.costs.alone(net) for member in members for net in (member.source, member.drain)}
        for pair in pairs:
            cost |= dict.fromkeys(pair, max(map(self.costs.alone, pair)))
        return tuple(sorted(cost, key=lambda net: -cost[net]))

    def _lean(self, array: MosArray, group: Group) -> MosArray:
        members = array.members
        equal = [pair for pair in array.mirrored_nets or () if array.unequal.isdisjoint(pair)]
        drains = {member.drain for member in members} - {member.source for member in members}
        amps = max(map(self.currents.in_a_finger, group.parts))
        return replace(
            array,
            lean=frozenset(filter(self.currents.is_light, drains)),
            dearest=self._dearest(members, equal),
            thin=self._thin(members, array.length, equal) - {array.body},
            gates_a_contact=gates_a_contact(array.kind, array.finger, array.length, amps),
        )

    def _gathered(self, array: MosArray) -> MosArray:
        members = tuple(sorted(array.members, key=lambda member: -self.costs.alone(member.drain)))
        unlike = (pair for pair in array.mirrored_nets or () if not self.costs.are_alike(*pair))
        return replace(array, members=members, gathered=True, unequal=frozenset(chain.from_iterable(unlike)))

    def _transistors(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None) -> list[Tile]:
        first = group.parts[0]
        members = tuple(Member(p.nets[0], p.nets[1], p.nets[2], p.units) for p in group.parts)
        wanted = bool(group.role) if group.dummies is None else group.dummies
        width, length = first.size
        dummies: Dummies = self.dummies if wanted else "none"
        array = MosArray(
            first.device.kind,
            length,
            width,
            first.nets[3],
            members,
            dummies,
            mirrored_nets,
            self.currents.leaving(group.parts),
            spaced=Style.SPACED in self.style,
        )
        if Style.GATHERED in self.style:
            array = self._gathered(array)
        return mos_tiles(self._lean(array, group) if Style.LEAN in self.style else array)

    def _capacitors(self, group: Group, centred: bool) -> list[Tile]:
        first = group.parts[0]
        if group.dummies and not self.quiet:
            raise first.device.refuse("dummy plates need a ground: give the circuit a vss port or state `substrate`")
        plates = tuple(Plates(part.nets[0], part.nets[1], part.units) for part in group.parts)
        dummy_net = self.quiet[0] if group.dummies else None
        try:
            array = CapArray(first.device.kind, *first.size, plates, dummy_net, centred, Style.LEAN in self.style)
            return capacitor_tiles(array)
        except ValueError as error:
            raise first.device.refuse(str(error)) from None

    def _resistors(self, group: Group, centred: bool) -> list[Tile]:
        first = group.parts[0]
        kind, unit = RESISTORS[first.device.kind], min(part.size[1] for part in group.parts)
        strands = (Strand(name, p.nets[0], p.nets[1], p.size[1] // unit) for p in group.parts for name in p.units)
        surround = Surround("plates")
        if kind.has_body:
            # A poly resistor whose body is not the substrate lies over an n-well, which needs no deep n-well.
            in_nwell = kind.polarity == "p" or (kind.implant and first.nets[2] != self.substrate)
            surround = Surround("n" if in_nwell else "p", first.nets[2], kind.high_voltage)
        dummies = bool(group.role and kind.implant) and group.dummies is not False
        tiles = resistor_tiles(
            ResArray(
                first.device.kind,
                first.size[0],
                unit,
                tuple(strands),
                surround,
                dummies,
                centred,
                self.currents.leaving(group.parts),
            )
        )
        if first.family in self.repeated and not group.role:
            # Equal resistors stay equal only if they are folded alike, since each fold adds two contacts.
            return [min(tiles, key=lambda tile: tile.width + tile.height)]
        return tiles

    def _tiles(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None) -> list[Tile]:
        first = group.parts[0]
        match first.device:
            case Mos():
                return self._transistors(group, mirrored_nets)
            case Cap():
                return self._capacitors(group, mirrored_nets is not None)
            case WireRes() as resistor if is_metal(resistor):
                return [metal_resistor_tile(replace(resistor, a=first.nets[0], b=first.nets[1]))]
            case Res() | WireRes():
                return self._resistors(group, mirrored_nets is not None)
            case Varactor() as varactor:
                return varactor_tiles(varactor, first.units)
            case Diode() as diode:
                return [diode_tile(diode)]
            case Bipolar(kind=kind):
                members = tuple(Emitters(p.nets[0], p.nets[1], p.nets[2], p.units) for p in group.parts)
                return bipolar_tiles(BipolarArray(kind, str(first.substrate), members))
        raise TypeError(f"cannot draw {first.device!r}")

    def block(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None) -> Block:
        first, tiles = group.parts[0], self._tiles(group, mirrored_nets)
        shapes = [Shape.of(tile) for tile in tiles]
        for tile in tiles:
            tile.matched = bool(group.role)
        if isinstance(first.device, Cap | Res | WireRes):
            shapes += [shape.flipped() for shape in shapes]
        block, surround = Block(shapes), tiles[0].surround
        if surround.kind == "p" and surround.net != self.substrate:
            block.well = (surround.net, getattr(first.device, "well", None) or surround.net, surround.high_voltage)
        return block


def _sizes(block: Block) -> list[tuple[int, int]]:
    return [(shape.width, shape.height) for shape in block.shapes]


class Recipe(NamedTuple):
    """What a block is drawn from: one group, or two that mirror each other."""

    groups: tuple[Group, ...]
    halves: int | None = None
    mirrored_nets: tuple[NetPair, ...] | None = None

    @property
    def styles(self) -> list[Style]:
        """Those that could make a difference. A differential pair stays interleaved."""
        group = self.groups[0]
        match group.parts[0].device:
            case Mos() if len(group.parts) > 1 and not differential_gates(group):
                return [Style.LEAN, Style.GATHERED, Style.SPACED] if len(self.groups) == 1 else [Style.LEAN]
            case Mos():
                return [Style.LEAN, Style.SPACED]
            case Cap():
                return [Style.LEAN]
        return []

    def draw(self, painter: Painter) -> Block | None:
        """None if the two groups do not come out alike."""
        block, *twins = (painter.block(group, self.mirrored_nets) for group in self.groups)
        for twin in twins:
            if _sizes(block) != _sizes(twin):
                return None
            block.twin = replace(twin, shapes=[shape.mirrored() for shape in twin.shapes])
        block.halves = self.halves
        return block


def make_blocks(groups: Sequence[Group], all_halves: Sequence[Halves], painter: Painter) -> dict[Block, Recipe]:
    """A block for every group, but one block with its twin for two groups that mirror each other."""
    group_of = {part: group for group in groups for part in group.parts}
    partner = {a: b for halves in all_halves for pair in halves.nets for a, b in (pair, pair[::-1])}
    opposite: dict[Part, Part] = {a: b for halves in all_halves for pair in halves.parts for a, b in (pair, pair[::-1])}
    blocks, done = {}, set()
    for index, halves in enumerate(all_halves):
        for left, right in halves.parts:
            one, other = group_of[left], group_of[right]
            if one in done or other in done:
                continue
            if one is other:
                recipe = Recipe((one,), index, tuple(halves.nets))
            elif {opposite.get(part) for part in one.parts} == set(other.parts):
                parts = tuple(aligned(part, opposite[part], partner) for part in one.parts)
                recipe = Recipe((one, replace(other, parts=parts)), index)
            else:
                continue
            if block := recipe.draw(painter):
                blocks[block] = recipe
                done |= {one, other}
    return blocks | {painter.block(group, None): Recipe((group,)) for group in groups if group not in done}


def taps(block: Block, net: str | None) -> bool:
    """Whether it ties the p-type silicon to this net."""
    return any(surround.kind == "p" and surround.net == net for one in block.with_twin for surround in one.surrounds)
