"""The adjoint solution: how much of a current into each node reaches a sensor.

ngspice solves the adjoint system in its noise analysis, but gives only the size of each transfer. So each node is fed
from three noise sources, which also reach the output directly as +1, −1 and j. The three sizes fix the phase.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from .subject import Subject, Weights

_SIEMENS = 1e-7
"""From a noise source to its node. Transfers of an ohm to 100 TΩ then keep nine digits beside the direct path."""
_DIRECT = (("afeflow_direct", 1), ("afeflow_direct", -1), ("afeflow_turned", 1))


def _cards(nodes: Sequence[str], sensors: Sequence[Weights]) -> Iterator[str]:
    yield from ("rafeflow_direct afeflow_direct 0 1 noisy=0", "lafeflow_turned afeflow_turned 0 1")
    yield from ("gafeflow_turned afeflow_direct 0 afeflow_turned 0 -1", "vafeflow_input afeflow_input 0 dc 0 ac 1")
    yield from ("rafeflow_unit afeflow_unit 0 1", "gafeflow_unit 0 afeflow_direct afeflow_unit 0 1")
    for k, node in enumerate(nodes):
        for j, (direct, sign) in enumerate(_DIRECT):
            source = f"afeflow_{k}_{j}"
            yield f"r{source} {source} 0 1"
            yield f"g{source} 0 {node} {source} 0 {_SIEMENS}"
            yield f"g{source}_direct 0 {direct} {source} 0 {sign}"
    for k, sensor in enumerate(sensors):
        node = f"afeflow_sensor{k}"
        yield f"r{node} {node} 0 1 noisy=0"
        for j, (vector, factor) in enumerate(sensor):
            current = re.fullmatch(r"i\((.*)\)", vector)
            yield (
                f"f{node}_{j} 0 {node} {current[1]} {factor}"
                if current
                else f"g{node}_{j} 0 {node} {vector} 0 {factor}"
            )


def adjoints(subject: Subject, points: Sequence[tuple[Weights, float]]) -> list[dict[str, complex]]:
    """For each sensor and frequency, the sensor's reading for one ampere into each of the circuit's nodes."""
    nodes = list(dict.fromkeys(node for copy in subject.copies for node in copy.values() if node != "0"))
    sensors = list(dict.fromkeys(sensor for sensor, _ in points))
    commands = []
    for sensor, hertz in points:
        output = f"v(afeflow_sensor{sensors.index(sensor)},afeflow_direct)"
        commands += [
            f"alter lafeflow_turned = {1 / (2 * math.pi * hertz):.17g}",
            f"noise {output} vafeflow_input lin 2 {hertz:.17g} {hertz * 1.001:.17g} 1",
            "setplot previous",
            "write",
            "destroy all",  # its thousands of vectors would slow each later analysis
        ]
    found = []
    for plot in subject.simulate("adjoint", list(_cards(nodes, sensors)), commands):
        sizes = {name.partition("rafeflow_")[2]: values[0] for name, values in plot.items() if "rafeflow_" in name}
        transfers = {"0": 0j}
        for k, node in enumerate(nodes):
            # The direct path is subtracted, so these are |t − 1|², |t + 1|² and |t − j|².
            less, more, turned = ((sizes[f"{k}_{j}"] / sizes["unit"]) ** 2 for j in range(len(_DIRECT)))
            transfers[node] = complex((more - less) / 4, ((more + less) / 2 - turned) / 2) / _SIEMENS
        found.append(transfers)
    return found
