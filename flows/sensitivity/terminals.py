"""Each device at its operating point: the currents into its terminals, and their small-signal admittances."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...pdk.models import library
from ..sim.bench import Run
from ..sim.elements import Device
from ..sim.ngspice import RAW, simulate
from ..sim.small_signal import Array

_HERTZ = 1e3


class Biased(NamedTuple):
    """One device of one instance of the circuit."""

    device: Device
    nodes: tuple[str, ...]
    amps: Array
    siemens: Array
    farads: Array

    def admittance(self, hertz: float) -> Array:
        """Row by terminal, the current into it for a volt on the column's terminal."""
        return self.siemens + 2j * math.pi * hertz * self.farads


def biased_devices(run: Run, copies: Sequence[Mapping[str, str]], op: Mapping[str, Array]) -> list[list[Biased]]:
    """By instance. In one deck every device stands alone, held at its voltages, and each terminal is driven in turn."""
    bench = run.bench
    devices = [line for line in run.dut.lines if isinstance(line, Device)]
    placed = [(device, tuple(copy[net] for net in device.nets)) for copy in copies for device in devices]
    drives = range(max(len(device.nets) for device in devices))
    cards = [f"vdrive{t} drive{t} 0 dc 0 ac 0" for t in drives]
    for k, (device, nodes) in enumerate(placed):
        cards.append(f"x{k} {' '.join(f'n{k}_{t}' for t in range(len(nodes)))} {device.value}")
        volts = (float(op[node][0]) if node in op else 0.0 for node in nodes)
        cards += (f"v{k}_{t} drive{t} n{k}_{t} dc {-level:.17g}" for t, level in enumerate(volts))
    commands = ["set num_threads=1", "set filetype=binary", "set appendwrite", "op", f"write {RAW}"]
    for t in drives:
        commands += [
            f"alter vdrive{t} acmag=1",
            f"ac lin 1 {_HERTZ} {_HERTZ}",
            f"write {RAW}",
            f"alter vdrive{t} acmag=0",
        ]
    deck = [
        "each device at its operating point",
        *cards,
        f".option gmin={run.gmin:g} temp={bench.temp:g}",
        *(".control", *commands, "quit", ".endc"),
        library({device.model for device in devices}, bench.corner, bench.resistors, bench.capacitors),
        ".end\n",
    ]
    plots = simulate("\n".join(deck), None, run.seconds).plots
    found = []
    for k, (device, nodes) in enumerate(placed):
        count = len(nodes)
        amps = np.array([[plot[f"i(v{k}_{t})"][0] for plot in plots[: count + 1]] for t in range(count)])
        found.append(
            Biased(device, nodes, amps[:, 0].real, amps[:, 1:].real, amps[:, 1:].imag / (2 * math.pi * _HERTZ))
        )
    return [found[k : k + len(devices)] for k in range(0, len(found), len(devices))]
