"""The tile round a design: power stripes, grounded outputs and a routing channel below and above.

In a channel each port leaves on its own layer, crosses on a met2 track of its own, and runs to the tile's pin on
met1. So no two wires meet, and the long ones touch no gate until the upper metals are there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import klayout.db as db

from ...cells.draw.tile import METALS, PAD, VIAS, Box, Canvas, floor_grid
from ...pdk.errors import CheckFailed
from ...pdk.files import atomic
from ...pdk.layers import DBU, LAYERS, nm
from ...pdk.rules import rule
from ..layout.draw.artwork import Artwork, Pin
from .pinout import Pinout
from .template import GROUND, OUTPUTS, PINS, POWER, SHUTTLE

_HEIGHT = nm(SHUTTLE.height)
_WIRE, _TRACK, _CLEAR = 900, 1500, 1500
_LANDING = 3000
"""From the tile's edge to the first track: room for a pin and the vias below it."""
_STRIPES = {POWER: Box(1000, 2000, 3000, _HEIGHT - 1500), GROUND: Box(4000, 2000, 6000, _HEIGHT - 1500)}
_LEFT, _RIGHT = 9500, 1500
_VIA_SPACE = tuple(map(rule, ("via.2", "via2.2", "via3.2")))


def _channel(pins: Mapping[str, str]) -> int:
    return _LANDING + len(pins) * _TRACK + _CLEAR


def room(size: str, pinout: Pinout) -> tuple[float, float]:
    """The width and height that are left for the design, in µm."""
    height = _HEIGHT - _channel(pinout.analog) - _channel(pinout.digital)
    return round((nm(SHUTTLE.widths[size]) - _LEFT - _RIGHT) * DBU, 3), round(height * DBU, 3)


def _span(x0: int, y0: int, x1: int, y1: int) -> Box:
    return Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def _middle(box: Box) -> int:
    return floor_grid((box.x0 + box.x1) / 2)


class Wrapper:
    def __init__(self, core: Artwork, size: str, pinout: Pinout) -> None:
        self.core, self.canvas = core, Canvas()
        self.outline = Box(0, 0, nm(SHUTTLE.widths[size]), _HEIGHT)
        bounds = core.bounds
        # The design sits low, and as near above its analog pins as it can, so that their wires are short.
        centre = sum(_middle(PINS[pin].box) for pin in pinout.analog.values()) / len(pinout.analog)
        width = bounds.x1 - bounds.x0
        left = max(_LEFT, min(floor_grid(centre - width / 2), self.outline.x1 - _RIGHT - width))
        self.shift = db.Vector(left - bounds.x0, _channel(pinout.analog) - bounds.y0)
        self.pins = {pin.net: pin._replace(box=self._moved(pin.box)) for pin in core.pins}
        self._power(pinout.supplies)
        placed = self._moved(bounds)
        self._route(pinout.analog, placed.y0, -1)
        self._route(pinout.digital, placed.y1, 1)

    def _moved(self, box: Box) -> Box:
        return Box(box.x0 + self.shift.x, box.y0 + self.shift.y, box.x1 + self.shift.x, box.y1 + self.shift.y)

    def _stack(self, low: int, high: int, box: Box) -> None:
        """Metal on these levels and those between, joined by as many vias as fit."""
        for level in range(low, high + 1):
            self.canvas.draw(METALS[level], box)
        for level in range(low, high):
            layer, size = VIAS[level]
            self.canvas.fill_with_cuts(layer, box.grown(-rule("via3.5")), size, _VIA_SPACE[level])

    def _power(self, supplies: Mapping[str, str]) -> None:
        ground = _STRIPES[GROUND]
        for port, name in supplies.items():
            rail, stripe = self.pins[port].box, _STRIPES[name]
            if name == GROUND:
                self.canvas.draw("met4", rail._replace(x0=stripe.x0))
                continue
            near, far = (
                rail._replace(x0=ground.x1 + 700, x1=ground.x1 + 2700),
                rail._replace(x0=stripe.x0, x1=stripe.x1),
            )
            self.canvas.draw("met4", rail._replace(x0=near.x0))
            self.canvas.draw("met3", far._replace(x1=near.x1))
            for box in (near, far):
                self._stack(2, 3, box)
        outputs = [PINS[name].box for name in OUTPUTS]
        self.canvas.draw("met4", Box(ground.x0, ground.y1 - _WIRE, max(box.x1 for box in outputs), ground.y1))
        for box in outputs:
            self.canvas.draw("met4", box._replace(y0=ground.y1))

    def _route(self, targets: Mapping[str, str], edge: int, way: int) -> None:
        """The channel beyond the design's `edge`; `way` is 1 above it and -1 below."""
        # Of two ports in one column, the lower one turns off first, before the other's vias come down.
        ports = sorted((self.pins[port] for port in targets), key=lambda pin: METALS.index(pin.layer))
        if len({(pin.box.x0, pin.layer == "met4") for pin in ports}) < len(ports):
            raise CheckFailed(f"two of the ports {', '.join(targets)} leave the design at one place")
        for k, pin in enumerate(ports):
            target, y = PINS[targets[pin.net]].box, edge + way * (_CLEAR + _WIRE // 2 + k * _TRACK)
            self._leave(pin, edge, way, y)
            x, end = _middle(target), (target.y0 if way > 0 else target.y1)
            turn, landing = (Box.around(x, at, _WIRE, _WIRE) for at in (y, end - way * _WIRE))
            self.canvas.draw("met2", _span(_middle(pin.box), turn.y0, x, turn.y1))
            self._stack(0, 1, turn)
            self.canvas.draw("met1", _span(turn.x0, y, turn.x1, end - way * _WIRE))
            self._stack(0, 3, landing)
            self.canvas.draw("met4", _span(target.x0, end, target.x1, end - way * _WIRE))

    def _leave(self, pin: Pin, edge: int, way: int, track: int) -> None:
        """From a port down to its met2 track. One that is on met2 itself crosses the other tracks on met3."""
        level, x, y = METALS.index(pin.layer), _middle(pin.box), (pin.box.y0 + pin.box.y1) // 2
        if level < 2:
            lift = edge + way * _CLEAR // 2
            self.canvas.draw(pin.layer, _span(pin.box.x0, y, pin.box.x1, lift))
            self._stack(level, 2, Box.around(x, lift, PAD, PAD))
            level, y = 2, lift
        self.canvas.draw(METALS[level], _span(pin.box.x0, y, pin.box.x1, track))
        self._stack(1, level, Box.around(x, track, PAD, _WIRE))

    def write_gds(self, name: str, path: Path) -> None:
        layout = db.Layout()
        layout.dbu = DBU
        cell, met4 = layout.create_cell(name), LAYERS["met4"]
        assert met4.pin and met4.label
        regions = defaultdict(db.Region, {layer: r.moved(self.shift) for layer, r in self.core.layers.items()})
        for layer, box in (*self.canvas.boxes, ("boundary", self.outline)):
            regions[layer].insert(db.Box(*box))
        for layer, first, columns, rows, step in self.canvas.cuts:
            for k in range(columns * rows):
                regions[layer].insert(db.Box(*first).moved(k % columns * step, k // columns * step))
        for pin, box in (_STRIPES | {pin: one.box for pin, one in PINS.items()}).items():
            regions["met4"].insert(shape := db.Box(*box))
            cell.shapes(layout.layer(met4.gds[0], met4.pin)).insert(shape)
            cell.shapes(layout.layer(met4.gds[0], met4.label)).insert(db.Text(pin, shape.center().x, shape.center().y))
        for layer, region in regions.items():
            cell.shapes(layout.layer(*LAYERS[layer].gds)).insert(region)
        options = db.SaveLayoutOptions()
        options.format, options.write_context_info, options.gds2_write_timestamps = "GDS2", False, False
        with atomic(path) as scratch:
            layout.write(str(scratch), options)
