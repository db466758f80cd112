"""Each metric's name in words, and its value with a unit that suits its size."""

from __future__ import annotations

import math
import re

from ..sim.metrics import unit

NAMES = {
    "gain_db": "Gain",
    "gain_tone_db": "Gain at the test tone",
    "f_low_hz": "Lower cut-off",
    "f_high_hz": "Upper cut-off",
    "gbw_hz": "Unity-gain frequency",
    "open_loop_margin_deg": "Open-loop phase margin",
    "phase_margin_deg": "Phase margin",
    "noise_uvrms": "Input noise",
    "noise_pessimistic_uvrms": "Input noise, physical",
    "noise_model_uvrms": "Input noise, stock models",
    "noise_wide_uvrms": "Input noise, up to 100 kHz",
    "noise_flicker_uvrms": "Flicker noise",
    "noise_thermal_uvrms": "Thermal noise",
    "noise_low_nvrthz": "Noise density at the band's lower edge",
    "noise_tone_nvrthz": "Noise density at the test tone",
    "nef": "Noise efficiency factor",
    "pef": "Power efficiency factor",
    "power_uw": "Power",
    "current_ua": "Supply current",
    "area_mm2": "Area",
    "offset_mv": "Output offset",
    "cmrr_db": "Common-mode rejection",
    "psrr_db": "Supply rejection",
    "cmrr_electrode_db": "Common-mode rejection through electrodes",
    "cm_range_v": "Common-mode range",
    "thd_db": "Harmonic distortion",
    "thd_pct": "Harmonic distortion",
    "im3_db": "Third-order intermodulation",
    "iip3_dbm": "Third-order intercept",
    "input_range_mvpp": "Input range",
    "dynamic_range_db": "Dynamic range",
    "slew_v_ms": "Slew rate",
    "electrode_offset_db": "Gain change with electrode offset",
    "startup_error_mv": "Output error after start-up",
    "startup_s": "Start-up time",
    "offset_recovery_s": "Recovery from an electrode step",
    "recovery_ms": "Recovery after reset",
    "leakage_margin_fa": "Leakage margin",
    "input_impedance_gohm": "Input impedance",
    "output_impedance_kohm": "Output impedance",
    "crosstalk_db": "Crosstalk",
    "gain_spread_db": "Spread of gain over the channels",
    "f_high_spread_pct": "Spread of the upper cut-off",
    "array_power_uw": "Power of all channels",
    "channel_area_mm2": "Area for each channel",
    "ir_drop_mv": "Supply drop",
    "current_density_pct": "Current density, of the limit",
    "resistance_gohm": "Resistance",
    "resistance_spread": "Resistance, largest over smallest",
    "leakage_fa": "Leakage",
    "gmin_change_pct": "Change with a tenth of gmin",
    "capacitance_ff": "Capacitance",
    "ratio": "Capacitor ratio",
    "ratio_error_pct": "Ratio error",
}
HEADLINES = (
    "gain_db", "f_low_hz", "f_high_hz", "gbw_hz", "open_loop_margin_deg", "noise_uvrms", "power_uw", "area_mm2",
)  # fmt: skip
"""The figures that an amplifier is judged by first."""

_SCALED = {"Hz": 1.0, "s": 1.0, "V": 1.0, "GΩ": 1e9, "kΩ": 1e3, "µW": 1e-6, "µA": 1e-6, "nA": 1e-9, "fF": 1e-15}
_PREFIXES = dict(zip(range(-15, 16, 3), ("f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"), strict=True))


def in_words(metric: str) -> str:
    """A user's own measurement keeps the name that they gave it."""
    loop = re.fullmatch(r"phase_margin_(\w+)_deg", metric)
    return NAMES.get(metric) or (f"Phase margin, {loop[1]} loop" if loop else metric)


def quantity(value: float, metric: str, digits: int = 3) -> str:
    """Such as `7.7 kHz`."""
    symbol = unit(metric)
    if math.isnan(value):
        return "none"
    if value == -math.inf:
        return "minus infinity"
    if value == math.inf:
        return "never" if symbol in ("s", "ms") else "infinite"
    if symbol == "mm²" and value < 0.01:
        value, symbol = value * 1e6, "µm²"
    if symbol in _SCALED and value:
        plain = float(f"{value:.{digits}g}") * _SCALED[symbol]
        power = 3 * math.floor(math.log10(abs(plain)) / 3 + 1e-9)
        if power in _PREFIXES and not (symbol == "Hz" and power < 0):
            value, symbol = plain / 10**power, _PREFIXES[power] + (symbol if _SCALED[symbol] == 1 else symbol[1:])
    return f"{float(f'{value:.{digits}g}'):g}{'' if symbol == '°' else ' '}{symbol}".strip()
