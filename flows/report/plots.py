"""Curves as data for the page's plots, and the plotting library's script."""

from __future__ import annotations

import importlib.util
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...pdk.errors import ToolError
from ..sim.measured import Axes, Curve

_MOST_POINTS, _MOST_IN_ALL = 1500, 50_000
_LEAST_POINTS = 100


def bokeh_script() -> str:
    """BokehJS, from the files of the Python package, which would take a second to import."""
    spec = importlib.util.find_spec("bokeh")
    if not spec or not spec.origin:
        raise ToolError("the report needs the Python package bokeh; run `pip install bokeh`")
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    return "\n".join((folder / name).read_text("utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js"))


def _kept(y: Sequence[float], most: int) -> list[int]:
    """The indices of the lowest and highest point in each stretch, so that no spike is lost."""
    if len(y) <= most:
        return list(range(len(y)))
    values, kept = np.nan_to_num(y), {0, len(y) - 1}
    for stretch in np.array_split(np.arange(len(y)), most // 2):
        kept |= {int(stretch[values[stretch].argmin()]), int(stretch[values[stretch].argmax()])}
    return sorted(kept)


def _line(curve: Curve, most: int) -> dict[str, Any]:
    def plain(value: float, is_log: bool, digits: int) -> float | None:
        return float(f"{value:.{digits}g}") if math.isfinite(value) and (value > 0 or not is_log) else None

    x, y = curve.x, curve.y
    if curve.axes.bars:
        x, y = [edge for edge in x for _ in "ab"], [0.0, *(count for count in y for _ in "ab"), 0.0]
    kept = _kept(y, most)
    return {
        "label": curve.label,
        "after": curve.extracted,
        "x": [plain(x[k], curve.axes.log_x, 7) for k in kept],
        "y": [plain(y[k], curve.axes.log_y, 6) for k in kept],
    }


def plot_data(curves: Sequence[Curve]) -> list[dict[str, Any]]:
    """One plot for each set of axes."""
    most = min(max(_MOST_IN_ALL // max(len(curves), 1), _LEAST_POINTS), _MOST_POINTS)
    grouped: dict[Axes, list[Curve]] = defaultdict(list)
    for curve in curves:
        grouped[curve.axes].append(curve)
    return [axes._asdict() | {"lines": [_line(curve, most) for curve in found]} for axes, found in grouped.items()]
