"""Which of a design's ports goes to which pin of the tile, and what a tile cannot take."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

from ...cells.circuit import Circuit
from ...cells.devices import Cap, Diode, Mos
from ...cells.supplies import is_ground, is_supply
from ...pdk.devices import CAPACITORS
from ...pdk.errors import InputError, suggest
from ..sim.spec import Bench
from .template import ANALOG, GROUND, INPUTS, POWER, SHUTTLE


@dataclass(frozen=True)
class Pinout:
    """Each maps the design's ports to the tile's pins."""

    supplies: dict[str, str]
    analog: dict[str, str]
    digital: dict[str, str]
    notes: list[str]

    @property
    def pins(self) -> dict[str, str]:
        return self.supplies | self.analog | self.digital


def _port(circuit: Circuit, name: str) -> str:
    for port in circuit.ports:
        if port.lower() == name.lower():
            return port
    raise InputError(f"it has no port '{name}'{suggest(name, circuit.ports)}")


def _supplies(circuit: Circuit, bench: Bench | None, rescale: bool) -> dict[str, str]:
    has = f"a tile has one supply, of {SHUTTLE.supply:g} V"
    if not (bench and bench.supplies):
        named = {port: GROUND if is_ground(port) else POWER for port in filter(is_supply, circuit.ports)}
        if len(positive := [port for port, pin in named.items() if pin == POWER]) > 1:
            raise InputError(
                f"it has the supplies {', '.join(positive)}, and {has}; "
                "if they may be joined, give them that voltage in a design file's bench"
            )
        return named
    volts = {_port(circuit, port): level for port, level in bench.supplies.items()}
    levels = set(volts.values()) - {0}
    needs = ", ".join(f"{port} = {level:g} V" for port, level in volts.items())
    if len(levels) > 1 or not all(0 < level <= SHUTTLE.supply for level in levels):
        raise InputError(f"it needs {needs}, and {has}")
    if not rescale and not all(math.isclose(level, SHUTTLE.supply) for level in levels):
        raise InputError(
            f"it is made for {needs}, and {has}; size it with `supply: {SHUTTLE.supply:g}`, "
            f"or pass --rescale to try it at {SHUTTLE.supply:g} V as it is"
        )
    return {port: POWER if level else GROUND for port, level in volts.items()}


def only_gates(circuit: Circuit, port: str) -> bool:
    """Whether the port drives gates, and nothing else but diodes."""
    uses = [
        isinstance(device, Mos) and terminal == "g"
        for device in circuit.devices
        for terminal, net in zip(device.TERMINALS, device.nets, strict=True)
        if net == port and not isinstance(device, Diode)
    ]
    return bool(uses) and all(uses)


def _mode_bits(circuit: Circuit, bench: Bench) -> list[str]:
    """The ports that drive only gates, and that every mode holds at one supply or the other."""
    rails = set(bench.supplies.values())
    settings = [bench.levels, *(mode.levels for mode in bench.modes.values())]
    levels = [(_port(circuit, name), level) for setting in settings for name, level in setting.items()]
    logical = {port for port, _ in levels} - {port for port, level in levels if level not in rails}
    return [port for port in circuit.ports if port in logical and only_gates(circuit, port)]


def assign(circuit: Circuit, bench: Bench | None, digital: Collection[str] = (), rescale: bool = False) -> Pinout:
    """Ports take pins in their own order. `circuit` is flat."""
    for device in circuit.devices:
        if isinstance(device, Cap) and CAPACITORS[device.kind].top == "met5":
            raise InputError(f"{device.name} is a {device.kind}, which needs met5, and a tile may not use met5")
    supplies = _supplies(circuit, bench, rescale)
    if (substrate := circuit.intent.substrate) and supplies.get(_port(circuit, substrate)) != GROUND:
        raise InputError(f"its substrate is {substrate}, and a tile's substrate is ground")
    asked = {_port(circuit, name) for name in digital}
    signals = (*bench.input, *bench.output, *bench.currents) if bench else ()
    if wrong := asked & {*supplies, *(_port(circuit, name) for name in signals)}:
        raise InputError(f"{', '.join(sorted(wrong))} cannot be driven by a digital pin")
    asked.update(_mode_bits(circuit, bench) if bench else ())
    bits = [port for port in circuit.ports if port in asked and port not in supplies]
    analog = [port for port in circuit.ports if port not in {*bits, *supplies}]
    notes = []
    spare = [_port(circuit, name) for name in bench.open] if bench else []
    while spare and len(analog) > len(ANALOG):
        if (port := spare.pop()) in analog:
            analog.remove(port)
            notes.append(f"{port} is open in the bench, and there is no analog pin left for it")
    for ports, pins, kind, hint in (
        (analog, ANALOG, "analog pins", "; name any that are logic inputs with --digital"),
        (bits, INPUTS, "digital inputs", ""),
    ):
        if len(ports) > len(pins):
            raise InputError(f"it needs {len(ports)} {kind} ({', '.join(ports)}), and a tile has {len(pins)}{hint}")
    if not analog:
        raise InputError("it has no analog port, and an analog tile needs one")
    return Pinout(supplies, dict(zip(analog, ANALOG, strict=False)), dict(zip(bits, INPUTS, strict=False)), notes)
