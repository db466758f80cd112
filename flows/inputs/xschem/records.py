"""The records of a `.sch` or `.sym` file that bear on its netlist."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....pdk.errors import InputError
from ....pdk.symbols import Pin
from ..problems import likewise
from ..text import read_text

_BRACED = r"\{((?:\\.|[^\\}])*+)\}"
_RECORD = re.compile(rf"\s*(#[^\n]*|(?:{_BRACED}|[^\n{{])*+)", re.DOTALL)
_COMPLETE = re.compile(
    rf"\s*((?:[CT]\s[^\n{{]*+{_BRACED}|[vGKVSEFLBPAN]\s)[^\n{{]*+{_BRACED})(?P<rest>[^\n]*)", re.DOTALL
)
"""A record ends with its attributes: the second pair of braces of a component or a text, the first of any other."""
_FIELD = re.compile(rf"{_BRACED}|([^\s{{]+)", re.DOTALL)
_ATTRIBUTE = re.compile(r"""([^\s;=]++)(?:\s*=\s*((?:\\.|"(?:\\.|[^\\"])*+"?|[^\s;\\"])*+))?""", re.DOTALL)
_TAGS = set("vGKVSEFLBPATNC[]#")
_PIN_LAYER = "5"

Point = tuple[float, float]


class Wire(NamedTuple):
    start: Point
    end: Point


@dataclass(eq=False)
class Component:
    """A symbol placed in a schematic."""

    reference: str
    origin: Point
    quarter_turns: int
    flipped: bool
    attributes: dict[str, str]
    where: str
    embedded: Drawing | None = None

    def place(self, pin: Pin) -> Point:
        x, y = -pin.x if self.flipped else pin.x, pin.y
        for _ in range(self.quarter_turns % 4):
            x, y = -y, x
        return round(self.origin[0] + x, 6), round(self.origin[1] + y, 6)


@dataclass
class Drawing:
    path: Path
    attributes: dict[str, str] = field(default_factory=dict)
    pins: list[tuple[Pin, dict[str, str]]] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    code: str = ""
    """SPICE that belongs to the whole schematic."""
    code_where: str = ""
    notes: list[str] = field(default_factory=list)


def attributes_of(text: str) -> dict[str, str]:
    """`key=value` pairs. Quotes hold a value together, a backslash escapes, and the first of two counts."""
    found: dict[str, str] = {}
    for key, value in _ATTRIBUTE.findall(text):
        found.setdefault(key, re.sub(r'\\(.)|"', lambda escape: escape[1] or "", value, flags=re.DOTALL))
    return found


def is_true(attributes: Mapping[str, str], key: str) -> bool:
    return attributes.get(key, "").lower() in ("true", "1", "on", "yes")


def _records(path: Path, notes: list[str]) -> Iterator[tuple[list[str], str]]:
    text, position, line = read_text(path).rstrip(), 0, 1
    discarded: dict[str, list[int]] = {}
    while position < len(text):
        complete = _COMPLETE.match(text, position)
        record = complete or _RECORD.match(text, position)
        assert record
        line += text.count("\n", position, record.start(1))
        if text.startswith("{", record.end()):
            raise InputError("a { is never closed; the file may be cut short", where=f"{path}:{line}")
        fields = [
            word or re.sub(r"\\(.)", r"\1", inside, flags=re.DOTALL) for inside, word in _FIELD.findall(record[1])
        ]
        if position == 0 and (fields[0][:1] not in _TAGS or (fields[0] == "v" and "{" not in record[1])):
            raise InputError("not an xschem file; export a SPICE netlist from the tool that drew it", where=str(path))
        if fields[0].startswith(("<<<<<<<", ">>>>>>>")):
            raise InputError("it has an unresolved merge conflict", where=f"{path}:{line}")
        yield fields, f"{path}:{line}"
        position, line = record.end(), line + record[1].count("\n")
        if complete and (rest := complete["rest"].strip()):
            discarded.setdefault(rest, []).append(line)
    for rest, (first, *others) in discarded.items():
        notes.append(f"{path}:{first}: `{rest}` follows a record's end; as in xschem, it is ignored{likewise(others)}")


def _numbers(words: list[str]) -> list[float]:
    numbers = [round(float(word), 6) for word in words]
    if not all(map(math.isfinite, numbers)):
        raise ValueError
    return numbers


def _add(drawing: Drawing, fields: list[str], where: str) -> None:
    match fields:
        case ["K", text] if text.strip():
            drawing.attributes = attributes_of(text)
        case ["G", text] if not drawing.attributes:  # where older files keep a symbol's attributes
            drawing.attributes = attributes_of(text)
        case ["S", text]:
            drawing.code, drawing.code_where = text, where
        case ["B", layer, *corners, text] if layer == _PIN_LAYER:
            left, top, right, bottom = _numbers(corners)
            own = attributes_of(text)
            name = own.get("name") or f"pin{len(drawing.pins)}"
            pin = Pin(name, (left + right) / 2, (top + bottom) / 2, not is_true(own, "spice_ignore"))
            drawing.pins.append((pin, own))
        case ["N", *ends, text]:
            x1, y1, x2, y2 = _numbers(ends)
            if not is_true(attributes_of(text), "spice_ignore"):
                drawing.wires.append(Wire((x1, y1), (x2, y2)))
        case ["C", reference, *place, text]:
            x, y, turns, flip = _numbers(place)
            drawing.components.append(Component(reference, (x, y), int(turns), bool(flip), attributes_of(text), where))
        case ["N" | "C", *_]:
            raise ValueError


def read_drawing(path: Path) -> Drawing:
    """A symbol between `[` and `]` is embedded in the component before it."""
    open_drawings = [Drawing(path)]
    for fields, where in _records(path, open_drawings[0].notes):
        if fields == ["["]:
            outer = open_drawings[-1]
            open_drawings.append(Drawing(path))
            if outer.components:
                outer.components[-1].embedded = open_drawings[-1]
        elif fields == ["]"] and len(open_drawings) > 1:
            open_drawings.pop()
        else:
            try:
                _add(open_drawings[-1], fields, where)
            except ValueError:
                raise InputError(f"this {fields[0]} record is damaged; save it again in xschem", where=where) from None
    return open_drawings[0]
