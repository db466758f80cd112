"""Every kind of device in the process's table, at its least and at a great size."""

from afeflow.cells import Cap, Circuit, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes
from afeflow.pdk.devices import BIPOLARS, CAPACITORS, DIODES, KINDS, MOS, RESISTORS, VARACTORS


def device(kind, great=False, name="d", prefix=""):
    """Its own nets start with `prefix`. Bodies are on `vss` and `vdd`."""
    a, b, c = (prefix + net for net in "abc")
    row, m = KINDS[kind], 2 if great else 1
    if kind in MOS:
        sizes = (60, 0.9 if kind == "nfet_03v3_nvt" else 25, 2) if great else (0.42, row.min_l)
        return Mos(name, kind, a, b, c, "vss" if row.polarity == "n" else "vdd", *sizes, m=m)
    if kind in RESISTORS:
        width = row.w or (8 if great else row.min_w)
        length = 130 if great else max(row.min_l, 0.66 if row.layer == "poly" and width < 0.66 else 0)
        if row.has_body:
            return Res(name, kind, a, b, "vdd" if row.polarity == "p" else "vss", length, width, m=m)
        return WireRes(name, kind, a, b, width, length, m=m)
    if kind in CAPACITORS:
        side = 1.2 if row.top == "met5" else row.min_side  # a smaller plate cannot hold its via
        return Cap(name, kind, a, b, *((90, 60) if great else (side, side)), m=m)
    if kind in VARACTORS:
        return Varactor(name, kind, a, b, "vss", *((20, 10) if great else (row.min_w, row.min_l)), m=m)
    if kind in DIODES:
        side = 20 if great else 0.45
        return Diode(name, kind, *(("vss", a) if row.polarity == "n" else (a, "vdd")), side**2, 4 * side, m=m)
    m = 8 if great else 1
    return Pnp(name, kind, "vss", b, c, m=m) if BIPOLARS[kind].polarity == "p" else Npn(name, kind, a, b, c, "vss", m=m)


def every_device(kinds=KINDS):
    """Two of each kind, no two with a net in common but the supplies."""
    names = {
        (kind, great): f"{kind}_{'great' if great else 'least'}".lower() for kind in kinds for great in (False, True)
    }
    return [device(kind, great, name, f"{name}_") for (kind, great), name in names.items()]


def circuit_of(*devices, name="devices"):
    """A circuit of these devices, with every net a port."""
    return Circuit(name, tuple(dict.fromkeys(net for one in devices for net in one.nets)), devices)
