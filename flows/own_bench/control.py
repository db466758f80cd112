"""A bench's commands, made to hand over what they plot and write."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .guard import ANALYSES
from .script import Statement

CAPTURED = "afeflow_"
"""Starts the name of each file that is written for the report, and not for the user."""
SURVEY, SURVEY_MARK = f"{CAPTURED}survey.raw", "afeflow survey"

_SETTING_UP = ("alter", "altermod", "alterparam", "reset", "option", "options", "compose")
_OUTPUT = ("write", "wrdata", "print", "echo", "save", "quit")
_PLOTS = ("plot", "asciiplot")
_PLOTS_TO_FILES = ("gnuplot", "hardcopy")
_OPTIONS = dict.fromkeys(("xlimit", "xl", "ylimit", "yl", "xindices", "xind"), 2)
_OPTIONS |= dict.fromkeys(("xcompress", "xcomp", "xdelta", "xdel", "ydelta", "ydel", "xlabel", "ylabel", "title"), 1)
_OPTIONS |= dict.fromkeys(("xlog", "ylog", "loglog", "linear", "lingrid", "nogrid", "polar", "smith", "smithgrid"), 0)
_OPTIONS |= dict.fromkeys(("linplot", "combplot", "pointplot", "retraceplot", "nointerp", "samep", "digitop"), 0)
"""The words of `plot` that are no vectors, each with the count of its arguments."""
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")
_UNREDIRECTED = re.compile(r"""(?:"[^"]*"|[^>])*""")


class Capture(NamedTuple):
    """One `plot`, `write` or `wrdata` of named vectors."""

    file: str
    vectors: str
    against: str
    """The vector after `vs`, which is in the file `x_file`."""
    options: dict[str, str]

    @property
    def x_file(self) -> str:
        return self.file.replace(".raw", "_x.raw")


class Control(NamedTuple):
    commands: list[Statement]
    captures: list[Capture]
    shows_all: bool
    """Whether it writes or plots every vector, or none, so that the bench's own nodes are what is worth showing."""


def _capture(number: int, arguments: Sequence[str]) -> Capture:
    words, options = iter(arguments), {}
    parts: list[list[str]] = [[]]
    for word in words:
        if word.lower() in _OPTIONS:
            options[word.lower()] = " ".join(next(words, "") for _ in range(_OPTIONS[word.lower()])).strip("\"'")
        elif word.lower() == "vs":
            parts.append([])
        else:
            parts[-1].append(word)
    vectors, *rest = parts
    against = rest[-1] if rest else []
    vectors += (word for part in rest[:-1] for word in part[1:])  # a vs x b vs x
    return Capture(f"{CAPTURED}{number}.raw", " ".join(vectors), " ".join(against), options)


def _appended(writes: Sequence[str]) -> list[str]:
    """Commands that write in binary and at the end of the file, and leave the bench's own settings as they were."""
    return [
        *("set afeflow_type = $filetype", "set filetype = binary", "set afeflow_append = $?appendwrite"),
        *("set appendwrite", *writes, "set filetype = $afeflow_type"),
        *("if $afeflow_append = 0", "unset appendwrite", "end"),
    ]


def _for_cards(cards: Sequence[Statement], commands: Sequence[Statement]) -> Iterator[Statement]:
    """What ngspice does by itself for a batch: the analysis cards unless they were run, then the output cards."""
    analyses = [card for card in cards if card.keyword[1:] in ANALYSES and card.keyword[0] == "."]
    if analyses and not any(command.keyword == "run" for command in commands):
        yield analyses[0]._replace(text="run")
    for card in cards:
        words = card.text.split()
        if card.keyword in (".plot", ".print") and len(words) > 2:
            vectors = re.sub(r"\s\([^)]*\)", "", " ".join(words[2:]))  # without the limits of the axis
            yield card._replace(text=f"setplot {words[1].lower()}")
            yield card._replace(text=f"{'print' if words[1].lower() == 'op' else 'plot'} {vectors}")
        elif card.keyword == ".four":
            yield from (card._replace(text=text) for text in ("setplot tran", f"fourier {card.rest}"))


def setting_up(cards: Sequence[str], commands: Sequence[Statement], analysis: str) -> tuple[list[str], str]:
    """The first analysis of a kind, as a command, and the commands before it that change the circuit.

    A loop is taken as its first turn. The analysis is empty if the bench has none.
    """
    before: list[str] = []
    as_card = next((card[1:] for card in cards if card.lower().split()[0] == f".{analysis}"), "")
    for command in commands:
        if command.keyword == analysis or (command.keyword == "run" and as_card):
            return before, as_card if command.keyword == "run" else command.text
        if command.keyword == "foreach" and len(words := command.text.split()) > 2:
            before.append(f"set {words[1]} = {words[2]}")
        elif command.keyword in _SETTING_UP or (command.keyword in ("let", "set") and _is_constant(command)):
            before.append(command.text)
    return before, ""


def _is_constant(command: Statement) -> bool:
    """Whether it sets a number of the bench's own, and not one from a result or one of ours."""
    return not re.search(r"[(@#]|afeflow|filetype|appendwrite", command.text.lower())


def after_large_signals(cards: Sequence[str], commands: Sequence[Statement], then: str) -> list[str]:
    """The bench's commands without its output, and `then` after each operating point, sweep and transient.

    A small-signal analysis or a sweep of temperature, which says little of currents, gives way to its operating point.
    """
    made = []
    for command in commands:
        keyword, text = command.keyword, command.text
        if keyword == "run":
            analyses = (card[1:] for card in cards if card[0] == "." and card.lower().split()[0][1:] in ANALYSES)
            made += after_large_signals([], [command._replace(text=analysis) for analysis in analyses], then)
        elif keyword in ANALYSES:
            is_large = keyword in ("dc", "tran") and not re.match(r"(?i)dc\s+temp\b", text)
            made += [text if is_large else "op", then]
        elif keyword not in _OUTPUT and not re.search(r"(?i)filetype|set appendwrite", text):
            made.append(text)
    return made


def instrumented(cards: Sequence[Statement], commands: Sequence[Statement], surveyed: Sequence[str]) -> Control:
    """Wherever it ends, the vectors in `surveyed` are written from each analysis that has them."""
    writes = [f'write {SURVEY} "{vector}"' for vector in surveyed]
    ending = [f"echo {SURVEY_MARK}", *_appended(["foreach p $plots", "setplot $p", *writes, "end"]), "quit"]
    commands = list(commands)
    while commands and commands[-1].keyword in ("quit", "exit"):
        commands.pop()
    made: list[Statement] = []
    captures: list[Capture] = []
    shows_all = False
    for command in (*commands, *_for_cards(cards, commands), Statement("quit", "")):
        keyword, texts = command.keyword, [command.text]
        unredirected = next(_UNREDIRECTED.finditer(command.rest))[0]
        if keyword in (*_PLOTS, *_PLOTS_TO_FILES, "write", "wrdata"):
            capture = _capture(len(captures), _WORD.findall(unredirected)[0 if keyword in _PLOTS else 1 :])
            texts = texts if keyword in ("write", "wrdata") else []
            if not capture.vectors or re.fullmatch(r"(\w+\.)?all[vi]?", capture.vectors.lower()):
                shows_all = True
            else:
                captures.append(capture)
                against = [f"write {capture.x_file} {capture.against}"] if capture.against else []
                texts += _appended([f"write {capture.file} {capture.vectors}", *against])
        elif keyword in ("print", "echo") and unredirected != command.rest:
            texts.append(f"{keyword} {unredirected}")  # what goes to a file is a figure too
        elif keyword in ANALYSES or keyword in ("run", "resume"):
            texts.insert(0, "unset measoutfile")  # the guard knows it by name, but a name can be put together
        elif keyword in ("quit", "exit"):
            texts = ending
        elif keyword == "iplot":
            texts, shows_all = [], True
        made += (command._replace(text=text) for text in texts)
    return Control(made, captures, shows_all or not captures)
