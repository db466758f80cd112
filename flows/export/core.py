"""A design laid out for a tile, and the schematic of the whole tile."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...cells.circuit import Circuit
from ...cells.devices import Diode, Mos
from ...cells.intent import Outline, Side
from ...cells.spice import to_spice
from ...pdk.errors import CheckFailed, InputError
from ..layout import Layout, lay_out
from ..steps import Progress
from .pinout import Pinout
from .template import GROUND, OUTPUTS, PINS, POWER
from .wrapper import room

_DIODE_SIDE = 1.0


def _unused(name: str, taken: Sequence[str]) -> str:
    while name.lower() in map(str.lower, taken):
        name += "_"
    return name


def prepare(circuit: Circuit, pinout: Pinout) -> tuple[Circuit, Pinout]:
    """The flat circuit with its ports on the sides that face their pins, and a diode on each digital input."""
    grounds = [port for port, pin in pinout.supplies.items() if pin == GROUND]
    if not grounds:
        grounds = [_unused("vss", circuit.nets)]
        pinout = replace(pinout, supplies=pinout.supplies | {grounds[0]: GROUND})
    substrate = circuit.intent.substrate or grounds[0]
    # The shuttle's own wiring to these gates is long, and unknown here.
    gates = {device.g for device in circuit.devices if isinstance(device, Mos)}
    taken = [device.name for device in circuit.devices]
    diodes = [
        Diode(_unused(f"antenna_{port}", taken), "diode_pw2nd_05v5", substrate, port, _DIODE_SIDE**2, 4 * _DIODE_SIDE)
        for port in pinout.digital
        if port in gates
    ]
    sides: dict[str, Side] = {port: "bottom" if port in (*grounds, *pinout.analog) else "top" for port in pinout.pins}
    notes = [f"{', '.join(d.cathode for d in diodes)}: each has an antenna diode added"] * bool(diodes)
    if moved := [port for port, side in circuit.intent.pins.items() if sides.get(port, side) != side]:
        notes.append(f"{', '.join(moved)}: moved to the side that faces the tile's pin")
    intent = circuit.intent.model_copy(update={"pins": sides, "supplies": (*pinout.supplies,), "substrate": substrate})
    circuit = replace(circuit, ports=(*pinout.pins,), devices=(*circuit.devices, *diodes), intent=intent)
    return circuit, replace(pinout, notes=pinout.notes + notes)


def fit(circuit: Circuit, pinout: Pinout, sizes: Sequence[str], tell: Progress) -> tuple[Layout, str]:
    """The layout in the first of the tile sizes that takes it."""
    own, failure = circuit.intent.outline, ""
    for size in sizes:
        tell(f"placing and routing for a {size} tile")
        width, height = room(size, pinout)
        outline = Outline(
            width=min(width, own.width or width), height=min(height, own.height or height), aspect=own.aspect
        )
        try:
            return lay_out(replace(circuit, intent=circuit.intent.model_copy(update={"outline": outline}))), size
        except CheckFailed as error:
            failure = f"it does not fit a {size} tile, which has room for {width:g} × {height:g} µm ({error})"
    raise InputError(f"{failure}; make it smaller, or ask for a larger tile with --tiles")


def tile_spice(top: str, drawn: Circuit, pinout: Pinout) -> str:
    """The circuit on the tile's pins. The outputs are the ground net, so they are not listed."""
    ports = (GROUND, POWER, *(pin for pin in PINS if pin not in OUTPUTS))
    inner = (net for net in drawn.nets if net not in pinout.pins and net.lower() in map(str.lower, ports))
    names = pinout.pins | {net: _unused(net, (*ports, *drawn.nets)) for net in inner}
    devices = tuple(device.renamed(device.name, lambda net: names.get(net, net)) for device in drawn.devices)
    return to_spice(Circuit(top, ports, devices))
