"""A sized front end as an ordinary design file: its parameters, bench and limits."""

from __future__ import annotations

from typing import Any

from ...cells.library.reuse.front_end import ReuseAfe
from .spec import Spec

LEAST_MARGIN_DEG = 60.0
_LONGEST_RECOVERY_MS = 100.0


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def bench(spec: Spec) -> dict[str, Any]:
    middle, low, high = _rounded(spec.supply / 2), *spec.band
    return {
        "supplies": {"vdd": spec.supply, "vss": 0},
        "levels": {"vcm": middle, "reset": 0},
        "input": ["inp", "inn"],
        "output": "out",
        "load": spec.load.model_dump(),
        "band": [low, high],
        "tone": spec.test_tone.model_dump(),
        "rejection_at": 50 if low <= 50 <= high else spec.test_tone.frequency,
        "nodesets": {
            **dict.fromkeys(("lna.sum?", "lna.r?_mid", "lna.rest", "mid?"), 0.5),
            **dict.fromkeys(("second.sum?", "second.r?_mid", "out"), middle),
            "lna.*_gate": 0.24,
            "second.*_gate": _rounded(middle - 0.26),
            "vbp": _rounded(spec.supply - 0.4),
            **{"vbn": 0.4, "vbr": 0.24, "vr": 0.045, "reference.wake": 0, "lna.bottom": 0.18},
        },
        "loops": {
            "lna": {"gates": "lna.?_in_p", "against": "lna.?_in_n"},
            "common_mode": {"gates": ["lna.cm_p", "lna.cm_n"]},
            "second": {"gates": "second.ota.in_minus"},
        },
        "reset": {"pin": "reset", "width": 0.05},
        "measure": ["default", "noise_pessimistic_uvrms"],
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
        "recovery_ms": {"max": _LONGEST_RECOVERY_MS},
    }
    if spec.thd_db is not None:
        found["thd_db"] = {"max": spec.thd_db}
    if spec.cmrr_db is not None:
        found["cmrr_db"] = {"min": spec.cmrr_db}
    return found


def design_file(spec: Spec, params: ReuseAfe) -> dict[str, Any]:
    """Every size is written, so the file does not depend on the cell's defaults."""
    layout = {"layout": {"outline": spec.outline.model_dump()}} if spec.outline else {}
    return {
        "version": 1,
        "name": spec.name,
        "title": spec.title or f"Front end sized for {spec.name}",
        "cell": "reuse_afe",
        "params": params.model_dump(exclude={"ap_ratio"}),
        **layout,
        "bench": bench(spec),
        "limits": {"default": limits(spec)},
    }
