"""A design's figures before and after layout, beside the published ones and the limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from .inputs.schema import DesignFile, Limit
from .sim.measured import Curve, Table
from .sim.metrics import unit

RESULTS_FORMAT = 1
NUMERICAL_REJECTION = 200.0
"""Rejection above this many dB is rounding error in a perfectly symmetric circuit."""


class Row(NamedTuple):
    """A figure that the circuit does not have is NaN; one that only a layout has, has no `pre`."""

    mode: str
    metric: str
    pre: float | None
    post: float
    published: float | None = None
    published_pre: float | None = None
    limit: Limit | None = None

    @property
    def unit(self) -> str:
        return unit(self.metric)

    @property
    def delta(self) -> float | None:
        return None if self.pre is None else self.post - self.pre

    @property
    def verdict(self) -> str:
        """`pass`, `FAIL`, `missed` for a miss that the design file explains, or nothing without a limit."""
        if self.limit is None:
            return ""
        return "pass" if self.limit.holds(self.post, self.pre) else "missed" if self.limit.missed else "FAIL"

    def is_numerical(self, value: float | None) -> bool:
        return self.metric in ("cmrr_db", "psrr_db") and value is not None and value > NUMERICAL_REJECTION


class Share(NamedTuple):
    """A part of the change that layout makes to a figure. Without `nets` it is that of all parasitic capacitors, and
    without `femtofarads` too, that of everything else."""

    metric: str
    nets: tuple[str, ...]
    femtofarads: float | None
    predicted: float | None
    simulated: float
    unit: str


class Results(BaseModel):
    """What `simulate` returns and `results.json` holds. `rows` and `misses` are public."""

    model_config = ConfigDict(ser_json_inf_nan="constants")

    format: int = RESULTS_FORMAT
    name: str
    extractor: str
    tools: dict[str, str]
    rows: list[Row]
    tables: list[Table] = []
    curves: list[Curve] = []
    notes: list[str] = []
    budget: list[Share] = []
    voltages: dict[str, float] = {}
    """The schematic's operating point in the first mode."""

    def _repr_html_(self) -> str:
        """For notebooks."""
        from .report.table import figures_table, for_notebook
        from .report.verdict import verdict

        return f"<p><b>{verdict(self.rows)}</b></p>{for_notebook(figures_table(self.rows))}"

    @property
    def misses(self) -> list[str]:
        """The limits that fail, in words."""
        failed = (row for row in self.rows if row.verdict == "FAIL")
        return [
            f"{row.mode} {row.metric} is {row.post:.4g}; the limit is {row.limit.describe()}"
            for row in failed
            if row.limit
        ]


def make_row(spec: DesignFile, mode: str, metric: str, pre: float | None, post: float) -> Row:
    paper = spec.published.get(mode, {}).get(metric)
    row = Row(mode, metric, pre, post, limit=spec.limits.get(mode, {}).get(metric))
    return row._replace(published=paper.post, published_pre=paper.pre) if paper else row


def mode_rows(
    spec: DesignFile, mode: str, metrics: list[str], pre: Mapping[str, float], post: Mapping[str, float]
) -> list[Row]:
    rows = [make_row(spec, mode, metric, pre.get(metric, math.nan), post.get(metric, math.nan)) for metric in metrics]
    if pre.get("ratio", 0) > 0 and "ratio" in post:
        rows.append(make_row(spec, mode, "ratio_error_pct", 0.0, 100 * (post["ratio"] / pre["ratio"] - 1)))
    if spec.bench and spec.bench.kind == "deck":  # its author asked for each of them
        return rows
    # A figure that neither circuit has, such as f low of a low-pass stage, is left out unless someone asks for it.
    return [
        row
        for row in rows
        if row.limit or row.published is not None or not (math.isnan(row.post) and math.isnan(row.pre or 0))
    ]
