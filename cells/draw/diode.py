"""A junction diode: a contacted rectangle of diffusion, whose guard ring is the other terminal."""

from __future__ import annotations

import math

from ...pdk.devices import DIODES, MOS_LIMITS
from ...pdk.layers import DBU, nm
from ...pdk.rules import rule
from ..devices import Diode, snap
from .mos import MAX_FINGER
from .rings import HV_CLEAR, TAP_HALF, guard_ring
from .tile import PAD, PITCH, Box, Surround, Tile, floor_grid, pitches

_LEAST_SIDE = MOS_LIMITS.min_w


def diode_sides(diode: Diode) -> tuple[float, float]:
    """The rectangle with the diode's area and perimeter; the square of its area if there is none to contact."""
    half = diode.perimeter / 4
    short = half - math.sqrt(max(0.0, half**2 - diode.area))
    if half**2 <= diode.area or short < _LEAST_SIDE:
        short = math.sqrt(diode.area)
    if snap(short) < _LEAST_SIDE:
        raise diode.refuse(f"an area of {diode.area:g} µm² is below the {_LEAST_SIDE**2:.3g} µm² that holds a contact")
    short = min(short, MAX_FINGER * DBU)  # the ring must stay within reach
    return snap(diode.area / snap(short)), snap(short)


def contact_strip(diode: Diode) -> float:
    """The width in µm of the diffusion beside the diode that holds its contacts; 0 if they are on the diode itself.

    sky130A.tech misreads a contact under both a diode's marker and a threshold implant, and netgen then fails.
    """
    return MOS_LIMITS.diffusion if DIODES[diode.kind].implant else 0.0


def diode_tile(diode: Diode) -> Tile:
    """One of the diode's `m` copies."""
    kind = DIODES[diode.kind]
    n_type = kind.polarity == "n"
    net, body = (diode.cathode, diode.anode) if n_type else (diode.anode, diode.cathode)
    width, marked = map(nm, diode_sides(diode))
    height = marked + nm(contact_strip(diode))
    clear = HV_CLEAR if kind.high_voltage or height > rule("wide") else TAP_HALF + rule("difftap.3")
    columns, rows = max(3, pitches(width + 2 * clear)), 2 * pitches(height // 2 + clear + 5)
    tile = Tile(width=columns, height=rows, surround=Surround("p" if n_type else "n", body, kind.high_voltage))
    x, y = floor_grid((columns * PITCH - width) / 2), floor_grid((rows * PITCH - height) / 2)
    active = Box(x, y, x + width, y + height)
    tile.draw("diff", active)
    tile.draw("diode_id", active._replace(y1=y + marked))
    tile.draw("nsdm" if n_type else "psdm", active.grown(rule("nsd.5a")))
    if kind.implant:
        tile.draw(kind.implant, active.grown(rule("lvtn.4b")))
    if kind.high_voltage and n_type:
        tile.draw("hvntm", active.grown(rule("hvntm.3")))
    room = active._replace(y0=y + marked) if height > marked else active
    licons = tile.fill_with_cuts("licon", room.grown(-rule("licon.5c")), rule("licon.1"), rule("licon.2"))
    tile.draw("li", licons.grown(rule("li.5")))
    tile.fill_with_cuts("mcon", licons, rule("ct.1"), rule("ct.2"))
    centre = floor_grid(x + width / 2)
    tile.draw("met1", active)
    if net == body:
        tile.draw("met1", Box(centre - PAD // 2, 0, centre + PAD // 2, y))
    else:
        tile.via(0, centre, rows // 2 * PITCH)
        tile.reach(net, rows // 2, [centre])
    tile.junction_area[net] += width * height
    tile.centres[diode.name].append((x + width / 2, y + height / 2))
    guard_ring(tile)
    return tile
