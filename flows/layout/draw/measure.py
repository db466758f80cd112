"""The capacitance between named nets of geometry that is not yet written, by the model that extraction uses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PITCH, Box
from ....drc_lvs.gds import Drawing
from ....drc_lvs.nets import Nets
from ....drc_lvs.pex.capacitance import INDEX, in_farads, model, rectangles
from ....drc_lvs.pex.field import solve
from ....pdk.layers import LAYERS
from ..shapes import hull
from .artwork import Artwork

Matrix = NDArray[np.float64]


class Probe(NamedTuple):
    """A grid node on a net's metal."""

    net: str
    level: int
    x: int
    y: int


class Metal(NamedTuple):
    net: str
    level: int
    box: Box


class Meter:
    """Its matrices are in femtofarads, with a row and a column for each of `names`. Each pair stands once."""

    def __init__(self, artwork: Artwork, probes: Iterable[Probe], names: Sequence[str], substrate: str) -> None:
        layers = {name: artwork.layers.get(name, db.Region()).merged() for name in LAYERS}
        nets = Nets(Drawing(Path(), artwork.name, layers, [], {}))
        self._substrate, self._size = nets.substrate, len(names)
        position = {name: k for k, name in enumerate(names)}
        self._numbers: dict[str, int] = {}
        self._positions = {nets.substrate: position[substrate]} if substrate in position else {}
        for net, level, x, y in probes:
            if net in position and (wire := nets.wiring.at(METALS[level], db.Point(x * PITCH, y * PITCH))):
                self._numbers[net], self._positions[nets.merged(wire)] = nets.merged(wire), position[net]
        self._rectangles, self._model = rectangles(nets), model()
        self.whole = self._inside(self._rectangles, artwork.bounds)
        self._window, self._in_window = Box(0, 0, 0, 0), self.whole

    def _inside(self, rects: NDArray[np.int64], window: Box) -> Matrix:
        found = np.zeros((self._size, self._size))
        for (a, b), farads in in_farads(*solve(self._model, rects, (*window,)), self._substrate).items():
            if a in self._positions and b in self._positions:
                low, high = sorted((self._positions[a], self._positions[b]))
                found[low, high] += farads * 1e15
        return found

    def _with(self, more: Sequence[Metal]) -> NDArray[np.int64]:
        rows = [(*box, INDEX[METALS[level]], self._numbers[net]) for net, level, box in more]
        return np.vstack([self._rectangles, np.array(rows, np.int64)])

    def added_by(self, more: Sequence[Metal]) -> Matrix:
        """Only the part of the layout near the new metal is worked out again."""
        if not more:
            return np.zeros_like(self.whole)
        window = hull([metal.box for metal in more]).grown(self._model.halo)
        if hull([window, self._window]) != self._window:
            self._window, self._in_window = window, self._inside(self._rectangles, window)
        return self._inside(self._with(more), self._window) - self._in_window

    def keep(self, more: Sequence[Metal]) -> None:
        """From now on, this metal is part of the layout."""
        if more:
            added = self.added_by(more)
            self.whole, self._in_window = self.whole + added, self._in_window + added
            self._rectangles = self._with(more)
