"""Physical noise, and the devices that make it.

The sky130 models make less noise than physics allows. So each channel and junction is lifted to its floor: its
conductances at the operating point give the least noise current, and a probe across it the way to the output.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...pdk.models import NOISE_RESISTOR, elements
from .bench import Rig, Run
from .dut import Dut
from .elements import Device, Line, owner
from .measured import Axes, Curve, Measured, NoiseShare, Table
from .ngspice import Plot
from .small_signal import SWEEP, Array, passband, supply_figures

NOISE = Axes("Input-referred noise", "Frequency (Hz)", "Density (nV/√Hz)", log_x=True, log_y=True)
BOLTZMANN, CHARGE = 1.380649e-23, 1.602176634e-19
PROBE_OHMS = 1e20
"""A resistor this large changes nothing, and its share of the output noise gives the transfer from its nodes."""
_WIDE_TO = 100e3
_FINE, _COARSE = 20, 6
"""Points a decade: of the whole noise, and of each source's share in it, which changes slowly."""
_ROWS = 12


def kelvin(run: Run) -> float:
    return run.bench.temp + 273.15


def integral(frequency: Array, power: Array, low: float, high: float) -> float:
    """The root of a power density's integral, taking it as straight between points on logarithmic axes."""
    fine = np.geomspace(low, high, 2000)
    density = np.exp(np.interp(np.log(fine), np.log(frequency), np.log(np.maximum(power, 1e-300))))
    return math.sqrt(np.trapezoid(density, fine))


def contributions(plot: Plot) -> dict[str, Array]:
    """Each source's share of the output power density, as `element` or `element.mechanism`."""
    return {re.sub(r"^onoise[._]", "", name): values**2 for name, values in plot.items() if name.startswith("onoise")}


class _Floor(NamedTuple):
    """A channel or a junction, whose noise current flows between `nodes`."""

    line: int
    nodes: tuple[str, ...]
    vectors: tuple[str, ...]
    """A channel's gm, gmb and gds; a junction's conductance and forward current."""
    modelled: str = ""
    """The source that the model already has for it."""

    def density(self, op: Plot, thermal: float) -> float:
        """In A²/Hz, given kT. Both formulas give shot noise under a large bias, and 4kT/R under none."""
        values = [float(op[name][0]) for name in self.vectors]
        if len(values) == 3:
            gm, gmb, gds = map(abs, values)
            return 2 * thermal * (gm + gmb + 2 * gds)
        siemens, amps = values
        return max(2 * CHARGE * abs(amps), 4 * thermal * siemens - 2 * CHARGE * amps)


def _floors(dut: Dut) -> Iterator[_Floor]:
    for k, line in enumerate(dut.lines):
        nodes = [dut.node(net) for net in line.nets]
        if k in dut.mos:
            (drain, _, source, body), name = nodes, f"m.{dut.elements[k]}.m0"
            yield _Floor(k, (drain, source), tuple(f"@{name}[{g}]" for g in ("gm", "gmbs", "gds")), f"{name}.id")
            yield _Floor(k, (drain, body), (f"@{name}[gbd]", f"@{name}[ibd]"))
            yield _Floor(k, (source, body), (f"@{name}[gbs]", f"@{name}[ibs]"))
        elif isinstance(line, Device) and elements(line.kind) == "d":
            name = f"d.{dut.elements[k]}.d0"
            yield _Floor(k, tuple(nodes), (f"@{name}[gd]", f"@{name}[id]"), f"{name}_id")


def _maker(dut: Dut, k: int | None) -> str:
    if k is None:
        return "(bench)"
    line = dut.lines[k]
    return "(wires)" if isinstance(line, Line) and isinstance(line.value, float) else owner(line.name)


class _Sources(NamedTuple):
    """Parts of the output noise power, each over what ngspice gives for the whole, at `frequency`."""

    frequency: Array
    white: dict[str, Array]
    flicker: dict[str, Array]
    stock: Array
    """All that the stock models would give."""


def _by_maker(run: Run, floors: list[_Floor], probes: dict[frozenset[str], str], op: Plot, spectrum: Plot) -> _Sources:
    dut, thermal = run.dut, BOLTZMANN * kelvin(run)
    total = np.maximum(spectrum["onoise_spectrum"] ** 2, 1e-300)
    shares = {name: power / total for name, power in contributions(spectrum).items()}
    lines = {element: k for k, element in enumerate(dut.elements)}
    white: dict[str, Array] = defaultdict(lambda: np.zeros_like(total))
    flicker: dict[str, Array] = defaultdict(lambda: np.zeros_like(total))
    stock = np.zeros_like(total)
    for name, share in shares.items():
        # ngspice lists each element's total, and beside it its mechanisms, of which flicker is always one.
        slow = shares.get(f"{name}.1overf", shares.get(f"{name}_1overf"))
        if slow is not None and not name.startswith("rprobe"):
            maker = _maker(dut, lines.get(name.split(".")[1] if "." in name else name))
            white[maker] += np.maximum(share - slow, 0)
            flicker[maker] += slow
            if f".{NOISE_RESISTOR}_" not in name:
                stock += share
    for floor in floors:
        transfer = shares[probes[frozenset(floor.nodes)]] * PROBE_OHMS / (4 * thermal)
        missing = transfer * floor.density(op, thermal) - (shares[floor.modelled] if floor.modelled else 0)
        white[_maker(dut, floor.line)] += np.maximum(missing, 0)
    return _Sources(spectrum["frequency"], white, flicker, stock)


def _simulate(rig: Rig) -> tuple[Plot, Plot, Plot, _Sources]:
    """The operating point, the response, ngspice's own noise, and the sources."""
    low, high = rig.run.bench.band
    floors = [floor for floor in _floors(rig.run.dut) if floor.nodes[0] != floor.nodes[1]]
    probes = {pair: f"rprobe{k}" for k, pair in enumerate(dict.fromkeys(frozenset(f.nodes) for f in floors))}
    rig.extra += [f"{name} {' '.join(sorted(pair))} {PROBE_OHMS}" for pair, name in probes.items()]
    start, stop = min(low, rig.run.bench.tone.frequency), 1.5 * max(high, _WIDE_TO)
    commands = [
        *(SWEEP, f"write {' '.join(rig.outputs)}"),
        *(f"noise {rig.probe} vsignal dec {_FINE} {start} {stop}", "setplot previous", "write"),
        *(f"noise {rig.probe} vsignal dec {_COARSE} {start} {stop} 1", "setplot previous", "write"),
        *("save all", *(f"save {' '.join(floor.vectors)}" for floor in floors), "op", "write"),
    ]
    ac, whole, by_source, op = rig.simulate("noise", commands)
    return op, ac, whole, _by_maker(rig.run, floors, probes, op, by_source)


def noise(run: Run) -> Measured:
    rig, (low, high) = Rig(run), run.bench.band
    op, ac, spectrum, sources = _simulate(rig)
    frequency = spectrum["frequency"]

    def power(share: Array, of: str = "inoise_spectrum") -> Array:
        logs = np.interp(np.log(frequency), np.log(sources.frequency), np.log(np.maximum(share, 1e-30)))
        return np.asarray(spectrum[of] ** 2 * np.exp(logs))

    def microvolts(share: Array) -> float:
        return 1e6 * integral(frequency, power(share), low, high)

    nothing = np.zeros_like(sources.stock)
    white, flicker = sum(sources.white.values(), nothing), sum(sources.flicker.values(), nothing)
    volts, thermal = microvolts(white + flicker) * 1e-6, BOLTZMANN * kelvin(run)
    amps = supply_figures(rig, op).figures["current_ua"] * 1e-6
    nef = volts * math.sqrt(2 * amps / (math.pi * thermal / CHARGE * 4 * thermal * (high - low)))
    gain = 10 ** (passband(ac["frequency"].real, rig.output(ac))[0] / 20)
    figures = {
        "noise_uvrms": volts * 1e6,
        "noise_pessimistic_uvrms": volts * 1e6,
        "noise_model_uvrms": microvolts(sources.stock),
        "noise_thermal_uvrms": microvolts(white),
        "noise_flicker_uvrms": microvolts(flicker),
        "noise_wide_uvrms": 1e6 * integral(frequency, power(white + flicker, "onoise_spectrum"), low, _WIDE_TO) / gain,
        "nef": nef,
        "pef": nef**2 * (run.bench.rails[1] - min(run.bench.rails[0], 0)),
    }
    density = 1e9 * np.sqrt(np.maximum(power(white + flicker), 1e-300))
    for name, spot in (("noise_low_nvrthz", low), ("noise_tone_nvrthz", run.bench.tone.frequency)):
        figures[name] = math.exp(np.interp(math.log(spot), np.log(frequency), np.log(density), right=math.nan))
    shares = {
        maker: NoiseShare(microvolts(share) ** 2, microvolts(sources.flicker[maker]) ** 2)
        for maker, share in sources.white.items()
    }
    shown = frequency <= 1.2 * high
    return Measured(figures, [Curve(NOISE, frequency[shown].tolist(), density[shown].tolist())], noise_shares=shares)


def noise_table(pre: Measured, post: Measured, mode: str) -> Table | None:
    """Who makes the noise: the largest shares after layout, beside those before it."""
    before, after = ({name: sum(share) for name, share in one.noise_shares.items()} for one in (pre, post))
    total = sum(after.values())
    if not total > 0:
        return None
    ranked = sorted(after, key=after.__getitem__, reverse=True)
    groups = {name: [name] for name in ranked[:_ROWS] if after[name] >= 1e-3 * total}
    groups["(all others)"] = [name for name in before | after if name not in groups]
    rows: list[list[str | float | None]] = []
    for label, names in groups.items():
        then, now = (sum(side.get(name, 0.0) for name in names) for side in (before, after))
        slow = sum(post.noise_shares[name].flicker for name in names if name in after)
        if names:
            rows.append(
                [label, math.sqrt(then), math.sqrt(now), round(100 * now / total, 2), round(100 * slow / total, 2)]
            )
    columns = ["Device", "Pre (µVrms)", "Post (µVrms)", "Share of the power (%)", "Share as flicker (%)"]
    note = "Physical noise at the input, over the band. The devices' figures add as squares. Shares are after layout."
    return Table(f"Who makes the noise ({mode})", columns, rows, note)
