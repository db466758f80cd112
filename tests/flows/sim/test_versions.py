"""The built-in designs give the same figures in other ngspices. Name their folders in AFEFLOW_OTHER_NGSPICES."""

import os
from dataclasses import replace

import pytest

from afeflow.flows import build_layout, load_design
from afeflow.flows.inputs.design import built_in_designs
from afeflow.flows.nominal import circuits
from afeflow.flows.sim.metrics import measure
from afeflow.flows.steps import extract

OTHERS = [folder for folder in os.environ.get("AFEFLOW_OTHER_NGSPICES", "").split(os.pathsep) if folder]
WITHIN = {"gain": 0.001, "f_low_hz": 0.02, "f_high_hz": 0.02, "noise_uvrms": 0.02, "power_uw": 0.01}


def figures(run):
    found = measure(replace(run, bench=run.bench.in_mode(None)), ["gain_db", "noise_uvrms"]).figures
    return found | {"gain": 10 ** (found["gain_db"] / 20)}


@pytest.mark.slow
@pytest.mark.skipif(not OTHERS, reason="AFEFLOW_OTHER_NGSPICES names no folder with another ngspice")
@pytest.mark.parametrize("name", built_in_designs())
def test_a_design_gives_the_same_figures_in_every_ngspice(name, tmp_path, monkeypatch):
    design = load_design(name)
    made = build_layout(design, tmp_path)
    for run in circuits(design, made, extract(made)):
        here = figures(run)
        for folder in OTHERS:
            assert os.access(os.path.join(folder, "ngspice"), os.X_OK)
            with monkeypatch.context() as patch:
                patch.setenv("PATH", folder, prepend=os.pathsep)
                there = figures(run)
            for metric, within in WITHIN.items():
                assert there[metric] == pytest.approx(here[metric], rel=within, nan_ok=True), (folder, metric)
