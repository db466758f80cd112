"""One device card as a device: its model, terminals, sizes and multiplier."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...cells.devices import Cap, Device, Diode, Mos, Res
from ...pdk.devices import CAPACITORS, DIODES, MOS, PREFIX, RESISTORS
from ...pdk.errors import InputError, suggest
from .cards import Card
from .expressions import Scope

MAX_COPIES = 10_000

_CLASSES: dict[str, type[Device]] = {
    kind: made for kinds, made in ((MOS, Mos), (RESISTORS, Res), (CAPACITORS, Cap), (DIODES, Diode)) for kind in kinds
}
_MULTIPLIERS = ("m", "mult", "mf")
_READ = {"w", "l", "nf", "area", "perim", "pj", *_MULTIPLIERS}
_FROM_LAYOUT = {"ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "topography"}
"""Guesses at the geometry, which the layout replaces."""
_IDEAL = {"r": "resistor", "c": "capacitor", "l": "inductor", "v": "voltage source", "i": "current source"}


def kind_of(card: Card) -> str | None:
    kind = card.words[-1].lower().removeprefix(PREFIX)
    return kind if len(card.words) > 1 and kind in _CLASSES and card.words[0][0].lower() in "xmrcd" else None


def unsupported(card: Card, subcircuits: Sequence[str]) -> InputError:
    name, model = card.words[0], card.words[-1]
    if name[0].lower() in "xmdq" or model.lower().startswith("sky130"):
        known = [*subcircuits, *(PREFIX + kind for kind in _CLASSES)]
        cause = (
            f"'{model}' is neither a supported sky130 device nor a subcircuit in this netlist{suggest(model, known)}"
        )
    elif name[0].lower() in _IDEAL:
        ideal = _IDEAL[name[0].lower()]
        cause = f"an ideal {ideal} cannot be laid out; use a sky130 device, or move it out of the subcircuit"
    else:
        cause = "this is not a device that can be laid out"
    return InputError(f"{name}: {cause}", where=card.where)


def whole(scope: Scope, key: str) -> int:
    value = scope[key] if key in scope.texts else 1
    if abs(value - round(value)) > 1e-9 or not 1 <= value <= MAX_COPIES:
        raise ValueError(f"{key}={value:g} must be a whole number from 1 to {MAX_COPIES:,}")
    return round(value)


def _copies(card: Card, scope: Scope, notes: list[str]) -> int:
    """`m`, `mult` and `MF` are one count written in several ways, not factors."""
    counts = {key: whole(scope, key) for key in _MULTIPLIERS if key in card.values}
    written = " ".join(f"{key}={count}" for key, count in counts.items())
    if len(set(counts.values()) - {1}) > 1:
        raise ValueError(f"{written} disagree on the number of copies")
    count = max(counts.values(), default=1)
    if counts.get("m", 1) != count:
        notes.append(f"{card.where}: {card.words[0]}: {written} is taken as {count} copies; ngspice counts only m")
    return count


def _microns(scope: Scope, key: str, scale: float | None, power: int = 1) -> float:
    """No drawn size is near a millimetre or a nanometre, so a number's magnitude says which unit it is in."""
    if key not in scope.texts:
        raise ValueError(f"{key.upper()} is missing")
    value = scope[key]
    if scale is not None and abs(value) >= 1e-3**power and key in ("w", "l"):
        return round(value * scale * 1e6, 6)
    if abs(value) < 1e-3**power:
        return round(value * 1e6**power, 6)
    # sky130's diodes take their area and perimeter in picometres.
    return round(value / 1e6**power if key not in ("w", "l") and value >= 1e4**power else value, 6)


def read_device(
    card: Card, kind: str, nets: Sequence[str], scope: Scope, scale: float | None, notes: list[str]
) -> Device:
    made, name = _CLASSES[kind], card.words[0]
    if len(nets) != len(made.TERMINALS):
        raise ValueError(f"{kind} has {len(made.TERMINALS)} terminals, and {len(nets)} nets are given")
    if unknown := sorted(card.values.keys() - _READ - _FROM_LAYOUT):
        raise ValueError(f"unknown parameter '{unknown[0]}'{suggest(unknown[0], _READ)}")
    sizes: dict[str, float] = {}
    if made is Diode:
        edge = next((key for key in ("perim", "pj") if key in card.values), None)
        sizes["area"] = area = _microns(scope, "area", scale, 2)
        sizes["perimeter"] = _microns(scope, edge, scale) if edge else 4 * math.sqrt(abs(area))
    else:
        sizes = {
            key: _microns(scope, key, scale) for key in ("l", "w") if (made, key) != (Res, "w") or key in card.values
        }
    if made is Mos:
        sizes["nf"] = whole(scope, "nf")
    elif whole(scope, "nf") != 1:
        raise ValueError("only transistors have nf")
    name = name[1:] if name[0] in "xX" and len(name) > 1 else name
    return made(name, kind, *nets, **sizes, m=_copies(card, scope, notes), where=card.where)
