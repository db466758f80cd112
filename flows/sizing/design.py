"""A sized front end as an ordinary design file: its parameters, bench and limits."""

from __future__ import annotations

from typing import Any

from .model import Model, Trim
from .spec import Spec

LEAST_MARGIN_DEG = 60.0
_LONGEST_RECOVERY_MS = 100.0


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def bench(model: Model) -> dict[str, Any]:
    spec = model.spec
    low, high = spec.band
    return {
        "supplies": {"vdd": spec.supply, "vss": 0},
        "input": ["inp", "inn"],
        "output": "out",
        "load": spec.load.model_dump(exclude_none=True),
        "band": [low, high],
        "tone": spec.test_tone.model_dump(),
        "rejection_at": 50 if low <= 50 <= high else spec.test_tone.frequency,
        "reset": {"pin": "reset", "width": 0.05},
        "measure": ["default", "noise_pessimistic_uvrms"],
        **model.bench(),
    }


def limits(spec: Spec) -> dict[str, dict[str, float]]:
    tolerance, (low, high) = spec.tolerance, spec.band

    def around(value: float, spread: float) -> dict[str, float]:
        return {"min": _rounded(value - spread), "max": _rounded(value + spread)}

    found = {
        "gain_db": around(spec.gain_db, tolerance.gain_db),
        "f_low_hz": around(low, low * tolerance.f_low_pct / 100),
        "f_high_hz": around(high, high * tolerance.f_high_pct / 100),
        "noise_uvrms": {"max": spec.noise_uvrms},
        "power_uw": {"max": spec.power_uw},
        "area_mm2": {"max": spec.area_mm2},
        "phase_margin_deg": {"min": LEAST_MARGIN_DEG},
        "leakage_margin_fa": {"min": spec.leakage_margin_fa},
        "recovery_ms": {"max": _LONGEST_RECOVERY_MS},
    }
    if spec.thd_db is not None:
        found["thd_db"] = {"max": spec.thd_db}
    if spec.cmrr_db is not None:
        found["cmrr_db"] = {"min": spec.cmrr_db}
    return found


def _char(spec: Spec) -> dict[str, Any]:
    """So that `afeflow char` runs the corners that were asked for."""
    if spec.corners is None:
        return {}
    held = {name: limits(spec)[name] for name in spec.corners.hold}
    corners = spec.corners.model_dump(exclude={"hold"}, mode="json")
    return {"char": corners | {"passives": [["low", "low"], ["high", "high"]], "limits": held}}


def design_file(model: Model, trim: Trim, seed: int = 0) -> dict[str, Any]:
    """Every size is written, so the file does not depend on the cell's defaults."""
    spec, layout = model.spec, dict[str, Any](seed=seed)
    if spec.outline:
        layout["outline"] = spec.outline.model_dump()
    return {
        "version": 1,
        "name": spec.name,
        "title": spec.title or f"Front end sized for {spec.name}",
        "cell": model.CELL.name,
        "params": model.params(trim).model_dump(exclude={"ap_ratio"}),
        "layout": layout,
        "bench": bench(model),
        "limits": {"default": limits(spec)},
        **_char(spec),
    }
