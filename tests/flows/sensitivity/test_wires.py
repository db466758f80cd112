"""A wire that is too thin fails the run."""

from dataclasses import replace

import pytest

from afeflow.flows import build_layout, load_design, simulate
from afeflow.flows.sensitivity.analysis import analyse
from afeflow.flows.sensitivity.wires import wire_rows

from benches import design_of
from circuits import OTA

DRIVER = """.subckt driver g out vdd vss
XMp out g vdd vdd sky130_fd_pr__pfet_01v8 L=0.15 W=200 nf=20
XMn out out vss vss sky130_fd_pr__nfet_01v8 L=0.15 W=100 nf=10
.ends"""


def test_wires_drawn_for_no_current_fail_at_twenty_milliamperes(tmp_path):
    design = design_of(tmp_path, "op", "x1 0 out vdd 0 driver\nvs vdd 0 1.8", DRIVER)
    analysis = analyse(design)
    assert abs(analysis.loads[0].amps).max() > 0.02
    made = build_layout(replace(design, spec=design.spec.model_copy(update={"bench": None})), tmp_path / "out")
    rows, notes = wire_rows(design, "default", analysis, made.gds, made.schematic)
    assert {row.metric: row.verdict for row in rows} == {"ir_drop_mv": "FAIL", "current_density_pct": "FAIL"}
    assert len(notes) == 2 and " at (" in notes[1]


def test_a_design_files_limit_replaces_the_usual_one(tmp_path):
    settings = {"bench.measure": "gain_db", "limits.default.ir_drop_mv": {"max": 1e-4}}
    results = simulate(load_design(OTA, settings=settings), tmp_path)
    drop, density = (
        next(row for row in results.rows if row.metric == m) for m in ("ir_drop_mv", "current_density_pct")
    )
    assert (drop.verdict, density.verdict) == ("FAIL", "pass") and "ir_drop_mv" in results.misses[0]
    # 1 µA, through some tens of ohms and through one via of 0.29 mA or a few.
    assert 0.005 < drop.post < 0.5 and density.post == pytest.approx(0.3, abs=0.25)
