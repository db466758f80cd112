"""Drawing each tile in the way whose own parasitics cost least.

The placer sees only a tile's outline and terminals. Yet the straps and plates inside tiles have many times the
capacitance of all the wiring between them. So where that matters a tile is extracted in each of its styles and shapes,
and the placer gets the best one and those that act like it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....cells.circuit import Circuit
from ....cells.devices import Cap
from ....cells.draw.tile import Canvas, Tile
from ..draw.artwork import Artwork
from ..draw.measure import Meter, Probe
from ..guidance import Figure, Guidance
from ..shapes import Block, Placed
from .blocks import Painter, Recipe


class Fussiness(NamedTuple):
    """All but the first are in budgets."""

    most_extracted: int
    negligible: float
    """A tile's effect below which nothing else is tried."""
    worth_a_style: float
    alike: float
    """How far a shape's effect on any figure may differ from the best one's."""
    alike_by_area: float = 0.0
    """More of that, times a block's share of the cell. It is the large blocks whose shapes decide the packing."""


WHERE_AREA_IS_LIMITED = Fussiness(10, 0.1, 0.03, 0.08, 0.3)
WHERE_AREA_IS_FREE = Fussiness(16, 0.025, 0.005, 0.015, 0.12)
"""The fewer shapes the placer is left with, the worse they pack."""
_FF_A_SIDE, _FF_AN_AREA = 0.1, 0.01
"""A rough guess at a tile's parasitics, for each pitch of its side and each square pitch."""
_LEFT_AFTER_BALANCING, _BALANCED_FROM = 0.04, 0.2
_BUDGETS_FOR_THE_AREA = 5.0
"""For the whole cell's."""
_WORTH_TURNING = 1.5
"""How many times dearer a femtofarad must be on a capacitor's bottom net than on its top one."""


def _left_after_balancing(figure: Figure, nets: Sequence[str], ground: str) -> float:
    """Stubs add capacitance to the ground, which makes up for common mode, but does little for a supply's noise."""
    sizes = np.abs(figure.per_femtofarad)
    is_balanced = ground in nets and sizes[nets.index(ground)].max() > _BALANCED_FROM * sizes.max()
    return _LEFT_AFTER_BALANCING if is_balanced else 1.0


def _effects(tile: Tile, guidance: Guidance, ground: str, has_twin: bool) -> np.ndarray:
    """On each figure. A twin doubles them, but cancels the imbalance that limits rejection."""
    # Cuts have no capacitance, so a row of them may be one bar, which is quicker to trace.
    barred = replace(tile, boxes=[*tile.boxes, *((cuts.layer, cuts.hull) for cuts in tile.cuts)], cuts=[])
    artwork = Artwork("tile", [Placed(barred)], Canvas(), [])
    probes = [Probe(wire.net, wire.level, wire.span.x0, wire.span.y0) for wire in tile.wires]
    found = Meter(artwork, probes, guidance.nets, ground).whole
    totals = np.array([(figure.per_femtofarad * found).sum() for figure in guidance.figures])
    is_rejection = np.array([figure.is_rejection for figure in guidance.figures])
    if has_twin:
        return np.where(is_rejection, 0, 2 * totals.real)
    left = np.array([_left_after_balancing(figure, guidance.nets, ground) for figure in guidance.figures])
    return np.where(is_rejection, left * np.abs(totals), totals.real)


class _Judge:
    def __init__(self, guidance: Guidance, ground: str, area: int) -> None:
        self.guidance, self.ground, self.area = guidance, ground, area
        self._known: dict[Tile, np.ndarray] = {}
        self.others = np.zeros(len(guidance.figures))
        """The effects of the other tiles together."""

    def effects(self, block: Block, tile: Tile) -> np.ndarray:
        if tile not in self._known:
            self._known[tile] = _effects(tile, self.guidance, self.ground, block.twin is not None)
        return self._known[tile]

    def share(self, block: Block, tile: Tile) -> float:
        return len(block.with_twin) * tile.width * tile.height / self.area

    def total(self, block: Block, tile: Tile) -> float:
        """An effect that offsets those of the others counts as none: it is neither sought nor paid to be rid of."""
        share, effects = self.share(block, tile), self.effects(block, tile)
        return float((np.abs(effects) + np.abs(effects + self.others)).sum() / 2 + _BUDGETS_FOR_THE_AREA * share)


def _tiles(block: Block) -> list[Tile]:
    return list(dict.fromkeys(shape.tiles[0].tile for shape in block.shapes))


def _restyled(block: Block, recipe: Recipe, painter: Painter, judge: _Judge, least: float) -> Block:
    """Each style is tried in turn on the first shape, and kept if it saves the `least` budgets."""
    for style in recipe.styles:
        styled = replace(painter, style=painter.style | style)
        other = recipe.draw(styled)
        if other is None or _tiles(other)[0].boxes == _tiles(block)[0].boxes:
            continue
        if judge.total(other, _tiles(other)[0]) < judge.total(block, _tiles(block)[0]) - least:
            block, painter = other, styled
    return block


def _keep_alike(block: Block, judge: _Judge, within: float) -> np.ndarray:
    """Returns the effects of the best shape."""
    best = judge.effects(block, min(_tiles(block), key=lambda tile: judge.total(block, tile)))
    alike = [np.abs(judge.effects(block, shape.tiles[0].tile) - best).max() <= within for shape in block.shapes]
    for one in block.with_twin:
        one.shapes = [shape for shape, is_alike in zip(one.shapes, alike, strict=True) if is_alike]
    return best


def quietest(recipes: Mapping[Block, Recipe], painter: Painter, guidance: Guidance, fuss: Fussiness) -> list[Block]:
    """The blocks, the most sensitive of them drawn again in their best style and left with their best shapes."""
    costs = painter.costs

    def stake(block: Block) -> float:
        nets = list(block.shapes[0].pins)
        femtofarads = _FF_A_SIDE * math.sqrt(block.area) + _FF_AN_AREA * block.area
        return femtofarads * float(costs.between(nets, [costs.ground, *nets]).max(initial=0))

    if not guidance.figures:
        return list(recipes)
    judge = _Judge(guidance, costs.ground, sum(one.area for block in recipes for one in block.with_twin))
    at_stake = sorted((block for block in recipes if stake(block) > fuss.negligible), key=stake, reverse=True)
    effects = {block: judge.effects(block, _tiles(block)[0]) for block in at_stake[: fuss.most_extracted]}
    better = {}
    for block, plain in effects.items():
        if np.abs(plain).sum() > fuss.negligible:
            judge.others = np.sum(list(effects.values()), axis=0) - plain
            better[block] = _restyled(block, recipes[block], painter, judge, fuss.worth_a_style)
            within = fuss.alike + fuss.alike_by_area * judge.share(block, _tiles(block)[0])
            effects[block] = _keep_alike(better[block], judge, within)
    return [better.get(block, block) for block in recipes]


def turn_capacitors(circuit: Circuit, guidance: Guidance, quiet: Sequence[str]) -> tuple[Circuit, list[str]]:
    """Ideal capacitors get their bottom plates on the nets that least mind the substrate. Each turned one is noted."""
    cost = guidance.to_ground(quiet[0]) if quiet else {}
    turned = {
        cap.name: replace(cap, top=cap.bottom, bottom=cap.top)
        for cap in circuit.devices
        if isinstance(cap, Cap) and cap.reversible and set(cap.nets) <= cost.keys()
        if cost[cap.bottom] > _WORTH_TURNING * cost[cap.top]
    }
    notes = [f"{name}: its bottom plate is on {cap.bottom}, where parasitics cost less" for name, cap in turned.items()]
    return replace(circuit, devices=tuple(turned.get(device.name, device) for device in circuit.devices)), notes
