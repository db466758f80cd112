"""The sensitivities and currents as the plain data that the layout engine takes."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..inputs.design import Design
from ..layout.guidance import Figure, Guidance
from ..sim.small_signal import Array
from .analysis import analyse


def guidance(design: Design) -> Guidance:
    """From the schematic alone. It is empty for a design without a bench."""
    analysis = analyse(design)
    figures = []
    per_ohm: dict[str, Array] = defaultdict(lambda: np.zeros(1))
    for mode, figure, allowed, per_femtofarad, by_device in analysis.sensitivities:
        name = figure.metric if mode == analysis.sensitivities[0].mode else f"{mode} {figure.metric}"
        figures.append(Figure(name, (per_femtofarad / allowed).astype(np.complex128), (figure.leak or 0j) / allowed))
        for device, values in by_device.items():
            per_ohm[device] = per_ohm[device] + np.abs(values) / allowed
    amps: dict[str, dict[int, float]] = defaultdict(dict)
    for load in analysis.loads:
        for (device, place, _), rms in zip(load.terminals, np.linalg.norm(load.amps, axis=1).tolist(), strict=True):
            amps[device][place] = max(rms, amps[device].get(place, 0.0))
    return Guidance(
        analysis.nets,
        tuple(figures),
        {device: tuple(by_place.values()) for device, by_place in amps.items()},
        {device: tuple(values.tolist()) for device, values in per_ohm.items()},
    )
