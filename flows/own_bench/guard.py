"""What a bench may do: simulate, calculate, print, and write files into the folder that it runs in.

ngspice can start a program from a dozen commands, from backquotes and from two code models, and it takes an unknown
command for a script to run. So commands are allowed by name, and everything else is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath

from ...pdk.errors import InputError, suggest
from .script import Statement

FILE_PREFIX = "bench_"
"""Put before the name of every file that a bench writes. A variable then cannot lead the name into another folder,
because there is no folder whose name starts so."""

ANALYSES = frozenset(("op", "dc", "ac", "tran", "noise", "tf", "pz", "sens", "disto", "sp", "pss"))
BLOCKS = frozenset(("if", "while", "dowhile", "repeat", "foreach"))
_WRITERS = frozenset(("write", "wrdata", "wrnodev", "wrs2p", "run"))
"""Their first argument is a file."""
_SETTERS = frozenset(("set", "setcs", "option", "options", "foreach", ".opt", ".option", ".options"))
_COMPARERS = frozenset(("if", "while", "dowhile", "stop", "define"))
"""To these `>` is a comparison. To any other command it sends the output to a file."""
_OTHERS = """alter altermod alterparam break compose continue cross cutout deftype delete destroy diff display echo
edisplay else end eprint eprvcd esave exit fft fourier goto inventory label let linearize listing mc_source meas
optran print psd quit remzerovec reset reshape resume rusage save setplot setscale setseed settype shift show showmod
spec state status step strcmp sysinfo trace transpose undefine unlet unset version where"""
_ALLOWED = ANALYSES | BLOCKS | _WRITERS | _SETTERS | _COMPARERS | frozenset(_OTHERS.split())
_RUN_PROGRAMS = ("shell", "edit", "aspice", "rspice", "bug", "codemodel", "osdi")
_READ_COMMANDS = ("source", "load", "alias", "circbyline", "snload", "fopen", "fread", "strslice")
_VARIABLES = re.compile(r"\b(unixcom|measoutfile|rawfile|sourcepath|histsubst)\b", re.IGNORECASE)
_QUOTED = re.compile(r""""[^"]*"|'[^'"<>]*'""")
_REDIRECTION = re.compile(r""""[^"]*"|(>>?&?)(?!=)\s*("[^"]*"|[^\s>]*)""")
_FIRST_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s>]+""")


class _Refused(Exception):
    pass


def _confined(name: str) -> str:
    bare = name.strip("\"'")
    path = PureWindowsPath(bare)
    if path.anchor or ".." in path.parts or bare.startswith("~") or (bare.startswith(("$", "{")) and path.parent.name):
        raise _Refused(f"it writes to {bare}, outside the output folder; give a plain file name, such as {path.name}")
    return FILE_PREFIX + re.sub(r"[^\w.${}&+-]", "_", "_".join(path.parts))


def _check_words(statement: Statement) -> None:
    if "`" in statement.text:
        raise _Refused("backquotes run a program, which a bench may not do here; remove them")
    if statement.keyword in _SETTERS:
        if found := _VARIABLES.search(statement.text):
            raise _Refused(f"a bench may not set {found[0]} here; remove it")
        if re.search("[<>]", statement.text):
            raise _Refused("a variable may not hold < or >, or be read from a file")


def _command(statement: Statement) -> str:
    if re.match(r"[a-z_]\w*\s+=\s", statement.text, re.IGNORECASE) and statement.keyword not in _ALLOWED:
        statement = statement._replace(text=f"let {statement.text}")
    keyword, text = statement.keyword, statement.text
    if (name := keyword.removeprefix("pre_")) in _RUN_PROGRAMS:
        raise _Refused(f"`{keyword}` runs another program, which a bench may not do here; remove the line")
    if name in _READ_COMMANDS:
        raise _Refused(f"`{keyword}` can bring in commands that have not been checked; put them in the bench itself")
    if keyword not in _ALLOWED:
        raise _Refused(f"`{keyword}` is not among the commands that a bench may use{suggest(keyword, _ALLOWED)}")
    _check_words(statement)
    if re.search(r"![!\w?$*^:-]", text):
        raise _Refused("ngspice takes `!` for an earlier command; put a space after it")
    if re.search(r"""\\["'<>]""", text) or (">" in text and re.search("[\"']", _QUOTED.sub("", text))):
        raise _Refused("its quotes hide whether `>` writes a file; use plain double quotes")
    if keyword in _WRITERS:
        if first := _FIRST_WORD.match(statement.rest):
            text = f"{keyword} {_confined(first[0])}{statement.rest[first.end() :]}"
        elif keyword == "write":
            text = f"write {FILE_PREFIX}rawspice.raw {statement.rest}"
    if keyword in _COMPARERS:
        return text
    return _REDIRECTION.sub(lambda found: f"{found[1]} {_confined(found[2])}" if found[1] else found[0], text)


def _card(statement: Statement) -> None:
    if statement.keyword.startswith(".opt"):
        _check_words(statement._replace(text=f".option {statement.rest}"))
    if statement.keyword == ".model" and (found := re.search(r"\b(d_process|d_cosim)\b", statement.text.lower())):
        raise _Refused(f"the code model {found[0]} runs another program, which a bench may not do here")
    if "`" in statement.text:
        _check_words(statement)


def guarded(cards: Iterable[Statement], commands: Iterable[Statement]) -> list[Statement]:
    """The commands, with the files they write renamed. Whatever is not allowed is refused, all in one error."""
    problems, allowed = [], []
    for statement, is_command in (*((card, False) for card in cards), *((command, True) for command in commands)):
        try:
            if is_command:
                allowed.append(statement._replace(text=_command(statement)))
            else:
                _card(statement)
        except _Refused as refusal:
            problems.append(f"{statement.where}: refused: {refusal}")
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return allowed
