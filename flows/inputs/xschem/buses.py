"""xschem's notation for several nets or instances at once: `d[3:0]`, `a,b`, `2*(a,b)`, `d[3..0]`."""

from __future__ import annotations

import re

MAX_WIDTH = 20_000

_TOKEN = re.compile(r"[(),*]|(?:\[[^\]]*\]|[^(),*\[])+|\[")
_INDEXED = re.compile(r"([^\[]*)\[(-?\d+(?:(?::|\.\.|,)-?\d+)*)\](.*)")


def _within_limit(count: int) -> int:
    if count > MAX_WIDTH:
        raise ValueError(f"a bus is wider than {MAX_WIDTH:,}")
    return count


def _indices(text: str) -> list[int]:
    """`first:last`, `first:last:step`, or `first:last:offset:repeats`."""
    first, *rest = map(int, re.split(r":|\.\.", text))
    last = rest[0] if rest else first
    step = abs(rest[1]) if len(rest) == 2 else 1
    offset, repeats = rest[1:3] if len(rest) == 3 else (0, 1)
    if step == 0 or len(rest) > 3:
        raise SyntaxError
    _within_limit(abs(last - first) // step * repeats + repeats)
    run = range(first, last + 1, step) if last >= first else range(first, last - 1, -step)
    return [index + offset * k for k in range(repeats) for index in run]


def _bits(name: str) -> list[str]:
    if not (found := _INDEXED.fullmatch(name)):
        if re.search(r"\[[^\]]*(:|$)", name):
            raise SyntaxError
        return [name]
    base, ranges, tail = found.groups()
    form = "{}" if ".." in ranges else "[{}]"
    return [base + form.format(index) + tail for part in ranges.split(",") for index in _indices(part)]


def _factor(tokens: list[str]) -> list[str]:
    if not tokens or (token := tokens.pop()) in "),*":
        raise SyntaxError
    if token != "(":
        return _bits(token)
    inner = _sequence(tokens)
    if not tokens or tokens.pop() != ")":
        raise SyntaxError
    return inner


def _product(tokens: list[str]) -> list[str]:
    """`2*(a,b)` is a,b,a,b and `(a,b)*2` is a,a,b,b."""
    if len(tokens) > 2 and tokens[-1].isdecimal() and tokens[-2] == "*":
        count, _ = int(tokens.pop()), tokens.pop()
        names = _product(tokens)
        _within_limit(count * len(names))
        return names * count
    names = _factor(tokens)
    while len(tokens) > 1 and tokens[-1] == "*" and tokens[-2].isdecimal():
        _, count = tokens.pop(), int(tokens.pop())
        _within_limit(count * len(names))
        names = [name for name in names for _ in range(count)]
    return names


def _sequence(tokens: list[str]) -> list[str]:
    names = _product(tokens)
    while tokens and tokens[-1] == ",":
        tokens.pop()
        names += _product(tokens)
        _within_limit(len(names))
    return names


def expand(label: str) -> list[str]:
    """The single names in a label, in order. A label that cannot be read raises ValueError."""
    tokens = _TOKEN.findall(re.sub(r"\s", "", label).removeprefix("#"))[::-1]
    try:
        names = _sequence(tokens)
        if tokens or not names:
            raise SyntaxError
    except (SyntaxError, RecursionError):
        raise ValueError(f"'{label}' is no name or bus; write it like a, d[3:0] or a,b, with plain numbers") from None
    return names
