"""Seeded faults in a good layout."""

import random

import klayout.db as db

from afeflow.drc_lvs.devices import find_devices
from afeflow.drc_lvs.gds import inside
from afeflow.drc_lvs.nets import Nets
from afeflow.pdk.layers import LAYERS
from afeflow.pdk.rules import rule

WIDTH_AND_SPACE = {
    "poly": ("poly.1a", "poly.2"),
    "li": ("li.1", "li.3"),
    "met1": ("m1.1", "m1.2"),
    "met2": ("m2.1", "m2.2"),
}
WIDTH_AND_SPACE |= {"diff": ("difftap.1", "difftap.3"), "nwell": ("nwell.1", "nwell.2a")}


class Victim:
    def __init__(self, drawing):
        self.drawing, self.nets = drawing, Nets(drawing)
        self.devices = find_devices(self.nets).devices
        self.transistors = [device for device in self.devices if "fet" in device.kind]
        self.live = {contact.wire for device in self.devices for contact in device.contacts}

    def write(self, path, kind, seed):
        layers = {name: region.dup() for name, region in self.drawing.layers.items()}
        labels = list(self.drawing.labels)
        FAULTS[kind](self, layers, labels, random.Random(f"{kind} {seed}"))
        layout = db.Layout()
        cell = layout.create_cell(self.drawing.top)
        for name, region in layers.items():
            cell.shapes(layout.layer(*LAYERS[name].gds)).insert(region.decompose_trapezoids_to_region())
        for label in labels:
            layer = LAYERS[label.layer]
            cell.shapes(layout.layer(layer.gds[0], layer.pin if label.is_pin else layer.label)).insert(
                db.Text(label.text, db.Trans(label.at))
            )
        layout.write(str(path))
        return path


def _beside_an_edge(layers, rng, gap, depth):
    """A new box that faces an edge, with nothing else of its layer near. `gap` and `depth` take the two rules."""
    while True:
        name = rng.choice(list(WIDTH_AND_SPACE))
        width, space = map(rule, WIDTH_AND_SPACE[name])
        edges = db.Edges(rng.choice(list(layers[name].edges().with_length(400, None, False).each())))
        start = gap(width, space)
        box = edges.extended_out(start + depth(width, space)) - edges.extended_out(start)
        if layers[name].interacting(box).is_empty():
            layers[name] += box
            return


def sliver(_, layers, __, rng):
    _beside_an_edge(layers, rng, lambda _, space: space, lambda width, _: rng.randrange(5, width, 5))


def near_shape(_, layers, __, rng):
    _beside_an_edge(layers, rng, lambda _, space: rng.randrange(5, space, 5), lambda width, _: width)


def missing_via(victim, layers, _, rng):
    """Every mcon, or every via, of one net."""
    while True:
        cut, wire = rng.choice(["mcon", "via"]), rng.choice(sorted(victim.live - {None}))
        if not (cuts := victim.nets.wiring.shapes(wire, cut)).is_empty():
            layers[cut] -= cuts
            return


def short(victim, layers, _, rng):
    while True:
        metal = rng.choice(["li", "met1", "met2"])
        pair = rng.choice(list(layers[metal].edges().space_check(1500, metrics=db.Metrics.Projection).each()))
        bridge = db.Region(pair.bbox())
        wires = {
            victim.nets.wiring.at(metal, inside(p)) for p in layers[metal].interacting(bridge).each()
        } & victim.live
        if len(set(map(victim.nets.merged, wires))) > 1:
            layers[metal] += bridge
            return


def swapped_nets(_, __, labels, rng):
    a, b = rng.sample(sorted({label.text for label in labels if label.is_pin}), 2)
    labels[:] = [label._replace(text={a: b, b: a}.get(label.text, label.text)) for label in labels]


def wrong_size(victim, layers, _, rng):
    """One gate 5% shorter, or its channel narrower, over its own length."""
    box = rng.choice(victim.transistors).box
    along_x = victim.nets.wiring.at("sd", db.Point(box.left - 2, box.center().y)) is not None
    step = max(5, (box.width() if along_x else box.height()) // 100 * 5)
    layers["poly"] -= (
        db.Box(box.left, box.bottom - 130, box.left + step, box.top + 130)
        if along_x
        else db.Box(box.left - 130, box.bottom, box.right + 130, box.bottom + step)
    )


def wrong_threshold(victim, layers, _, rng):
    device = rng.choice(victim.transistors)
    cover = db.Region(device.box.enlarged(180, 180))
    layers["lvtn"] = layers["lvtn"] - cover if "lvt" in device.kind else layers["lvtn"] + cover


def lost_tap(victim, layers, _, rng):
    """All the taps of one n-well, or of the substrate."""
    wells = [db.Region(well) for well in layers["nwell"].not_interacting(layers["dnwell"]).each()]
    taps = rng.choice([layers["tap"] - layers["nwell"], *(layers["tap"] & well for well in wells)])
    layers["licon"] -= taps
    layers["tap"] -= taps


FAULTS = {
    f.__name__: f for f in (sliver, near_shape, missing_via, short, swapped_nets, wrong_size, wrong_threshold, lost_tap)
}
