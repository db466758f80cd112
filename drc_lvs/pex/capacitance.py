"""Capacitance between nets, from the layout's geometry and the process's coefficients."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import klayout.db as db
import numpy as np

from ...pdk.layers import CONDUCTORS, DBU, nm
from ...pdk.parasitics import PARASITICS
from ..gds import inside
from ..nets import CONDUCTOR_OF, Nets
from .field import X0, X1, Y0, Y1, Floats, Ints, Model, solve
from .network import Capacitance

_PLANES = {"space": 0, "dnwell": 0, "nwell": 1, "pwell": 1} | dict.fromkeys(
    ("diff", "poly", "gate", "head", "resistor"), 2
)
_PLANES |= {metal: 3 + k for k, metal in enumerate(CONDUCTORS)}
INDEX = {name: k for k, name in enumerate(_PLANES)}
_SEEN_AS = {"poly": ("poly", "gate", "head")}
"""A gate and a resistor's head are poly to the layers above. A gate's own capacitance is in its model."""
_SLANT_STEP = nm(0.05)


def model() -> Model:
    count = len(INDEX)
    area, perimeter, sidewall, offset = np.zeros((4, count))
    overlap, fringe, decay = np.zeros((3, count, count))
    # A resistor's head is one contact from poly to li. Both of its edges have li's coefficients, as in Magic.
    for name, conductor in (PARASITICS.conductors | {"head": PARASITICS.conductors["li"]}).items():
        me = INDEX[name]
        area[me], perimeter[me], sidewall[me], offset[me] = (conductor.area, conductor.perimeter, *conductor.sidewall)
        decay[me, 0] = conductor.area
        wells = ("nwell", "pwell")
        for other, value in (conductor.overlap | dict.fromkeys(wells, conductor.area)).items():
            for seen in (INDEX[alias] for alias in _SEEN_AS.get(other, (other,))):
                overlap[me, seen] = decay[me, seen] = decay[seen, me] = value
        for other, value in (conductor.fringe | dict.fromkeys(wells, conductor.perimeter)).items():
            fringe[me, [INDEX[alias] for alias in _SEEN_AS.get(other, (other,))]] = value
    area[[INDEX["nwell"], INDEX["dnwell"]]] = overlap[[INDEX["nwell"], INDEX["pwell"]], INDEX["dnwell"]] = (
        PARASITICS.well
    )
    planes, decay = np.array(list(_PLANES.values())), decay * PARASITICS.fringe_decay * DBU
    return Model(
        planes,
        area * DBU**2,
        perimeter * DBU,
        sidewall,
        offset / DBU,
        overlap * DBU**2,
        fringe * DBU,
        decay,
        nm(PARASITICS.halo),
    )


def boxes(polygon: db.Polygon) -> Iterator[db.Box]:
    """The polygon as rectangles; a slanted side becomes a staircase."""
    for part in (polygon,) if polygon.is_box() else polygon.decompose_trapezoids():
        box = part.bbox()
        if part.area() == box.area():
            yield box
            continue
        for y in range(box.bottom, box.top, _SLANT_STEP):
            strip = db.Region(part) & db.Region(db.Box(box.left, y, box.right, min(y + _SLANT_STEP, box.top)))
            if not strip.is_empty():
                hull = strip.bbox()
                yield hull.enlarged(-(hull.width() - strip.area() // hull.height()) // 2, 0)


def rectangles(nets: Nets) -> Ints:
    """Every conductor and well, in the form that `field` takes."""
    layers, conductors, substrate = nets.layers, nets.conductors, nets.substrate

    def wired(*names: str) -> Callable[[db.Point], int]:
        return lambda at: nets.merged(next(filter(None, (nets.wiring.at(name, at) for name in names)), substrate))

    precision, varactors = layers["rpm"] + layers["urpm"], layers["poly"] & layers["ntap"]
    heads, gates = layers["wire_poly"].interacting(layers["resistor"]) & precision, layers["gate"] + varactors
    sources: list[tuple[str, db.Region, Callable[[db.Point], int]]] = [
        *((well, nets.wells(well), partial(nets.body_at, well)) for well in ("dnwell", "nwell", "pwell")),
        *(("diff", conductors[name] - varactors, wired(name)) for name in ("sd", "ntap", "ptap")),
        ("poly", conductors["wire_poly"] - gates - heads, wired("wire_poly")),
        ("gate", gates, wired("wire_poly")),
        ("resistor", layers["resistor"] & precision, lambda _: substrate),
        ("head", heads, wired("wire_poly")),
        ("li", heads - layers["li"], wired("wire_poly")),
        *((metal, conductors[metal], wired(metal)) for metal in CONDUCTORS),
    ]
    shapes = [(material, net_at(inside(one)), one) for material, region, net_at in sources for one in region.each()]
    # The model of a plain resistor has no capacitance, so its body counts as part of the net at one end.
    for layer in ("poly", *CONDUCTORS):
        for body in (nets.resistors[layer] - precision if layer == "poly" else nets.resistors[layer]).each():
            wire, _, _ = next(nets.beside(body, CONDUCTOR_OF[layer]))
            shapes.append((layer, nets.merged(wire), body))
    rects = [
        (box.left, box.bottom, box.right, box.top, INDEX[material], 0 if net == substrate else net)
        for material, net, polygon in shapes
        for box in boxes(polygon)
    ]
    return np.array(rects, np.int64).reshape(-1, 6)


def in_farads(pairs: Ints, attofarads: Floats, substrate: int) -> Capacitance:
    found: Capacitance = defaultdict(float)
    for (a, b), value in zip(pairs.tolist(), attofarads.tolist(), strict=True):
        if value > 0 and a != b:
            found[min(a or substrate, b), max(a or substrate, b)] += value * 1e-18
    return dict(found)


def capacitance(nets: Nets) -> Capacitance:
    if not len(rects := rectangles(nets)):
        return {}
    extent = rects[:, X0].min(), rects[:, Y0].min(), rects[:, X1].max(), rects[:, Y1].max()
    return in_farads(*solve(model(), rects, extent), nets.substrate)
