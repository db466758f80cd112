"""Speed and memory, each as a ratio to something else measured in the same run. `make bench` runs this."""

from __future__ import annotations

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from afeflow.cells import to_spice
from afeflow.drc_lvs import run_lvs
from afeflow.flows import Results, build_layout, load_design
from afeflow.flows.inputs.netlist import read_netlist
from afeflow.flows.layout.draw.picture import draw_picture
from afeflow.flows.nominal import circuits
from afeflow.flows.report.page import write_report
from afeflow.flows.schematic_files import write_schematic
from afeflow.flows.sim.ngspice import simulate
from afeflow.flows.sim.operating import settled
from afeflow.flows.sim.runner import Job, run_all
from afeflow.flows.steps import extract
from afeflow.pdk.models import models_folder

ROOT = Path(__file__).resolve().parents[1]
P3_OPAMP = ROOT.parent / "shared" / "real" / "p3_opamp" / "p3_opamp.spice"
PRESETS = ("ecg", "eeg", "emg", "lfp", "spike")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Line(NamedTuple):
    what: str
    value: float
    limit: float
    at_least: bool = False

    @property
    def holds(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit

    def __str__(self) -> str:
        limit = f"{'≥' if self.at_least else '≤'} {self.limit:g}"
        return f"{self.what:<66}{self.value:>8.2f}   {limit:<8}{'ok' if self.holds else 'MISSED'}"


def cost(*command: str | Path) -> Cost:
    """The CPU time of a command and all that it starts, and the peak memory of the largest process."""
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def afeflow(command: str, design: str | Path, folder: Path, *options: str) -> Cost:
    return cost(Path(sys.executable).with_name("afeflow"), command, design, "-o", folder, *options)


def against(what: str, found: Cost, unit: float, limit: float, megabytes: float | None = None) -> Iterator[Line]:
    yield Line(f"{what}: {found.seconds:.1f} s, in imports of gdsfactory", found.seconds / unit, limit)
    if megabytes:
        yield Line(f"{what}: MB", found.megabytes, megabytes)


def layouts(scratch: Path, unit: float) -> Iterator[Line]:
    opamp = P3_OPAMP
    if not opamp.is_file():
        opamp = ROOT / "examples" / "netlist" / "ota5.spice"
        print(f"{P3_OPAMP} is absent: the smaller ota5 is timed in its place, against the limits of p3_opamp")
    for design, limit in ((opamp, 2), (Path("mim_array"), 2.5)):
        yield from against(f"layout {design.stem}", afeflow("layout", design, scratch / design.stem), unit, limit, 600)
    chain, whole, steps = runpy.run_path(str(ROOT / "tests" / "support" / "circuits.py"))["chain"], [], []
    for count in (50, 500):
        netlist, folder = scratch / f"chain{count}.spice", scratch / str(count)
        netlist.write_text(to_spice(chain(count)))
        whole.append(afeflow("layout", netlist, folder).seconds)
        seconds = json.loads((folder / "layout.json").read_text())["step_seconds"]
        steps.append(seconds["place and route"] + seconds["DRC"] + seconds["LVS"])
    yield Line("layout of 500 devices over 50: the command", whole[1] / whole[0], 15)
    yield Line("layout of 500 devices over 50: place, route, DRC and LVS", steps[1] / steps[0], 15)


def seconds_to_show(name: str, folder: Path) -> float:
    """The CPU time of all that is made only to be looked at, for a design that has been simulated in `folder`."""
    design = load_design(name)
    made, results = build_layout(design, folder), Results.model_validate_json((folder / "results.json").read_text())
    drawn, start = read_netlist(made.schematic).circuit, time.process_time()
    run_lvs(made.gds, made.schematic)
    checked = time.process_time()
    run_lvs(made.gds, made.schematic, database=made.gds.with_suffix(".lvsdb"))
    draw_picture(made.gds, made.gds.with_suffix(".png"))
    write_schematic(folder / "schematic", design.circuit, drawn, ())
    write_report(folder / "report.html", design, made, results)
    return time.process_time() - checked - (checked - start)


def front_end(scratch: Path, unit: float) -> Iterator[Line]:
    yield from against("layout ashayeri_afe", afeflow("layout", "ashayeri_afe", scratch / "a"), unit, 10, 1000)
    lumped = afeflow("sim", "ashayeri_afe", scratch / "b")
    yield from against("sim ashayeri_afe", lumped, unit, 20, 1000)
    yield from against("sim ashayeri_afe, unchanged", afeflow("sim", "ashayeri_afe", scratch / "b"), unit, 1)
    showing = seconds_to_show("ashayeri_afe", scratch / "b")
    yield Line(
        f"drawing and reporting, {showing:.1f} s, over the rest of that sim", showing / (lumped.seconds - showing), 0.2
    )
    with_wires = afeflow("sim", "ashayeri_afe", scratch / "rc", "--mode", "rc")
    yield Line("sim ashayeri_afe: --mode rc over --mode c", with_wires.seconds / lumped.seconds, 4)


def one_change(scratch: Path, _: float) -> Iterator[Line]:
    text = (ROOT / "cells" / "designs" / "ashayeri_afe.yaml").read_text("utf-8")
    design = scratch / "one_change.yaml"
    design.write_text(text.replace("cell: ashayeri_afe", f"cell: {ROOT}/scripts/one_change.py:one_change", 1), "utf-8")
    first, again = (afeflow("layout", design, scratch / "change", "--set", f"wider={k}").seconds for k in (1, 2))
    yield Line(f"layout ashayeri_afe after one change, {again:.1f} s, over the first", again / first, 0.5)


def arrays(scratch: Path, _: float) -> Iterator[Line]:
    few, many, most = (
        afeflow("layout", "neural_array", scratch / f"array{count}", "--set", f"channels={count}")
        for count in (4, 64, 256)
    )
    yield Line(f"layout neural_array: 64 channels, {many.seconds:.1f} s, over 4", many.seconds / few.seconds, 3)
    yield Line("layout neural_array, 256 channels: MB", most.megabytes, 2000)
    yield Line("its GDS: MB", (scratch / "array256" / "neural_array.gds").stat().st_size / 1e6, 10)


def campaign(scratch: Path, _: float) -> Iterator[Line]:
    """Monte Carlo runs of the extracted front end, against one transistor on the stock binned library."""
    design = load_design("ashayeri_afe")
    made = build_layout(design, scratch / "a")
    post = settled(replace(circuits(design, made, extract(made))[1], bench=design.bench.in_mode(None)))
    jobs = [Job(replace(post, seed=seed), ("gain_db",)) for seed in range(1, 101)]

    def seconds_a_run(workers: int) -> float:
        start = time.perf_counter()
        assert not any(outcome.failure for _, outcome in run_all(jobs, workers))
        return (time.perf_counter() - start) / len(jobs)

    one, two = seconds_a_run(1), seconds_a_run(2)
    stock = models_folder().parents[1] / "models" / "sky130.lib.spice"
    transistor = "x1 d d 0 0 sky130_fd_pr__nfet_01v8 w=1 l=1\nv1 d 0 1"
    start = time.perf_counter()
    simulate(f'stock\n.lib "{stock}" tt_mm\n{transistor}\n.control\nop\nquit\n.endc\n.end\n')
    loading = time.perf_counter() - start
    yield Line(f"loading the binned library, {loading:.0f} s, over a run of {one:.2f} s", loading / one, 20, True)
    yield Line("two workers over one", one / two, 1.7, True)


def sizing(scratch: Path, unit: float) -> Iterator[Line]:
    for preset in PRESETS:
        yield from against(f"size {preset}", afeflow("size", preset, scratch / preset), unit, 60)


def main() -> None:
    parts = {part.__name__: part for part in (layouts, front_end, one_change, arrays, campaign, sizing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    chosen, missed = parser.parse_args().only, False
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        afeflow("sim", "feedback_stage", scratch / "warm")  # the first run after an install compiles, once
        unit = sorted(cost(sys.executable, "-c", "import gdsfactory").seconds for _ in range(3))[1]
        print(f"import gdsfactory: {unit:.2f} CPU s")
        for line in (line for part in chosen for line in parts[part](scratch, unit)):
            print(line, flush=True)
            missed |= not line.holds
    sys.exit(missed)


if __name__ == "__main__":
    main()
