"""Settling times, on ideal circuits whose time constants are known."""

import math

import pytest

from ideal import INPUT, figures, run


def high_pass(seconds, output="100*v(n_b)", *more, **bench):
    return run(f"b1 a 0 v={INPUT}", "c1 a b 1u", f"r1 b 0 {seconds * 1e6}", f"b2 out 0 v={output}", *more, **bench)


@pytest.mark.parametrize("seconds", [0.01, 20])
def test_an_electrode_step_decays_with_the_high_pass(seconds):
    found = figures(high_pass(seconds), "offset_recovery_s", "electrode_offset_db")
    assert found["offset_recovery_s"] == pytest.approx(seconds * math.log(100 * 0.05 / 0.01), rel=0.02)
    assert found["electrode_offset_db"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("fast", ["uramp(v(n_b)-0.01)", "-uramp(-v(n_b)-0.01)"])
def test_the_bench_states_the_step_and_the_slower_direction_counts(fast):
    clamp = f"b3 b 0 i={fast}/1k"
    circuit = high_pass(1, "100*v(n_b)", clamp, settling={"step": 0.3, "within": 0.2})
    assert figures(circuit, "offset_recovery_s")["offset_recovery_s"] == pytest.approx(math.log(150), rel=0.02)


def test_a_baseline_without_gain_has_not_recovered():
    """The output never leaves 5 mV, and the gain is within 1 dB once the step has decayed to 1.7 mV."""
    back = math.log(0.05 / (0.005 * math.acosh(10 ** (1 / 40))))
    found = figures(high_pass(1, "5m*tanh(v(n_b)/5m)"), "offset_recovery_s")["offset_recovery_s"]
    assert back <= found <= 1.25 * back


def test_a_dc_coupled_amplifier_never_recovers():
    assert figures(run(f"b1 out 0 v=10*{INPUT}"), "offset_recovery_s")["offset_recovery_s"] == math.inf


def test_start_up_takes_its_slowest_time_constant():
    """The amplifier has no lower corner, so nothing in its response says how long to simulate."""
    circuit = run("r1 vdd a 20meg", "c1 a 0 1u", f"b1 out 0 v=v(n_a)+{INPUT}")
    assert figures(circuit, "startup_s")["startup_s"] == pytest.approx(20 * math.log(2 / 0.01), rel=0.02)


def test_start_up_waits_for_the_gain():
    circuit = run("r1 vdd a 1meg", "c1 a 0 1u", f"b1 out 0 v=v(n_a)*{INPUT}")
    found, back = figures(circuit, "startup_s", "startup_error_mv"), -math.log(1 - 10 ** (-1 / 20))
    assert back <= found["startup_s"] <= 1.25 * back and found["startup_error_mv"] < 0.01


def test_start_up_sees_a_circuit_that_stays_off():
    def started(start):
        rows = (f"b1 0 a i=1m*(v(n_a)+{start}*v(n_vdd))*(v(n_a)-0.3+{start})*(1-v(n_a))", "c1 a 0 1u", "r1 a 0 1g")
        return figures(run(*rows, f"b2 out 0 v=v(n_a)+{INPUT}", nodesets={"a": 1}), "startup_error_mv", "startup_s")

    off, on = started(0), started(0.5)
    assert off["startup_error_mv"] == pytest.approx(1000, rel=0.01) and off["startup_s"] == math.inf
    assert on["startup_error_mv"] < 1 and on["startup_s"] < 0.01


def with_reset(*rows):
    bench = {"input": "inp", "levels": {"inn": 0}, "reset": {"pin": "inn", "width": 0.05}}
    return run(*rows, ports=["vss"], supplies={"vdd": 2, "vss": 0}, **bench)


def test_recovery_takes_the_reset_time_constant():
    circuit = with_reset("c1 inp out 1u", "r1 out 0 1t", "b1 out 0 i=v(n_out)*v(n_inn)/2/1k")
    assert figures(circuit, "recovery_ms")["recovery_ms"] == pytest.approx(math.log(10), rel=0.05)


def test_a_reset_that_leaves_no_gain_is_no_recovery():
    latch = ("b1 0 held i=v(n_inn)*1m*(1-v(n_held))", "c1 held 0 1u", "r1 held 0 1g")
    circuit = with_reset(*latch, "b2 out 0 v=v(n_inp)*(1-v(n_held))")
    assert figures(circuit, "recovery_ms")["recovery_ms"] == math.inf


def test_a_still_output_is_not_taken_for_a_still_circuit():
    """The output is at rest for minutes, until a slow node behind it passes through a window."""
    timer = ("r1 vdd a 1g", "c1 a 0 1u")
    circuit = run(*timer, f"b1 out 0 v=exp(-((v(n_a)-1)/0.05)**2)+{INPUT}")
    leaves = 1 + 0.05 * math.sqrt(math.log(100))
    assert figures(circuit, "startup_s")["startup_s"] == pytest.approx(-1000 * math.log(1 - leaves / 2), rel=0.02)
