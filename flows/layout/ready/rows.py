"""Ready-made cells as blocks. Standard cells on the same supplies abut in rows, with taps where they have none."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....cells.circuit import Instance
from ....cells.draw.tile import METALS, PITCH, Box, floor_grid, pitches
from ....pdk.errors import InputError
from ....pdk.layers import nm
from ....pdk.rules import rule
from ...inputs.library import LAYOUT_SUFFIXES
from ..cell_tile import LEVELS, UNEXPOSED, CellTile, Piece, Reference
from ..route.grid import SPACES, nodes_near
from ..shapes import Block, Shape, hull, moved
from .access import Accessor, Pin
from .master import CONDUCTORS, Master, Wiring, read_master

_WIDE_SPACES = tuple(map(rule, ("m1.3b", "m2.3b", "m3.3d", "m4.5b")))
"""A finished cell may have wide metal anywhere."""
_PLATE_CLEARANCE = rule("capm.11")
_BETWEEN_TAPS = rule("LU.2") * 3 // 2
_LONGEST_BLOCK = nm(600)
"""Of cells end to end. More are drawn as several blocks, which leaves the router room between them."""
_TIED_TAP, _OPEN_TAP = "tapvpwrvgnd_1", "tap_1"
_SUPPLY_OF = {"vnb": "vgnd", "vpb": "vpwr"}
"""A standard cell's body pins, and the supply that each is usually tied to."""
_STEPS = range(0, PITCH, floor_grid(PITCH / 7))
_SHIFTS = [(dx, dy) for dx in _STEPS for dy in _STEPS]
"""The places of a cell on the routing grid that are tried before its pins are given up."""
_WALL_CLEARANCE = 3
"""Pitches round a cell in a deep n-well, which keep its n-well from the wall's."""


class Use(NamedTuple):
    """A cell, and the net on each of its ports."""

    name: str
    master: Master
    nets: Mapping[str, str]

    @property
    def frame(self) -> Box:
        return self.master.outline or self.master.bounds

    @property
    def width(self) -> int:
        return self.frame.x1 - self.frame.x0

    def bodies(self, kind: str) -> set[str]:
        return {self.nets[port] for port, well in self.master.wells.items() if well == kind and port in self.nets}

    def rail(self, wiring: Wiring) -> Box | None:
        """The wiring's met1 from side to side, if it is a standard cell's rail."""
        across = (box for box in wiring.boxes["met1"] if box.x1 - box.x0 >= self.width)
        return next(across, None) if self.master.outline else None

    @property
    def supplies(self) -> frozenset[tuple[object, ...]]:
        """Cells can abut if this is the same."""
        rails = ((self.rail(wiring), self.nets.get(wiring.port)) for wiring in self.master.wirings)
        found: set[tuple[object, ...]] = {(box.y0, box.y1, net) for box, net in rails if box}
        return frozenset(found | {(kind, *sorted(self.bodies(kind))) for kind in "np"} | {(self.frame.y1,)})


def use_of(instance: Instance) -> Use:
    circuit = instance.circuit
    assert circuit.gds is not None
    master = read_master(circuit.gds, circuit.name)
    used = {net for device in circuit.flat().devices for net in device.nets}
    if missing := [port for port in circuit.ports if port in used and port.lower() not in master.labels]:
        raise InputError(f"cell {master.name} has no pin labelled {', '.join(missing)}", where=str(circuit.gds))
    return Use(instance.name, master, {port.lower(): net for port, net in instance.nets.items()})


def _tap_for(use: Use) -> Use:
    """The tap cell of the same library, from the same file or from a file near it."""
    is_tied = all(use.nets.get(body) == use.nets.get(supply) for body, supply in _SUPPLY_OF.items())
    name = f"{use.master.name.partition('__')[0]}__{_TIED_TAP if is_tied else _OPEN_TAP}"
    folder = use.master.gds.parent
    near = [*sorted(folder.glob(f"{name}.*")), *sorted(folder.parent.glob(f"*/{name}.*"))]
    gds = next((path for path in near if path.name.lower().endswith(LAYOUT_SUFFIXES)), use.master.gds)
    return Use("tap", read_master(gds, name), use.nets)


def _in_rows(uses: Sequence[Use], count: int, tap: Use | None, spaced: bool) -> list[list[Use]]:
    """Rows of about one length, in the netlist's order and turning back at each end. `spaced` taps every cell."""
    length = sum(use.width for use in uses) / count
    rows: list[list[Use]] = [[] for _ in range(count)]
    before = 0
    for use in uses:
        rows[min(count - 1, int((before + use.width / 2) // length))].append(use)
        before += use.width
    rows = [row[::-1] if k % 2 else row for k, row in enumerate(row for row in rows if row)]
    if tap is None:
        return rows
    tapped = []
    for row in rows:
        cells, untapped = [tap], 0
        for use in row:
            if untapped and (spaced or untapped + use.width > _BETWEEN_TAPS):
                cells.append(tap)
                untapped = 0
            cells.append(use)
            untapped += use.width
        tapped.append([*cells, tap])
    return tapped


def _arranged(
    rows: Sequence[Sequence[Use]], margin: int, shift: tuple[int, int]
) -> tuple[list[tuple[Use, Reference]], int, int]:
    """Every other row is flipped, so that rows share rails and wells. Returns the frame's size in pitches too."""
    placed, y = [], 0
    for k, row in enumerate(rows):
        x, flipped = 0, k % 2 == 1
        for use in row:
            origin = x - use.frame.x0, y + use.frame.y1 if flipped else y - use.frame.y0
            placed.append((use, Reference(use.name, use.master, *origin, flipped=flipped)))
            x += use.width
        y += row[0].frame.y1 - row[0].frame.y0
    whole = hull([moved(reference, use.master.bounds) for use, reference in placed])
    width, height = (pitches(side) + 2 * margin for side in (whole.x1 - whole.x0, whole.y1 - whole.y0))
    dx = floor_grid((width * PITCH - whole.x0 - whole.x1) / 2) + shift[0]
    dy = floor_grid((height * PITCH - whole.y0 - whole.y1) / 2) + shift[1]
    centred = [(use, ref._replace(x=ref.x + dx, y=ref.y + dy)) for use, ref in placed]
    return centred, width + pitches(shift[0]), height + pitches(shift[1])


def _rail_pins(tile: CellTile, placed: Sequence[tuple[Use, Reference]]) -> list[Pin]:
    """One pin for each rail. Neighbouring rails of one net are merged, as some are too narrow for a via alone."""
    spans: dict[tuple[str, int, int], list[Box]] = defaultdict(list)
    for use, reference in placed:
        for wiring in use.master.wirings:
            if (rail := use.rail(wiring)) and wiring.port in use.nets:
                box = moved(reference, rail)
                spans[use.nets[wiring.port], box.y0, box.y1].append(box)
    merged: list[tuple[str, list[Box]]] = []
    for (net, low, _), boxes in sorted(spans.items(), key=lambda item: item[0][1]):
        rail = hull(boxes)
        if merged and merged[-1][0] == net and low - (last := merged[-1][1][-1]).y1 <= SPACES[0]:
            joint = Box(max(last.x0, rail.x0), last.y0, min(last.x1, rail.x1), rail.y1)
            tile.draw("met1", joint)
            merged[-1][1].extend([joint, rail])
        else:
            merged.append((net, [rail]))
    nothing: dict[str, list[Box]] = {layer: [] for layer in CONDUCTORS}
    return [Pin(net, nothing | {"met1": boxes}, (boxes[0].x0, boxes[0].y0)) for net, boxes in merged]


def _tile(rows: Sequence[Sequence[Use]], margin: int, shift: tuple[int, int] = (0, 0)) -> CellTile | None:
    """None if some pin cannot be reached."""
    placed, width, height = _arranged(rows, margin, shift)
    first = placed[0][0].master
    tile = CellTile(width=width, height=height, surrounds=frozenset().union(*(u.master.surrounds for u, _ in placed)))
    tile.references = [reference for _, reference in placed]
    rails = _rail_pins(tile, placed)
    spaces = SPACES if first.outline else _WIDE_SPACES
    metal = {layer: [moved(ref, box) for use, ref in placed for box in use.master.metal[layer]] for layer in METALS}
    metal["met1"] += [box for _, box in tile.boxes]
    tile.keep_out = [(level, box.grown(spaces[level])) for level in range(LEVELS) for box in metal[METALS[level]]]
    for use, reference in placed:
        for bottom, plate in use.master.plates:
            tile.keep_out.append((METALS.index(bottom), moved(reference, plate).grown(_PLATE_CLEARANCE)))
        tile.keep_out.append((0, moved(reference, use.frame)))
    free = np.ones((LEVELS, height + 1, width + 1), bool)
    for level, box in tile.keep_out:
        free[level, *nodes_near(box)] = False
    regions, _ = ndimage.label(np.pad(free, ((0, 0), (1, 1), (1, 1)), constant_values=True))
    accessor = Accessor(metal, spaces, (regions == regions[0, 0, 0])[:, 1:-1, 1:-1])

    pins, exposures = [], []
    for use, reference in placed:
        for wiring in (wiring for wiring in use.master.wirings if wiring.port in use.nets and not use.rail(wiring)):
            boxes = {layer: [moved(reference, box) for box in some] for layer, some in wiring.boxes.items()}
            pins.append(Pin(use.nets[wiring.port], boxes, moved(reference, Box(*wiring.label, *wiring.label))[:2]))
            exposures.append(wiring.exposure())
    if (found := accessor.reach([*pins, *rails])) is None:
        return None
    for access, exposure in zip(found, exposures + [UNEXPOSED] * len(rails), strict=True):
        tile.add_piece(Piece(access.net, np.array([access[2:]], np.int32), exposure))
        tile.boxes += access.shapes
    return tile


def _tiles(uses: Sequence[Use], margin: int, spaced: bool) -> list[CellTile]:
    """In a few shapes; none if the pins cannot all be reached."""
    first = uses[0]
    tap = _tap_for(first) if first.master.outline and not all(use.master.has_taps for use in uses) else None
    square = math.sqrt(sum(use.width for use in uses) / (first.frame.y1 - first.frame.y0))
    counts = sorted({min(len(uses), max(1, round(square * factor))) for factor in (0.6, 1.0)})
    for with_taps in (spaced, True):
        tiles = [tile for count in counts if (tile := _tile(_in_rows(uses, count, tap, with_taps), margin))]
        if tiles:
            return tiles
    for shift in _SHIFTS if len(uses) == 1 else ():
        if tile := _tile(_in_rows(uses, 1, tap, spaced), margin, shift):
            return [tile]
    return []


def _well(use: Use, substrate: str | None) -> tuple[str, str, bool] | None:
    """A cell whose body is not the substrate goes in a deep n-well, which joins all its n-wells."""
    bodies, wells = use.bodies("p"), use.bodies("n")
    if not bodies or substrate in bodies:
        return None
    body = min(bodies)
    if len(wells) > 1 or not use.master.layers["dnwell"].is_empty():
        raise InputError(
            f"{use.name}: {use.master.name} cannot go in a deep n-well, so its body must be the substrate, "
            f"{substrate}, and not {body}; join the two nets, or state `substrate`"
        )
    return body, min(wells, default=body), not use.master.layers["hvi"].is_empty()


def _groups(uses: Sequence[Use]) -> Iterator[list[Use]]:
    rows: dict[object, list[Use]] = {}
    for use in uses:
        key = use.supplies if use.master.abuts else use.name
        if sum(other.width for other in rows.get(key, ())) > _LONGEST_BLOCK:
            yield rows.pop(key)
        rows.setdefault(key, []).append(use)
    yield from rows.values()


def ready_blocks(uses: Sequence[Use], substrate: str | None, spaced: bool) -> list[Block]:
    """`spaced` parts the cells, for a layout that could not be routed with them close."""
    blocks = []
    waiting = list(_groups(uses))
    for group in waiting:
        first = group[0]
        well = _well(first, substrate)
        margin = _WALL_CLEARANCE if well else 0 if first.master.outline else 1
        if tiles := _tiles(group, margin, spaced):
            blocks.append(Block([turned for tile in tiles for turned in Shape.of(tile).turned()], well=well))
        elif len(group) > 1:
            waiting += [[use] for use in group]
        else:
            raise InputError(
                f"the pins of {first.master.name} cannot all be reached; bring them to its edge on met1 to met4",
                where=str(first.master.gds),
            )
    return blocks
