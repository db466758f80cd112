"""Sheets as SVG. Each part and net carries its name in `data-part` or `data-net`, for a page to light it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape, quoteattr

from ..devices import Device
from ..spice import device_line
from .geometry import FONT, Drawing, Item, Sheet, Stroke, Text, text_width

_MARGIN, _HEADING = 20, 34
_ASPECT = 2.0
"""The width over the height that a picture of many sheets aims at."""
_INK, _WIRE, _SIZE = "#1c2430", "#2b5d9b", "#5a6575"


def _path(strokes: Iterable[Stroke], item: Item) -> str:
    sign = -1 if item.flip else 1
    return "".join("M" + " ".join(f"{item.x + sign * x:g},{item.y + y:g}" for x, y in stroke) for stroke in strokes)


def _text(text: Text, style: str = "") -> str:
    place = f'x="{text.x:g}" y="{text.y + 0.35 * FONT:g}"'
    anchor = f' text-anchor="{text.anchor}"' if text.anchor != "start" else ""
    turn = f' transform="rotate(-90 {text.x:g} {text.y:g})"' if text.turned else ""
    return f'<text {place}{anchor}{turn} stroke="none"{style}>{escape(text.text)}</text>'


def _item(item: Item) -> str:
    drawn = [f'<path fill="none" d="{_path(item.symbol.strokes, item)}"/>'] if item.symbol.strokes else []
    if item.symbol.solids:
        drawn.append(f'<path stroke="none" d="{_path(item.symbol.solids, item)}"/>')
    if not item.part:
        return "".join([*drawn, *map(_text, item.lines)])
    first, (x0, y0, x1, y1) = item.part.members[0], item.outline
    name, *sizes = item.lines
    hint = device_line(first) if isinstance(first, Device) else f"{first.name}: {first.circuit.name}"
    return "".join(
        [
            f"<g data-part={quoteattr(first.name)}><title>{escape(hint)}</title>",
            f'<rect x="{x0:g}" y="{y0:g}" width="{x1 - x0:g}" height="{y1 - y0:g}" stroke="none" fill-opacity="0"/>',
            *drawn,
            _text(name, ' font-weight="600"'),
            *(_text(line, f' fill="{_SIZE}"') for line in sizes),
            *map(_text, item.texts),
            "</g>\n",
        ]
    )


def _body(drawing: Drawing) -> str:
    wires, flags = defaultdict(list), defaultdict(list)
    for wire in drawing.wires:
        wires[wire.net].append(wire)
    for item in drawing.items:
        if not item.part:
            flags[item.nets["p"]].append(item)
    nets = []
    for net in dict.fromkeys([*wires, *flags]):
        path = "".join(f"M{a[0]},{a[1]} {b[0]},{b[1]}" for _, a, b in wires[net])
        ends = Counter(point for _, *both in wires[net] for point in both)
        dots = (f'<circle cx="{x}" cy="{y}" r="2.2"/>' for (x, y), count in ends.items() if count > 2)
        drawn = [f'<path class="wire" fill="none" d="{path}"/>' if path else "", *dots, *map(_item, flags[net])]
        nets.append(f"<g data-net={quoteattr(net)}>{''.join(drawn)}</g>\n")
    parts = "".join(_item(item) for item in drawing.items if item.part)
    return (
        f'<g stroke="{_WIRE}" fill="{_WIRE}" stroke-width="1.1">\n{"".join(nets)}</g>'
        f'<g stroke="{_INK}" fill="{_INK}" stroke-width="1.5">\n{parts}</g>'
    )


def to_svg(sheets: Sequence[Sheet]) -> str:
    """One picture. Several sheets go under their names, side by side as far as the widest one reaches."""
    boxes = [sheet.drawing.box.grown(_MARGIN) for sheet in sheets]
    heading = _HEADING if len(sheets) > 1 else 0
    widths = [max(box.x1 - box.x0, 2 * text_width(sheet.name)) for sheet, box in zip(sheets, boxes, strict=True)]
    page = max(*widths, math.sqrt(sum((box.x1 - box.x0) * (box.y1 - box.y0) for box in boxes) * _ASPECT))
    x = top = bottom = right = 0.0
    drawn = []
    for sheet, box, width in zip(sheets, boxes, widths, strict=True):
        if x + width > page:
            x, top = 0, bottom
        if heading:
            drawn.append(
                _text(Text(x + _MARGIN, top + 24, sheet.name), f' fill="{_INK}" font-size="17" font-weight="600"')
            )
        drawn.append(
            f'<g transform="translate({x - box.x0:.0f} {top + heading - box.y0:.0f})">{_body(sheet.drawing)}</g>'
        )
        x, bottom = x + width, max(bottom, top + heading + box.y1 - box.y0)
        right = max(right, x)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right:.0f}" height="{bottom:.0f}" '
        f'viewBox="0 0 {right:.0f} {bottom:.0f}" font-family="Helvetica, Arial, sans-serif" font-size="{FONT}" '
        'stroke-linecap="round" stroke-linejoin="round">'
        f'<rect width="{right:.0f}" height="{bottom:.0f}" fill="#fff"/>\n'
        f"{''.join(drawn)}</svg>\n"
    )
