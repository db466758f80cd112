"""`char`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...pdk.errors import CheckFailed, InputError
from ..inputs.design import Design
from ..recordings import Recording, read_recording
from ..report.verdict import tally, verdict
from ..sim.ngspice import SECONDS
from .common import (
    DesignArgument,
    Libraries,
    Output,
    Settings,
    for_each,
    is_verbose,
    parse_settings,
    progress,
    say,
    show,
)


def chosen_recording(path: Path | None, channel: str | None, unit: str | None, rate: float | None) -> Recording | None:
    if path is None and (channel, unit, rate) != (None, None, None):
        raise InputError("--channel, --unit and --rate describe a recording; name it with --recording")
    return read_recording(path, channel=channel, unit=unit, rate=rate) if path else None


def char(
    design: DesignArgument,
    runs: Annotated[int, typer.Option(min=0, max=100_000, help="Monte Carlo runs.")] = 500,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    jobs: Annotated[int | None, typer.Option(min=1, help="Runs at once; one a core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    recording: Annotated[Path | None, typer.Option(help="A text, EDF, BDF, WFDB or WAV file to play back.")] = None,
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="The recording's channel to play.")] = None,
    unit: Annotated[str | None, typer.Option(help="The recording's unit, such as mV or 0.195uV.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="The recording's sample rate.")] = None,
    time_limit: Annotated[float, typer.Option(min=0.001, help="Seconds that one simulation may take.")] = SECONDS,
    settings: Settings = None,
    output: Output = None,
    library: Libraries = None,
) -> None:
    """Corners, Monte Carlo, noise and playback, before and after layout, as a datasheet."""
    from ..char import characterise

    signal = chosen_recording(recording, channel, unit, rate)

    def work(one: Design, folder: Path | None) -> None:
        with progress(one.name) as tell:
            sheet = characterise(
                one, folder, runs=runs, seed=seed, jobs=jobs, scheduler=scheduler, recording=signal,
                seconds=time_limit, progress=tell,
            )  # fmt: skip
        for table in sheet.tables if is_verbose() else ():
            show(table)
        report = (folder or Path("build", one.name)) / "report.html"
        for gap in sheet.gaps:
            say(f"note: {gap}", "yellow")
        say(f"{one.name}, nominal: {verdict(sheet.nominal.rows)}")
        say(f"{one.name}, over corners and mismatch: {tally(sheet.verdicts)}. Datasheet: {report}")
        if sheet.misses:
            raise CheckFailed(f"{one.name} misses its limits: {'; '.join(sheet.misses)}", log=report)

    for_each(design, output, work, settings=parse_settings(settings), library=library or ())
