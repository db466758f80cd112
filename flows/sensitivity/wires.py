"""Whether the wires carry the bench's currents: the supply drop, and the current density against its limit."""

from __future__ import annotations

import math
from pathlib import Path

from ...drc_lvs.pex.currents import Load, Wiring
from ..array.channels import channel_instances
from ..inputs.design import Design
from ..inputs.schema import Limit
from ..results import Row, make_row
from .analysis import Analysis

METRICS = ("ir_drop_mv", "current_density_pct")
_MOST_DROP = 0.05
"""Of the span of the supplies, unless the design file has a limit."""


def _in_every_channel(design: Design, load: Load) -> Load:
    """An array's other channels carry what its first does."""
    channels = channel_instances(design.circuit, design.bench)
    if len(channels) < 2:
        return load
    nets = {device.name: device.nets for device in channels[0].circuit.flat().devices}
    terminals, rows = list(load.terminals), list(range(len(load.terminals)))
    for row, (device, place, _) in enumerate(load.terminals):
        instance, _, inner = device.partition(".")
        if instance == channels[0].name:
            terminals += ((one.inner(inner), place, one.outer(nets[inner][place])) for one in channels[1:])
            rows += [row] * (len(channels) - 1)
    return Load(terminals, load.amps[rows])


def wire_rows(design: Design, mode: str, analysis: Analysis, gds: Path, schematic: Path) -> tuple[list[Row], list[str]]:
    """The two rows in `mode` and wherever else they have limits, and notes that say where a failure is."""
    spec = design.spec
    modes = {
        metric: dict.fromkeys([mode, *(other for other, limits in spec.limits.items() if metric in limits)])
        for metric in METRICS
    }
    if not analysis.loads:
        rows = [make_row(spec, one, metric, None, math.nan) for metric in METRICS for one in modes[metric]]
        return rows, ["the wires were not checked, since the bench gave no currents"]
    density, drops = Wiring(gds, schematic).stress([_in_every_channel(design, load) for load in analysis.loads])
    supplies = {name.lower() for name in analysis.supplies}
    drop, net = max(((mv, net) for net, mv in drops.items() if net.lower() in supplies), default=(math.nan, ""))
    volts = [*analysis.supplies.values()]
    span = (max(volts) - min(volts) or abs(volts[0])) if volts else 0
    found = {
        "ir_drop_mv": (drop, Limit(max=round(1e3 * _MOST_DROP * span, 3)) if span else None, f"on {net}"),
        "current_density_pct": (density.value, Limit(max=100), f"on {density.net}, in {density.what} µm"),
    }
    rows, notes = [], []
    for metric, (value, usual, place) in found.items():
        made = [make_row(spec, one, metric, None, value) for one in modes[metric]]
        rows += (row._replace(limit=row.limit or usual) for row in made if row.limit or not math.isnan(value))
        if any(row.metric == metric and row.verdict == "FAIL" for row in rows):
            notes.append(f"{metric} is at its worst {place}")
    return rows, notes
