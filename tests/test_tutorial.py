"""The tutorial's commands, run as a reader would run them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from afeflow.cells import all_cells

ROOT = Path(__file__).parents[1]
KLAYOUT_WITHOUT_A_SCREEN = '#!/bin/bash\nQT_QPA_PLATFORM=offscreen {} -z "${{@/#-rr/-r}}" && echo KLayout opened\n'


def test_the_tutorial_ends_in_a_tile(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "klayout").write_text(KLAYOUT_WITHOUT_A_SCREEN.format(shutil.which("klayout")))
    (tmp_path / "bin" / "klayout").chmod(0o755)
    path = os.pathsep.join([str(tmp_path / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "KLAYOUT_HOME": str(tmp_path)}
    said = []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL):
        if language == "yaml":
            (tmp_path / "my_ota" / "ota5.yaml").write_text(block)
            continue
        done = subprocess.run(["sh", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, block + done.stdout + done.stderr
        said.append(done.stdout + done.stderr)

    _, layout, view, first, wider, limits, tile = said
    assert "DRC clean, LVS matches" in layout and "KLayout opened" in view and "ERROR" not in view
    assert all(len(text.splitlines()) <= 20 for text in (layout, first, limits))
    (before, after), (_, faster) = (
        map(float, re.search(r"Unity-gain frequency +(\S+) MHz +(\S+) MHz", text).groups()) for text in (first, wider)
    )
    assert 1.8 < after < before < 2 and faster > after
    assert "Meets all 4 limits" in limits and "LVS matches" in tile
    assert (tmp_path / "build" / "tt_um_ota5" / "tt_um_ota5.gds").is_file()


def test_every_cell_has_its_schematic_in_the_docs():
    library = {name for name, cell in all_cells().items() if cell.params.__module__.startswith("afeflow.")}
    assert {path.stem for path in (ROOT / "docs" / "schematics").glob("*.svg")} >= library
