"""What can be built: the circuit model, drawn primitives and the cell library."""

from .circuit import Builder, Circuit
from .devices import Cap, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes, snap
from .registry import Params, all_cells, cell, get_cell
from .spice import to_spice

__all__ = [
    "Builder",
    "Cap",
    "Circuit",
    "Diode",
    "Mos",
    "Npn",
    "Params",
    "Pnp",
    "Res",
    "Varactor",
    "WireRes",
    "all_cells",
    "cell",
    "get_cell",
    "snap",
    "to_spice",
]
