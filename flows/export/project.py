"""The text files of a Tiny Tapeout project: the Verilog stub, `info.yaml` and the datasheet page."""

from __future__ import annotations

from collections.abc import Sequence

import yaml

from ..inputs.design import Design
from ..report.table import number
from ..results import Results, Row
from ..sim.spec import Bench
from .pads import PROBE, PROBE_MODE, is_amplifier, supply_factor
from .pinout import Pinout
from .template import ANALOG, BUS_WIDTH, GROUND, POWER, SHUTTLE


def verilog(top: str) -> str:
    directions = {GROUND: "input", POWER: "input"} | SHUTTLE.digital.directions | SHUTTLE.analog.directions
    widths = dict.fromkeys(SHUTTLE.buses, f"[{BUS_WIDTH - 1}:0]")
    ports = [f"    {direction:6} wire {widths.get(name, ''):5} {name}" for name, direction in directions.items()]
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


def _pin_table(design: Design, pinout: Pinout) -> list[str]:
    bench, factor = design.spec.bench, supply_factor(design.spec.bench)
    modes = {mode: bench.in_mode(mode) for mode in bench.mode_names} if bench else {}

    def drive(port: str, one: Bench) -> str:
        uses = {name: f"{level * factor:.3g} V" for name, level in one.levels.items()}
        uses |= {name: f"{abs(amps) * 1e6:.3g} µA {'in' if amps > 0 else 'out'}" for name, amps in one.currents.items()}
        uses |= dict.fromkeys(one.input, "an electrode" if one.body else f"input about {one.middle * factor:.3g} V")
        uses |= dict.fromkeys(one.output, "output") | dict.fromkeys(one.body_pins, "the third electrode")
        return next((use for name, use in uses.items() if name.lower() == port.lower()), "open")

    ports = pinout.analog | pinout.digital
    columns = {mode: tuple(drive(port, one) for port in ports) for mode, one in modes.items()}
    if len(wirings := set(columns.values())) == 1:
        columns = {"Connect to": wirings.pop()}
    pins = [
        [f"`{pin}`", f"`{port}`", *(uses[k] for uses in columns.values())]
        for k, (port, pin) in enumerate(ports.items())
    ]
    return _table(["Pin", "Port", *columns], pins)


def _first_test(bench: Bench, pinout: Pinout, rows: Sequence[Row], unbuffered: bool) -> list[str]:
    """Numbered steps for an amplifier, with what the scope should show."""
    pins = {port.lower(): f"`{pin}`" for port, pin in pinout.pins.items()}
    inputs, outputs = (" and ".join(pins[port.lower()] for port in ports) for ports in (bench.input, bench.output))
    middle = f"about {bench.middle * supply_factor(bench):.2g} V"
    probe = f"a scope input of {PROBE}, or a lighter one"
    if unbuffered:
        probe = "a buffer on the board. It was exported without the check that it can drive a scope's input"
    steps = [
        f"Power the board from a battery, select this project, and set the pins as above. Connect {outputs} to {probe}."
    ]
    if bench.reset:
        steps.append(f"Raise {pins[bench.reset.pin.lower()]} for {bench.reset.width * 1e3:g} ms, then lower it.")
    level = f"tied to {pins[bench.body_pins[0].lower()]}" if bench.body_pins else f"at {middle}"
    place = f"between {inputs}, with one of them {level}" if len(bench.input) == 2 else f"on {inputs}, centred {level}"
    step = f"Put a sine of {bench.tone.vpp * 1e3:g} mVpp at {bench.tone.frequency:g} Hz {place}."
    gains = [row.post for row in rows if (row.mode, row.metric) == (PROBE_MODE, "gain_tone_db")]
    if gains and not unbuffered and bench.kind == "amplifier":
        step += f" The output should be {bench.tone.vpp * 10 ** (gains[0] / 20):.2g} Vpp."
    steps.append(step)
    if bench.body_pins:
        steps.append(
            f"Read the safety note below, and take the generator off. Then put the electrodes of {inputs} on the "
            f"left and the right forearm, and that of {pins[bench.body_pins[0].lower()]} on the right leg. Twist the "
            "leads together, and keep still. A heartbeat is about 1 mV at the electrodes."
        )
    return [*(f"{k}. {text}" for k, text in enumerate(steps, 1)), ""]


_SAFETY = (
    "**This is a research circuit, not a medical device.** Do not use it to diagnose, monitor or treat anyone. "
    "It has no patient isolation. While it is on a body, the board and everything wired to it, the scope and any USB "
    "cable included, must run from a battery or through medical-grade isolation."
)


def datasheet(design: Design, pinout: Pinout, results: Results | None, unbuffered: bool) -> str:
    bench, title = design.spec.bench, design.spec.title or design.name
    lines = ["## How it works", "", f"{title}. It runs from the {SHUTTLE.supply:g} V supply.", ""]
    lines += ["## How to test", "", *_pin_table(design, pinout), ""]
    if bench and is_amplifier(bench):
        lines += _first_test(bench.in_mode(None), pinout, results.rows if results else [], unbuffered)
    if results:
        figures = [[row.mode, row.metric, number(row.post), row.unit] for row in results.rows]
        lines += ["## What to expect", "", "These figures are simulated from the extracted tile, not measured.", ""]
        lines += [*_table(["Mode", "Figure", "Value", "Unit"], figures), ""]
        for table in results.tables:
            lines += [*_table(table.columns, [list(map(number, row)) for row in table.rows]), "", table.note, ""]
        lines += [f"It misses a limit: {miss}.\n" for miss in results.misses]
    return "\n".join([*lines, "## Safety", "", _SAFETY, ""])
