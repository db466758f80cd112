"""An array's rows in the results."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from ..inputs.design import Design
from ..results import Row, make_row
from ..sim.bench import Run
from ..sim.measured import Table
from .channels import Channels, channel_instances
from .figures import METRICS, array_figures


def first_channel(design: Design, run: Run) -> Run:
    """What the bench's ordinary measurements see of an array. Any other circuit is itself."""
    instances = channel_instances(design.circuit, design.bench)
    return Channels(run, instances).alone(instances[0].name) if len(instances) > 1 else run


def array_rows(
    design: Design, whole: tuple[Run, Run], area_mm2: float, pool: Executor
) -> tuple[list[Row], list[Table]]:
    """In the first mode, and in any other that has a limit on them."""
    rows: list[Row] = []
    tables: list[Table] = []
    instances = channel_instances(design.circuit, design.bench)
    for mode in design.bench.mode_names if instances else ():
        if rows and design.spec.limits.get(mode, {}).keys().isdisjoint(METRICS):
            continue
        (pre, _), (post, table) = (
            array_figures(Channels(replace(run, bench=run.bench.in_mode(mode), decks=None), instances), pool)
            for run in whole
        )
        rows += [make_row(design.spec, mode, metric, pre[metric], post[metric]) for metric in post]
        rows.append(make_row(design.spec, mode, "channel_area_mm2", None, area_mm2 / len(instances)))
        tables.append(table._replace(title=f"{table.title} ({mode})"))
    return rows, tables
