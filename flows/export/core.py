"""The design's own layout as the core of a tile, and the schematic of the whole tile."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import klayout.db as db

from ...cells.draw.tile import METALS, Box
from ...cells.intent import Outline, Side
from ...cells.spice import device_line
from ...cells.supplies import is_ground, is_supply
from ...pdk.errors import CheckFailed, InputError
from ...pdk.layers import LAYERS
from ..inputs.design import Design
from ..layout.draw.artwork import Pin
from ..steps import LayoutResult, Progress, build_layout
from .pinout import Pinout
from .template import GROUND, OUTPUTS, PINS, POWER
from .wrapper import Core, antenna_diode, fits, room

_BEST_SHRINK = 1.4
"""Another placement is not tried for a layout with more than this many times the area of the room."""


class Fitted(NamedTuple):
    made: LayoutResult
    core: Core
    size: str
    notes: list[str]


def _unused(name: str, taken: Sequence[str]) -> str:
    while name.lower() in map(str.lower, taken):
        name += "_"
    return name


def _with_intent(design: Design, **changes: Any) -> Design:
    return replace(design, circuit=replace(design.circuit, intent=design.circuit.intent.model_copy(update=changes)))


def adapt(design: Design, pinout: Pinout) -> tuple[Design, Pinout]:
    """The design itself, unless its layout could not be in any tile: it needs a rail for each supply, and no met5."""
    circuit, intent, reasons = design.circuit, design.circuit.intent, []
    if GROUND not in pinout.supplies.values():
        ground = _unused("vss", circuit.flat().nets)
        pinout = replace(pinout, supplies=pinout.supplies | {ground: GROUND})
        design = replace(design, circuit=replace(circuit, ports=(*circuit.ports, ground)))
    grounds = [port for port, pin in pinout.supplies.items() if pin == GROUND]
    railed = intent.supplies or tuple(filter(is_supply, circuit.ports))
    if set(railed) != set(pinout.supplies) or not (intent.substrate or any(map(is_ground, grounds))):
        sides: dict[str, Side] = {port: "bottom" if port in grounds else "top" for port in pinout.supplies}
        design = _with_intent(
            design, supplies=(*pinout.supplies,), substrate=intent.substrate or grounds[0], pins=intent.pins | sides
        )
        reasons.append("with a rail for each of the tile's supplies")
    if intent.stack_capacitors:
        design = _with_intent(design, stack_capacitors=False)
        reasons.append("without met5")
    notes = [f"laid out again {reason}, so its figures may differ from the design's own" for reason in reasons]
    return design, replace(pinout, notes=pinout.notes + notes)


def read_core(gds: Path) -> Core:
    layout = db.Layout()
    layout.read(str(gds))
    cell = layout.top_cell()
    edge, pins = cell.bbox(), {}
    for metal in METALS:
        layer = LAYERS[metal]
        pads, texts = (cell.shapes(layout.layer(layer.gds[0], kind or 0)) for kind in (layer.pin, layer.label))
        for text in texts.each(db.Shapes.STexts):
            at = text.text.position()
            box = next(iter(pads.each_touching(db.Box(at, at)))).bbox()
            gaps: dict[Side, int] = {
                "bottom": box.bottom - edge.bottom,
                "top": edge.top - box.top,
                "left": box.left - edge.left,
                "right": edge.right - box.right,
            }
            # In a corner, the layer tells: met2 and met4 run up and down.
            upright = METALS.index(metal) % 2 == 1
            side = min(gaps, key=lambda side: (gaps[side], (side in ("top", "bottom")) != upright))
            pins[text.text_string] = Pin(text.text_string, metal, Box(box.left, box.bottom, box.right, box.top), side)
    return Core(gds, Box(edge.left, edge.bottom, edge.right, edge.top), pins)


def fit(design: Design, pinout: Pinout, sizes: Sequence[str], folder: Path | None, tell: Progress) -> Fitted:
    """The first of the tile sizes that takes the design's own layout; or else the first for which another is found."""
    failure = ""
    made = build_layout(design, folder, progress=tell)
    core = read_core(made.gds)
    for size in sizes:
        if fits(core, size, pinout):
            return Fitted(made, core, size, [])
    own, shape = design.circuit.intent.outline, f"{core.width_um:.0f} × {core.height_um:.0f} µm"
    sides = dict.fromkeys(pinout.analog, "bottom") | dict.fromkeys(pinout.digital, "top")
    for size in sizes:
        width, height = room(size, pinout)
        failure = f"it does not fit a {size} tile, which has room for {width:g} × {height:g} µm"
        if made.area_um2 > _BEST_SHRINK * width * height:
            continue
        tell(f"placing and routing for a {size} tile")
        outline = Outline(width=min(width, own.width or width), height=min(height, own.height or height))
        shaped = _with_intent(design, outline=outline, pins=design.circuit.intent.pins | sides)
        try:
            again = build_layout(shaped, made.gds.parent / f"for_{size}", progress=tell)
        except CheckFailed as error:
            failure += f" ({error})"
            continue
        note = (
            f"its own layout of {shape} does not fit, so it was laid out again and its figures may differ; "
            f"to keep them, give the design an outline of {width:g} × {height:g} µm"
        )
        return Fitted(again, read_core(again.gds), size, [note])
    raise InputError(f"{failure}; make it smaller, or ask for a larger tile with --tiles")


def tile_spice(top: str, core: str, pinout: Pinout) -> str:
    """The core's flat netlist on the tile's pins. The outputs are the ground net, so they are not listed."""
    ports = (GROUND, POWER, *(pin for pin in PINS if pin not in OUTPUTS))
    cards = [line.split() for line in core.splitlines() if line.strip() and line[0] not in "*."]
    words = list(dict.fromkeys(word for card in cards for word in card[1:] if "=" not in word))
    clashing = (net for net in words if net not in pinout.pins and net.lower() in map(str.lower, ports))
    names = pinout.pins | {net: _unused(net, (*ports, *words)) for net in clashing}
    lines = [" ".join([name, *(names.get(word, word) for word in rest)]) for name, *rest in cards]
    taken = [card[0][1:] for card in cards]
    lines += [
        device_line(antenna_diode(_unused(f"antenna_{port}", taken), pin)) for port, pin in pinout.digital.items()
    ]
    return "\n".join([f"* {top}: schematic", f".subckt {top} {' '.join(ports)}", *lines, ".ends", ""])
