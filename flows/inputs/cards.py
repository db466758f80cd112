"""A SPICE file as cards grouped by subcircuit: comments dropped, lines joined, includes followed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...pdk.errors import InputError
from .text import read_text

MAX_INCLUDE_DEPTH, MAX_INCLUDES = 16, 256

_VALUE = r"""'[^']*'|"[^"]*"|\{[^}]*\}|[^\s=]+"""
_WORD = re.compile(rf"""([^\s=]+)\s*=\s*({_VALUE})|"([^"]*)"|'([^']*)'|(\S+)""")
_MODEL_LIBRARY = re.compile(r"sky130(?!_fd_sc).*\.(lib|spice)|libs\.tech|sky130_fd_pr")


class Card(NamedTuple):
    words: list[str]
    values: dict[str, str]
    """The `key=value` pairs, with keys in lower case."""
    where: str


@dataclass
class Block:
    """A subcircuit, or the cards outside any. xschem comments out the header of the top one."""

    name: str
    ports: list[str]
    where: str
    commented: bool = False
    params: dict[str, str] = field(default_factory=dict)
    cards: list[Card] = field(default_factory=list)


@dataclass
class Source:
    outside: Block
    blocks: dict[str, Block] = field(default_factory=dict)
    global_nets: list[str] = field(default_factory=list)
    scale: Card | None = None
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _card(text: str, where: str) -> Card:
    card = Card([], {}, where)
    for key, value, *word in _WORD.findall(text):
        if not key:
            card.words.extend(w for w in word if w and w.lower() != "params:")
        elif card.values.setdefault(key.lower(), value) != value and not text.lower().startswith(".param"):
            raise InputError(f"{key} is given twice, with different values", where=where)
        else:
            card.values[key.lower()] = value
    return card


def _cards(path: Path) -> Iterator[Card]:
    joined: list[tuple[list[str], int]] = []
    control = 0
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        line = re.sub(r"(\s\$\s|\s\$$|;|\s//).*", "", raw).strip()
        first = line.lower().partition(" ")[0].partition("\t")[0]
        if control or first == ".control":
            control = 0 if first == ".endc" else control or number
        elif first in ("**.subckt", "**.ends"):
            joined.append(([line[1:]], number))
        elif line.startswith("+") or (line.startswith("*+") and joined and joined[-1][0][0].startswith("*.")):
            if not joined:
                raise InputError("a continuation line has nothing to continue", where=f"{path}:{number}")
            joined[-1][0].append(line.lstrip("*")[1:])
        elif line and line[0] not in "*#$":
            joined.append(([line], number))
    if control:
        raise InputError(".control has no .endc", where=f"{path}:{control}")
    return (
        card for parts, number in joined if (card := _card(" ".join(parts), f"{path}:{number}")).words or card.values
    )


def _expanded(path: Path, source: Source, parents: tuple[Path, ...]) -> Iterator[Card]:
    source.files.append(path)
    for card in _cards(path):
        if not card.words:
            raise InputError("this line has only parameters; a continuation line starts with +", where=card.where)
        if card.words[0].lower() not in (".include", ".inc", ".lib") or len(card.words) < 2:
            yield card
            continue
        target = path.parent / Path(card.words[1]).expanduser()
        if card.words[0].lower() == ".lib" or (
            _MODEL_LIBRARY.search(card.words[1]) and not (target.is_file() and target.parent == path.parent)
        ):
            source.notes.append(f"{card.where}: {target.name} is taken for a model library and not read")
        elif not target.is_file():
            raise InputError(f"the included file {target} does not exist", where=card.where)
        elif target.resolve() in (chain := (*parents, path.resolve())):
            raise InputError(f"{target.name} includes itself", where=card.where)
        elif len(chain) >= MAX_INCLUDE_DEPTH or len(source.files) >= MAX_INCLUDES:
            raise InputError(
                f"more than {MAX_INCLUDES} includes, or more than {MAX_INCLUDE_DEPTH} deep", where=card.where
            )
        else:
            yield from _expanded(target, source, chain)


def read_source(path: Path) -> Source:
    source = Source(Block(path.stem, [], str(path)))
    stack = [source.outside]
    for card in _expanded(path, source, ()):
        keyword = card.words[0].lower()
        if keyword in (".subckt", "*.subckt"):
            if len(card.words) < 2:
                raise InputError(".subckt has no name", where=card.where)
            stack.append(Block(card.words[1], card.words[2:], card.where, keyword[0] == "*", card.values))
            if (first := source.blocks.setdefault(card.words[1].lower(), stack[-1])) is not stack[-1]:
                raise InputError(f"subcircuit {first.name} is already defined at {first.where}", where=card.where)
        elif keyword in (".ends", "*.ends"):
            if len(stack) > 1 and stack[-1].commented == (keyword[0] == "*"):
                stack.pop()
            elif keyword == ".ends":
                raise InputError(".ends has no .subckt", where=card.where)
        elif keyword == ".param":
            # To a simulator a commented header is no scope, so what is under it holds everywhere.
            (source.outside if stack[-1].commented else stack[-1]).params.update(card.values)
        elif keyword == ".global":
            source.global_nets += card.words[1:]
        elif keyword.startswith(".opt") and "scale" in card.values:
            source.scale = card
        elif keyword == ".if":
            raise InputError(".if is not supported; keep only the branch that is to be laid out", where=card.where)
        elif not keyword.startswith("."):
            stack[-1].cards.append(card)
    if unclosed := [block for block in stack[1:] if not block.commented]:
        raise InputError(f"subcircuit {unclosed[-1].name} has no .ends", where=unclosed[-1].where)
    return source
