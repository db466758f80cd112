"""The outline and pins of Tiny Tapeout's analog tiles."""

from __future__ import annotations

from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from ...cells.draw.tile import Box
from ...pdk.files import load_data
from ...pdk.layers import nm

GROUND, POWER = "VGND", "VDPWR"
BUS_WIDTH = 8


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class _Row(_Model):
    first: float
    step: float
    width: float
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    inouts: tuple[str, ...] = ()

    @property
    def directions(self) -> dict[str, str]:
        kinds = {"input": self.inputs, "output": self.outputs, "inout": self.inouts}
        return {name: direction for direction, names in kinds.items() for name in names}


class Shuttle(_Model):
    height: float
    widths: dict[str, float]
    usual: tuple[str, ...]
    supply: float
    pad_ohms: float
    pad_farads: float
    pad_leakage: float
    probe_ohms: float
    probe_farads: float
    urpm_to_nwell: float
    info_version: int
    pin_height: float
    analog: _Row
    digital: _Row
    buses: tuple[str, ...]
    usable_analog: int


class TilePin(NamedTuple):
    direction: str
    box: Box


SHUTTLE = Shuttle(**load_data("tinytapeout"))


def bits(name: str) -> list[str]:
    return [f"{name}[{k}]" for k in range(BUS_WIDTH)] if name in SHUTTLE.buses else [name]


def _pins(row: _Row, bottom: float) -> dict[str, TilePin]:
    names = [(bit, direction) for name, direction in row.directions.items() for bit in bits(name)]
    size, y = (nm(row.width), nm(SHUTTLE.pin_height)), nm(bottom + SHUTTLE.pin_height / 2)
    return {
        name: TilePin(direction, Box.around(nm(row.first - k * row.step), y, *size))
        for k, (name, direction) in enumerate(names)
    }


PINS = _pins(SHUTTLE.analog, 0) | _pins(SHUTTLE.digital, SHUTTLE.height - SHUTTLE.pin_height)
ANALOG = bits("ua")[: SHUTTLE.usable_analog]
INPUTS = [*bits("ui_in"), *bits("uio_in")]
OUTPUTS = [name for name, pin in PINS.items() if pin.direction == "output"]
