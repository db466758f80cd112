import json
import os
import re
import shutil
import subprocess
import sys

import klayout.db as db
import pytest

from circuits import OTA


@pytest.fixture
def afeflow(tmp_path):
    def afeflow(*words, code=0, **environment):
        command = [sys.executable, "-c", "from afeflow.flows.cli import main; main()", *map(str, words)]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True)
        assert done.returncode == code and "Traceback" not in done.stderr, done.stderr
        return done.stdout + done.stderr

    return afeflow


def test_list_and_doctor(afeflow, tmp_path):
    assert all(word in afeflow("list") for word in ("harrison", "mim_array", "units=100"))
    assert "One plate" in afeflow("list", "mim_array")
    assert "ok       ngspice" in afeflow("doctor")
    assert "apt-get install ngspice" in afeflow("doctor", code=3, PATH=str(tmp_path))


def test_layout_then_the_checks_on_its_files(afeflow, tmp_path):
    assert "differential pair: M1, M2" in afeflow("layout", OTA.with_suffix(".spice"), "--verbose")
    folder = tmp_path / "build" / "ota5"
    summary = json.loads((folder / "layout.json").read_text())
    assert (summary["top"], summary["drc_violations"], summary["lvs_match"]) == ("ota5", 0, True)
    assert all((folder / f"ota5.{suffix}").stat().st_size for suffix in ("gds", "spice", "png", "lyrdb", "lyp"))
    gds = folder / "ota5.gds"
    assert "DRC clean" in afeflow("drc", gds) and "matches" in afeflow("lvs", gds, OTA.with_suffix(".spice"))
    assert "extracted by Magic" in afeflow("pex", gds, "--mode", "rc", "-o", "x.spice")
    (tmp_path / "wrong.spice").write_text(OTA.with_suffix(".spice").read_text().replace("wpair=8", "wpair=9"))
    assert "M1" in afeflow("lvs", gds, "wrong.spice", code=1)
    layout = db.Layout()
    layout.read(str(gds))
    layout.top_cell().shapes(layout.layer(68, 20)).insert(db.Box(-9000, 0, -8900, 5000))
    layout.write(str(tmp_path / "bad.gds"))
    assert "m1.1" in afeflow("drc", "bad.gds", code=1)


def test_unchanged_steps_are_not_rerun_and_a_failure_leaves_no_result(afeflow, tmp_path):
    assert "routing" in afeflow("sim", OTA, "-o", "out")
    assert "simulating" not in (again := afeflow("sim", OTA, "-o", "out")) and "Gain" in again
    with_wires = afeflow("sim", OTA, "-o", "out", "--mode", "rc")
    assert "routing" not in with_wires and "extraction" in with_wires
    missed = afeflow("sim", OTA, "-o", "out", "--set", "bench.load.c=10p", code=1)
    assert "routing" in missed and "gbw_hz is" in missed  # the bench guides the layout
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ngspice").symlink_to(shutil.which("ngspice"))
    assert "magic is not installed" in afeflow("sim", OTA, "-o", "out", "--set", "wpair=10", code=3, PATH="bin")
    assert not [name for name in ("results.csv", "report.html", "ota5.pex.spice") if (tmp_path / "out" / name).exists()]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["layout", "harison"], "did you mean 'harrison'"),
        (["layout", "gone.spice"], "gone.spice: no such file"),
        (["layout", "mim_array", "--set", "unts=4"], "did you mean 'units'"),
        (["sim", OTA.with_suffix(".spice")], "has no bench"),
        (["drc", OTA], "ota5.yaml"),
    ],
)
def test_bad_input_exits_with_2(afeflow, words, said):
    assert said in afeflow(*words, code=2)


def test_an_input_is_never_overwritten(afeflow, tmp_path):
    netlist = shutil.copy(OTA.with_suffix(".spice"), tmp_path)
    assert "would overwrite" in afeflow("layout", netlist, "-o", ".", code=2)
    assert (tmp_path / "ota5.spice").read_text() == OTA.with_suffix(".spice").read_text()


def test_names_stay_text_and_a_control_block_is_never_run(afeflow, tmp_path):
    def renamed(path):
        names = {"inp": "in+", "inn": "ua[0]", "tail": "[exit]<b>"}
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), path.read_text())

    ran = tmp_path / "ran"
    (tmp_path / "ota5.spice").write_text(renamed(OTA.with_suffix(".spice")) + f".control\nshell touch {ran}\n.endc\n")
    (tmp_path / "a.yaml").write_text(renamed(OTA).replace("ua[0]", '"ua[0]"').replace("title: ", "title: <b>"))
    afeflow("sim", "a.yaml")
    page = (tmp_path / "build" / "ota5" / "report.html").read_text()
    assert not ran.exists() and "[exit]<b>" not in page and "&lt;b&gt;" in page
    assert "<b>" not in re.sub(r"(?s)<script.*?</script>", "", page)  # the plots' library has its own
    assert " [exit]<b> " in (tmp_path / "build" / "ota5" / "ota5.pex.spice").read_text()
