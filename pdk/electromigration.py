"""How much current sky130's wires and vias may carry; `data/electromigration.yaml` gives the units."""

from __future__ import annotations

from typing import NamedTuple

from .files import load_data


class WireLimit(NamedTuple):
    mean: float
    rms: float


_DATA = load_data("electromigration")
WIRE_MA_PER_UM = {layer: WireLimit(**limits) for layer, limits in _DATA["wires"].items()}
CUT_MA: dict[str, float] = _DATA["cuts"]
