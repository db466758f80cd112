"""SkyWater's own cells, from the sky130 package, which the official decks pass."""

import importlib.util
from pathlib import Path

import klayout.db as db
import pytest

from afeflow.drc_lvs import run_drc

SOURCE = Path(importlib.util.find_spec("sky130").origin).parent / "src"
ROW_HEIGHT, ROW_LENGTH, TAP_PITCH = 2720, 100_000, 6000
NOT_FOR_ROWS = ("lpflow_lsbuf", "probe", "tapvgnd", "macro")
"""Two rows high, or incomplete without wiring above them: the decks flag these too."""


def rows(path, files, taps=True):
    layout = db.Layout()
    for file in [*files, *SOURCE.glob("sky130_fd_sc_hd/cells/tapvpwrvgnd/*.gds")]:
        layout.read(str(file))
    tap, top = layout.cell("sky130_fd_sc_hd__tapvpwrvgnd_1"), layout.create_cell("rows")
    x = row = since_tap = 0
    for file in files:
        for cell in [tap] * (taps and (x == 0 or since_tap > TAP_PITCH)) + [layout.cell(file.stem)]:
            top.insert(db.CellInstArray(cell, db.Trans(0, row % 2 == 1, x, (row + row % 2) * ROW_HEIGHT)))
            width = cell.bbox(layout.layer(81, 4)).width()
            x, since_tap = x + width, 0 if cell is tap else since_tap + width
        if x > ROW_LENGTH:
            x, row = 0, row + 1
    top.write(str(path))
    return path


def smallest_of_each_kind():
    files = (min(folder.glob("*.gds"), default=None) for folder in sorted(SOURCE.glob("sky130_fd_sc_hd/cells/*")))
    return [file for file in files if file and not any(word in file.stem for word in (*NOT_FOR_ROWS, "__tap"))]


def test_tapped_rows_of_standard_cells_are_clean(tmp_path):
    assert run_drc(rows(tmp_path / "a.gds", smallest_of_each_kind())).violations == []


def test_rows_without_taps_are_not(tmp_path):
    found = run_drc(rows(tmp_path / "a.gds", smallest_of_each_kind()[:5], taps=False)).violations
    assert {violation.rule for violation in found} == {"nwell.4", "LU.2", "LU.3"}


@pytest.mark.parametrize("file", sorted(SOURCE.glob("sky130_fd_pr/cells/rf_*np*_05v5/*.gds")), ids=lambda f: f.stem)
def test_a_bipolar_transistor_is_clean(file):
    assert run_drc(file).violations == []
