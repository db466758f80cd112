"""What a circuit under test is made of, and how each is read from `<top>.spice` or `<top>.pex.spice`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...pdk import models
from ...pdk.devices import PREFIX
from ...pdk.errors import InputError

JUNCTION = "* junction "
"""Starts a well's line: anode, cathode, area, perimeter, and one of `models.WELLS`. Other tools skip it."""


def owner(name: str) -> str:
    """The schematic's name for a net or a device that extraction has split."""
    whole, mark, number = name.rpartition("__")
    return whole if mark and number.isdecimal() else name


class Device(NamedTuple):
    """A sky130 device, by its short name. `sizes` are the parameters of its model, `m` among them."""

    name: str
    kind: str
    nets: tuple[str, ...]
    sizes: Mapping[str, float]

    @property
    def letter(self) -> str:
        return "X"

    @property
    def model(self) -> str:
        return models.device_model(self.kind)

    @property
    def value(self) -> str:
        return " ".join([self.model, *(f"{key}={size:.10g}" for key, size in self.sizes.items())])


class Transistor(Device):
    """A MOS transistor. Its nets are drain, gate, source and body."""

    @property
    def model(self) -> str:
        finger = round(self.sizes["w"] / self.sizes.get("nf", 1), 4)
        try:
            return models.transistor_model(self.kind, finger, self.sizes["l"])
        except InputError as error:
            raise InputError(f"{owner(self.name)}: {error}") from None

    @property
    def ends(self) -> tuple[str, str]:
        return self.nets[0], self.nets[2]


class Junction(NamedTuple):
    """The leakage of a well, whose `area` is in µm² and `perimeter` in µm. Its nets are anode and cathode."""

    name: str
    kind: str
    nets: tuple[str, ...]
    area: float
    perimeter: float

    @property
    def letter(self) -> str:
        return "D"

    @property
    def model(self) -> str:
        return models.well_model(self.kind)

    @property
    def value(self) -> str:
        return f"{self.model} area={self.area:.6g} pj={self.perimeter:.6g}"


class Line(NamedTuple):
    """An ideal element, such as a parasitic. `value` is a number, or else what follows the nets in SPICE."""

    letter: str
    name: str
    nets: tuple[str, ...]
    value: float | str


Element = Device | Junction | Line


def read_element(text: str) -> Element:
    if text.startswith(JUNCTION):
        anode, cathode, area, perimeter, *stated = text.removeprefix(JUNCTION).split()
        name = f"well_{anode}_{cathode}"
        return Junction(name, stated[0] if stated else models.WELLS[0], (anode, cathode), float(area), float(perimeter))
    name, *nets, last = (word for word in text.split() if "=" not in word)
    if not last.startswith(PREFIX):
        _, first, second, value = text.split(None, 3)
        is_parasitic = name[0] in "RC" and re.fullmatch(r"[-+.\de]+", value)
        return Line(name[0].upper(), name[1:], (first, second), float(value) if is_parasitic else value)
    kind = last.removeprefix(PREFIX)
    sizes = {key.lower(): float(size) for key, size in (word.split("=") for word in text.split() if "=" in word)}
    # A resistor's card may start with its own name or with one more R, by which program wrote it.
    name = name[1:] if name[0] in "xX" else re.sub("^R+(?=[rR])", "", name)
    return (Transistor if models.is_transistor(kind) else Device)(name, kind, tuple(nets), sizes)
