"""The cards that are not devices: sources, and ideal resistors and capacitors."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from ..cards import Card
from ..changes import KeptSource, Node, Sensed
from ..expressions import Scope, plain_number

SOURCES = "vibegfh"
"""The letters of independent, behavioural and controlled sources."""

_Piece = str | Node | Sensed
_REFERENCE = re.compile(r"\b([vi])\s*\(\s*([^\s(),]+)\s*(?:,\s*([^\s(),]+)\s*)?\)", re.IGNORECASE)
_EXPRESSION = re.compile(r"\{[^{}]*\}|'[^']*'")
_NAME = re.compile(r"(?<![\w.])[a-z_]\w*\b(?!\s*[(=])", re.IGNORECASE)
_BY_FORMULA = re.compile(r"(value|vol|cur|table|laplace|freq)\b", re.IGNORECASE)
_POLYNOMIAL = re.compile(r"(poly|pwl)\s*\(\s*(\d+)\s*\)", re.IGNORECASE)
_KEYWORDS = {"dc", "ac", "pulse", "sin", "pwl", "exp", "time", "temper"}
_WITHOUT_EFFECT = {"tc", "tc1", "tc2", "temp", "dtemp", "ic", "noisy", "noise", "ac"}


def _split(card: Card) -> tuple[str, str, str]:
    """A two-terminal element's nets, and the rest of its line."""
    if len(card.words) < 3:
        raise ValueError("it needs two nets and a value; if this line is a remark, start it with *")
    _, plus, minus, *rest = card.text.split(None, 3)
    return plus, minus, "".join(rest)


def is_source(card: Card) -> bool:
    return card.letter in SOURCES


def is_probe(card: Card, scope: Scope) -> bool:
    """Whether it is a source of 0 V in every analysis."""
    if card.letter != "v" or len(card.words) < 3:
        return False
    words = re.findall(rf"{_EXPRESSION.pattern}|[^\s=]+", _split(card)[2])
    try:
        return not any(scope.evaluate(word) for word in words if word.lower() != "dc") and words[-1:] != ["ac"]
    except ValueError:
        return False


def _worked_out(text: str, scope: Scope) -> str:
    """What the netlist leaves undefined stays as it is: a layout does not need it, and a bench may define it."""

    def value(found: re.Match[str]) -> str:
        with suppress(ValueError):
            if found[0].lower() not in _KEYWORDS:
                return f"{scope.evaluate(found[0]):.12g}"
        return found[0]

    return _NAME.sub(value, _EXPRESSION.sub(value, text))


def _formula(text: str, scope: Scope, net: Callable[[str], str]) -> Iterator[_Piece]:
    """Text in which `v(a)`, `v(a,b)` and `i(vx)` name nets and other sources."""
    start = 0
    for found in _REFERENCE.finditer(text):
        kind, first, second = found.groups()
        yield f"{_worked_out(text[start : found.start()], scope)}{kind}("
        yield Sensed(first) if kind in "iI" else Node(net(first))
        yield from (",", Node(net(second)), ")") if second else (")",)
        start = found.end()
    yield _worked_out(text[start:], scope)


def read_source_card(card: Card, scope: Scope, net: Callable[[str], str]) -> KeptSource:
    plus, minus, rest = _split(card)
    pieces: list[_Piece] = [Node(net(plus)), " ", Node(net(minus)), " "]
    if card.letter in "egfh" and not _BY_FORMULA.match(rest):
        inputs = 1
        if polynomial := _POLYNOMIAL.match(rest):
            inputs, rest = int(polynomial[2]), rest[polynomial.end() :]
            pieces.append(f"{polynomial[0]} ")
        by_voltage = card.letter in "eg"
        *controls, rest = rest.split(None, 2 * inputs if by_voltage else inputs) or [""]
        if not controls:
            raise ValueError("it needs its controls and a gain; if this line is a remark, start it with *")
        for control in controls:
            pieces += [Node(net(control.strip("(),"))) if by_voltage else Sensed(control), " "]
    return KeptSource(card.words[0], (*pieces, *_formula(rest, scope, net)), card.where)


def sensed_by(card: Card) -> set[str]:
    """The words on a source's line that could name a source whose current it follows."""
    if card.letter in "fh":
        return {word.lower() for word in card.words[3:]}
    return {name.lower() for kind, name, _ in _REFERENCE.findall(card.text) if kind in "iI" and is_source(card)}


def is_ideal(card: Card, scope: Scope | None = None) -> bool:
    """Whether it is a resistor or a capacitor that is given by its value, not by a model and its sizes."""
    if card.letter not in "rc" or len(card.words) not in (3, 4):
        return False
    value = card.words[-1]
    is_value = plain_number(value) is not None or (scope is not None and value.lower() in scope)
    return len(card.words) == 3 or is_value or not ("sky130" in value.lower() or card.values.keys() & {"w", "l"})


def ideal_value(card: Card, scope: Scope) -> float:
    """Ohms or farads, of all its copies together."""
    names = ("r", "resistance") if card.letter == "r" else ("c", "cap", "capacitance")
    texts = [*card.words[3:], *(card.values[name] for name in (*names, "value") if name in card.values)]
    if len(texts) != 1:
        raise ValueError("it needs two nets and one value")
    if _REFERENCE.search(texts[0]):
        raise ValueError("its value follows a signal, which no drawn device does; move it out of the subcircuit")
    if unknown := sorted(card.values.keys() - {*names, "value", "m", "scale"} - _WITHOUT_EFFECT):
        raise ValueError(f"an ideal element has no parameter '{unknown[0]}'; remove it, or name a sky130 device")
    copies, scale = (scope.evaluate(card.values.get(key, "1")) for key in ("m", "scale"))
    if copies <= 0:
        raise ValueError(f"m={copies:g} must be above zero")
    value = scope.evaluate(texts[0]) * scale
    return value / copies if card.letter == "r" else value * copies
