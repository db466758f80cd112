"""What only an array has: the spread over its channels, and the crosstalk between them."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..sim.bench import Rig
from ..sim.elements import Line
from ..sim.measured import Table
from ..sim.metrics import measure
from ..sim.operating import settled
from ..sim.small_signal import decibels, supply_figures
from .channels import Channels

METRICS = ("gain_spread_db", "f_high_spread_pct", "crosstalk_db", "array_power_uw", "channel_area_mm2")
_STILL = "afeflow_still"


class Pair(NamedTuple):
    crosstalk_db: float
    """The worse of its two directions."""
    power_uw: float


def _pair(channels: Channels, first: str, second: str) -> Pair:
    """Each of the two is driven in turn. One more channel stands for all the others, which load the reference
    electrode and the bias lines."""
    bench = channels.run.bench
    assert bench.channels
    counts = {first: 1, second: 1}
    if others := [name for name in channels.names if name not in counts]:
        counts[others[0]] = len(others)
    dut, (signal, *reference) = channels.only(counts), bench.input
    spelling = {port.lower(): port for port in dut.ports}
    sources = [f"afeflow_source{k}" for k in range(2)]
    leads = {
        channels.port(name, signal): (source, bench.channels.source / count)
        for (name, count), source in zip(counts.items(), (*sources, _STILL), strict=False)
    }
    for port in reference:
        if channels.channel_of(spelling[channels.port(first, port).lower()]) is None:
            leads[port] = _STILL, bench.channels.reference
        else:  # each channel has a second input of its own
            leads |= {channels.port(name, port): (_STILL, bench.channels.source / n) for name, n in counts.items()}
    resistors = (Line("R", f"lead_{port}", (end, spelling[port.lower()]), ohms) for port, (end, ohms) in leads.items())
    outputs = [[channels.port(name, port) for port in bench.output] for name in counts]
    run = replace(
        channels.run,
        dut=replace(dut, ports=(*dut.ports, *sources, _STILL), lines=(*dut.lines, *resistors)),
        bench=bench.changed(
            input=tuple(sources),
            output=tuple(port for ports in outputs for port in ports),
            open=(*bench.open, *leads),
            levels={_STILL: bench.middle / bench.supply},
            drive="single",
            electrodes=None,
        ),
    )
    rig, sweep = Rig(settled(run)), (f"ac lin 1 {bench.tone.frequency} {bench.tone.frequency}", "write")
    swap = ("alter vsignal acmag=-1", "alter vcommon acmag=1")  # the first is the sum of the two, the second is vcommon
    op, *plots = rig.simulate("crosstalk", ["op", "write", *sweep, *swap, *sweep])
    (own, leak), (leak_back, own_back) = (
        [
            sum(sign * plot[rig.run.dut.port(port)][0] for sign, port in zip((1, -1), ports, strict=False))
            for ports in outputs[:2]
        ]
        for plot in plots
    )
    worst = float(decibels(np.array([leak / own, leak_back / own_back])).max())
    return Pair(worst, supply_figures(rig, op).figures["power_uw"])


def array_figures(channels: Channels, pool: Executor) -> tuple[dict[str, float], Table]:
    """Of channels, or of pairs, whose parasitics are alike, one is simulated."""
    kinds = {name: channels.likeness(name) for name in channels.names}
    examples = {kind: name for name, kind in reversed(kinds.items())}
    responses = {kind: pool.submit(measure, channels.alone(name), ["gain_db"]) for kind, name in examples.items()}
    pairs = {pair: channels.likeness(*pair) for pair in channels.neighbours()}
    tried = {kind: pool.submit(_pair, channels, *pair) for kind, pair in {k: p for p, k in pairs.items()}.items()}
    found = {name: responses[kind].result().figures for name, kind in kinds.items()}
    gains, corners = (np.array([one[metric] for one in found.values()]) for metric in ("gain_db", "f_high_hz"))
    crosstalk = {pair: tried[kind].result().crosstalk_db for pair, kind in pairs.items()}
    figures = {
        "gain_spread_db": float(np.ptp(gains)),
        "f_high_spread_pct": float(100 * np.ptp(corners) / corners.mean()),
        "crosstalk_db": max(crosstalk.values(), default=-math.inf),
        "array_power_uw": next((job.result().power_uw for job in tried.values()), found[channels.names[0]]["power_uw"]),
    }
    rows: list[list[str | float | None]] = []
    for name, one in found.items():
        level, pair = max(((db, pair) for pair, db in crosstalk.items() if name in pair), default=(None, ()))
        rows.append([name, f"{one['gain_db']:.3f}", one["f_high_hz"], level, next((n for n in pair if n != name), "")])
    note = (
        "Each channel is simulated with the shared circuits, and with its capacitance to its neighbours as to ground."
    )
    return figures, Table("Channels", ["Channel", "Gain (dB)", "f high (Hz)", "Crosstalk (dB)", "With"], rows, note)
