"""The text files of a Tiny Tapeout project: the Verilog stub, `info.yaml` and the datasheet page."""

from __future__ import annotations

from collections.abc import Sequence

import yaml

from ..inputs.design import Design
from ..report.table import number
from ..results import Row
from .pinout import Pinout
from .template import ANALOG, BUS_WIDTH, GROUND, POWER, SHUTTLE


def verilog(top: str) -> str:
    directions = {GROUND: "input", POWER: "input"} | SHUTTLE.digital.directions | SHUTTLE.analog.directions
    ports = [
        f"    {direction:6} wire {f'[{BUS_WIDTH - 1}:0]' * (name in SHUTTLE.buses):5} {name}"
        for name, direction in directions.items()
    ]
    head = [
        "// The ports of an analog tile. The circuit is in the GDS.",
        "`default_nettype none",
        "",
        f"module {top} (",
    ]
    return "\n".join([*head, ",\n".join(ports), ");", "endmodule", ""])


def info_yaml(design: Design, top: str, size: str, pinout: Pinout, author: str) -> str:
    uses = {pin.replace("_in[", "["): port for port, pin in (pinout.analog | pinout.digital).items()}
    names = [*(f"{bus}[{k}]" for bus in ("ui", "uo", "uio") for k in range(BUS_WIDTH)), *ANALOG]
    project = {
        "title": design.spec.title or design.name,
        "author": author,
        "discord": "",
        "description": f"{design.spec.title or design.name}, laid out by afeflow",
        "language": "Analog",
        "clock_hz": 0,
        "tiles": size,
        "analog_pins": len(pinout.analog),
        "uses_3v3": False,
        "top_module": top,
        "source_files": [f"{top}.v"],
    }
    pins = {name: uses.get(name, "") for name in names}
    info = {"project": project, "pinout": pins, "yaml_version": SHUTTLE.info_version}
    return yaml.safe_dump(info, sort_keys=False, allow_unicode=True)


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    return [f"| {' | '.join(row)} |" for row in (columns, ["---"] * len(columns), *rows)]


def datasheet(design: Design, pinout: Pinout, rows: Sequence[Row], factor: float) -> str:
    """`factor` takes the bench's voltages to the tile's."""
    bench = design.spec.bench
    modes = {mode: bench.in_mode(mode) for mode in bench.mode_names} if bench else {}

    def drive(port: str, mode: str) -> str:
        one = modes[mode]
        uses = {name: f"{level * factor:.3g} V" for name, level in one.levels.items()}
        uses |= {name: f"{abs(amps) * 1e6:.3g} µA {'in' if amps > 0 else 'out'}" for name, amps in one.currents.items()}
        uses |= dict.fromkeys(one.input, f"input about {one.middle * factor:.3g} V") | dict.fromkeys(
            one.output, "output"
        )
        return next((use for name, use in uses.items() if name.lower() == port.lower()), "open")

    pins = [
        [f"`{pin}`", f"`{port}`", *(drive(port, mode) for mode in modes)]
        for port, pin in (pinout.analog | pinout.digital).items()
    ]
    lines = [
        "## How it works",
        "",
        f"{design.spec.title or design.name}. It runs from the {SHUTTLE.supply:g} V supply.",
        "",
    ]
    if rows:
        figures = [[row.mode, row.metric, number(row.post), row.unit] for row in rows]
        lines += ["Simulated from the extracted tile, with the pads:", ""]
        lines += [*_table(["Mode", "Figure", "Value", "Unit"], figures), ""]
    lines += ["## How to test", "", "Connect the pins as follows.", "", *_table(["Pin", "Port", *modes], pins), ""]
    return "\n".join(lines)
