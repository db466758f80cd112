"""One device card as a device: its model, terminals, sizes and multiplier."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from ...cells.devices import CLASS_OF, Device, Diode, Mos, Pnp, Res, WireRes, fixed_width_kind, on_grid, snap
from ...pdk.devices import (
    BIPOLARS,
    KINDS,
    NOT_DRAWN,
    PREFIX,
    RESISTOR_LIMITS,
    RESISTORS,
    find_kind,
)
from ...pdk.errors import InputError, suggest
from ...pdk.layers import DBU
from ...pdk.rules import GRID
from .cards import Card
from .expressions import Scope

MAX_COPIES = 10_000

_DEVICE_LETTERS = "xmrcdq"
_MULTIPLIERS = ("m", "mult", "mf", "vm", "ne")
_AREAS, _PERIMETERS = ("area", "a"), ("perim", "pj", "p")
_GUESSES = ("ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd")
_FROM_LAYOUT = {*_GUESSES, "sca", "scb", "scc", "topography"}
"""Guesses at the geometry, which the layout replaces."""
_FOR_SIMULATION = {"ic", "temp", "dtemp"}
_IDEAL = {"r": "resistor", "c": "capacitor", "l": "inductor", "v": "voltage source", "i": "current source"}
_IDEAL |= {"s": "switch", "w": "switch", "t": "transmission line", "k": "coupling"}
_BY_AREA = {name.rpartition("_")[0] for name in BIPOLARS}
"""Magic names a bipolar without its size, and gives the emitter's area."""
_LARGEST_DIODE = 1e17
"""A tenth of a mm², at the usual 1e12 for each µm². A netlist that gives more has 1e18 for each."""
_ALIKE = 0.85
"""How near a misspelt model's name must be to one that is suggested."""


def kind_of(card: Card) -> str | None:
    """The kind of sky130 device on a card, if there is one that afeflow draws."""
    letter, model = card.words[0][0].lower(), card.words[-1]
    if len(card.words) < 2 or letter not in _DEVICE_LETTERS:
        return None
    family = model.lower().removeprefix(PREFIX)
    if family in _BY_AREA and "area" in card.values:
        return _bipolar_of_area(family, card.values["area"])
    return find_kind(model, old=letter != "x")


def _is_area(written: float, emitter: float) -> bool:
    return math.isclose(_in_microns(written, 2), emitter, rel_tol=0.02)


def _bipolar_of_area(family: str, text: str) -> str | None:
    try:
        area = Scope({}).evaluate(text)
    except ValueError:
        return None
    fitting = (name for name, kind in BIPOLARS.items() if _is_area(area, math.prod(kind.emitter)))
    return next((name for name in fitting if name.startswith(family)), None)


def _unknown_model(card: Card, subcircuits: Sequence[str]) -> str:
    model = card.words[-1]
    short = model.lower().removeprefix(PREFIX)
    if library := re.match(r"(sky130_(?:fd|ef|osu)_(?:sc|io)\w*?)__", short):
        return f"'{model}' is a cell of {library[1]} that was not found; give that library's folder with --library"
    if short != model.lower() or short.startswith("sky130"):
        for pattern, (what, instead) in NOT_DRAWN.items():
            if re.search(pattern, short):
                cure = f"the nearest that it draws is {instead}" if instead else "move it out of the subcircuit"
                return f"'{model}' is {what}, which afeflow does not draw; {cure}"
    if short in _BY_AREA:
        return f"'{model}' needs its size: " + " or ".join(name for name in BIPOLARS if name.startswith(short))
    if len(card.words) > 2 and find_kind(card.words[-2]):
        return f"'{model}' follows the model's name; write it as a parameter, such as m={model}"
    # Only a device of the same family is suggested: a PMOS is no cure for a PNP.
    family = [name for name in KINDS if name[:3] == short[:3]]
    close = get_close_matches(short, family, n=1, cutoff=_ALIKE)
    hint = suggest(model, subcircuits) if not short.startswith("sky130") and short == model.lower() else ""
    if close and not hint:
        hint = f" (did you mean '{PREFIX}{close[0]}'?)"
    return f"'{model}' is neither a supported sky130 device nor a subcircuit in this netlist{hint}"


def unsupported(card: Card, subcircuits: Sequence[str]) -> InputError:
    """Why a card that is no device and calls no subcircuit cannot be laid out."""
    name, model = card.words[0], card.words[-1]
    if name[0].lower() in "xmdq" or model.lower().startswith("sky130"):
        cause = _unknown_model(card, subcircuits)
    elif name[0].lower() == "a":
        cause = "an XSPICE code model has no layout; use a standard cell or transistors, or move it to the bench"
    elif name[0].lower() in _IDEAL:
        ideal = _IDEAL[name[0].lower()]
        cause = f"an ideal {ideal} cannot be laid out; use a sky130 device, or move it out of the subcircuit"
    else:
        cause = "this is not a device that can be laid out; move it out of the subcircuit"
    return InputError(f"{name}: {cause}", where=card.where)


def whole(scope: Scope, key: str) -> int:
    value = scope[key] if key in scope.texts else 1
    if abs(value - round(value)) > 1e-9 or not 1 <= value <= MAX_COPIES:
        raise ValueError(f"{key}={value:g} must be a whole number from 1 to {MAX_COPIES:,}")
    return round(value)


def _in_microns(value: float, power: int) -> float:
    """A diode's or an emitter's size, which people write in metres, micrometres and picometres."""
    if abs(value) < 1e-3**power:
        return round(value * 1e6**power, 6)
    return round(value / 1e6**power if value >= 1e4**power else value, 6)


@dataclass
class _Reading:
    """The reading of one card."""

    card: Card
    kind: str
    scope: Scope
    scale: float | None
    notes: list[str]
    in_library: bool = False

    def note(self, text: str) -> None:
        self.notes.append(f"{self.card.where}: {self.card.words[0]}: {text}")

    def given(self, keys: Sequence[str]) -> str | None:
        return next((key for key in keys if key in self.card.values), None)

    def length(self, key: str) -> float:
        """No drawn size is near a millimetre or a nanometre, so a number's magnitude says which unit it is in."""
        if key not in self.card.values:
            raise ValueError(f"{key.upper()} is missing")
        value = self.scope[key]
        return round(value * 1e6 * (1 if abs(value) < 1e-3 else self.scale or 1e-6), 6)

    def drawn(self, label: str, size: float) -> float:
        if not on_grid(size) and snap(size) > 0:
            self.note(f"{label} = {size:g} µm is off the {GRID * DBU:g} µm grid; it is drawn as {snap(size):g} µm")
            return snap(size)
        return size

    def copies(self) -> float:
        """`m`, `mult`, `MF` and the like are one count written in several ways, not factors."""
        counts = {key: self.scope[key] for key in _MULTIPLIERS if key in self.card.values}
        written = " ".join(f"{key}={count:g}" for key, count in counts.items())
        if len(others := set(counts.values()) - {1}) > 1:
            raise ValueError(f"{written} disagree on the number of copies")
        count = max(others, default=1)
        if not 0 < count <= MAX_COPIES:
            raise ValueError(f"{written} must be a whole number from 1 to {MAX_COPIES:,}")
        if counts.get("m", 1) != count:
            self.note(f"{written} is taken as {count:g} copies; ngspice counts only m")
        return count

    def nets(self, nets: Sequence[str]) -> Sequence[str]:
        """Older symbols and extractions add a substrate terminal that the model does not have."""
        made = CLASS_OF[self.kind]
        count = len(made.TERMINALS)
        if len(nets) == count + 1 and made in (Pnp, WireRes):
            if not self.in_library and not (made is Pnp and nets[-1] == nets[0]):
                self.note(f"{self.kind} has no substrate terminal, so its last net, {nets[-1]}, is left out")
            return nets[:count]
        if len(nets) != count:
            names = ", ".join(KINDS[self.kind].terminals)
            raise ValueError(f"{self.kind} has {count} terminals ({names}), and {len(nets)} nets are given")
        return nets

    def check_parameters(self, sizes: set[str]) -> None:
        known = {*sizes, *_MULTIPLIERS, "nf"}
        for key in sorted(self.card.values.keys() - known - _FROM_LAYOUT):
            if key not in _FOR_SIMULATION:
                raise ValueError(f"unknown parameter '{key}' of {self.kind}{suggest(key, known)}")
            self.note(f"{key} has no effect on a layout, and is left out of the netlists made from it")
        if CLASS_OF[self.kind] is not Mos and whole(self.scope, "nf") != 1:
            raise ValueError("only transistors have nf")

    def diode(self) -> dict[str, Any]:
        self.check_parameters({*_AREAS, *_PERIMETERS})
        if not (key := self.given(_AREAS)):
            raise ValueError("AREA is missing")
        area, edge = _in_microns(self.scope[key], 2), self.given(_PERIMETERS)
        if self.scope[key] > _LARGEST_DIODE:
            self.note(f"{key}={self.scope[key]:g} would be {area / 1e6:g} mm²; it is taken as {area / 1e6:g} µm²")
            area /= 1e6
        perimeter = _in_microns(self.scope[edge], 1) if edge else 0
        return {"area": area, "perimeter": perimeter or 4 * math.sqrt(abs(area))}

    def bipolar(self) -> dict[str, Any]:
        self.check_parameters({"area"})
        emitter = math.prod(BIPOLARS[self.kind].emitter)
        if "area" in self.card.values and not _is_area(self.scope["area"], emitter):
            raise ValueError(
                f"{self.kind} has an emitter of {emitter:g} µm², not area={self.scope['area']:g}; use m for more"
            )
        return {}

    def resistor(self) -> dict[str, Any]:
        self.check_parameters({"w", "l"})
        row, length = RESISTORS[self.kind], self.length("l")
        if row.implant and RESISTOR_LIMITS.usual_min_l <= length < row.min_l and not self.in_library:
            self.note(f"L = {length:g} µm breaks Magic's width rule; it is drawn as {row.min_l:g} µm")
            length = row.min_l
        if row.w:
            if "w" in self.card.values and abs(self.length("w") - row.w) > 1e-6:
                self.note(f"{self.kind} is {row.w:g} µm wide, as its model is; W = {self.length('w'):g} is not used")
            return {"l": self.drawn("L", length)}
        width = self.length("w")
        if row.implant and (named := fixed_width_kind(self.kind, snap(width))) and RESISTORS[named].w != width:
            self.note(f"Magic reads W = {width:g} µm as {named}; it is drawn {RESISTORS[named].w:g} µm wide")
            width = RESISTORS[named].w or width
        if not (row.implant or self.in_library) and min(width, length) > 0:
            # Without contact heads in the model, a larger resistor of the same proportions is the same resistor.
            least_side = RESISTOR_LIMITS.min_poly_side if row.layer == "poly" else 0
            growth = max(row.min_w / width, row.min_l / length, least_side / max(width, length))
            if growth > 1 + 1e-9:
                small, width, length = f"{width:g} × {length:g}", snap(width * growth), snap(length * growth)
                self.note(f"W × L = {small} µm is too small; the same squares are drawn as {width:g} × {length:g} µm")
        return {"w": self.drawn("W", width), "l": self.drawn("L", length)}

    def rectangle(self, share: float) -> dict[str, Any]:
        """A gate or a plate, `share` times as wide as written."""
        self.check_parameters({"w", "l"})
        length = self.drawn("L", self.length("l"))
        sizes: dict[str, Any] = {"w": self.drawn("W", self.length("w") * share), "l": length}
        if CLASS_OF[self.kind] is Mos:
            sizes |= {"nf": whole(self.scope, "nf"), "written": self.written()}
        return sizes

    def written(self) -> dict[str, float] | None:
        """A transistor's guesses at its geometry; None unless they can all be worked out, in micrometres."""
        if abs(self.scope["w"] - self.length("w")) > 1e-6:
            return None
        try:
            return {key: self.scope[key] for key in self.card.values if key in _GUESSES}
        except ValueError:
            return None

    def device(self, nets: Sequence[str]) -> Device:
        made, name = CLASS_OF[self.kind], self.card.words[0]
        nets, count = self.nets(nets), self.copies()
        copies = max(1, round(count))
        if abs(count - copies) > 1e-9:
            if made is not Mos:
                raise ValueError(f"m={count:g} must be a whole number from 1 to {MAX_COPIES:,}")
            self.note(f"m={count:g} is drawn as m={copies}, with W changed to keep the total width")
        if made is Diode:
            sizes = self.diode()
        elif made in (Res, WireRes):
            sizes = self.resistor()
        else:
            sizes = self.bipolar() if self.kind in BIPOLARS else self.rectangle(count / copies)
        name = name[1:] if name[0] in "xX" and len(name) > 1 else name
        return made(name, self.kind, *nets, **sizes, m=copies, where=self.card.where, in_library=self.in_library)


def read_device(
    card: Card, kind: str, nets: Sequence[str], scope: Scope, scale: float | None, notes: list[str]
) -> Device:
    """Whatever is not drawn just as written is added to `notes`. A card that cannot be read raises ValueError."""
    return _Reading(card, kind, scope, scale, notes).device(nets)


def read_library_device(card: Card, scope: Scope, scale: float | None = None) -> Device | None:
    """A card of a ready-made cell, where old names and narrow fingers are allowed. None if it is no device."""
    kind = kind_of(card) or find_kind(card.words[-1], old=True)
    return _Reading(card, kind, scope, scale, [], in_library=True).device(card.words[1:-1]) if kind else None
