"""Running a user's bench on one netlist of the cell."""

from __future__ import annotations

import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...pdk.errors import InputError, ToolError
from ...pdk.files import write_text
from ...pdk.models import library
from ...pdk.tools import OutOfTime, find_tool, run_tool
from ..sim.bench import Run
from ..sim.measured import Measured
from ..sim.ngspice import PIVOTING, RAW, NotConverged, Plot, cause, ensure_checked, read_raw
from .cell import Subcircuit
from .control import CAPTURED, SURVEY, SURVEY_MARK
from .deck import Deck
from .figures import asked_for, captured_curves, numbered, printed, survey_curves, survey_figures
from .guard import FILE_PREFIX

_PATIENCE = 12
"""A user's bench may run this many times longer than one of ours: an hour."""
_MOST_COMPLAINTS = 5
_TEMPERATURE = re.compile(r"(?i)^\.temp\b.*|(?<=\s)temp\s*=\s*(\{[^}]*\}|'[^']*'|\S+)")
_UNREADABLE = re.compile(
    r"(?im)^.*(error on line|unknown subckt|fatal error|no circuits? loaded|not parsed).*(\n.*){0,2}"
)
_ABORTED = re.compile(r"(?im)^.*(timestep too small|simulation\(s\) aborted|could not be simulated).*$")
_GUESSED = re.compile(r"(?i)transient op (started|finished)")
_COMPLAINT = re.compile(
    r"(?im)^\s*(?:error\b(?!.*out of range for)|warning from checkvalid|warning ?: (?:ic|nodeset) on).*"
)


def _translated(text: str, names: Mapping[str, str]) -> str:
    if not names:
        return text
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![\w.])({pattern})(?!\w)", lambda found: names[found[0].lower()], text, flags=re.IGNORECASE)


class Assembly:
    """The bench with the circuit and the models in it."""

    def __init__(self, run: Run, *, as_drawn: bool = False) -> None:
        assert isinstance(run.bench.deck, Deck)
        self.run, self.deck = run, run.bench.deck
        self.cell = Subcircuit(self.deck, run.dut, as_drawn=as_drawn)

    def _cards(self, measuring: bool) -> Iterable[str]:
        """A temperature that the design file or a corner sets replaces the bench's."""
        for card in self.deck.cards:
            keyword = card.split()[0].lower()
            if keyword in (".ic", ".nodeset") and (conditions := list(self.cell.conditions(card))):
                yield from conditions
            elif keyword.startswith((".temp", ".opt")) and "temp" in self.run.bench.model_fields_set:
                yield _TEMPERATURE.sub("", card)
            elif measuring or not keyword.startswith((".meas", ".save")):
                yield card

    def text(self, commands: Sequence[str], extra: Sequence[str] = (), *, measuring: bool = True) -> str:
        run, bench = self.run, self.run.bench
        options = [f"seed={run.seed or 1}", PIVOTING]
        if not self.deck.names_models:  # it was written for afeflow, and not for ngspice's defaults
            options.append(f"gmin={run.gmin:g}")
        if "temp" in bench.model_fields_set:
            options.append(f"temp={bench.temp:g}")
        models = {*self.cell.dut.models, *self.deck.models}
        corner = bench.corner, bench.resistors, bench.capacitors
        control = [".control", "set num_threads=1", "set filetype=binary", *commands, ".endc"]
        lines = [
            f"{run.dut.name} on its own bench",
            "* sky130 models, by SkyWater, under Apache-2.0",
            library(models, *corner, mismatch=run.seed is not None, body_network=self.deck.names_models),
            "* the cell",
            *self.cell.text(),
            "* the bench",
            f".option {' '.join(options)}",
            f".param supply={bench.supply:g}",
            _translated("\n".join([*self._cards(measuring), *extra, *control]), self.cell.renamed),
        ]
        return "\n".join([*lines, ".end", ""])

    def simulate(self, cards: Sequence[str], commands: Sequence[str]) -> list[Plot]:
        """Run other commands than the bench's own; `write` stands for handing over the current plot."""
        # ngspice writes nothing if one vector is empty, as the currents of `savecurrents` are after an `ac`.
        commands = [re.sub(r"^write", f"remzerovec\nwrite {RAW}", command) for command in commands]
        deck = self.text(["set appendwrite", *commands, f"echo {SURVEY_MARK}", "quit"], cards, measuring=False)
        with tempfile.TemporaryDirectory(prefix="afeflow-") as name:
            log = _execute(deck, Path(name), replace(self.run, decks=None))
            if not (raw := Path(name, RAW)).is_file():
                raise ToolError(f"ngspice: {cause(log) or 'the bench gave no result'}")
            return read_raw(raw.read_bytes())

    def as_written(self, text: str) -> str:
        """With the bench's own names for elements of the cell."""
        return _translated(text, {new: old for old, new in self.cell.renamed.items()})

    def is_ours(self, name: str) -> bool:
        """Whether a printed name is of something that the bench's author never wrote, as `print all` gives many."""
        inside = re.search(r"afeflow|__\d|#(?!branch)|\.[xrcd]\d+_", name)
        return inside is not None and name.lower() not in self.deck.measuring.lower()


def _execute(deck: str, folder: Path, run: Run) -> str:
    """What ngspice printed until the survey. The deck and that log are kept, with the files that the bench wrote."""
    kept = run.decks and write_text(run.decks.with_name(f"{run.decks.name}_bench.cir"), deck).with_suffix(".log")
    ensure_checked()
    write_text(folder / "deck.cir", deck)
    failure: ToolError | None = None
    try:
        # -n: a user's .spiceinit could change the dialect. -o: errors then stay in order with the rest.
        command = [find_tool("ngspice"), "-b", "-n", "-o", "log", "deck.cir"]
        run_tool(command, folder, folder / "terminal", run.seconds * _PATIENCE)
    except ToolError as error:
        failure = error
    log = (folder / "log").read_text("utf-8", "replace") if (folder / "log").is_file() else ""
    log, surveyed, _ = log.partition(SURVEY_MARK)
    if kept:
        write_text(kept, log)
        for path in folder.glob(f"{FILE_PREFIX}*"):
            if not (name := path.name.removeprefix(FILE_PREFIX)).startswith(CAPTURED) and name.strip("."):
                (files := kept.with_suffix("")).mkdir(exist_ok=True)
                shutil.move(path, files / name)
    if isinstance(failure, OutOfTime):
        raise OutOfTime(str(failure), log=kept)
    if found := _UNREADABLE.search(log):
        raise ToolError(f"ngspice cannot read the bench: {cause(log) or ' '.join(found[0].split())}", log=kept)
    if found := _ABORTED.search(log):
        raise NotConverged(f"ngspice found no solution: {found[0].strip()}", log=kept)
    if failure or not surveyed:
        raise ToolError(str(failure or "ngspice stopped before the end of the bench's commands"), log=kept)
    return log


def _remarks(log: str, figures: Mapping[str, float]) -> list[str]:
    notes = []
    if failed := [name for name, value in figures.items() if math.isnan(value)]:
        notes.append(f"ngspice could not measure {', '.join(failed)}")
    if _GUESSED.search(log):
        notes.append("ngspice found no operating point and took one from a short transient, which may be wrong")
    complaints = dict.fromkeys(" ".join(found[0].split()) for found in _COMPLAINT.finditer(log))
    return notes + [f"ngspice: {complaint}" for complaint in list(complaints)[:_MOST_COMPLAINTS]]


def own_bench(run: Run) -> Measured:
    """Each measurement and each printed number is a figure, and each plotted or written vector a curve."""
    assembly = Assembly(run)
    deck, control = assembly.deck, assembly.deck.control
    with tempfile.TemporaryDirectory(prefix="afeflow-") as name:
        folder = Path(name)
        log = _execute(assembly.text([command.text for command in control.commands]), folder, run)
        log, survey = assembly.as_written(log), folder / f"{FILE_PREFIX}{SURVEY}"
        figures = numbered(figure for figure in printed(log) if not assembly.is_ours(figure[0]))
        figures |= {name: math.nan for name in asked_for(deck) if name not in figures}
        if all(map(math.isnan, figures.values())):
            figures |= numbered(survey_figures(deck, survey))
        curves = [curve for capture in control.captures for curve in captured_curves(capture, folder, FILE_PREFIX)]
        curves += survey_curves(survey) if control.shows_all else []
    if not figures and not curves:
        raise InputError("the bench gave no figure and no curve; use `meas`, `print` or `plot` in its .control block")
    curves = [curve._replace(label=assembly.as_written(curve.label)) for curve in curves]
    return Measured(figures, curves, notes=[*deck.notes, *assembly.cell.notes, *_remarks(log, figures)])
