"""Every metric's name and unit, and the measurement that gives it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...pdk.errors import InputError, suggest
from ..own_bench.run import own_bench
from . import noise, passives, settling, small_signal, transient
from .bench import Run
from .measured import Measured
from .operating import settled
from .real_use import common_mode, impedance, leakage
from .spec import Bench

_UNITS = {
    "db": "dB", "dbm": "dBm", "hz": "Hz", "deg": "°", "pct": "%", "ms": "ms", "mm2": "mm²", "gohm": "GΩ", "ff": "fF",
    "v": "V", "mv": "mV", "mvpp": "mVpp", "uvrms": "µVrms", "nvrthz": "nV/√Hz", "uw": "µW", "ua": "µA", "na": "nA",
    "fa": "fA", "kohm": "kΩ", "s": "s",
}  # fmt: skip


class Measurement(NamedTuple):
    function: Callable[[Run], Measured]
    metrics: tuple[str, ...]


def _of(function: Callable[[Run], Measured], metrics: str) -> Measurement:
    return Measurement(function, tuple(metrics.split()))


_POWER = "power_uw current_ua"
_AMPLIFIER = (
    _of(
        small_signal.response,
        f"gain_db gain_tone_db f_low_hz f_high_hz offset_mv cmrr_db psrr_db {_POWER} gbw_hz open_loop_margin_deg",
    ),
    _of(
        noise.noise,
        "noise_uvrms nef pef noise_wide_uvrms noise_low_nvrthz noise_tone_nvrthz noise_flicker_uvrms "
        "noise_thermal_uvrms noise_pessimistic_uvrms noise_model_uvrms",
    ),
    _of(small_signal.loops, "phase_margin_deg"),
    _of(small_signal.electrode_offset, "electrode_offset_db"),
    _of(transient.distortion, "thd_db thd_pct"),
    _of(transient.two_tone, "im3_db iip3_dbm"),
    _of(transient.dynamic_range, "dynamic_range_db input_range_mvpp"),
    _of(transient.slew, "slew_v_ms"),
    _of(settling.start_up_error, "startup_error_mv"),
    _of(settling.start_up_time, "startup_s"),
    _of(settling.offset_recovery, "offset_recovery_s"),
    _of(settling.reset_recovery, "recovery_ms"),
)
_REAL_USE = (
    _of(leakage.leakage_margin, "leakage_margin_fa"),
    _of(impedance.impedances, "input_impedance_gohm output_impedance_kohm"),
    _of(common_mode.electrode_rejection, "cmrr_electrode_db"),
    _of(common_mode.common_mode_range, "cm_range_v"),
)
REAL_USE = tuple(name for measurement in _REAL_USE for name in measurement.metrics)
"""What every amplifier's datasheet shows, whatever its bench asks for."""
_BY_KIND = {
    "amplifier": (*_AMPLIFIER, *_REAL_USE),
    "ota": _AMPLIFIER,
    "resistor": (_of(passives.resistance, f"resistance_gohm resistance_spread leakage_fa gmin_change_pct {_POWER}"),),
    "capacitor": (_of(passives.capacitance, "capacitance_ff ratio"),),
    "dc": (_of(passives.levels, ""),),
    "deck": (_of(own_bench, ""),),
}
_DEFAULTS = {
    "amplifier": "gain_db f_low_hz f_high_hz noise_uvrms nef pef noise_wide_uvrms power_uw thd_db cmrr_db psrr_db",
    "ota": "gain_db f_high_hz gbw_hz open_loop_margin_deg slew_v_ms noise_uvrms power_uw",
    "resistor": "resistance_gohm resistance_spread leakage_fa gmin_change_pct",
    "capacitor": "capacitance_ff ratio",
}


def unit(metric: str) -> str:
    return "V/ms" if metric.endswith("_v_ms") else _UNITS.get(metric.rpartition("_")[2], "")


def known(bench: Bench) -> list[str] | None:
    """The metrics that this bench can give; None if only running it tells."""
    names = [name for measurement in _BY_KIND[bench.kind] for name in measurement.metrics]
    return [*names, *(f"phase_margin_{loop}_deg" for loop in bench.loops)] if names else None


def wanted(bench: Bench) -> list[str]:
    """The metrics to report. `default` in `measure` stands for the usual ones of the bench's kind."""
    usual = _DEFAULTS.get(bench.kind, "").split()
    if bench.loops:
        usual.append("phase_margin_deg")
    if bench.reset:
        usual.append("recovery_ms")
    return list(
        dict.fromkeys(
            name for entry in bench.measure or ("default",) for name in (usual if entry == "default" else [entry])
        )
    )


def measurements(bench: Bench, metrics: Sequence[str]) -> list[Callable[[Run], Measured]]:
    available = known(bench)
    if available is None:
        return [measurement.function for measurement in _BY_KIND[bench.kind]]
    for name in metrics:
        if name not in available:
            raise InputError(f"bench: a bench of kind {bench.kind} has no metric '{name}'{suggest(name, available)}")
    asked = {"phase_margin_deg" if name.startswith("phase_margin") else name for name in metrics}
    return [measurement.function for measurement in _BY_KIND[bench.kind] if asked & set(measurement.metrics)]


def measure(run: Run, metrics: Sequence[str] | None = None) -> Measured:
    """Take the bench's metrics, or these. The result may hold others that came at no extra cost."""
    result, functions = Measured(), measurements(run.bench, wanted(run.bench) if metrics is None else metrics)
    run = replace(settled(run), solved={})
    for function in functions:
        result.add(function(run))
    return result
