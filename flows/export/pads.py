"""Simulating a tile as the board sees it: at the tile's supply, through the pads of its analog pins, and probed."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ...cells.spice import to_spice
from ...pdk.errors import InputError
from ..inputs.design import Design
from ..nominal import mode_metrics
from ..results import Row, mode_rows
from ..sim.bench import Run
from ..sim.dut import Dut, Line
from ..sim.metrics import known, measure
from ..sim.ngspice import NotConverged
from ..sim.pool import worker_pool
from ..sim.real_use.search import GAIN_WITHIN_DB
from ..sim.spec import Bench, Load
from ..steps import Progress
from .pinout import Pinout
from .template import SHUTTLE

PROBE = f"{SHUTTLE.probe_ohms / 1e6:g} MΩ and {SHUTTLE.probe_farads * 1e12:g} pF"
PROBE_MODE = "on a probe"
_PROBED = ("gain_db", "gain_tone_db", "f_low_hz", "f_high_hz")


def is_amplifier(bench: Bench | None) -> bool:
    return bench is not None and bench.kind in ("amplifier", "ota")


def supply_factor(bench: Bench | None) -> float:
    """What takes the bench's voltages to the tile's."""
    top = max(bench.supplies.values(), default=0) if bench else 0
    return SHUTTLE.supply / top if top > 0 else 1.0


def behind_pads(tile: Dut, ports: tuple[str, ...], pinout: Pinout) -> Dut:
    """A tile's netlist under the design's own port names, with a π of R and C on each analog pin."""
    names = dict.fromkeys(tile.ports, "0")  # the pins that are not used have only stray capacitance
    names |= {pin: port for port, pin in reversed(pinout.pins.items()) if port in ports}
    names |= {pin: f"{port}__0" for port, pin in pinout.analog.items()}
    lines = [line._replace(nets=tuple(names.get(net, net) for net in line.nets)) for line in tile.lines]
    for port, pin in pinout.analog.items():
        lines.append(Line("R", f"pad_{port}", (port, names[pin]), f"{SHUTTLE.pad_ohms:g}"))
        lines += [Line("C", f"pad_{net}", (net, "0"), f"{SHUTTLE.pad_farads / 2:g}") for net in (port, names[pin])]
    return replace(tile, ports=ports, lines=tuple(lines))


def _on_tile(bench: Bench) -> Bench:
    """The pad is part of the load that the bench states; only the rest is on the board."""
    load = bench.load
    rest = {"c": max(0.0, load.c - SHUTTLE.pad_farads), "series": max(0.0, load.series - SHUTTLE.pad_ohms)}
    return bench.changed(
        supply=bench.supply * supply_factor(bench),
        load=load.model_copy(update=rest),
        pad_leakage=bench.pad_leakage or SHUTTLE.pad_leakage,
    )


def _probed(bench: Bench) -> Bench:
    return _on_tile(bench).changed(load=Load(c=SHUTTLE.probe_farads, r=SHUTTLE.probe_ohms, to="ground"))


def check_drive(design: Design) -> None:
    """Refuse an amplifier whose schematic loses its gain to the pad, its leakage and a probe."""
    bench = design.bench.in_mode(None)
    bare = Dut.parse(to_spice(design.circuit)).with_changes(design.changes)
    alone = measure(Run(bare, bench.changed(supply=bench.supply * supply_factor(bench))), ["gain_tone_db"])
    load = _probed(bench).load.model_copy(
        update={"c": SHUTTLE.probe_farads + SHUTTLE.pad_farads, "series": SHUTTLE.pad_ohms}
    )
    own = alone.figures["gain_tone_db"]
    try:
        run = Run(bare, _probed(bench).changed(load=load)).starting_from(alone.voltages)
        left = measure(run, ["gain_tone_db"]).figures["gain_tone_db"]
    except NotConverged:
        effect = "it has no operating point"
    else:
        if left >= own - GAIN_WITHIN_DB:
            return
        effect = f"its gain at {bench.tone.frequency:g} Hz falls from {own:.1f} to {left:.1f} dB"
    raise InputError(
        f"it cannot drive a pad and a probe of {PROBE}: {effect}; give it an output buffer, "
        "or pass --unbuffered if you will put one on the board"
    )


def tile_run(design: Design, pinout: Pinout, netlist: Path, mode: str | None = None) -> Run:
    """A netlist of the whole tile on the design's bench."""
    dut = behind_pads(Dut.parse(netlist.read_text("utf-8")), design.circuit.ports, pinout)
    return Run(dut.with_changes(design.changes), _on_tile(design.bench.in_mode(mode)))


def simulate_tile(design: Design, pinout: Pinout, netlists: tuple[Path, Path], tell: Progress) -> list[Row]:
    """Every mode on the tile's schematic and on its extracted netlist; then an amplifier's first mode on a probe."""
    bench, decks = design.bench, netlists[0].parent / "decks"
    runs = {mode: [tile_run(design, pinout, path, mode) for path in netlists] for mode in bench.mode_names}
    metrics = {mode: mode_metrics(design, mode) for mode in bench.mode_names}
    first, start = runs[bench.mode_names[0]], {}
    if is_amplifier(bench):
        tell("operating point")
        start = measure(first[0], ["gain_db"]).voltages
        runs[PROBE_MODE] = [replace(run, bench=_probed(bench.in_mode(None))) for run in first]
        metrics[PROBE_MODE] = [*_PROBED, "phase_margin_deg"] if bench.loops else [*_PROBED]

    def ready(run: Run, mode: str, side: str) -> Run:
        return replace(run, decks=decks / f"{re.sub(r'[^A-Za-z0-9_-]', '_', mode)}_{side}").starting_from(start)

    rows = []
    with worker_pool() as pool:
        jobs = {
            mode: [
                pool.submit(measure, ready(run, mode, side), names)
                for run, side in zip(runs[mode], ("pre", "post"), strict=True)
            ]
            for mode, names in metrics.items()
        }
        for mode, names in metrics.items():
            tell(f"simulating {mode}")
            pre, post = (job.result().figures for job in jobs[mode])
            rows += mode_rows(design.spec, mode, names if known(bench) else list(pre), pre, post)
    return rows
