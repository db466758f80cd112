"""SPICE numbers and parameter expressions, worked out as ngspice does. None of the text is run as code."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

_SCALES = {"meg": 1e6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
_MIL = 25.4e-6
_DIGITS = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([a-zµμω]*)"
_NUMBER = re.compile(rf"([-+]?){_DIGITS}", re.IGNORECASE)
_TOKEN = re.compile(rf"{_DIGITS}|([a-z_]\w*)|(\*\*|[<>=!]=|<>|&&|\|\||\S)")
_LONGEST, _DEEPEST = 2000, 50


def _power(x: float, y: float) -> float:
    """As in the HSPICE mode that sky130's models ask for, where a negative number has only whole powers."""
    return math.pow(x, round(y) if x < 0 else y) if x else 0.0


def _remainder(x: float, y: float) -> float:
    return x - y * math.trunc(x / y)


_LEVELS: tuple[dict[str, Callable[[float, float], float]], ...] = (
    {"||": lambda x, y: bool(x or y)},
    {"&&": lambda x, y: bool(x and y)},
    {"==": operator.eq, "=": operator.eq, "!=": operator.ne, "<>": operator.ne}
    | {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv, "%": _remainder, "\\": lambda x, y: math.trunc(abs(x / y))},
    {"^": _power, "**": _power},
)
"""The binary operators, loosest first. All group to the left, powers too."""
_SUM = 3

_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "floor", "ceil", "exp", "log", "log10", "pow")},
    **{name: getattr(math, name) for base in ("sin", "cos", "tan") for name in (base, f"a{base}")},
    **{name: getattr(math, name) for base in ("sinh", "cosh", "tanh") for name in (base, f"a{base}")},
    **{"int": math.trunc, "nint": round, "abs": abs, "min": min, "max": max, "ln": math.log, "arctan": math.atan},
    "sqr": lambda x: x * x,
    "pwr": lambda x, y: math.pow(abs(x), y),
    "sgn": lambda x: math.copysign(1, x) if x else 0,
    "ternary_fcn": lambda test, yes, no: yes if test else no,
}

_Formula = Callable[["Scope"], float]


class Function(NamedTuple):
    """A `.func`."""

    arguments: tuple[str, ...]
    body: str


class Undefined(ValueError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"parameter '{name}' is not defined; add `.param {name}=…`, give it as --set {name}=VALUE, "
            "or give `sim` the --bench that defines it"
        )


def _scaled(digits: str, suffix: str) -> float:
    """Letters that are no prefix are a unit, as in `10ohm`, and mean nothing."""
    return float(digits) * next((scale for prefix, scale in _SCALES.items() if suffix.startswith(prefix)), 1.0)


@lru_cache(maxsize=4096)
def plain_number(text: str) -> float | None:
    """The value of a number that stands alone. Only there does ngspice know `mil`."""
    if not (found := _NUMBER.fullmatch(text.lower())):
        return None
    sign, digits, suffix = found.groups()
    return float(sign + digits) * _MIL if suffix.startswith("mil") else _scaled(sign + digits, suffix)


class _Parser:
    def __init__(self, text: str) -> None:
        plain = text.lower().replace("'", " ").replace('"', " ").replace("{", "(").replace("}", ")")
        self.tokens = _TOKEN.findall(plain)[::-1]

    def take(self, *symbols: str) -> str:
        return str(self.tokens.pop()[3]) if self.tokens and self.tokens[-1][3] in symbols else ""

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            raise SyntaxError

    def choice(self, first: bool = True) -> _Formula:
        test = self.binary(0, first)
        if not self.take("?"):
            return test
        yes = self.choice(first=False)
        self.expect(":")
        no = self.choice(first=False)
        return lambda scope: yes(scope) if test(scope) else no(scope)

    def binary(self, level: int, first: bool) -> _Formula:
        """A minus that comes `first` subtracts from zero, so `-2^2` is -4. Later it is a sign, so `3*-2^2` is 12."""
        if level == len(_LEVELS):
            return self.atom()
        subtracts = first and level == _SUM and self.tokens and self.tokens[-1][3] == "-"
        head: _Formula = (lambda _: 0.0) if subtracts else self.binary(level + 1, first)
        rest = []
        while symbol := self.take(*_LEVELS[level]):
            rest.append((_LEVELS[level][symbol], self.binary(level + 1, first=False)))

        def fold(scope: Scope) -> float:
            value = head(scope)
            for operation, operand in rest:
                value = float(operation(value, operand(scope)))
            return value

        return fold if rest else head

    def arguments(self) -> Iterator[_Formula]:
        yield self.choice()
        while self.take(","):
            yield self.choice()
        self.expect(")")

    def atom(self) -> _Formula:
        if not self.tokens:
            raise SyntaxError
        digits, suffix, name, symbol = self.tokens.pop()
        if digits:
            value = _scaled(digits, suffix)
            return lambda _: value
        if name and self.take("("):
            arguments = list(self.arguments())
            return lambda scope: scope.call(name, [argument(scope) for argument in arguments])
        if name:
            return lambda scope: scope.seen(name)
        if symbol == "(":
            inner = self.choice()
            self.expect(")")
            return inner
        if symbol not in ("+", "-", "!"):
            raise SyntaxError
        operand = self.atom()
        if symbol == "!":
            return lambda scope: float(not operand(scope))
        return operand if symbol == "+" else lambda scope: -operand(scope)


@lru_cache(maxsize=4096)
def _formula(text: str) -> _Formula:
    parser = _Parser(text)
    formula = parser.choice()
    if parser.tokens:
        raise SyntaxError
    return formula


def _is_one_word(text: str) -> bool:
    return " " not in re.sub(r"""\{.*\}|\(.*\)|'.*'|".*\"""", "", text)


def assignment_order(defaults: Mapping[str, str]) -> list[str]:
    """A subcircuit's parameters as ngspice sorts them: each after those that its default value names."""
    needs = {
        name: {token[2] for token in _TOKEN.findall(text.lower())} & defaults.keys() - {name}
        for name, text in defaults.items()
    }
    order: list[str] = []
    while needs:
        ready = [name for name in needs if needs.keys().isdisjoint(needs[name])] or list(needs)
        order += ready
        needs = {name: needs[name] for name in needs if name not in ready}
    return order


class Scope:
    """Parameters, each worked out when it is first needed. Those that are not here are looked up in `outer`.

    `order` names a subcircuit's parameters. ngspice assigns the plain numbers among them first, and
    then the others in that order, so an expression that names a later one gets the caller's value.
    """

    def __init__(
        self,
        texts: Mapping[str, str],
        outer: Scope | None = None,
        order: Sequence[str] = (),
        functions: Mapping[str, Function] | None = None,
    ) -> None:
        self.texts, self.outer, self.order = texts, outer, order
        self.functions: Mapping[str, Function] = {**(outer.functions if outer else {}), **(functions or {})}
        self.values: dict[str, float] = {}
        """Those that have been needed so far."""
        self.is_closed = True
        """Whether nothing has been looked up in `outer` so far."""
        self._open: list[str] = []

    def __contains__(self, name: str) -> bool:
        self.is_closed &= name in self.texts
        return name in self.texts or (self.outer is not None and name in self.outer)

    def __getitem__(self, name: str) -> float:
        if name not in self.texts or name in self._open:  # `W=W` on a device means the W outside it
            self.is_closed = False
            if self.outer is not None:
                return self.outer[name]
            raise ValueError(f"parameter '{name}' is defined by itself") if name in self._open else Undefined(name)
        if name not in self.values:
            if len(self._open) >= _DEEPEST:
                raise ValueError(f"parameters depend on each other more than {_DEEPEST} deep")
            if not _is_one_word(text := self.texts[name]):
                raise ValueError(f"ngspice reads {name}={text} only as far as the space; write {name}={{{text}}}")
            self._open.append(name)
            try:
                self.values[name] = self.evaluate(text)
            finally:
                self._open.pop()
        return self.values[name]

    def seen(self, name: str) -> float:
        """A parameter as the expression that is being worked out sees it."""
        asking = self._open[-1] if self._open else None
        is_later = asking in self.order and name in self.order[self.order.index(asking) :]
        if is_later and self.outer is not None and plain_number(self.texts[name]) is None:
            self.is_closed = False
            if name in self.outer:
                return self.outer[name]
        return self[name]

    def call(self, name: str, arguments: Sequence[float]) -> float:
        if function := self.functions.get(name):
            if len(arguments) != len(function.arguments):
                raise TypeError
            given = dict(zip(function.arguments, map(repr, arguments), strict=True))
            inner = Scope(given, self)
            inner.functions = {other: one for other, one in self.functions.items() if other != name}
            return inner.evaluate(function.body)
        if name not in _FUNCTIONS:
            raise KeyError(name)
        try:
            return float(_FUNCTIONS[name](*arguments))
        except ValueError:
            raise ArithmeticError from None

    def evaluate(self, text: str) -> float:
        if len(text) > _LONGEST:
            raise ValueError(f"an expression is longer than {_LONGEST} characters")
        try:
            value = plain_number(text)
            if value is None:
                value = _formula(text)(self)
        except KeyError as error:
            raise ValueError(f"{text} is not an expression that afeflow can work out: no function {error}") from None
        except (SyntaxError, TypeError, RecursionError):
            raise ValueError(f"{text} is not an expression that afeflow can work out") from None
        except ArithmeticError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{text} has no finite value")
        return value
