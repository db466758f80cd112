"""From groups and halves to blocks: draw each group's tiles, and tie mirror images together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...cells.devices import Cap, Diode, Mos, Res
from ...cells.draw.capacitor import CapArray, Plates, capacitor_tiles
from ...cells.draw.diode import diode_tile
from ...cells.draw.mos import Dummies, Member, MosArray, mos_tiles
from ...cells.draw.resistor import resistor_tiles
from ...cells.draw.rings import substrate_tap
from ...cells.draw.tile import Tile
from .parts import Part
from .recognise import Group
from .shapes import Block, Shape
from .symmetry import Halves, NetPair, aligned


@dataclass(frozen=True)
class Painter:
    """Draws groups, given what holds for the whole circuit."""

    substrate: str | None
    dummies: Dummies

    def _capacitors(self, group: Group, centred: bool) -> list[Tile]:
        first = group.parts[0]
        if group.dummies and self.substrate is None:
            raise first.device.refuse(
                "dummy plates need a ground: give the circuit a vss port or state `substrate`"
            )
        members = tuple(Plates(part.nets[0], part.nets[1], part.units) for part in group.parts)
        array = CapArray(
            first.device.kind, *first.size, members, self.substrate if group.dummies else None, centred
        )
        try:
            return capacitor_tiles(array)
        except ValueError as error:
            raise first.device.refuse(str(error)) from None

    def tiles(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None = None) -> list[Tile]:
        first = group.parts[0]
        match first.device:
            case Mos(kind=kind, b=body):
                members = tuple(Member(*part.nets[:3], part.units) for part in group.parts)  # type: ignore[call-arg]
                wanted = bool(group.role) if group.dummies is None else group.dummies
                dummies = self.dummies if wanted else "none"
                return mos_tiles(
                    MosArray(kind, first.size[1], first.size[0], body, members, dummies, mirrored_nets)
                )
            case Cap():
                return self._capacitors(group, mirrored_nets is not None)
            case Res() as resistor:
                return resistor_tiles(replace(resistor, a=first.nets[0], b=first.nets[1]), first.units)
            case Diode() as diode:
                return [diode_tile(diode)]
        raise TypeError(f"cannot draw {first.device!r}")

    def block(self, group: Group, mirrored_nets: tuple[NetPair, ...] | None = None) -> Block:
        first = group.parts[0]
        tiles = self.tiles(group, mirrored_nets)
        shapes = [Shape.of(tile) for tile in tiles]
        for tile in tiles:
            tile.matched = bool(group.role)
        if isinstance(first.device, Cap | Res):
            shapes += [shape.flipped() for shape in shapes]
        block = Block(shapes)
        if first.p_body not in (None, self.substrate):
            surround = tiles[0].surround
            block.well = (
                surround.net,
                getattr(first.device, "well", None) or surround.net,
                surround.high_voltage,
            )
        return block


def _sizes(block: Block) -> list[tuple[int, int]]:
    return [(shape.width, shape.height) for shape in block.shapes]


def make_blocks(groups: Sequence[Group], all_halves: Sequence[Halves], painter: Painter) -> list[Block]:
    """A block for every group, but one block with its twin for two groups that mirror each other."""
    group_of = {part: group for group in groups for part in group.parts}
    partner = {a: b for halves in all_halves for pair in halves.nets for a, b in (pair, pair[::-1])}
    opposite: dict[Part, Part] = {
        a: b for halves in all_halves for pair in halves.parts for a, b in (pair, pair[::-1])
    }
    blocks, done = [], set()
    for index, halves in enumerate(all_halves):
        for left, right in halves.parts:
            one, other = group_of[left], group_of[right]
            if one in done or other in done:
                continue
            if one is other:
                block = painter.block(one, tuple(halves.nets))
            elif {opposite.get(part) for part in one.parts} == set(other.parts):
                block = painter.block(one)
                parts = tuple(aligned(part, opposite[part], partner) for part in one.parts)
                block.twin = painter.block(replace(other, parts=parts))
                if _sizes(block) != _sizes(block.twin):
                    continue
                block.twin.shapes = [shape.mirrored() for shape in block.twin.shapes]
            else:
                continue
            block.halves = index
            blocks.append(block)
            done |= {one, other}
    blocks += [painter.block(group) for group in groups if group not in done]
    tapped = (
        s.kind == "p" and s.net == painter.substrate for b in blocks for x in b.with_twin for s in x.surrounds
    )
    if painter.substrate and not any(tapped):
        blocks.append(Block([Shape.of(substrate_tap(painter.substrate))]))
    return blocks
