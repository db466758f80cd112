"""The symbols of devices, blocks, ports and supplies."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .geometry import DOWN, LEFT, LINE, RIGHT, UP, Anchor, Pin, Point, Stroke, Symbol, Text, grid_up, text_width
from .roles import Face

REACH = 30
"""From a device's middle to each end."""
_GATE_REACH = 40
_SIDE_PITCH, _BOTTOM_PITCH, _LEAD = 40, 20, 20


class _Shape(NamedTuple):
    """Upright, with its source, emitter, cathode or bottom plate below and any gate on the left."""

    strokes: tuple[Stroke, ...]
    solids: tuple[Stroke, ...] = ()


_MOS: tuple[Stroke, ...] = (
    ((0, -30), (0, -15), (-15, -15)), ((0, 30), (0, 15), (-15, 15)),
    ((-15, -20), (-15, 20)), ((-21, -14), (-21, 14)),
)  # fmt: skip
_BUBBLE: Stroke = tuple(
    (round(-25 + 3.5 * math.cos(k * math.pi / 6), 2), round(3.5 * math.sin(k * math.pi / 6), 2)) for k in range(13)
)
_BIPOLAR: tuple[Stroke, ...] = (
    ((0, -30), (0, -18), (-20, -6)), ((0, 30), (0, 18), (-20, 6)), ((-20, -16), (-20, 16)), ((-40, 0), (-20, 0)),
)  # fmt: skip
_ZIGZAG: Stroke = ((0, -30), (0, -18), (7, -15), (-7, -9), (7, -3), (-7, 3), (7, 9), (-7, 15), (0, 18), (0, 30))
_PLATES: tuple[Stroke, ...] = (
    ((0, -30), (0, -4)), ((-13, -4), (13, -4)), ((-13, 8), (-7, 5), (0, 4), (7, 5), (13, 8)), ((0, 4), (0, 30)),
)  # fmt: skip
_SHAPES = {
    "nmos": _Shape((*_MOS, ((-40, 0), (-21, 0))), (((0, 15), (-9, 11), (-9, 19)),)),
    "pmos": _Shape((*_MOS, ((-40, 0), (-28.5, 0)), _BUBBLE), (((-14, 15), (-5, 11), (-5, 19)),)),
    "npn": _Shape(_BIPOLAR, (((0, 18), (-10, 16.5), (-6, 10)),)),
    "pnp": _Shape(_BIPOLAR, (((-18, 7.2), (-12, 15.5), (-8, 9)),)),
    "resistor": _Shape((_ZIGZAG,)),
    "capacitor": _Shape(_PLATES),
    "varactor": _Shape((*_PLATES, ((-12, 15), (10, -12))), (((13, -16), (5, -12), (11, -7)),)),
    "diode": _Shape((((0, -30), (0, 30)), ((-9, 8), (9, 8))), (((0, 8), (-9, -8), (9, -8)),)),
}
_BODY_TIE: Stroke = ((-15, 0), (6, 0), (6, 23), (0, 23))


@functools.cache
def device_symbol(
    shape: str,
    ends: tuple[str, str],
    gate: str | None,
    *,
    tied: str | None,
    lying: bool = False,
    inverted: bool = False,
) -> Symbol:
    """The body is joined to the end `tied`. Lying, the first end is left and the gate up, unless `inverted`."""

    def turn(x: float, y: float) -> tuple[float, float]:
        x, y = (y, x) if lying else (x, y)
        return x, -y if inverted else y

    def whole(point: Point) -> Point:
        x, y = turn(*point)
        return round(x), round(y)

    strokes, solids = _SHAPES[shape]
    pins = {ends[0]: ((0, -REACH), UP), ends[1]: ((0, REACH), DOWN)}
    if gate:
        pins[gate] = (-_GATE_REACH, 0), LEFT
    if tied:
        strokes = (*strokes, tuple((x, y if tied == ends[1] else -y) for x, y in _BODY_TIE))
    symbol = Symbol(
        "_".join(word for word, on in ((shape, True), (f"b{tied}", tied), ("h", lying), ("v", inverted)) if on),
        tuple(tuple(turn(*point) for point in stroke) for stroke in strokes),
        {name: Pin(whole(at), whole(facing)) for name, (at, facing) in pins.items()},
        Text(0, 0, ""),
        solids=tuple(tuple(turn(*point) for point in solid) for solid in solids),
    )
    outline = symbol.outline
    if not lying:
        return replace(symbol, caption=Text(outline.x1 + 6, 0, ""))
    if bool(gate) != inverted:
        return replace(symbol, caption=Text(0, max(outline.y1, 3) + 10, "", "middle"), flow=1)
    return replace(symbol, caption=Text(0, min(outline.y0, -4) - 9, "", "middle"), flow=-1)


def _spread(count: int, pitch: int) -> list[int]:
    return [(2 * k - count + 1) * pitch // 2 for k in range(count)]


def _rectangle(x: float, y: float) -> Stroke:
    return (-x, -y), (x, -y), (x, y), (-x, y), (-x, -y)


def block_symbol(name: str, face: Face, below: Sequence[str]) -> Symbol:
    """Inputs on the left, outputs on the right, and the ports `below` along the bottom."""
    least = (len(below) + 1) * _BOTTOM_PITCH / 2
    texts: list[Text] = []
    pitch, taper = _SIDE_PITCH, 0
    if face.look == "resistor":
        half_w, half_h = max(grid_up(least), REACH), 14
        zigzag: Stroke = ((-half_w, 0), *((y, x) for x, y in _ZIGZAG), (half_w, 0))
        strokes = [_rectangle(half_w, half_h), zigzag]
    elif face.look == "amplifier":
        half_w, half_h, pitch = max(grid_up(least), 60), 70, 2 * _SIDE_PITCH
        tip = 0 if len(face.outputs) == 1 else 50
        taper = half_h - tip
        strokes = [((-half_w, -half_h), (half_w, -tip), (half_w, tip), (-half_w, half_h), (-half_w, -half_h))]
    else:
        widths = (max(map(text_width, side), default=0) for side in (face.inputs, face.outputs))
        half_w = grid_up(max(least, sum(widths) / 2 + 15, 50))
        half_h = max(len(face.inputs), len(face.outputs), 2) * pitch // 2
        strokes = [_rectangle(half_w, half_h)]

    pins = {}
    sides: tuple[tuple[Sequence[str], Point, Anchor], ...] = (face.inputs, LEFT, "start"), (face.outputs, RIGHT, "end")
    for ports, facing, anchor in sides:
        edge = facing[0] * half_w
        for port, y in zip(ports, _spread(len(ports), pitch), strict=True):
            pins[port] = Pin((edge + facing[0] * _LEAD, y), facing)
            strokes.append(((edge, y), pins[port].at))
            if face.look == "box" or (face.look == "amplifier" and len(ports) > 1):
                texts.append(Text(edge - 5 * facing[0], y, face.signs.get(port, port), anchor))
    for port, x in zip(below, _spread(len(below), _BOTTOM_PITCH), strict=True):
        pins[port] = Pin((x, grid_up(half_h + 5)), DOWN)
        strokes.append(((x, half_h - taper * (x + half_w) / (2 * half_w)), pins[port].at))
    caption = Text(0, -half_h - 9, "", "middle")
    return Symbol(name, tuple(strokes), pins, caption, flow=-1, texts=tuple(texts))


_WAYS = {LEFT: "left", RIGHT: "right", UP: "up", DOWN: "down"}
_FLAGS: dict[str, tuple[Stroke, ...]] = {
    "label": (),
    "input": (((0, 0), (6, -5), (16, -5), (16, 5), (6, 5), (0, 0)),),
    "output": (((0, -5), (10, -5), (16, 0), (10, 5), (0, 5), (0, -5)),),
    "port": (((0, 0), (5, -5), (11, -5), (16, 0), (11, 5), (5, 5), (0, 0)),),
    "supply": (((0, 0), (4, 0)), ((4, -9), (4, 9))),
    "ground": (((0, -8), (0, 8), (9, 0), (0, -8)),),
}
"""At the end of a wire that comes from the left."""


@functools.cache
def flag_symbol(look: str, way: Point, turned: bool = False) -> Symbol:
    """What names the net at the end of a wire that runs in the direction `way`."""
    dx, dy = way
    strokes = tuple(tuple((x * dx + y * dy, x * dy + y * dx) for x, y in stroke) for stroke in _FLAGS[look])
    beyond = max((x for stroke in _FLAGS[look] for x, _ in stroke), default=0) + 3
    if dx or turned:
        caption = Text(beyond * dx, beyond * dy, "", "start" if way in (RIGHT, UP) else "end", turned)
    else:
        caption = Text(0, (beyond + LINE / 2) * dy, "", "middle")
    name = f"{look}_{_WAYS[way]}_turned" if turned else f"{look}_{_WAYS[way]}"
    return Symbol(name, strokes, {"p": Pin((0, 0), (-dx, -dy))}, caption)


ON_WIRE = {
    name: Symbol(f"name_{name}", (), {"p": Pin((0, 0), DOWN)}, caption)
    for name, caption in (
        ("above", Text(0, -8, "", "middle")),
        ("below", Text(0, 9, "", "middle")),
        ("right", Text(4, 0, "")),
        ("left", Text(-4, 0, "", "end")),
    )
}
"""A net's name beside one of its wires."""
