"""What to say first about some results: whether they pass, and the few figures that matter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..results import Row
from ..sim.measured import Table
from .names import HEADLINES, in_words, quantity

_FEW = 10
"""So many figures are all shown."""


class Figure(NamedTuple):
    """A row in words and units. What it lacks is empty."""

    name: str
    before: str
    after: str
    limit: str
    published: str
    verdict: str
    reason: str


def _limit(row: Row) -> str:
    if row.limit is None:
        return ""
    least, most = (
        None if bound is None else quantity(bound, row.metric, 5) for bound in (row.limit.min, row.limit.max)
    )
    words = [f"{least} to {most}"] if least and most else [f"at least {least}"] if least else []
    words += [f"at most {most}"] if most and not least else []
    if row.limit.max_delta is not None:
        words.append(f"change within {quantity(row.limit.max_delta, row.metric)}")
    if row.limit.max_delta_pct is not None:
        words.append(f"change within {row.limit.max_delta_pct:g}%")
    return "; ".join(words)


def _figure(row: Row, with_mode: bool) -> Figure:
    digits = 5 if row.verdict == "FAIL" else 3  # a near miss must not be rounded to its limit
    before, after, published = (
        "" if value is None else "numerical" if row.is_numerical(value) else quantity(value, row.metric, digits)
        for value in (row.pre, row.post, row.published)
    )
    name = in_words(row.metric) + (f" ({row.mode})" if with_mode else "")
    reason = row.limit.missed if row.limit and row.verdict == "missed" else None
    return Figure(name, before, after, _limit(row), published, row.verdict, reason or "")


def key_figures(rows: Sequence[Row]) -> list[Figure]:
    """Every figure that misses its limit, and then the first mode's main ones."""
    missing = [row for verdict in ("FAIL", "missed") for row in rows if row.verdict == verdict]
    first = [row for row in rows if row.mode == rows[0].mode]
    headlines = [row for row in first if row.metric in HEADLINES]
    is_own_bench = any(in_words(row.metric) == row.metric for row in first)  # its author asked for each figure
    main = first if is_own_bench or len(first) <= _FEW or len(headlines) <= 1 else headlines
    with_mode = len({row.mode for row in rows}) > 1
    return [_figure(row, with_mode) for row in (*missing, *(row for row in main if row not in missing))]


def key_table(rows: Sequence[Row]) -> Table:
    """The key figures, without the columns that none of them has."""
    figures = key_figures(rows)
    columns = {
        "name": "Figure",
        "before": "Schematic",
        "after": "After layout",
        "limit": "Limit",
        "published": "Paper",
        "verdict": "Result",
    }
    kept = [field for field in columns if any(getattr(figure, field) for figure in figures)]
    body: list[list[str | float | None]] = [[getattr(figure, field) for field in kept] for figure in figures]
    reasons = "\n".join(f"{figure.name}: {figure.reason}" for figure in figures if figure.reason)
    return Table("", [columns[field] for field in kept], body, reasons)


def verdict(rows: Sequence[Row]) -> str:
    return tally([row.verdict for row in rows if row.verdict])


def tally(verdicts: Sequence[str]) -> str:
    """Of limits that are each `pass`, `FAIL` or `missed`."""
    failed, explained = verdicts.count("FAIL"), verdicts.count("missed")
    if not verdicts:
        return "No limits are set"
    if not failed and not explained:
        return {1: "Meets its limit", 2: "Meets both limits"}.get(len(verdicts), f"Meets all {len(verdicts)} limits")
    if not failed:
        return f"Meets {len(verdicts) - explained} of {len(verdicts)} limits"
    return f"Fails {failed + explained} of {len(verdicts)} limits"
