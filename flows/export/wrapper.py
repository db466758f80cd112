"""The tile round a design: power stripes, grounded outputs and a routing channel below and above.

In a channel each port leaves on its own layer, crosses on a met2 track of its own, and runs to the tile's pin on
met1. So no two wires meet, and the long ones touch no gate until the upper metals are there. A port that does not
face its channel first goes there on a track beside the design. No wire crosses the design itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ...cells.devices import Diode
from ...cells.draw.tile import METALS, PAD, VIAS, Box, Canvas, floor_grid
from ...cells.intent import Side
from ...pdk.files import atomic
from ...pdk.layers import DBU, LAYERS, nm
from ...pdk.rules import rule
from ..layout.draw.artwork import Pin
from .pinout import Pinout
from .template import GROUND, OUTPUTS, PINS, POWER, SHUTTLE

_HEIGHT = nm(SHUTTLE.height)
_WIRE, _TRACK, _CLEAR = 900, 1500, 1500
_LANDING = 3000
"""From the tile's edge to the first track: room for a pin and the vias below it."""
_STRIPES = {POWER: Box(1000, 2000, 3000, _HEIGHT - 1500), GROUND: Box(4000, 2000, 6000, _HEIGHT - 1500)}
_LEFT, _RIGHT = 9500, 1500
_VIA_SPACE = tuple(map(rule, ("via.2", "via2.2", "via3.2")))
_WAYS: dict[Side, int] = {"bottom": -1, "top": 1, "left": -1, "right": 1}
_OPPOSITE: dict[Side, Side] = {"bottom": "top", "top": "bottom"}


class Core(NamedTuple):
    """A checked layout, in nanometres."""

    gds: Path
    bounds: Box
    pins: Mapping[str, Pin]

    @property
    def width_um(self) -> float:
        return (self.bounds.x1 - self.bounds.x0) * DBU

    @property
    def height_um(self) -> float:
        return (self.bounds.y1 - self.bounds.y0) * DBU


def antenna_diode(name: str, pin: str) -> Diode:
    """Each digital input has one, as the shuttle's own wiring to it is long, and unknown here."""
    side = _WIRE * DBU
    return Diode(name, "diode_pw2nd_05v5", GROUND, pin, side**2, 4 * side)


def _ends(pinout: Pinout) -> dict[str, Side]:
    """The side of the tile on which each port's pin is."""
    return {port: "bottom" if port in pinout.analog else "top" for port in (*pinout.analog, *pinout.digital)}


def _margins(pinout: Pinout, sides: Mapping[str, Side]) -> dict[Side, int]:
    """From each edge of the tile to a design whose ports are on these sides."""
    tracks: dict[Side, int] = defaultdict(int)
    for port, end in _ends(pinout).items():
        tracks[end] += 1
        if sides[port] != end:
            tracks[sides[port]] += 1
        if sides[port] == _OPPOSITE[end]:
            tracks["left"] += 1
    beside = {side: _CLEAR + tracks[side] * _TRACK if tracks[side] else 0 for side in _WAYS}
    return {
        "left": _LEFT + beside["left"],
        "right": max(_RIGHT, beside["right"]),
        "bottom": _LANDING + max(_CLEAR, beside["bottom"]),
        "top": _LANDING + max(_CLEAR, beside["top"]),
    }


def room(size: str, pinout: Pinout, sides: Mapping[str, Side] | None = None) -> tuple[float, float]:
    """The width and height that are left for the design, in µm: the most, unless its ports' `sides` are given."""
    margins = _margins(pinout, sides or _ends(pinout))
    width = nm(SHUTTLE.widths[size]) - margins["left"] - margins["right"]
    return round(width * DBU, 3), round((_HEIGHT - margins["bottom"] - margins["top"]) * DBU, 3)


def fits(core: Core, size: str, pinout: Pinout) -> bool:
    width, height = room(size, pinout, {net: pin.side for net, pin in core.pins.items()})
    return round(core.width_um, 3) <= width and round(core.height_um, 3) <= height


def _track(edge: int, way: int, k: int) -> int:
    return edge + way * (_CLEAR + _WIRE // 2 + k * _TRACK)


def _lowest_first(pins: Sequence[Pin]) -> list[Pin]:
    """Of two ports in one line, the lower one turns off first, before the other's vias come down."""
    return sorted(pins, key=lambda pin: METALS.index(pin.layer))


def _span(x0: int, y0: int, x1: int, y1: int) -> Box:
    return Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def _middle(box: Box) -> int:
    return floor_grid((box.x0 + box.x1) / 2)


class Wrapper:
    def __init__(self, core: Core, size: str, pinout: Pinout) -> None:
        self.core, self.canvas = core, Canvas()
        self.outline = Box(0, 0, nm(SHUTTLE.widths[size]), _HEIGHT)
        bounds, ends = core.bounds, _ends(pinout)
        margins = _margins(pinout, {net: pin.side for net, pin in core.pins.items()})
        # The design sits low, and as near above its analog pins as it can, so that their wires are short.
        centre = sum(_middle(PINS[pin].box) for pin in pinout.analog.values()) / len(pinout.analog)
        width = bounds.x1 - bounds.x0
        left = max(margins["left"], min(floor_grid(centre - width / 2), self.outline.x1 - margins["right"] - width))
        self.shift = db.Vector(left - bounds.x0, margins["bottom"] - bounds.y0)
        self.pins = {net: pin._replace(box=self._moved(pin.box)) for net, pin in core.pins.items()}
        placed = self._moved(bounds)
        self._edges: dict[Side, int] = {"left": placed.x0, "bottom": placed.y0, "right": placed.x1, "top": placed.y1}
        self._taken: dict[Side, int] = defaultdict(int)
        self._power(pinout.supplies)

        ports = _lowest_first([self.pins[port] for port in ends])
        turned = [self._along(pin, ends[pin.net]) for pin in ports if pin.side in ("left", "right")]
        for pin in ports:
            if pin.side == ends[pin.net]:
                self._land(pin, PINS[pinout.pins[pin.net]].box)
            elif pin.side in _OPPOSITE:
                turned.append(self._round(pin, ends[pin.net]))
        for pin in turned:
            self._land(pin, PINS[pinout.pins[pin.net]].box)
        self._diodes([PINS[pin].box for pin in pinout.digital.values()])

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

    def _next_track(self, side: Side) -> int:
        self._taken[side] += 1
        return _track(self._edges[side], _WAYS[side], self._taken[side] - 1)

    def _along(self, pin: Pin, end: Side) -> Pin:
        """Take a port on the left or right along a met2 track, and return it as it reaches the `end`."""
        x, y, level = self._next_track(pin.side), (pin.box.y0 + pin.box.y1) // 2, METALS.index(pin.layer)
        start = _middle(pin.box)
        if level == 1:
            lift = self._edges[pin.side] + _WAYS[pin.side] * _CLEAR // 2
            self.canvas.draw(pin.layer, _span(start, pin.box.y0, lift, pin.box.y1))
            self._stack(1, 2, Box.around(lift, y, PAD, PAD))
            level, start = 2, lift
        self.canvas.draw(METALS[level], _span(start, pin.box.y0, x, pin.box.y1))
        self._stack(min(level, 1), max(level, 1), Box.around(x, y, _WIRE, PAD))
        return self._run(pin.net, "met2", x, y, end)

    def _round(self, pin: Pin, end: Side) -> Pin:
        """Take a port from the other end round the left, outside the tracks that `_along` took.

        Its length is on met2, since that much met3 would be an antenna on the port's gates.
        """
        y, x = self._next_track(pin.side), self._next_track("left")
        self._cross(pin, y, x, "met3")
        corner = self._run(pin.net, "met3", x, y, pin.side)
        self._stack(1, 2, corner.box)
        return self._run(pin.net, "met2", x, self._edges[pin.side], end)

    def _run(self, net: str, layer: str, x: int, y: int, end: Side) -> Pin:
        self.canvas.draw(layer, _span(x - PAD // 2, y, x + PAD // 2, self._edges[end]))
        return Pin(net, layer, Box.around(x, self._edges[end], PAD, PAD), end)

    def _cross(self, pin: Pin, y: int, x: int, layer: str) -> None:
        """From a port at either end, along the track at `y`, and on to `layer` at `x`."""
        self._leave(pin, self._edges[pin.side], _WAYS[pin.side], y)
        turn = Box.around(x, y, _WIRE, _WIRE)
        self.canvas.draw("met2", _span(_middle(pin.box), turn.y0, x, turn.y1))
        level = METALS.index(layer)
        self._stack(min(level, 1), max(level, 1), turn)

    def _land(self, pin: Pin, target: Box) -> None:
        way, y, x = _WAYS[pin.side], self._next_track(pin.side), _middle(target)
        end = target.y0 if way > 0 else target.y1
        self._cross(pin, y, x, "met1")
        self.canvas.draw("met1", _span(x - _WIRE // 2, y, x + _WIRE // 2, end - way * _WIRE))
        self._stack(0, 3, Box.around(x, end - way * _WIRE, _WIRE, _WIRE))
        self.canvas.draw("met4", _span(target.x0, end, target.x1, end - way * _WIRE))

    def _contacted(self, layer: str, implant: str, box: Box) -> None:
        self.canvas.draw(layer, box)
        self.canvas.draw(implant, box.grown(rule("nsd.5a")))
        self.canvas.draw("li", box)
        self.canvas.fill_with_cuts("licon", box.grown(-rule("licon.5c")), rule("licon.1"), rule("licon.2"))

    def _diodes(self, targets: Sequence[Box]) -> None:
        """One under the vias below each of these pins, beside a substrate tap that runs to the ground stripe."""
        if not targets:
            return
        ground, y = _STRIPES[GROUND], targets[0].y0 - _WIRE
        tap = Box(ground.x0, y - _TRACK - PAD, max(box.x1 for box in targets) + _WIRE, y - _TRACK + PAD)
        self._contacted("tap", "psdm", tap)
        self._stack(0, 3, tap._replace(x1=ground.x1))
        diodes = [Box.around(_middle(target), y, _WIRE, _WIRE) for target in targets]
        for box in diodes:
            self._contacted("diff", "nsdm", box)
            self.canvas.draw("diode_id", box)
        for box in (*diodes, tap._replace(x1=ground.x1)):
            self.canvas.fill_with_cuts("mcon", box.grown(-rule("licon.5c")), rule("ct.1"), rule("ct.2"))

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
        source = db.Layout()
        source.read(str(self.core.gds))
        core = layout.create_cell(layout.unique_cell_name(source.top_cell().name))
        core.copy_tree(source.top_cell())
        cell.insert(db.CellInstArray(core.cell_index(), db.Trans(self.shift)))
        regions: dict[str, db.Region] = defaultdict(db.Region)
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
