"""Simulating a tile as the board sees it: at the tile's supply, and through the pads of its analog pins."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ..inputs.design import Design
from ..nominal import mode_metrics
from ..results import Row, mode_rows
from ..sim.bench import Run
from ..sim.dut import Dut, Line
from ..sim.metrics import known, measure
from ..sim.pool import worker_pool
from ..sim.spec import Bench
from ..steps import Progress
from .pinout import Pinout
from .template import SHUTTLE


def supply_factor(bench: Bench | None) -> float:
    """What takes the bench's voltages to the tile's."""
    top = max(bench.supplies.values(), default=0) if bench else 0
    return SHUTTLE.supply / top if top > 0 else 1.0


def behind_pads(tile: Dut, ports: tuple[str, ...], pinout: Pinout) -> Dut:
    """A tile's netlist under the design's own port names, with a π of R and C on each analog pin."""
    names = dict.fromkeys(tile.ports, "0")  # the pins that are not used have only stray capacitance
    names |= {pin: port for port, pin in reversed(pinout.pins.items())}
    names |= {pin: f"{port}__0" for port, pin in pinout.analog.items()}
    lines = [line._replace(nets=tuple(names.get(net, net) for net in line.nets)) for line in tile.lines]
    for port, pin in pinout.analog.items():
        lines.append(Line("R", f"pad_{port}", (port, names[pin]), f"{SHUTTLE.pad_ohms:g}"))
        lines += [Line("C", f"pad_{net}", (net, "0"), f"{SHUTTLE.pad_farads / 2:g}") for net in (port, names[pin])]
    return replace(tile, ports=ports, lines=tuple(lines))


def on_tile(bench: Bench, factor: float) -> Bench:
    """The pad is part of the load that the bench states; only the rest is on the board."""
    load = bench.load
    rest = {"c": max(0.0, load.c - SHUTTLE.pad_farads), "series": max(0.0, load.series - SHUTTLE.pad_ohms)}
    return bench.changed(supply=bench.supply * factor, load=load.model_copy(update=rest))


def simulate_tile(design: Design, pinout: Pinout, netlists: tuple[Path, Path], tell: Progress) -> list[Row]:
    """Every mode, on the tile's schematic and on its extracted netlist."""
    bench, decks = design.bench, netlists[0].parent / "decks"
    duts = [behind_pads(Dut.parse(path.read_text("utf-8")), design.circuit.ports, pinout) for path in netlists]

    def run(side: int, mode: str) -> Run:
        name = f"{re.sub(r'[^A-Za-z0-9_-]', '_', mode)}_{('pre', 'post')[side]}"
        return Run(duts[side], on_tile(bench.in_mode(mode), supply_factor(bench)), decks=decks / name)

    metrics = {mode: mode_metrics(design, mode) for mode in bench.mode_names}
    tell("operating point")
    is_amplifier = bench.kind in ("amplifier", "ota")
    start = measure(run(0, bench.mode_names[0]), ["gain_db"]).voltages if is_amplifier else {}
    rows = []
    with worker_pool() as pool:
        jobs = {
            mode: [pool.submit(measure, run(side, mode).starting_from(start), names) for side in (0, 1)]
            for mode, names in metrics.items()
        }
        for mode, names in metrics.items():
            tell(f"simulating {mode}")
            pre, post = (job.result().figures for job in jobs[mode])
            rows += mode_rows(design.spec, mode, names if known(bench) else list(pre), pre, post)
    return rows
