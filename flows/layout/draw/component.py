"""Artwork as a hierarchy of gdsfactory components, and that as a GDS file."""

from __future__ import annotations

import itertools
import re
from pathlib import Path
from typing import TYPE_CHECKING

import klayout.db as db

from ....pdk.files import atomic
from ....pdk.layers import DBU, LAYERS, NOTES
from ..ready.master import Master
from .artwork import Artwork, Pin, transformation

if TYPE_CHECKING:
    import gdsfactory as gf

_ANGLES = {"right": 0, "top": 90, "left": 180, "bottom": 270}
_NOTE_SIZE = 300
_serial = itertools.count(2)


def _new(name: str) -> gf.Component:
    """gdsfactory keeps all components in one layout, where names must differ. The GDS gets the plain name."""
    import gdsfactory as gf

    return gf.Component(f"{name}${next(_serial)}" if gf.kcl.layout.has_cell(name) else name)


def _add_port(component: gf.Component, pin: Pin, box: db.Box) -> None:
    x = {"left": box.left, "right": box.right}.get(pin.side, box.center().x)
    y = {"bottom": box.bottom, "top": box.top}.get(pin.side, box.center().y)
    width = box.height() if pin.side in ("left", "right") else box.width()
    component.add_port(
        pin.net,
        center=(x * DBU, y * DBU),
        width=width * DBU,
        orientation=_ANGLES[pin.side],
        layer=component.kcl.layer(*LAYERS[pin.layer].gds),
        port_type="electrical",
    )


def _copied(master: Master) -> gf.Component:
    source, component = db.Layout(), _new(master.name)
    source.read(str(master.gds))
    component.kdb_cell.copy_tree(source.cell(master.name))
    return component


def _drawn(artwork: Artwork, shift: db.Trans, made: dict[str, gf.Component]) -> gf.Component:
    component = _new(artwork.name)
    layer_of = component.kcl.layer
    for name, region in artwork.own_layers.items():
        component.shapes(layer_of(*LAYERS[name].gds)).insert(region, db.ICplxTrans(shift))
    for text, x, y in artwork.labels:
        component.shapes(layer_of(*NOTES)).insert(db.Text(text, shift * db.Trans(x, y), _NOTE_SIZE, 0))
    for pin in artwork.pins:
        _add_port(component, pin, shift * db.Box(*pin.box))
    for reference in artwork.references:
        cell = reference.cell
        key = cell.name if isinstance(cell, Master) else cell.digest
        if key not in made:
            made[key] = _copied(cell) if isinstance(cell, Master) else _drawn(cell, db.Trans(), made)
        component.add_ref(made[key], name=reference.name).trans = shift * transformation(reference)
    return component


def to_component(artwork: Artwork) -> gf.Component:
    """With its lower left corner at the origin. Every cell has electrical ports, and the top one has pins too."""
    import gdsfactory as gf

    try:
        gf.get_active_pdk()
    except ValueError:
        gf.gpdk.PDK.activate()
    shift = db.Trans(-artwork.bounds.x0, -artwork.bounds.y0)
    component = _drawn(artwork, shift, {})
    for pin in artwork.pins:
        layer, box = LAYERS[pin.layer], shift * db.Box(*pin.box)
        assert layer.pin is not None and layer.label is not None
        component.shapes(gf.kcl.layer(layer.gds[0], layer.pin)).insert(box)
        label = db.Text(pin.net, box.center().x, box.center().y)
        component.shapes(gf.kcl.layer(layer.gds[0], layer.label)).insert(label)
    return component


def write_gds(component: gf.Component, path: Path) -> None:
    """Without gdsfactory's metadata, which KLayout 0.28 cannot read, and without dates, so that it repeats."""
    layout = db.Layout()
    layout.dbu = DBU
    for numbers in sorted((info.layer, info.datatype) for info in component.kcl.layout.layer_infos()):
        layout.layer(*numbers)
    layout.create_cell(component.name).copy_tree(component.kdb_cell)
    plain = [re.sub(r"(\$\d+)+$", "", cell.name) for cell in layout.each_cell()]
    for cell in layout.each_cell():
        cell.name = f"${cell.cell_index()}"
        for instance in list(cell.each_inst()):
            instance.prop_id = 0
    for cell, name in zip(layout.each_cell(), plain, strict=True):
        cell.name = layout.unique_cell_name(name)
    options = db.SaveLayoutOptions()
    options.format, options.write_context_info, options.gds2_write_timestamps = "GDS2", False, False
    with atomic(path) as scratch:
        layout.write(str(scratch), options)
