"""A symbol's `format`: how an instance's attributes and nets become its SPICE lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from ....pdk.symbols import Pin, Symbol
from .buses import expand

_TOKEN = re.compile(r"\\\n|\\(.)|(@@?|%)([^\s@%\\]+)", re.DOTALL)
_REFERENCE = re.compile(r"@(\w+)")
_EXPRESSION = re.compile(r"expr(?:_eng4?)?\(\s*'?(.*?)'?\s*\)\s*", re.DOTALL)
_WRAPPED = re.compile(r"\s*tcleval\((.*)\)\s*", re.DOTALL)
_PATH_COMMAND = re.compile(r"\[(?:abs_sym_path|file normalize)\s+([^\s\[\]]+)\s*\]")
_TCL = re.compile(r"(?<!\\)(\$[\w:{(]+|\[\s*[A-Za-z:][^\]]*\]?)")
_GUESSES = {"ad", "as", "pd", "ps", "nrd", "nrs"}
"""Attributes that a layout replaces, so nothing is lost if one needs Tcl."""
_EMPTY = "\0"
_DEEPEST = 5


def unwrapped(text: str) -> tuple[str, bool]:
    """The text without a `tcleval( )` around it, and whether it had one. Commands that only find a file are dropped."""
    found = _WRAPPED.fullmatch(text)
    return (_PATH_COMMAND.sub(r"\1", found[1]), True) if found else (text, False)


def refuse_tcl(text: str) -> None:
    """Raises ValueError if text that xschem hands to Tcl has a variable or a command in it."""
    if found := _TCL.search(text):
        raise ValueError(f"{found[0].strip()} is Tcl, which afeflow never runs; write its value, or export a netlist")


def listed_pins(symbol: Symbol) -> list[Pin]:
    """Two pins of one name are one net that passes through."""
    pins: dict[str, Pin] = {}
    for pin in symbol.pins:
        if pin.is_listed:
            pins.setdefault(pin.name, pin)
    return list(pins.values())


def _pins_for(symbol: Symbol, mark: str, name: str) -> list[Pin] | None:
    """The pins that `@pinlist`, `@@A` or `@#0` stand for. None for any other token."""
    if (mark, name) == ("@", "pinlist"):
        return listed_pins(symbol)
    if mark == "@" and name.startswith("#"):
        name = name[1:].removesuffix(":net_name")
        if name.isdecimal():
            return [pin for pin in symbol.pins[int(name) : int(name) + 1] if pin.is_listed]
    elif mark != "@@":
        return None
    return [pin for pin in listed_pins(symbol) if pin.name == name]


def ports_of(symbol: Symbol) -> list[str]:
    """Its subcircuit's ports: the pins, and the attributes that stand among them, up to the subcircuit's name."""
    ports: list[str] = []
    for _, mark, name in _TOKEN.findall(unwrapped(symbol.attributes.get("format", ""))[0]):
        if name in ("symname", "model"):
            break
        if (pins := _pins_for(symbol, mark, name)) is not None:
            ports += [bit for pin in pins for bit in expand(pin.name)]
        elif mark and name not in ("name", "spiceprefix", "prefix"):
            ports.append(name)
    return ports


def value_of(key: str, layers: Sequence[Mapping[str, str]], depth: int = 0) -> str:
    """An attribute from the first of `layers` that has it. One value may name another, as in `model=@kind`."""
    at = next((k for k, layer in enumerate(layers) if key in layer), None)
    if at is None or depth > _DEEPEST:
        return ""
    value, is_tcl = unwrapped(layers[at][key])
    computed = _EXPRESSION.fullmatch(value)

    def named(found: re.Match[str]) -> str:
        inner = value_of(found[1], layers[at + 1 :] if found[1] == key else layers, depth + 1)
        return "({})".format(inner.strip("'")) if computed else inner

    value = _REFERENCE.sub(named, f"'{computed[1]}'" if computed else value)
    if is_tcl and _TCL.search(value) and key in _GUESSES:
        return ""
    if is_tcl:
        refuse_tcl(value)
    return value


def fill(text: str, symbol: Symbol, value: Callable[[str], str], nets: Callable[[list[Pin]], list[str]]) -> str:
    """A format with its tokens filled in. `%key` stands for the word itself where there is no such attribute."""

    def token(found: re.Match[str]) -> str:
        escaped, mark, name = found.groups()
        if not mark:
            return escaped or ""
        if (pins := _pins_for(symbol, mark, name)) is not None:
            return " ".join(nets(pins))
        return value(name) or (name if mark == "%" else _EMPTY)

    filled = re.sub(rf"(?<!\S)\w+={_EMPTY}(?!\S)", "", _TOKEN.sub(token, text)).replace(_EMPTY, "")
    return re.sub(r"(?<!\S)\?-?\d+\s+", "", filled)  # a format may state a net's width


def share(bus: Sequence[str], width: int, copy: int) -> Iterator[str]:
    """The nets on a pin of `width` bits in one copy of a vector of instances. A short bus is used over again."""
    return (bus[(copy * width + bit) % len(bus)] for bit in range(width))
