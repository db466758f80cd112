"""`char`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...pdk.errors import CheckFailed
from ..inputs.design import Design
from ..sim.ngspice import SECONDS
from .common import DesignArgument, Libraries, Output, Settings, for_each, parse_settings, progress, say, show


def char(
    design: DesignArgument,
    runs: Annotated[int, typer.Option(min=0, max=100_000, help="Monte Carlo runs.")] = 500,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    jobs: Annotated[int | None, typer.Option(min=1, help="Runs at once; one a core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    recording: Annotated[Path | None, typer.Option(help="A CSV, WAV or EDF file to play back.")] = None,
    time_limit: Annotated[float, typer.Option(min=0.001, help="Seconds that one simulation may take.")] = SECONDS,
    settings: Settings = None,
    output: Output = None,
    library: Libraries = None,
) -> None:
    """Corners, Monte Carlo, noise and playback, before and after layout, as a datasheet."""
    from ..char import characterise

    def work(one: Design, folder: Path | None) -> None:
        with progress(one.name) as tell:
            sheet = characterise(
                one, folder, runs=runs, seed=seed, jobs=jobs, scheduler=scheduler, recording=recording,
                seconds=time_limit, progress=tell,
            )  # fmt: skip
        for table in sheet.tables:
            show(table)
        report = (folder or Path("build", one.name)) / "report.html"
        say(f"Datasheet: {report}")
        if sheet.misses:
            raise CheckFailed(f"{one.name} misses its limits: {'; '.join(sheet.misses)}", log=report)

    for_each(design, output, work, settings=parse_settings(settings), library=library or ())
