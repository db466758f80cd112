import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace

import distributed
import numpy as np
import pandas as pd
import pytest

from afeflow.cells import to_spice
from afeflow.flows import build_layout, load_design
from afeflow.flows.char import characterise
from afeflow.flows.char.campaign import points
from afeflow.flows.nominal import circuits
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.runner import Job, run_all
from afeflow.flows.steps import extract

from browser import opened
from circuits import OTA

FEW_CORNERS = {"char.corners": ["tt", "ss"], "char.passives": [], "char.temps": [37]}
RUNS = 40


def tables(folder):
    return [(folder / name).read_text() for name in ("corners.csv", "montecarlo.csv")]


def campaign(folder, **options):
    characterise(load_design(OTA, settings=FEW_CORNERS), folder, **{"runs": RUNS, "seed": 7} | options)
    return tables(folder)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return campaign(tmp_path_factory.mktemp("one_job"), jobs=1)


def finished(folder):
    return sum(path.read_text().count("]\n") for path in folder.glob(".runs-*"))


def spread(run, metric, count):
    jobs = [Job(replace(run, seed=seed), (metric,)) for seed in range(1, count + 1)]
    return np.std([outcome.figures[metric] for _, outcome in run_all(jobs)], ddof=1)


def test_a_seed_gives_one_table_whatever_the_jobs(expected, tmp_path):
    assert campaign(tmp_path, jobs=2) == expected
    corners, samples = (pd.read_csv(tmp_path / name) for name in ("corners.csv", "montecarlo.csv"))
    assert list(corners) == ["mode", "metric", "pre", "post", "corner", "vdd", "temp_c"]
    assert (set(corners.corner), set(corners.vdd)) == ({"tt", "ss"}, {1.62, 1.8, 1.98})
    assert samples[samples.metric == "offset_mv"].post.nunique() == RUNS
    assert campaign(tmp_path, seed=8)[1] != expected[1]


def test_passive_corners_are_crossed_with_transistor_corners():
    found = [point.corner for point in points(load_design(OTA), 0)]
    assert len(found) == 225 and len(set(found)) == 25 and {"ss", "ss_rlow_chigh", "ff_rhigh_chigh"} <= set(found)


def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(expected, tmp_path):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill(step):
            if step.endswith(" runs") and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert campaign(tmp_path, scheduler=cluster.scheduler_address, progress=kill) == expected and not victims


def test_a_killed_campaign_resumes(expected, tmp_path):
    settings = [word for key, value in FEW_CORNERS.items() for word in ("--set", f"{key}={value}")]
    command = [sys.executable, "-c", "from afeflow.flows.cli import main; main()", "char", OTA, "-o", tmp_path]
    with subprocess.Popen([*command, "--runs", str(RUNS), "--seed", "7", "--jobs", "1", *settings]) as process:
        while finished(tmp_path) < 10 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    before = finished(tmp_path)
    assert before >= 10 and not (tmp_path / "montecarlo.csv").exists()
    assert campaign(tmp_path) == expected and before < finished(tmp_path) == 2 * (RUNS + 6)


def test_a_run_that_fails_is_counted_and_fails_its_limit(tmp_path):
    design = load_design(OTA, settings=FEW_CORNERS | {"char.limits": {"gain_db": {"min": 0}}})
    sheet = characterise(design, tmp_path, runs=2, seconds=0.001)
    assert "16 of 16 runs failed" in [table.title for table in sheet.tables] and sheet.misses
    assert [gap.partition(":")[0] for gap in sheet.gaps] == ["Noise, before layout", "Noise, after layout"]
    assert pd.read_csv(tmp_path / "montecarlo.csv").post.isna().all()


def test_offset_goes_as_one_over_root_area_in_both_netlists(tmp_path):
    """Only the pair is free to vary: the mirror is far larger. With 150 runs a σ is known to 6%."""

    def sigmas(width, copies):
        text = OTA.with_suffix(".spice").read_text().replace("L=1 nf=2", f"L=1 nf=2 m={copies}")
        (tmp_path / "ota5.spice").write_text(text.replace("W=4 L=2 nf=2", "W=20 L=20 nf=2 m=8", 2))
        design = load_design(shutil.copy(OTA, tmp_path), settings={"wpair": width, "layout.dummies": "device"})
        made = build_layout(design, tmp_path / "out")
        return [spread(run, "offset_mv", 150) for run in circuits(design, made, extract(made))]

    small, large = sigmas(2, 1), sigmas(4, 2)
    assert [small[1] / small[0], large[1] / large[0]] == pytest.approx([1, 1], abs=0.2)
    assert [small[0] / large[0], small[1] / large[1]] == pytest.approx([2, 2], rel=0.2)


def test_capacitor_mismatch_falls_with_the_count_of_plates():
    def relative(units):
        design = load_design("mim_array", settings={"units": units})
        return spread(Run(Dut.parse(to_spice(design.circuit)), design.bench), "capacitance_ff", 60) / units

    assert relative(1) / relative(16) == pytest.approx(4, rel=0.01)


def test_the_datasheet_in_a_browser(tmp_path):
    characterise(load_design("feedback_stage", settings=FEW_CORNERS), tmp_path, runs=5)
    with opened(tmp_path / "report.html", width=500) as page:
        assert page.locator(".plot canvas").count() > 10
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        text = page.inner_text("body")
    for words in ("Minimum", "Typical", "Maximum", "Mismatch Monte Carlo", "Input noise", "synthetic", "ngspice"):
        assert words in text
