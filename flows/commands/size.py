"""`size`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..steps import build_layout
from .common import Output, progress, say
from .flow import show_layout, show_results


def size(
    spec: Annotated[
        str,
        typer.Argument(
            metavar="SPEC", help="A specification file, or a preset: ecg, eeg, emg, lfp, spike, tinytapeout."
        ),
    ],
    seed: Annotated[int, typer.Option("--seed", min=0, help="Another seed gives another placement.")] = 0,
    output: Output = None,
) -> None:
    """Size a front end, lay it out, and correct it until the extracted circuit meets the specification."""
    from ..sizing.close import size as run

    with progress(Path(spec).stem) as tell:
        sized = run(spec, output, seed=seed, progress=tell)
    show_layout(build_layout(sized.design, sized.folder))
    say(f"Design file: {sized.folder / 'design.yaml'}")
    show_results(sized.results, sized.folder)
