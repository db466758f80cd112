"""What ngspice's failures say, and the check of an ngspice that has not been seen before."""

import os
import shutil

import pytest
from typer.testing import CliRunner

from afeflow.flows import ToolError
from afeflow.flows.cli import app
from afeflow.flows.sim import ngspice

DIVIDER = ("v1 a 0 1", "r1 a b 1k", "r2 b 0 1k")


def op(*rows):
    control = [".control", "optran 1 1 1 0 0 0", "op", f"write {ngspice.RAW}", "quit", ".endc"]
    return ngspice.simulate("\n".join(["title", *rows, *control, ".end\n"])).plots[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("x1 a b missing", r"unknown subckt.*missing"),
        ("r3 a b {nowhere}", r"Undefined parameter \[nowhere\]"),
        ("d1 a b absent", r"can't find model.*absent"),
        ("m1 a a 0 0 bad\n.model bad nmos level=54 version=4.5 pdits=-1", r"pdits = -1 is negative"),
        ("v2 a 0 2", r"found no solution.*singular matrix"),
    ],
)
def test_a_failure_gives_its_cause(row, words):
    with pytest.raises(ToolError, match=words):
        op(*DIVIDER, row)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts first on PATH the real ngspice behind a script, which edits each deck with `sed` and counts the runs."""
    real, calls = shutil.which("ngspice"), tmp_path / "calls"
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def write(edit=""):
        before = f"if [ -f deck.cir ]; then echo >> '{calls}'; sed -i '{edit}' deck.cir; fi"
        (tmp_path / "ngspice").write_text(f"#!/bin/sh\n{before}\nexec '{real}' \"$@\"\n")
        (tmp_path / "ngspice").chmod(0o755)
        ngspice._check_once.cache_clear()
        return lambda: len(calls.read_text())

    return write


def test_the_check_runs_once_for_a_program_and_again_when_it_changes(install):
    runs = install()
    assert op(*DIVIDER)["b"][0] == pytest.approx(0.5) and runs() == 2
    ngspice._check_once.cache_clear()  # as in a new process
    op(*DIVIDER)
    assert runs() == 3
    install("s/nothing/changes/")
    op(*DIVIDER)
    assert runs() == 5


def test_a_cache_that_cannot_be_written_stops_nothing(install, tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    install()
    assert op(*DIVIDER)["b"][0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ("s/1e-6 : 1/1 : 1/", "a diode's current"),
        ("s/ m={m}//", "a transistor's current is 1.9"),
        ("/^rnoise/s/$/ noisy=0/", "noise over 4kTR"),
        ("s/^noise .*/echo/", "gave no vector"),
        ("s/^quit/quit 1/", "failed with exit code 1"),
    ],
)
def test_an_ngspice_with_wrong_answers_is_refused(install, tmp_path, edit, words):
    install(edit)
    with pytest.raises(ToolError, match=f"fails the known-answer check.*{words}"):
        op(*DIVIDER)
    assert not (tmp_path / "cache").exists()


def test_doctor_runs_the_check(install):
    install()
    assert "passes the known-answer check" in " ".join(CliRunner().invoke(app, ["doctor"]).output.split())
    install("s/1e-6 : 1/1 : 1/")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code and "a diode's current" in " ".join(result.output.split())
