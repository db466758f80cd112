"""The states in which a bench puts the circuit, as the currents in its devices' terminals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...drc_lvs.pex.currents import Load
from ..own_bench.control import after_large_signals
from ..own_bench.run import Assembly
from ..sim.bench import Run
from ..sim.elements import Device
from ..sim.ngspice import Plot
from ..sim.small_signal import Array
from .figures import at
from .subject import Subject, sensed
from .terminals import Biased

_MOST_STATES = 16


def _terminals(devices: Sequence[Device]) -> list[tuple[str, int, str]]:
    return [(device.name, k, net) for device in devices for k, net in enumerate(device.nets)]


def steady(devices: Sequence[Biased]) -> Load:
    return Load(_terminals([one.device for one in devices]), np.concatenate([one.amps for one in devices])[:, None])


def on_our_bench(run: Run, subject: Subject, devices: Sequence[Biased], sweep: Plot | None) -> Load:
    """The operating point and the linear response to the bench's tone, or to as much of it as the supplies allow."""
    load = steady(devices)
    if sweep is None:
        return load
    bench, frequency = run.bench, sweep["frequency"].real
    hertz = bench.tone.frequency
    gain = max(abs(at(hertz, frequency, sensed(sweep, subject.outputs[0]))), 1e-30)
    rms = min(bench.tone.vpp, (bench.rails[1] - bench.rails[0]) / gain) / 2 / math.sqrt(2)
    phasors = np.concatenate(
        [
            one.admittance(hertz) @ [at(hertz, frequency, sweep[node]) if node in sweep else 0 for node in one.nodes]
            for one in devices
        ]
    )
    return load._replace(amps=np.column_stack([load.amps, rms * phasors.real, rms * phasors.imag]))


def _over_time(time: Array, amps: Array) -> Array:
    weights = np.gradient(time)
    weights[[0, -1]] /= 2
    weights /= weights.sum()
    mean = amps @ weights
    varying = (amps - mean[:, None]) * np.sqrt(weights)
    powers, shapes = np.linalg.eigh(varying @ varying.T)
    parts = (shapes * np.sqrt(np.maximum(powers, 0)))[:, powers > 1e-8 * powers.max()]
    return np.column_stack([mean, parts])


def _states(plot: Plot, amps: Array) -> Iterator[Array]:
    """A transient is one state. Of a sweep, the points that count are those where some terminal is at its greatest."""
    if "time" in plot and amps.shape[1] > 1:
        yield _over_time(plot["time"], amps)
    elif "frequency" not in plot:
        largest_first = np.argsort(-np.abs(amps).max(axis=1))
        points = dict.fromkeys(np.abs(amps).argmax(axis=1)[largest_first].tolist())
        yield from (amps[:, [point]] for point in list(points)[:_MOST_STATES])


def on_their_bench(run: Run) -> list[Load]:
    """The user's bench runs with a meter in every terminal: each operating point, sweep and transient, by instance."""
    assembly = Assembly(run, as_drawn=True)
    deck, meters = assembly.deck, assembly.cell.meter_terminals()
    terminals = _terminals([line for line in run.dut.lines if isinstance(line, Device)])
    loads: list[Load] = []
    for plot in assembly.simulate([], ["save all", *after_large_signals(deck.cards, deck.control.commands, "write")]):
        for use in deck.uses:
            vectors = [f"i(v.{use.path}.{meters[device.lower(), k]})" for device, k, _ in terminals]
            if all(vector in plot for vector in vectors):
                amps = np.array([plot[vector].real for vector in vectors])
                loads += (Load(terminals, state) for state in _states(plot, amps))
    return loads
