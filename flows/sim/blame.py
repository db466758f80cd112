"""Which parasitic capacitors cause the change that layout makes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .bench import Rig, Run
from .dut import owner
from .measured import Table
from .noise import PROBE_OHMS, contributions
from .operating import settled
from .small_signal import passband

_TRIED, _SHOWN = 5, 4
_METRICS = (("Gain", "dB"), ("f low", "%"), ("f high", "%"))


def _suspects(run: Run, capacitors: list[int], frequencies: list[float]) -> list[int]:
    """To first order a capacitor moves the output by ωC × its voltage × the transfer from a current through it."""
    rig, dut = Rig(run), run.dut
    ends = {k: [dut.node(net) for net in dut.lines[k].nets] for k in capacitors}
    rig.extra += [f"rprobe{k} {a} {b} {PROBE_OHMS}" for k, (a, b) in ends.items()]
    commands = []
    for f in frequencies:
        commands += [
            f"ac lin 1 {f} {f}",
            "write",
            f"noise {rig.probe} vsignal lin 2 {f} {f * 1.001} 1",
            "setplot previous",
            "write",
        ]
    plots, found = rig.simulate("sensitivity", commands), []
    for ac, spectrum in zip(plots[0::2], plots[1::2], strict=True):
        shares, volts = contributions(spectrum), {"0": 0} | {node: values[0] for node, values in ac.items()}
        effect = {
            k: float(dut.lines[k].value) * abs(volts[a] - volts[b]) * math.sqrt(shares[f"rprobe{k}"][0])
            for k, (a, b) in ends.items()
        }
        found += sorted(effect, key=effect.__getitem__, reverse=True)[:_TRIED]
    return list(dict.fromkeys(found))


def blame(run: Run, figures: dict[str, float], mode: str) -> Table | None:
    """The likeliest capacitors are each taken out of the extracted netlist in turn, and the response run again."""
    run = settled(run)
    dut = run.dut
    capacitors = [k for k, line in enumerate(dut.lines) if line.letter == "C"]
    low, high = figures.get("f_low_hz", math.nan), figures.get("f_high_hz", math.nan)
    if not capacitors or math.isnan(high):
        return None
    middle = math.sqrt(low * high) if low > 0 else high / 100
    suspects = _suspects(replace(run, decks=None), capacitors, [middle, high, *([low] if low > 0 else [])])
    rig = Rig(run)
    sweep = [f"ac dec 20 {(low if low > 0 else middle) / 10} {high * 100}", f"write {' '.join(rig.outputs)}"]
    commands = [
        line
        for k in suspects
        for line in (f"alter {dut.elements[k]}=0", *sweep, f"alter {dut.elements[k]}={dut.lines[k].value}")
    ]
    whole, *without = (
        np.array(passband(plot["frequency"].real, rig.output(plot)))[[0, 2, 3]]
        for plot in rig.simulate("blame", sweep + commands)
    )
    effects = {
        k: [whole[0] - one[0], *(100 * (whole[1:] / one[1:] - 1))] for k, one in zip(suspects, without, strict=True)
    }
    rows: list[list[str | float | None]] = []
    for column, (metric, unit) in enumerate(_METRICS):
        ranked = sorted(
            (k for k in suspects if not math.isnan(effects[k][column])), key=lambda k: -abs(effects[k][column])
        )
        for k in ranked[:_SHOWN]:
            between = " – ".join(map(owner, dut.lines[k].nets))
            rows.append([metric, between, float(dut.lines[k].value) * 1e15, f"{effects[k][column]:+.3f} {unit}"])
    note = "Each was taken out of the extracted netlist alone, and the response simulated again."
    return Table(
        f"Parasitics that move the response most ({mode})", ["Figure", "Between", "fF", "Its effect"], rows, note
    )
