"""How much layout may change each figure."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..inputs.schema import Limit
from .figures import Linear

_USUAL = {"gain_db": 0.05, "f_low_hz": 5.0, "f_high_hz": 1.0, "gbw_hz": 1.0, "open_loop_margin_deg": 1.0}
"""In dB, per cent and degrees. A design's limit applies where it leaves less room than this."""
_INNER_LOOP_DEGREES = 3.0
_TIGHTEST = 0.1
"""Of the usual allowance. A schematic that barely meets a limit would otherwise outweigh all else."""
_GOOD_REJECTION = {"cmrr_db": 100.0, "psrr_db": 80.0}
"""Beyond these, in dB, mismatch sets the figure and wiring does not."""
_REJECTION_LOSS_DB = 1.0


def _room(figure: Linear, limit: Limit) -> float:
    """To the nearest limit that the schematic meets, in the figure's unit."""
    value = figure.value
    rooms = [
        math.inf if limit.min is None else value - limit.min,
        math.inf if limit.max is None else limit.max - value,
        math.inf if limit.max_delta is None else limit.max_delta,
        math.inf if limit.max_delta_pct is None else abs(value) * limit.max_delta_pct / 100,
    ]
    room = min((room for room in rooms if room >= 0), default=math.inf)
    return 100 * room / value if figure.unit == "%" else room


def allowance(figure: Linear, limits: Mapping[str, Limit]) -> float:
    """The change that is allowed; for a rejection ratio, the size that its whole leak may have."""
    general = "phase_margin_deg" if figure.unit == "°" else figure.metric
    limit = limits.get(figure.metric) or limits.get(general) or Limit()
    if figure.leak is not None:
        wanted = min(_GOOD_REJECTION[figure.metric], figure.value - _REJECTION_LOSS_DB)
        if limit.min is not None and limit.min < figure.value:
            wanted = max(wanted, limit.min)
        return float(10 ** (-wanted / 20))
    usual = _USUAL.get(figure.metric, _INNER_LOOP_DEGREES)
    return min(usual, max(_room(figure, limit), _TIGHTEST * usual))
