"""A YAML file as plain data that remembers its lines, checked against a pydantic model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from ...pdk.errors import InputError, suggest
from .text import read_text

MAX_VALUES = 100_000

Key = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)


def scalar(text: str) -> Any:
    """Only plain numbers, true, false and null are converted, so a port named `on` or `no` stays a name."""
    if re.fullmatch(r"[-+]?(0|[1-9]\d{0,17})", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?", text):
        return float(text)
    return {"true": True, "false": False, "null": None, "~": None, "": None}.get(text.lower(), text)


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models(inner)]


def _keys_beside(model: type[BaseModel], key: Key) -> list[str]:
    for part in key[:-1]:
        if part in model.model_fields:
            model = next(iter(_models(model.model_fields[str(part)].annotation)), model)
    return list(model.model_fields)


@dataclass
class Document:
    name: str
    data: Any = None
    places: dict[Key, str] = field(default_factory=dict)

    @staticmethod
    def read(path: Path) -> Document:
        document = Document.parse(read_text(path), str(path))
        if not isinstance(document.data, dict):
            raise InputError("expected lines of `key: value`", where=f"{path}:1")
        return document

    @staticmethod
    def parse(text: str, name: str) -> Document:
        document = Document(name)
        try:
            document.data = document._convert(yaml.compose(text, yaml.BaseLoader), ())
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"not valid YAML: {error.problem}", where=f"{name}:{line}") from None
        except (yaml.YAMLError, RecursionError) as error:
            cause = "it nests too deeply" if isinstance(error, RecursionError) else str(error).splitlines()[0]
            raise InputError(f"not valid YAML: {cause}", where=name) from None
        return document

    def _convert(self, node: yaml.Node | None, key: Key) -> Any:
        if node is None:
            return None
        self.places.setdefault(key, f"{self.name}:{node.start_mark.line + 1}")
        if len(self.places) > MAX_VALUES:
            raise InputError(f"more than {MAX_VALUES:,} values", where=self.name)
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, k)) for k, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return node.value if getattr(node, "style", None) else scalar(node.value)
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            place = self.places[*key, str(name.value)] = f"{self.name}:{name.start_mark.line + 1}"
            if not isinstance(name.value, str) or name.value in found:
                raise InputError(
                    f"the key '{name.value}' is given twice" if isinstance(name.value, str) else "a key must be a name",
                    where=place,
                )
            converted = self._convert(value, (*key, name.value))
            if name.value == "<<" and isinstance(converted, dict):
                merged |= converted
            else:
                found[name.value] = converted
        return merged | found

    def where(self, *key: str | int) -> str:
        return next((self.places[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.places), self.name)

    def set(self, key: Key, value: Any, place: str) -> None:
        parent = self.data
        for part in key[:-1]:
            if parent.get(part) is None:
                parent[part] = {}
            if not isinstance(parent := parent[part], dict):
                raise InputError(f"'{part}' has no keys inside it", where=place)
        parent[key[-1]], self.places[key] = value, place

    def validate(self, model: type[M], data: Mapping[str, Any], *prefix: str | int) -> M:
        try:
            return model.model_validate(data)
        except ValidationError as error:
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        key = first["loc"]
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] == "extra_forbidden":
            known = _keys_beside(model, key)
            cause = "unknown key" + (suggest(str(key[-1]), known) or f"; the keys here are {', '.join(known)}")
        elif first["type"] == "missing":
            cause = "this key is needed"
        elif first["type"] != "value_error":
            cause += f", not {first['input']!r:.60}"
        path = ".".join(map(str, (*prefix, *key)))
        raise InputError(f"{path}: {cause}" if path else cause, where=self.where(*prefix, *key))
