"""From groups and halves to blocks: draw each group's tiles, and tie mirror images together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....cells.devices import Cap, Diode, Mos, Res
from ....cells.draw.capacitor import CapArray, Plates, capacitor_tiles
from ....cells.draw.diode import diode_tile
from ....cells.draw.mos import Dummies, Member, MosArray, mos_tiles
from ....cells.draw.resistor import resistor_tiles
from ....cells.draw.rings import substrate_tap
from ....cells.draw.tile import Tile
from ..shapes import Block, Shape
from .parallel import DummyRegister
from .parts import Part
from .recognise import Group
from .symmetry import Halves, NetPair, aligned


@dataclass(frozen=True)
class Painter:
    """Draws groups, given what holds for the whole circuit."""

    substrate: str | None
    quiet: tuple[str, ...]
    """The nets that dummy plates may go on, best first."""
    dummies: Dummies
    register: DummyRegister
    repeated: frozenset[tuple[object, ...]]
    """The families with more than one part."""

    def _dummy_choices(self, group: Group) -> Sequence[str | None]:
        """For transistors the kind of dummy, for capacitors the dummies' net; best first."""
        first = group.parts[0].device
        if isinstance(first, Mos):
            wanted = bool(group.role) if group.dummies is None else group.dummies
            return tuple(dict.fromkeys([self.dummies, "poly"])) if wanted else ("none",)
        if group.dummies and not self.quiet:
            raise first.refuse("dummy plates need a ground: give the circuit a vss port or state `substrate`")
        return self.quiet if group.dummies else (None,)

    def _block(self, group: Group, dummies: Any, mirrored_nets: tuple[NetPair, ...] | None) -> Block:
        first = group.parts[0]
        tiles = _draw(group, dummies, mirrored_nets)
        if isinstance(first.device, Res) and first.family in self.repeated:
            # Equal resistors stay equal only if they are folded alike, since each fold adds two contacts.
            tiles = [min(tiles, key=lambda tile: tile.width + tile.height)]
        shapes = [Shape.of(tile) for tile in tiles]
        for tile in tiles:
            tile.matched = bool(group.role)
        if isinstance(first.device, Cap | Res):
            shapes += [shape.flipped() for shape in shapes]
        block = Block(shapes)
        if first.p_body not in (None, self.substrate):
            surround = tiles[0].surround
            block.well = (surround.net, getattr(first.device, "well", None) or surround.net, surround.high_voltage)
        return block

    def blocks(self, *groups: Group, mirrored_nets: tuple[NetPair, ...] | None = None) -> list[Block]:
        """A block for each group, all with the same kind of dummy."""
        for dummies in self._dummy_choices(groups[0]):
            blocks = [self._block(group, dummies, mirrored_nets) for group in groups]
            if self.register.admit({d for b in blocks for s in b.shapes for d in s.tiles[0].tile.dummies}):
                break
        return blocks


def _draw(group: Group, dummies: Any, mirrored_nets: tuple[NetPair, ...] | None) -> list[Tile]:
    first = group.parts[0]
    width, length = first.size
    match first.device:
        case Mos(kind=kind, b=body):
            members = tuple(Member(p.nets[0], p.nets[1], p.nets[2], p.units) for p in group.parts)
            return mos_tiles(MosArray(kind, length, width, body, members, dummies, mirrored_nets))
        case Cap(kind=kind):
            plates = tuple(Plates(part.nets[0], part.nets[1], part.units) for part in group.parts)
            try:
                return capacitor_tiles(CapArray(kind, width, length, plates, dummies, mirrored_nets is not None))
            except ValueError as error:
                raise first.device.refuse(str(error)) from None
        case Res() as resistor:
            return resistor_tiles(replace(resistor, a=first.nets[0], b=first.nets[1]), first.units)
        case Diode() as diode:
            return [diode_tile(diode)]
    raise TypeError(f"cannot draw {first.device!r}")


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
