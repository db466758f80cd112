"""From a placed cell to a finished one: route it, add what there is room for, balance it and draw it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...cells.draw.tile import METALS, PAD, PITCH, Box, floor_grid
from ...cells.intent import Side
from .cell_tile import LEVELS, Occupants, Piece
from .draw.artwork import Artwork, Label, Pin
from .draw.balance import balanced
from .draw.wiring import KEPT_FREE, Wiring
from .finished import Finished, Footprint, edge_surrounds
from .matching import matching
from .place.array import draw_own_pins
from .place.floorplan import SIDES
from .place.rails import Floor
from .plan.cells import Cell
from .plan.level import Plan
from .plan.symmetry import NetPair
from .repair import Intrusion, worst_intrusion
from .route.antenna import worst_exposure
from .route.coupling import REACH
from .route.extras import add_drops, add_shields
from .route.grid import Grid, obstacles
from .route.maze import FREE
from .route.power import lay_power
from .route.router import Goals, Router, Unroutable
from .shapes import Placed

_BESIDE_A_NEIGHBOUR = 3.0
"""Added to a step near the side of an arrayed cell, where a wire couples to the next channel unseen."""


def _goals(cell: Cell, floor: Floor, twins: Mapping[NetPair, list[int]]) -> Goals:
    intent = cell.own.intent
    if cell.abutment:
        return Goals(dict.fromkeys(cell.abutment.own, "top"), twins, intent.supplies)
    ports = {net: intent.pins.get(net) for net in cell.own.ports if net not in floor.rails}
    sides = [side for side in SIDES if side != "right" or not cell.arrayed]
    return Goals(ports, twins, intent.supplies, sides, draws_pins=cell.is_top)


def _pin(grid: Grid, net: str, node: int, wanted: Side | None) -> Pin:
    level, x, y = grid.locate(node)
    distances: dict[Side, int] = {"left": x, "right": grid.columns - 1 - x, "bottom": y, "top": grid.rows - 1 - y}
    nearest = min(distances, key=distances.__getitem__)
    return Pin(net, METALS[level], Box(x, y, x, y).scaled(PITCH).grown(PAD // 2), wanted or nearest)


def _pins(cell: Cell, floor: Floor, router: Router) -> Iterator[Pin]:
    for net in cell.own.ports:
        route = router.routes.get(net)
        if net in floor.rails:
            rail = floor.rails[net]
            side = cell.own.intent.pins.get(net) or ("bottom" if 2 * rail.y < floor.height else "top")
            yield Pin(net, METALS[-1], rail.frame.scaled(PITCH).grown(PAD // 2), side)
        elif net in floor.through:
            yield _pin(router.grid, net, int(router.grid.nodes_of(floor.through[net])[0]), "left")
        elif route and route.pin is not None:
            yield _pin(router.grid, net, route.pin, router.goals.ports[net])


def _labels(cell: Cell, grid: Grid, tiles: list[Placed]) -> Iterator[Label]:
    """For a reader: each net that has no pin, and each device."""
    for net, terminals in grid.terminals.items():
        if not cell.is_top or net not in cell.own.ports:
            _, x, y = grid.locate(int(terminals[0].nodes[len(terminals[0].nodes) // 2]))
            yield Label(net, x * PITCH, y * PITCH)
    for placed in tiles:
        for name, centres in placed.tile.centres.items():
            x, y = map(floor_grid, centres[0])
            yield Label(name, *placed.move(Box(x, y, x, y))[:2])


def _footprint(cell: Cell, floor: Floor, tiles: list[Placed], wiring: Wiring, is_low: bool) -> Footprint:
    grid, frame = wiring.grid, Box(0, 0, floor.width, floor.height)
    ports = []
    for net in (net for net in cell.own.ports if net in grid.terminals):
        paths = wiring.routes[net].paths
        nodes = np.unique(np.concatenate([*(terminal.nodes for terminal in grid.terminals[net]), *paths]))
        places = np.column_stack([nodes // grid.plane, nodes % grid.columns, nodes % grid.plane // grid.columns])
        ports.append(Piece(net, places.astype(np.int32), worst_exposure(grid, net, paths)))
    inside = frame.scaled(PITCH).grown(PITCH - PAD // 2)
    beyond = [
        (level, box)
        for placed in tiles
        for level, box in obstacles(placed)
        if box.x0 < inside.x0 or box.y0 < inside.y0 or box.x1 > inside.x1 or box.y1 > inside.y1
    ]
    blocked = ((wiring.owner != FREE) & (wiring.owner != KEPT_FREE)).reshape(LEVELS, grid.rows, grid.columns)
    if is_low:
        blocked[-1] = False
    occupants = Occupants(wiring.occupants(), grid.conductors)
    through = floor.through | {net: next(rail.wires()) for net, rail in floor.rails.items()}
    return Footprint(
        floor.width, floor.height, edge_surrounds(tiles, frame), ports, blocked, beyond, occupants, through
    )


def wire(plan: Plan, floor: Floor, inner: Mapping[Cell, Finished], allow_thin: bool, is_low: bool) -> Finished:
    """Raises `Unroutable`, also for a heavy net with too little room unless `allow_thin`. `inner` has the children.

    With `is_low`, met4 is left free.
    """
    cell, tiles = plan.cell, floor.tiles
    grid = Grid(floor.width, floor.height, tiles)
    if is_low:
        grid.close(np.s_[-1:], np.s_[:], np.s_[:])
    if cell.abutment:
        # The neighbours' frames are its own, and the array takes its own pins away on met3.
        grid.close(np.s_[:], np.s_[:], np.s_[:: floor.width])
        for level in (1, LEVELS - 1):
            grid.close(np.s_[level : level + 1], np.s_[-1:], np.s_[:])
        for side in (np.s_[:REACH], np.s_[-REACH:]):
            grid.discourage(side, _BESIDE_A_NEIGHBOUR)
    heavy = plan.currents.heavy_nets
    power = lay_power(grid, heavy, _goals(cell, floor, {}).ports)
    if power.thin and not allow_thin:
        raise Unroutable(f"a wide enough wire on {power.thin[0]}")
    twins = {
        pair: columns
        for index, halves in enumerate(plan.halves)
        for pair in halves.nets
        if (columns := [axis.x for axis in floor.axes if axis.halves == index])
    }
    goals = _goals(cell, floor, twins)
    goals = replace(goals, ports={net: side for net, side in goals.ports.items() if net not in power.pins})
    router = Router(grid, goals, plan.costs)
    routes = router.run()
    for net, rail in floor.rails.items():
        add_drops(router, net, rail.tile)
    for net in cell.quiet[:1]:
        add_shields(router, net)
    wiring = Wiring(grid, routes, {*cell.own.intent.supplies, *heavy}, power.canvas)
    wiring.double_vias(twins, router.bridged)
    wiring.widen_supplies()
    canvas, pins = wiring.draw(), [*_pins(cell, floor, router), *power.pins.values()]
    if cell.arrayed:
        pins += draw_own_pins(canvas, cell.arrayed, inner[cell.arrayed[0].cell], floor)
    artwork = Artwork(cell.name, tiles, canvas, pins, list(_labels(cell, grid, tiles)))

    pairs = [pair for pair in twins if all(net in grid.terminals for net in pair)]
    for instance, child in cell.children:
        pairs += [(instance.outer(a), instance.outer(b)) for a, b in inner[child].unbalanced]
    intrusion = Intrusion()
    notes = [*plan.notes, *plan.fold_notes(tiles)]
    if cell.is_top or cell.is_repeated:
        # Balancing needs all that lies near, so it is left to the outermost cell that has no copies.
        if not cell.arrayed:
            artwork, femtofarads, neutralised = balanced(artwork, wiring, cell, pairs)
            notes += neutralised
            if femtofarads is not None:
                intrusion = worst_intrusion(cell, femtofarads)
        pairs = []

    instances = [*cell.ready, *(replace(instance, circuit=inner[child].circuit) for instance, child in cell.children)]
    drawn = replace(plan.as_drawn(tiles), instances=tuple(instances))
    footprint = _footprint(cell, floor, tiles, wiring, is_low)
    return Finished(drawn, artwork, footprint, pairs, plan.describe(), notes, list(matching(plan, tiles)), intrusion)
