"""SPICE numbers and parameter expressions, worked out without running any of the netlist's text as code."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

_SCALES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
_TOKEN = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([a-zµμ]*)|([a-z_]\w*)")
_LONGEST, _DEEPEST = 2000, 50

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: math.fmod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sqrt", "floor", "ceil", "exp", "log", "log10", "pow")},
    **{"int": math.trunc, "nint": round, "abs": abs, "min": min, "max": max, "ln": math.log},
}


def _as_python(token: re.Match[str]) -> str:
    digits, suffix, name = token.groups()
    if name:
        return f"_{name}"  # so that `as` or `lambda` is only a name
    scale = next((scale for prefix, scale in _SCALES.items() if suffix.startswith(prefix)), None if suffix else 1.0)
    if scale is None:
        raise ValueError(f"'{token[0]}' is not a number")
    return f"({float(digits) * scale!r})"


class Scope:
    """Parameters, each worked out when it is first needed. Those that are not here are looked up in `outer`."""

    def __init__(self, texts: Mapping[str, str], outer: Scope | None = None) -> None:
        self.texts, self.outer = texts, outer
        self._values: dict[str, float] = {}
        self._open: list[str] = []

    def __getitem__(self, name: str) -> float:
        if name not in self.texts or name in self._open:  # `W=W` on a device means the W outside it
            if self.outer is None:
                raise ValueError(
                    f"parameter '{name}' is " + ("defined by itself" if name in self._open else "not defined")
                )
            return self.outer[name]
        if name not in self._values:
            if len(self._open) >= _DEEPEST:
                raise ValueError(f"parameters depend on each other more than {_DEEPEST} deep")
            self._open.append(name)
            try:
                self._values[name] = self.evaluate(self.texts[name])
            finally:
                self._open.pop()
        return self._values[name]

    def evaluate(self, text: str) -> float:
        if len(text) > _LONGEST:
            raise ValueError(f"an expression is longer than {_LONGEST} characters")
        source = (
            _TOKEN.sub(_as_python, text.lower().strip("'\" ")).replace("{", "(").replace("}", ")").replace("^", "**")
        )
        try:
            value = float(self._node(ast.parse(source.strip(), mode="eval").body))
        except (SyntaxError, TypeError, KeyError, RecursionError, MemoryError):
            raise ValueError(f"{text} is not an expression that afeflow can work out") from None
        except ArithmeticError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{text} has no finite value")
        return value

    def _node(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=float(value)):
                return value
            case ast.Name(id=name):
                return self[name[1:]]
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](self._node(left), self._node(right))
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](self._node(operand))
            case ast.Call(func=ast.Name(id=name), args=args, keywords=[]):
                return float(_FUNCTIONS[name[1:]](*map(self._node, args)))
        raise SyntaxError
