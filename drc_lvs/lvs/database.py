"""An LVS result as a `.lvsdb` file, for KLayout's netlist browser: each net's and device's shapes, by name.

The file records afeflow's own pairing, so that the browser shows the verdict that was given.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path

import klayout.db as db

from ...pdk.devices import BIPOLARS, DIODES, MOS, RESISTORS
from ...pdk.files import write_text
from ...pdk.layers import DBU, LAYERS
from ..devices import Recognised
from ..gds import where
from ..nets import CONDUCTING, Connections
from .compare import Comparison
from .elements import Element
from .schematic import Schematic

DEVICE_LAYER = "device"
"""Holds each device's gates, plates or resistor bodies."""
_TERMINALS = {
    "MOS4": "DGSB", "BJT3": "CBE", "BJT4": "CBES", "DIODE": "AC",
    "RES": "AB", "RES3": "ABW", "CAP": "AB", "CAP3": "ABW",
}  # fmt: skip
"""KLayout's classes of device, and their terminals in SPICE's order."""
_DRAWN_AS = {"wire_poly": "poly", "sd": "diff", "ntap": "tap", "ptap": "tap"}


def _quoted(name: object) -> str:
    return "'" + str(name).replace("\\", "\\\\").replace("'", "\\'") + "'"


def _shape(layer: str, polygon: db.Polygon) -> str:
    if polygon.is_box():
        box = polygon.bbox()
        return f"R({layer} {box.left} {box.bottom} {box.right} {box.top})"
    return f"Q({layer} {' '.join(f'{p.x} {p.y}' for p in polygon.resolved_holes().each_point_hull())})"


def _template(element: Element) -> str:
    if element.kind in MOS or element.kind in DIODES:
        return "MOS4" if element.kind in MOS else "DIODE"
    if element.kind in BIPOLARS:
        return f"BJT{len(element.nets)}"
    return ("RES" if element.kind in RESISTORS else "CAP") + ("3" if len(element.nets) == 3 else "")


def _terminals(element: Element) -> str:
    return _TERMINALS[_template(element)]


def _sizes(element: Element) -> dict[str, float]:
    names = "AP" if element.kind in DIODES else "WL"
    return dict(zip(names, element.sizes, strict=True)) | {"M": element.count}


def _classes(elements: Sequence[Element]) -> Iterator[str]:
    for kind, element in {element.kind: element for element in elements}.items():
        yield f"K({_quoted(kind)} {_template(element)} {' '.join(f'E({name} 1 0)' for name in _sizes(element))})"


def _device(number: int, model: str, names: Sequence[str], element: Element, ids: Mapping[Hashable, int]) -> str:
    sizes = " ".join(f"E({name} {size:g})" for name, size in _sizes(element).items())
    ends = " ".join(f"T({name} {ids[net]})" for name, net in zip(_terminals(element), element.nets, strict=True))
    return f"D({number} {_quoted(model)} I({_quoted(' '.join(names))}) {sizes} {ends})"


def _layout(
    nets: Connections, drawn: Recognised, found: Comparison, names: Mapping[Hashable, Hashable]
) -> Iterator[str]:
    top, elements = _quoted(nets.drawing.top), [element for element, _ in found.devices]
    yield f"J( W({top}) U({DBU})"
    for layer in CONDUCTING:
        number, datatype = LAYERS[_DRAWN_AS.get(layer, layer)].gds
        yield f"L({layer} '{number}/{datatype}')"
    yield f"L({DEVICE_LAYER})"
    yield from (f"C({layer} {layer})" for layer in (*CONDUCTING, DEVICE_LAYER))
    yield from _classes(elements)
    boxes = {where(device.box): device.box for device in drawn.devices}
    for number, element in enumerate(elements, 1):
        shapes = " ".join(_shape(DEVICE_LAYER, db.Polygon(boxes[place])) for place in element.names)
        first, *others = list(_terminals(element))
        yield f"D('D${number}' {_quoted(element.kind)} T({first} {shapes}) {' '.join(f'T({k})' for k in others)})"

    wiring: dict[Hashable, list[str]] = defaultdict(list, {net: [] for element in elements for net in element.nets})
    for wire, layer, region in nets.wire_shapes():
        wiring[nets.merged(wire)] += (_shape(layer, polygon) for polygon in region.each_merged())
    yield f"X({top}"
    for net, polygons in wiring.items():
        yield f"N({net}" + (f" I({_quoted(names[net])})" if net in names else "")
        yield from polygons
        yield ")"
    own_ids = {net: int(str(net)) for net in wiring}
    for number, (element, wanted) in enumerate(found.devices, 1):
        yield _device(number, f"D${number}", wanted.names, element, own_ids)
    yield ") )"


def write_database(path: Path, nets: Connections, drawn: Recognised, schematic: Schematic, found: Comparison) -> None:
    """Where the two circuits could not be paired, only the labelled nets have names."""
    labelled: dict[Hashable, Hashable] = {
        nets.merged(wire): text for text, uses in nets.labelled.items() for wire, _ in uses if wire
    }
    wanted = [element for _, element in found.devices] or schematic.elements
    used = dict.fromkeys((*schematic.ports, *(net for element in wanted for net in element.nets)))
    ids = {net: number for number, net in enumerate(used, 1)}
    lines = [
        "#%lvsdb-klayout",
        *_layout(nets, drawn, found, labelled | found.nets),
        "H(",
        *_classes(wanted),
        f"X({_quoted(schematic.name)}",
        *(f"N({number} I({_quoted(net)}))" for net, number in ids.items()),
        *(_device(number, element.kind, element.names, element, ids) for number, element in enumerate(wanted, 1)),
        ") )",
        f"Z( X({_quoted(nets.drawing.top)} {_quoted(schematic.name)} {'nomatch' if found.problems else 'match'} Z(",
        *(
            f"N({net} {ids[name]} match)"
            for net, name in sorted(found.nets.items(), key=lambda pair: str(pair[1]))
            if name in ids
        ),
        *(f"D({k} {k} {'match' if a.is_like(b) else 'mismatch'})" for k, (a, b) in enumerate(found.devices, 1)),
        ") ) )",
    ]
    write_text(path, "\n".join(lines) + "\n")
