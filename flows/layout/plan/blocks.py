"""From groups and halves to blocks: draw each group's tiles, and tie mirror images together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....cells.devices import Bipolar, Cap, Diode, Mos, Res, Varactor, WireRes
from ....cells.draw.bipolar import BipolarArray, Emitters, bipolar_tiles
from ....cells.draw.capacitor import CapArray, Plates, capacitor_tiles
from ....cells.draw.diode import diode_tile
from ....cells.draw.metal_resistor import metal_resistor_tile
from ....cells.draw.mos import Dummies, Member, MosArray, mos_tiles
from ....cells.draw.resistor import ResArray, Strand, resistor_tiles
from ....cells.draw.rings import substrate_tap
from ....cells.draw.tile import Surround, Tile
from ....cells.draw.varactor import varactor_tiles
from ....pdk.devices import RESISTORS
from ..shapes import Block, Shape
from .currents import Currents
from .parts import Part, is_metal
from .recognise import Group
from .symmetry import Halves, NetPair, aligned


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

    def _transistors(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None) -> list[Tile]:
        first = group.parts[0]
        members = tuple(Member(p.nets[0], p.nets[1], p.nets[2], p.units) for p in group.parts)
        wanted = bool(group.role) if group.dummies is None else group.dummies
        width, length = first.size
        dummies: Dummies = self.dummies if wanted else "none"
        return mos_tiles(
            MosArray(
                first.device.kind,
                length,
                width,
                first.nets[3],
                members,
                dummies,
                mirrored_nets,
                self.currents.leaving(group.parts),
            )
        )

    def _capacitors(self, group: Group, centred: bool) -> list[Tile]:
        first = group.parts[0]
        if group.dummies and not self.quiet:
            raise first.device.refuse("dummy plates need a ground: give the circuit a vss port or state `substrate`")
        plates = tuple(Plates(part.nets[0], part.nets[1], part.units) for part in group.parts)
        dummy_net = self.quiet[0] if group.dummies else None
        try:
            return capacitor_tiles(CapArray(first.device.kind, *first.size, plates, dummy_net, centred))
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

    def _block(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None) -> Block:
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

    def blocks(self, *groups: Group, mirrored_nets: tuple[NetPair, ...] | None = None) -> list[Block]:
        """A block for each group."""
        return [self._block(group, mirrored_nets) for group in groups]


def _sizes(block: Block) -> list[tuple[int, int]]:
    return [(shape.width, shape.height) for shape in block.shapes]


def make_blocks(groups: Sequence[Group], all_halves: Sequence[Halves], painter: Painter) -> list[Block]:
    """A block for every group, but one block with its twin for two groups that mirror each other."""
    group_of = {part: group for group in groups for part in group.parts}
    partner = {a: b for halves in all_halves for pair in halves.nets for a, b in (pair, pair[::-1])}
    opposite: dict[Part, Part] = {a: b for halves in all_halves for pair in halves.parts for a, b in (pair, pair[::-1])}
    blocks, done = [], set()
    for index, halves in enumerate(all_halves):
        for left, right in halves.parts:
            one, other = group_of[left], group_of[right]
            if one in done or other in done:
                continue
            if one is other:
                (block,) = painter.blocks(one, mirrored_nets=tuple(halves.nets))
            elif {opposite.get(part) for part in one.parts} == set(other.parts):
                parts = tuple(aligned(part, opposite[part], partner) for part in one.parts)
                block, twin = painter.blocks(one, replace(other, parts=parts))
                if _sizes(block) != _sizes(twin):
                    continue
                block.twin = replace(twin, shapes=[shape.mirrored() for shape in twin.shapes])
            else:
                continue
            block.halves = index
            blocks.append(block)
            done |= {one, other}
    blocks += [block for group in groups if group not in done for block in painter.blocks(group)]
    tapped = (s.kind == "p" and s.net == painter.substrate for b in blocks for x in b.with_twin for s in x.surrounds)
    if painter.substrate and not any(tapped):
        blocks.append(Block([Shape.of(substrate_tap(painter.substrate))]))
    return blocks
