"""Many independent runs, on this machine's cores or on a Dask cluster. A run carries its own netlist and models."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import replace
from typing import NamedTuple

from ...pdk.errors import InputError, ToolError
from ...pdk.tools import OutOfTime
from .bench import Run
from .metrics import measure
from .ngspice import NotConverged
from .pool import worker_pool

_CONNECT_SECONDS = 30
_TRIES = 3


class Job(NamedTuple):
    run: Run
    metrics: tuple[str, ...]


class Outcome(NamedTuple):
    """`failure` says why there are no figures."""

    figures: dict[str, float]
    failure: str = ""


def execute(job: Job) -> Outcome:
    for attempt in range(1, _TRIES + 1):
        try:
            figures = measure(replace(job.run, decks=None), job.metrics).figures
            return Outcome({name: figures.get(name, math.nan) for name in job.metrics or figures})
        except (NotConverged, OutOfTime) as error:  # the bench has already retried it in other ways
            return Outcome({}, str(error))
        except ToolError:
            # ngspice may have been killed from outside. That is no property of the circuit, so it is never recorded.
            if attempt == _TRIES:
                raise
    raise AssertionError


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[tuple[int, Outcome]]:
    try:
        import distributed
    except ImportError:
        raise ToolError("--scheduler needs Dask: install afeflow with its `cluster` extra") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(str(error), where="--scheduler") from None
    except OSError:
        raise ToolError(f"no Dask scheduler answers at {scheduler}") from None
    with client:
        futures = {client.submit(execute, job, pure=False): k for k, job in enumerate(jobs)}
        for future in distributed.as_completed(futures, loop=client.loop):  # type: ignore[no-untyped-call]
            try:
                yield futures[future], future.result()
            except (ToolError, InputError):
                raise
            except Exception as error:
                raise ToolError(f"the cluster failed ({error}); every worker needs this afeflow and ngspice") from None


def run_all(
    jobs: Sequence[Job], workers: int | None = None, scheduler: str | None = None
) -> Iterator[tuple[int, Outcome]]:
    """Each job's index and outcome, as they finish."""
    if scheduler:
        yield from _on_cluster(jobs, scheduler)
        return
    with worker_pool(workers) as pool:
        futures = {pool.submit(execute, job): k for k, job in enumerate(jobs)}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
