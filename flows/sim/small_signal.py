"""Operating point, frequency response, rejection and loop gain."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bench import Rig, Run
from .dut import owner
from .measured import Axes, Curve, Measured
from .ngspice import Plot
from .spec import Loop

Array = NDArray[Any]

BODE = Axes("Frequency response", "Frequency (Hz)", "Gain (dB)", log_x=True)
PHASE = Axes("Phase", "Frequency (Hz)", "Phase (°)", log_x=True)
SWEEP = "ac dec 20 1e-4 1e8"
_HALF_POWER = 10 * math.log10(2)
_ELECTRODE_OFFSET = 0.05


def decibels(values: Array) -> Array:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-30)))


def crossings(frequency: Array, values: Array, level: float) -> list[float]:
    """Where a smooth curve passes a level, from a cubic through the nearest points on a logarithmic axis."""
    found, x = [], np.log10(frequency)
    for k in np.flatnonzero(np.diff(values > level)):
        near = slice(max(0, k - 1), k + 3)
        fine = np.linspace(x[k], x[k + 1], 200)
        curve = np.polyval(np.polyfit(x[near] - x[k], values[near], len(x[near]) - 1), fine - x[k])
        j = int(np.argmin(np.abs(curve - level)))
        slope = (values[k + 1] - values[k]) / (x[k + 1] - x[k])
        found.append(float(10 ** (fine[j] - (curve[j] - level) / slope)))
    return found


def passband(frequency: Array, response: Array) -> tuple[float, float, float, float]:
    """The peak gain in dB, its frequency, and the −3 dB points on each side of it."""
    gain = decibels(response)
    peak = int(np.argmax(gain))
    edges = crossings(frequency, gain, gain[peak] - _HALF_POWER)
    low = max((f for f in edges if f < frequency[peak]), default=math.nan)
    return (
        float(gain[peak]),
        float(frequency[peak]),
        low,
        min((f for f in edges if f > frequency[peak]), default=math.nan),
    )


def _degrees(response: Array) -> Array:
    """The phase, unwrapped, and between −270° and 90° where the gain peaks: an inversion is then a lag of 180°."""
    phase = np.degrees(np.unwrap(np.angle(response)))
    return np.asarray(phase - 360 * math.ceil((phase[np.argmax(np.abs(response))] - 90) / 360))


def phase_margin(frequency: Array, loop: Array) -> tuple[float, float]:
    """The least margin where a loop gain falls through 1, and that frequency. NaN if it never does."""
    gain, phase = decibels(loop), _degrees(loop)
    falling = [f for f in crossings(frequency, gain, 0) if f > frequency[np.argmax(gain)]]
    phases = (float(np.interp(math.log(f), np.log(frequency), phase)) for f in falling)
    # A lag of over a turn is unstable. A lead of over 90° comes from poles of the cut circuit in the right half-plane,
    # which the loop must go round −1 to mend: there the margin is the angle still left to it.
    margins = ((180 + at - 360 * max(0, math.ceil((at - 90) / 360)), f) for at, f in zip(phases, falling, strict=True))
    return min(margins, default=(math.nan, math.nan))


def supply_figures(rig: Rig, op: Plot) -> Measured:
    """What every supply and level gives, counted down to the lowest rail. A level that takes current earns nothing."""
    bench, dut = rig.run.bench, rig.run.dut
    nodes = ["middle", *map(dut.port, bench.supplies | bench.levels)]
    lowest = min(bench.rails[0], 0.0)
    given = [(max(0.0, -float(op[f"i(v{node})"][0])), float(op[node][0]) - lowest) for node in nodes]
    watts, amps = sum(amps * volts for amps, volts in given), sum(amps for amps, volts in given if volts > 0)
    return Measured({"power_uw": watts * 1e6, "current_ua": amps * 1e6}, voltages=dut.voltages(op))


def response(run: Run) -> Measured:
    """Gain, band, power and offset; and rejection of the inputs' common mode and of the worst supply."""
    rig, bench = Rig(run), run.bench
    nodes = " ".join(rig.outputs)
    one = (f"ac lin 1 {bench.rejection_at} {bench.rejection_at}", f"write {nodes}")
    commands = ["op", "write", SWEEP, f"write {nodes}", "alter vsignal acmag=0"]
    for source in ("vcommon", *(rig.source(port) for port, volts in bench.supplies.items() if volts)):
        commands += [f"alter {source} acmag=1", *one, f"alter {source} acmag=0"]
    op, ac, *disturbed = rig.simulate("ac", commands)
    frequency, transfer = ac["frequency"].real, rig.output(ac)
    gain, _, low, high = passband(frequency, transfer)
    result = supply_figures(rig, op)
    offset = float(rig.output(op)[0]) - (bench.middle if len(bench.output) == 1 else 0)
    result.figures |= {"gain_db": gain, "f_low_hz": low, "f_high_hz": high, "offset_mv": offset * 1e3}
    wanted = float(np.interp(math.log(bench.rejection_at), np.log(frequency), decibels(transfer)))
    common, *supplies = (wanted - float(decibels(rig.output(plot))[0]) for plot in disturbed)
    result.figures["cmrr_db"] = common if len(bench.input) == 2 else math.nan
    if bench.electrodes:  # cmrr_db is the circuit's own
        at_pins = replace(run, bench=bench.changed(electrodes=None), decks=None)
        result.figures["cmrr_db"] = response(at_pins).figures["cmrr_db"]
    result.figures["psrr_db"] = min(supplies, default=math.nan)
    result.figures["gain_tone_db"] = float(
        np.interp(math.log(bench.tone.frequency), np.log(frequency), decibels(transfer))
    )
    if bench.kind == "ota":
        result.figures["open_loop_margin_deg"], result.figures["gbw_hz"] = phase_margin(frequency, transfer)
    shown = decibels(transfer) > min(gain - 50, -10 if bench.kind == "ota" else gain)
    result.curves += [
        Curve(axes, frequency[shown].tolist(), y[shown].tolist())
        for axes, y in ((BODE, decibels(transfer)), (PHASE, _degrees(transfer)))
    ]
    return result


def electrode_offset(run: Run) -> Measured:
    """How much a steady 50 mV between the electrodes changes the gain. Behind capacitors it changes nothing."""
    with_it = replace(
        run,
        bench=run.bench.changed(offset=_ELECTRODE_OFFSET),
        decks=run.decks and run.decks.with_name(f"{run.decks.name}_offset"),
    )
    change = response(with_it).figures["gain_db"] - response(replace(run, decks=None)).figures["gain_db"]
    return Measured({"electrode_offset_db": change})


def cut_loop(rig: Rig, loop: Loop, tag: str = "") -> list[tuple[str, int]]:
    """Moves the loop's gates to new nodes, and gives each node with its sign. `v<node>` is in series with the gates,
    and `i<node>` feeds them; both are idle."""
    dut, cuts, nodes = rig.run.dut, defaultdict(list), []
    for sign, patterns in ((1, loop.gates), (-1, loop.against)):
        for k in dut.transistors(patterns):
            cuts[sign, rig.gates.get(k) or owner(dut.lines[k].nets[1])].append(k)
    for j, ((sign, _), lines) in enumerate(cuts.items()):
        node, driver = f"cut{tag}{j}", rig.gates.get(lines[0]) or dut.node(dut.lines[lines[0]].nets[1])
        rig.gates |= dict.fromkeys(lines, node)
        rig.extra += [f"v{node} {node} {driver} dc 0 ac 0", f"i{node} 0 {node} dc 0 ac 0"]
        nodes.append((node, sign))
    return nodes


def tian(v1: Array, i1: Array, v2: Array, i2: Array) -> Array:
    """Tian's loop gain, from the cut's voltage and current under a series voltage (1) and an injected current (2).
    It is exact however the gates load what drives them."""
    # What the probes leave of 1 is the return difference's inverse.
    through = 2 * (i1 * v2 - v1 * i2) + v1 + i2
    rest = 1 - through
    return np.asarray(through / np.where(rest == 0, 1e-16, rest))


def _loop_gain(run: Run, name: str, loop: Loop) -> tuple[Array, Array]:
    rig = Rig(run)
    cuts = cut_loop(rig, loop)
    write = "write " + " ".join(f"{node} i(v{node})" for node, _ in cuts)
    series = [f"alter v{node} acmag={sign}" for node, sign in cuts]
    swap = [line for node, sign in cuts for line in (f"alter v{node} acmag=0", f"alter i{node} acmag={sign}")]
    plots = rig.simulate(f"loop_{name}", ["alter vsignal acmag=0", *series, SWEEP, write, *swap, SWEEP, write])
    parts = (
        np.mean([sign * plot[form.format(node)] for node, sign in cuts], axis=0)
        for plot in plots
        for form in ("{}", "i(v{})")
    )
    return plots[0]["frequency"].real, tian(*parts)


def loops(run: Run) -> Measured:
    result = Measured()
    for name, loop in run.bench.loops.items():
        frequency, gain = _loop_gain(run, name, loop)
        result.figures[f"phase_margin_{name}_deg"] = phase_margin(frequency, gain)[0]
    margins = list(result.figures.values())
    if run.bench.kind == "ota":  # its user closes the main loop, with a gain of 1 at worst
        margins.append(response(replace(run, decks=None)).figures["open_loop_margin_deg"])
    # A loop whose gain never falls through 1 is dead, or still running at the sweep's end. Neither is a pass.
    result.figures["phase_margin_deg"] = float(np.min(margins)) if margins else math.nan
    return result
