"""From a circuit to a layout: recognise, draw, place, route; spread out and try again if routing fails."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...cells.circuit import Circuit
from ...cells.devices import Cap, Device, Res
from ...cells.draw.tile import METALS, PAD, PITCH, Box
from ...cells.intent import Side
from ...cells.supplies import is_supply
from ...pdk.errors import CheckFailed, InputError
from ...pdk.layers import DBU
from .draw.artwork import Artwork, Pin
from .draw.balance import balanced, summing_pairs
from .draw.wiring import Wiring
from .place.floorplan import Wishes, place
from .place.rails import Floor, add_rails, stub
from .plan.blocks import Painter, make_blocks
from .plan.parts import Part, split, substrate_net
from .plan.recognise import Group, differential_gates, find_groups, resolve_names
from .plan.stack import shelter
from .plan.symmetry import Halves, find_halves
from .route.extras import add_drops, add_shields
from .route.grid import Grid
from .route.router import Needs, Router, Unroutable
from .shapes import Block, Placed, Shape

if TYPE_CHECKING:
    import gdsfactory as gf

MAX_AREA_MM2 = 4.0

_ATTEMPTS = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 3), (4, 5), (8, 9))
"""Extra pitches between tiles, and round them all, in the order they are tried."""
_PITCH_UM = PITCH * DBU
_OVERHANG_UM = 1.0
"""The most that wells and pins reach beyond the frame, on two sides together."""


@dataclass(frozen=True)
class Layout:
    circuit: Circuit
    """The flat schematic of what was drawn: dummies included, and sizes as drawn."""
    recognised: list[str]
    notes: list[str]
    """Every departure from the circuit as it was given."""
    artwork: Artwork

    @property
    def area_um2(self) -> float:
        box = self.artwork.bounds
        return (box.x1 - box.x0) * (box.y1 - box.y0) * DBU**2

    @property
    def block_areas(self) -> dict[str, float]:
        """The area of the tiles of each top-level instance, in µm²; `""` has the top level's own devices."""
        areas: dict[str, float] = defaultdict(float)
        for placed in self.artwork.tiles:
            units = sum(map(len, placed.tile.centres.values()))
            for name, centres in placed.tile.centres.items():
                share = placed.tile.width * placed.tile.height * _PITCH_UM**2 * len(centres) / units
                areas[name.partition(".")[0] if "." in name else ""] += share
        return dict(areas)

    @property
    def component(self) -> gf.Component:
        return self.artwork.component

    def write_gds(self, path: Path) -> None:
        self.artwork.write_gds(path)


@dataclass(frozen=True)
class _Plan:
    """What is known before anything is placed."""

    circuit: Circuit
    groups: list[Group]
    halves: list[Halves]
    blocks: list[Block]
    supplies: tuple[str, ...]
    quiet: tuple[str, ...]
    """The substrate and the supplies."""
    sensitive: tuple[str, ...]


def _plan(circuit: Circuit, parts: list[Part], may_stack: bool) -> _Plan:
    intent = circuit.intent
    supplies = intent.supplies or tuple(filter(is_supply, circuit.ports))
    substrate = substrate_net(circuit, parts)
    fixed = {*supplies, *filter(None, [substrate])}
    groups = find_groups(circuit, parts, fixed)
    seeds = [gates for group in groups if intent.recognise and (gates := differential_gates(group))]
    halves = find_halves([part for group in groups for part in group.parts], intent.symmetric_nets, seeds, fixed)
    # A pair's gate that hangs on a capacitor is a charge-summing node.
    plates = {net for part in parts if isinstance(part.device, Cap) for net in part.nets}
    summing = [net for gates in seeds for net in gates if net in plates and net not in {*circuit.ports, *fixed}]
    sensitive = intent.sensitive or tuple(summing)
    quiet = tuple(dict.fromkeys([*filter(None, [substrate]), *supplies]))
    repeated = frozenset(family for family, count in Counter(part.family for part in parts).items() if count > 1)
    painter = Painter(substrate, quiet, intent.dummies or "device", repeated)
    blocks = make_blocks(groups, halves, painter)
    if may_stack:
        blocks = shelter(blocks, quiet, sensitive)
    reached = {net for block in blocks for one in block.with_twin for net in one.shapes[0].pins}
    reached |= {block.well[1] for block in blocks if block.well}
    blocks += [Block([Shape.of(stub(port))]) for port in circuit.ports if port not in {*reached, *supplies}]
    return _Plan(circuit, groups, halves, blocks, supplies, quiet, sensitive)


def _wishes(plan: _Plan, spread: int, margin: int, attempt: int) -> Wishes:
    intent = plan.circuit.intent
    weights = dict.fromkeys(plan.supplies, 0.1) | dict.fromkeys(intent.outputs, 4.0)
    weights |= dict.fromkeys(plan.sensitive, 5.0)
    sides = {net: side for net, side in intent.pins.items() if net not in plan.supplies}
    width, height = ((size or math.inf) - _OVERHANG_UM for size in (intent.outline.width, intent.outline.height))
    most = width / _PITCH_UM - 2 * margin, height / _PITCH_UM - 2 * max(margin, 3)
    return Wishes(weights, sides, most, intent.outline.aspect, spread, attempt + intent.seed * len(_ATTEMPTS))


def _pin(grid: Grid, net: str, node: int, wanted: Side | None) -> Pin:
    level, x, y = grid.locate(node)
    edges: dict[Side, bool] = {"left": x == 0, "right": x == grid.columns - 1, "bottom": y == 0, "top": True}
    side = next(side for side, on_it in edges.items() if on_it)
    return Pin(net, METALS[level], Box(x, y, x, y).scaled(PITCH).grown(PAD // 2), wanted or side)


def _wire(plan: _Plan, core: Shape, floor: Floor) -> Artwork:
    circuit, intent = plan.circuit, plan.circuit.intent
    tiles, axes = core.at(*floor.origin)
    tiles += floor.rails.values()
    grid = Grid(floor.width, floor.height, tiles)
    twins = {
        pair: columns
        for index, halves in enumerate(plan.halves)
        for pair in halves.nets
        if (columns := [axis.x for axis in axes if axis.halves == index])
    }
    ports = {net: intent.pins.get(net) for net in circuit.ports if net not in floor.rails}
    router = Router(grid, Needs(ports, twins, plan.sensitive, intent.outputs, plan.supplies))
    routes = router.run()
    for net, rail in floor.rails.items():
        add_drops(router, net, rail.tile)
    for net in plan.quiet[:1]:
        add_shields(router, net)
    wiring = Wiring(grid, routes, plan.supplies)
    wiring.double_vias(twins, router.bridged)
    wiring.widen_supplies()
    pins = []
    for net in circuit.ports:
        if net in floor.rails:
            rail = floor.rails[net]
            side = intent.pins.get(net) or ("bottom" if 2 * rail.y < floor.height else "top")
            pins.append(Pin(net, METALS[-1], rail.frame.scaled(PITCH).grown(PAD // 2), side))
        else:
            node = routes[net].pin
            assert node is not None
            pins.append(_pin(grid, net, node, ports[net]))
    artwork = Artwork(circuit.name, tiles, wiring.draw(), pins)
    return balanced(artwork, wiring, summing_pairs(circuit, twins, plan.sensitive, plan.quiet), plan.quiet)


def _as_drawn(circuit: Circuit, parts: Sequence[Part], tiles: Sequence[Placed]) -> Circuit:
    devices: list[Device] = list({part.device.name: part.device for part in parts}.values())
    taken = {device.name.lower() for device in devices}
    names = (name for k in range(1, 1 << 30) if (name := f"dummy{k}") not in taken)
    for dummy, count in Counter(dummy for placed in tiles for dummy in placed.tile.dummies).items():
        devices.append(replace(dummy, name=next(names), m=count))
    return replace(circuit, devices=tuple(devices))


def _describe(plan: _Plan) -> list[str]:
    lines = [group.describe() for group in plan.groups if group.role]
    for halves in plan.halves:
        nets = ", ".join(f"{a}/{b}" for a, b in halves.nets[:6]) + (", …" if len(halves.nets) > 6 else "")
        lines.append(f"symmetric halves: {len(halves.parts)} pairs of devices on {nets}")
    return lines


def _fold_notes(parts: Sequence[Part], tiles: Sequence[Placed]) -> list[str]:
    segments = Counter(name for placed in tiles for name, centres in placed.tile.centres.items() for _ in centres)
    resistors = {part.device.name: part.device for part in parts if isinstance(part.device, Res)}
    return [
        f"{name}: folded into {segments[name] // resistor.m} segments of the same total length; "
        "each adds its contact resistance"
        for name, resistor in resistors.items()
        if segments[name] > resistor.m
    ]


def _fits(artwork: Artwork, circuit: Circuit) -> bool:
    box, outline = artwork.bounds, circuit.intent.outline
    sizes = ((box.x1 - box.x0, outline.width), (box.y1 - box.y0, outline.height))
    return all(most is None or size * DBU <= most for size, most in sizes)


def lay_out(circuit: Circuit, progress: Callable[[str], None] | None = None) -> Layout:
    """Lay out any circuit of the supported devices. The same circuit always gives the same layout."""
    tell = progress or (lambda _: None)
    flat = circuit.flat()
    intent = resolve_names(flat)
    notes: list[str] = []
    flat = replace(flat, intent=intent)
    tell("drawing devices")
    parts = split(flat, notes)
    _check_size(flat, parts)
    plan = _plan(flat, parts, may_stack=True)
    least_margin = 0 if sum(block.area for block in plan.blocks) < 10_000 else 1
    failure = ""
    for attempt, (spread, margin) in enumerate(_ATTEMPTS):
        margin = max(margin, least_margin)
        tell("placing" if not attempt else f"placing again: {failure}")
        core = place(plan.blocks, _wishes(plan, spread, margin, attempt))
        tell("routing")
        try:
            artwork = _wire(plan, core, add_rails(core, plan.supplies, flat.intent.pins, margin))
        except Unroutable as error:
            failure = f"no route was found for {error}"
            plan = _plan(flat, parts, may_stack=False)
            continue
        if _fits(artwork, flat):
            drawn = _as_drawn(flat, parts, artwork.tiles)
            notes += _fold_notes(parts, artwork.tiles)
            return Layout(drawn, _describe(plan), notes, artwork)
        box = artwork.bounds
        failure = f"it does not fit its outline: {(box.x1 - box.x0) * DBU:.1f} × {(box.y1 - box.y0) * DBU:.1f} µm"
        if attempt >= 2:
            break
    raise CheckFailed(f"{flat.name} could not be laid out: {failure}")


def _check_size(circuit: Circuit, parts: Sequence[Part]) -> None:
    area = sum((part.size[0] + PITCH) * (part.size[1] + PITCH) * len(part.units) for part in parts) * DBU**2 / 1e6
    if area > MAX_AREA_MM2:
        raise InputError(
            f"{circuit.name} needs at least {area:.3g} mm²; the most afeflow lays out is {MAX_AREA_MM2:g} mm²"
        )
