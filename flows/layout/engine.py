"""From a circuit to a layout."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...cells.circuit import Circuit
from ...cells.draw.tile import PITCH, Box
from ...cells.intent import Intent
from ...pdk.errors import CheckFailed
from ...pdk.layers import DBU, nm
from .build import Builder
from .draw.artwork import Artwork
from .draw.component import to_component, write_gds
from .finished import Finished
from .guidance import Guidance
from .matching import Matching
from .plan.cells import Cell, cell_tree
from .store import Store

if TYPE_CHECKING:
    import gdsfactory as gf


@dataclass(frozen=True)
class Layout:
    circuit: Circuit
    """The flat schematic of what was drawn: dummies included, and sizes as drawn."""
    recognised: list[str]
    notes: list[str]
    """Every departure from the circuit as it was given."""
    artwork: Artwork
    matching: list[Matching]
    """Devices inside a cell are named after its first instance."""

    @property
    def area_um2(self) -> float:
        return self.artwork.area_um2

    @property
    def block_areas(self) -> dict[str, float]:
        """The area of each top-level instance's cells and tiles, in µm²; `""` has the top level's own devices."""
        areas: dict[str, float] = defaultdict(float)
        for placed in self.artwork.tiles:
            units = sum(map(len, placed.tile.centres.values()))
            for name, centres in placed.tile.centres.items():
                share = placed.tile.width * placed.tile.height * (PITCH * DBU) ** 2 * len(centres) / units
                areas[name.partition(".")[0] if "." in name else ""] += share
        for reference in self.artwork.references:
            box = reference.cell.bounds
            areas[reference.name.partition(".")[0]] += (box.x1 - box.x0) * (box.y1 - box.y0) * DBU**2
        return dict(areas)

    def ready_made_at(self, box_um: tuple[float, float, float, float]) -> str | None:
        """The ready-made cell that wholly holds a box of the GDS."""
        origin = self.artwork.bounds
        return self.artwork.ready_made_at(Box(*map(nm, box_um)).moved(origin.x0, origin.y0))

    @cached_property
    def component(self) -> gf.Component:
        return to_component(self.artwork)

    def write_gds(self, path: Path) -> None:
        write_gds(self.component, path)


def _built(top: Cell, store: Store | None, tell: Callable[[str], None]) -> dict[Cell, Finished]:
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        return Builder(top, pool, store, tell).build()
    finally:
        pool.shutdown(cancel_futures=True)


def _laid_out(circuit: Circuit, tell: Callable[[str], None], guidance: Guidance, store: Store | None) -> Layout:
    top = cell_tree(circuit, guidance)
    departures = []
    try:
        finished = _built(top, store, tell)
    except CheckFailed as error:
        flatter = cell_tree(replace(circuit, intent=circuit.intent.merged(Intent(dissolve=("*",)))), guidance)
        if top.arrayed or len(flatter.descendants()) == len(top.descendants()):
            raise
        tell(f"placing again without cells: {error}")
        departures.append(f"the subcircuits are dissolved, since with them as cells {error}")
        top, finished = flatter, _built(flatter, store, tell)
    made = finished[top]
    recognised, notes = list(made.recognised), [*departures, *made.notes]
    matching = list(made.matching)
    for cell, prefix in top.first_instances().items():
        found = finished[cell].matching
        matching += [one._replace(devices=tuple(prefix + name for name in one.devices)) for one in found]
        recognised += [f"in {cell.name}: {line}" for line in finished[cell].recognised]
        notes += [f"in {cell.name}: {note}" for note in finished[cell].notes]
    return Layout(made.circuit.flat(), recognised, notes, made.artwork, matching)


def lay_out(
    circuit: Circuit,
    progress: Callable[[str], None] | None = None,
    guidance: Guidance | None = None,
    store: Store | None = None,
) -> Layout:
    """Lay out any circuit of the supported devices. The same circuit and guidance always give the same layout.

    Without `guidance`, what parasitics cost is judged from the topology. Cells found in `store` are not made again.
    """
    tell, guidance = progress or (lambda _: None), guidance or Guidance()
    try:
        return _laid_out(circuit, tell, guidance, store)
    except CheckFailed as error:
        if not guidance.figures:
            raise
        # Sensitivities narrow the choice of shapes, and a tight outline may need one that they ruled out.
        tell(f"placing again without sensitivities: {error}")
        made = _laid_out(circuit, tell, replace(guidance, nets=(), figures=(), per_ohm={}), store)
        return replace(made, notes=[f"the sensitivities are not used, since with them {error}", *made.notes])
