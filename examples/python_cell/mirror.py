"""A cell of your own. `afeflow sim examples/python_cell/mirror.yaml` lays it out and simulates it."""

from afeflow.cells import Builder, Circuit, Params, cell


class MirrorParams(Params):
    ratio: int = 4
    """Output current over input current."""
    length: float = 4
    """Of every transistor, in µm."""


@cell
def mirror(p: MirrorParams) -> Circuit:
    """An NMOS current mirror of unit transistors about one centroid."""
    b = Builder("mirror", "iin", "iout", "vss")
    for name, drain, units in (("diode", "iin", 2), ("copy", "iout", 2 * p.ratio)):
        b.mos(name, "nfet_01v8", d=drain, g="iin", s="vss", b="vss", w=2, l=p.length, m=units)
    b.match("diode", "copy")
    return b.build()
