"""For every metric, a limit that a sound circuit meets and a faulty one does not.

Where a fault could hide from a simpler definition, the faulty circuit is the one that would hide.
"""

import functools

import pytest

from afeflow.flows.inputs.schema import Limit
from afeflow.flows.sim.metrics import REAL_USE, known, measure

from ideal import INPUT, run


def amplifier(*more, front=INPUT, back="v(n_d)", source="1k", high_pass="100k", low_pass="10k", **bench):
    """A gain of 100 from 1.6 Hz to 16 kHz, on 1 µA. `front` and `back` are what its first and last stages give."""
    rows = [
        *(f"rs noisy 0 {source}", f"b1 a 0 v=100*({front}+v(n_noisy))", "c1 a b 1u", f"r1 b 0 {high_pass}"),
        *("b2 c 0 v=v(n_b)", f"r2 c d {low_pass}", "c2 d 0 1n", f"b3 out 0 v={back}", "r3 vdd 0 2meg"),
    ]
    return run(*rows, *more, **bench)


def ota(siemens="10u", amps="1u", poles=(), **bench):
    """Into 1 pF, after lags of these time constants in nanoseconds."""
    rows = [f"b0 p0 0 v={INPUT}", "r0 out 0 100meg"]
    for k, ns in enumerate(poles):
        rows += [f"rp{k} p{k} q{k} {ns}", f"cp{k} q{k} 0 1n", f"bp{k} p{k + 1} 0 v=v(n_q{k})"]
    rows.append(f"bgm 0 out i={amps}*tanh({siemens}/{amps}*v(n_p{len(poles)}))")
    return run(*rows, **{"kind": "ota", "load": {"c": 1e-12}, "swing": 0.5} | bench)


def loop(*lags, gate="g", **bench):
    """A common-source stage whose output comes back to its gate through these lags, in microseconds."""
    rows = ["r1 vdd out 1meg", "c1 out 0 10n", f"b0 p0 0 v=v(n_out)+{INPUT}", "vheld held 0 0.3"]
    for k, us in enumerate(lags):
        rows += [f"rp{k} p{k} q{k} {us}", f"cp{k} q{k} 0 1u", f"bp{k} p{k + 1} 0 v=v(n_q{k})"]
    return run(*rows, f"rg p{len(lags)} g 1", transistor=f"out {gate} 0", loops={"main": {"gates": "m"}}, **bench)


def resistor(*rows):
    return run(*rows, kind="resistor", output=[], open="out")


def capacitors(first, second):
    return run(f"c1 inp out {first}", f"c2 inp inn {second}", kind="capacitor", input="inp", output=["out", "inn"])


def with_reset(siemens):
    bench = {"levels": {"clear": 0}, "reset": {"pin": "clear"}, "supplies": {"vdd": 2, "vss": 0}}
    return amplifier(f"b4 b 0 i=v(n_b)*v(n_clear)*{siemens}", high_pass="10meg", ports=["clear", "vss"], **bench)


FLICKER = ("i1 0 slow 1u", "r4 slow 0 flicker r=10k\n.model flicker r kf=1e-6 af=2")
TWO_RAILS = {"supplies": {"vdd": 2, "vss": -2}, "ports": ["vss"]}
CIRCUITS = {
    "sound": amplifier,
    "weak": lambda: amplifier(back="v(n_d)/10"),
    "dead": lambda: amplifier(back="0"),
    "fast high-pass": lambda: amplifier(high_pass="100"),
    "slow high-pass": lambda: amplifier(high_pass="100meg"),
    "gain only far below the tone": lambda: amplifier(low_pass="10meg"),
    "offset": lambda: amplifier(back="v(n_d)+0.2"),
    "unbalanced": lambda: amplifier(front="v(n_inp)-0.9*v(n_inn)"),
    "follows its top rail": lambda: amplifier(back="v(n_d)+v(n_vdd)-2"),
    "follows its bottom rail": lambda: amplifier(back="v(n_d)+v(n_vss)+2", **TWO_RAILS),
    "fed from a bias pin": lambda: amplifier("r4 vb 0 100k", levels={"vb": 1}, ports=["vb"]),
    "drains into a bias pin": lambda: amplifier("r4 vdd vb 10k", levels={"vb": 1.98}, ports=["vb"]),
    "noisy": lambda: amplifier(source="10meg"),
    "flickering": lambda: amplifier(*FLICKER, front=f"{INPUT}+v(n_slow)"),
    "clipping": lambda: amplifier(back="0.02*tanh(v(n_d)/0.02)"),
    "soft": lambda: amplifier(back="tanh(v(n_d))"),
    "oscillating between harmonics": lambda: amplifier("v4 tone 0 sin(0 0.02 12.5k)", back="v(n_d)+v(n_tone)"),
    "saturated by an offset": lambda: amplifier(front=f"0.02*tanh({INPUT}/0.02)"),
    "never starts": lambda: amplifier(
        "b4 0 on i=1m*v(n_on)*(v(n_on)-0.3)*(1-v(n_on))", "c4 on 0 1u", back="v(n_d)+v(n_on)", nodesets={"on": 1}
    ),
    "slow to get its gain": lambda: amplifier("r4 vdd on 10meg", "c4 on 0 1u", back="v(n_d)*v(n_on)/2"),
    "strong reset": lambda: with_reset("1m"),
    "weak reset": lambda: with_reset("1u"),
    "ota": ota,
    "slow ota": lambda: ota(siemens="1u"),
    "starved ota": lambda: ota(amps="0.1u"),
    "ota that lags by over a turn": lambda: ota(siemens="10m", poles=[100] * 5),
    "loop": loop,
    "ringing loop": lambda: loop(3000),
    "open loop": lambda: loop(gate="held"),
    "ota with an open loop": lambda: run(
        *(f"b1 0 out i=10u*{INPUT}", "r1 out 0 100meg", "r2 vdd a 1meg", "v1 held 0 0.3"),
        **{"transistor": "a held 0", "kind": "ota", "load": {"c": 1e-12}, "loops": {"main": {"gates": "m"}}},
    ),
    "teraohm": lambda: resistor("r1 inp inn 1t"),
    "negative": lambda: resistor("r1 inp inn -1t"),
    "folding back": lambda: resistor(f"b1 inp inn i=1p*(0.205-abs({INPUT}-0.205))"),
    "leaky": lambda: resistor("r1 inp inn 1t", "r2 vdd inp 1t"),
    "mostly gmin": lambda: resistor("d1 inp inn off\n.model off d is=1e-22"),
    "capacitors": lambda: capacitors("100f", "20f"),
    "small capacitor": lambda: capacitors("50f", "20f"),
}
CASES = [
    ("gain_db", {"min": 39}, "sound", "weak"),
    ("gain_tone_db", {"min": 39}, "sound", "gain only far below the tone"),
    ("f_low_hz", {"max": 2}, "sound", "fast high-pass"),
    ("f_high_hz", {"min": 15e3}, "sound", "gain only far below the tone"),
    ("f_high_hz", {"min": 15e3}, "sound", "dead"),
    ("offset_mv", {"max": 10}, "sound", "offset"),
    ("cmrr_db", {"min": 60}, "sound", "unbalanced"),
    ("cmrr_db", {"min": 60}, "sound", "dead"),
    ("psrr_db", {"min": 60}, "sound", "follows its top rail"),
    ("psrr_db", {"min": 60}, "sound", "follows its bottom rail"),
    ("power_uw", {"max": 3}, "sound", "drains into a bias pin"),
    ("current_ua", {"max": 2}, "sound", "fed from a bias pin"),
    ("nef", {"max": 1}, "sound", "noisy"),
    ("nef", {"max": 0.3}, "sound", "fed from a bias pin"),
    ("pef", {"max": 2}, "sound", "noisy"),
    *(
        (f"noise{part}_uvrms", {"max": 2}, "sound", "noisy")
        for part in ("", "_pessimistic", "_model", "_thermal", "_wide")
    ),
    ("noise_flicker_uvrms", {"max": 1}, "sound", "flickering"),
    ("noise_low_nvrthz", {"max": 10}, "sound", "flickering"),
    ("noise_tone_nvrthz", {"max": 10}, "sound", "noisy"),
    ("thd_db", {"max": -60}, "sound", "clipping"),
    ("thd_db", {"max": -60}, "sound", "dead"),
    ("thd_pct", {"max": 10}, "sound", "oscillating between harmonics"),
    ("im3_db", {"max": -60}, "soft", "clipping"),
    ("iip3_dbm", {"min": -30}, "soft", "clipping"),
    ("input_range_mvpp", {"min": 5}, "soft", "clipping"),
    ("dynamic_range_db", {"min": 70}, "soft", "clipping"),
    ("electrode_offset_db", {"min": -1}, "sound", "saturated by an offset"),
    ("offset_recovery_s", {"max": 1}, "sound", "slow high-pass"),
    ("startup_error_mv", {"max": 10}, "sound", "never starts"),
    ("startup_s", {"max": 1}, "sound", "slow to get its gain"),
    ("recovery_ms", {"max": 10}, "strong reset", "weak reset"),
    ("gbw_hz", {"min": 1e6}, "ota", "slow ota"),
    ("slew_v_ms", {"min": 500}, "ota", "starved ota"),
    ("open_loop_margin_deg", {"min": 60}, "ota", "ota that lags by over a turn"),
    ("phase_margin_deg", {"min": 60}, "loop", "ringing loop"),
    ("phase_margin_main_deg", {"min": 60}, "loop", "open loop"),
    ("phase_margin_deg", {"min": 60}, "ota", "ota with an open loop"),
    ("resistance_gohm", {"min": 900}, "teraohm", "negative"),
    ("resistance_spread", {"max": 1e3}, "teraohm", "folding back"),
    ("leakage_fa", {"min": -10, "max": 10}, "teraohm", "leaky"),
    ("gmin_change_pct", {"max": 1}, "teraohm", "mostly gmin"),
    ("capacitance_ff", {"min": 99}, "capacitors", "small capacitor"),
    ("ratio", {"min": 4.9}, "capacitors", "small capacitor"),
]


@functools.cache
def figure(circuit, metric):
    return measure(CIRCUITS[circuit](), [metric]).figures[metric]


@pytest.mark.parametrize(("metric", "limit", "sound", "faulty"), CASES, ids=[f"{c[0]}: {c[3]}" for c in CASES])
def test_a_faulty_circuit_misses_a_limit_that_a_sound_one_meets(metric, limit, sound, faulty):
    good, bad = figure(sound, metric), figure(faulty, metric)
    assert (Limit(**limit).holds(good), Limit(**limit).holds(bad)) == (True, False), (good, bad)


def test_every_metric_has_a_circuit_that_fails_it():
    """Those of real use have theirs in test_real_use.py."""
    benches = [CIRCUITS[name]().bench for name in ("sound", "ota", "teraohm", "capacitors")]
    assert {name for bench in benches for name in known(bench)} - {case[0] for case in CASES} == set(REAL_USE)
