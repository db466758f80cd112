"""Each measurement, on a circuit whose answer is known. The circuits are ideal for that reason."""

import math

import numpy as np
import pytest

from afeflow.flows import InputError
from afeflow.flows.sim.bench import Rig
from afeflow.flows.sim.ngspice import NotConverged
from afeflow.flows.sim.operating import conductance_vectors, read_conductances
from afeflow.flows.sim.small_signal import phase_margin

from ideal import CHARGE, INPUT, KT, db, figures, run


def test_gain_band_power_offset_and_rejection():
    found = figures(
        run(
            f"b1 a 0 v=100*{INPUT}+0.01*v(n_inp)+0.01*v(n_inn)+0.1*(v(n_vdd)-2)",
            *("c1 a b 1u", "r1 b 0 100k", "b2 c 0 v=v(n_b)+0.003", "r2 c out 10k", "c2 out 0 1n", "r3 vdd 0 1meg"),
        ),
        "gain_db",
    )
    expected = {"gain_db": 40, "f_low_hz": 1 / (0.2 * math.pi), "f_high_hz": 1e5 / (2 * math.pi), "offset_mv": 3}
    expected |= {"power_uw": 4, "current_ua": 2, "cmrr_db": db(100 / 0.02), "psrr_db": 60}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_a_resistors_noise():
    band, density = (10, 5e3), math.sqrt(4 * KT * 1e6)
    circuit = run("r1 inp a 1meg", "b1 out 0 v=10*v(n_a,n_inn)", "r2 vdd 0 1meg", band=band)
    found = figures(circuit, "noise_uvrms", "noise_thermal_uvrms")
    volts = density * math.sqrt(band[1] - band[0])
    nef = volts * math.sqrt(2 * 2e-6 / (math.pi * KT / CHARGE * 4 * KT * (band[1] - band[0])))
    expected = dict.fromkeys(["noise_uvrms", "noise_thermal_uvrms", "noise_pessimistic_uvrms"], volts * 1e6)
    expected |= dict.fromkeys(["noise_low_nvrthz", "noise_tone_nvrthz"], density * 1e9)
    expected |= {"nef": nef, "noise_wide_uvrms": density * math.sqrt(1e5 - 10) * 1e6, "noise_flicker_uvrms": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-3)


def test_flicker_noise_is_told_from_thermal():
    """A resistor with current I and the coefficient KF has a flicker density of KF·I²/f."""
    resistor = "r1 vdd a flicker r=1meg\n.model flicker r kf=1e-10 af=2"
    circuit = run(resistor, "r2 a 0 1meg noisy=0", f"b1 out 0 v={INPUT}+v(n_a)", band=(1, 1e3))
    found = figures(circuit, "noise_flicker_uvrms")
    flicker, thermal = 5e5 * math.sqrt(1e-10 * 1e-12 * math.log(1e3)), 5e5 * math.sqrt(4 * KT / 1e6 * 999)
    assert (found["noise_flicker_uvrms"], found["noise_thermal_uvrms"]) == pytest.approx(
        (flicker * 1e6, thermal * 1e6), rel=5e-3
    )


def test_the_pessimistic_figure_gives_an_unbiased_channel_its_thermal_noise():
    rows = ("v1 g 0 0.2", f"b1 out 0 v={INPUT}+v(n_a)", "r1 a 0 1e18 noisy=0")
    circuit = run(*rows, transistor="a g 0", band=(1, 10))
    (op,) = Rig(circuit).simulate("op", conductance_vectors(circuit.dut, [3]))
    ohms = 1 / read_conductances(circuit.dut, [3], op)[3].gds
    found = figures(circuit, "noise_pessimistic_uvrms")["noise_pessimistic_uvrms"]
    assert found >= 0.999 * math.sqrt(4 * KT * ohms * 9) * 1e6 and found == pytest.approx(
        math.sqrt(4 * KT * ohms * 9) * 1e6, rel=0.02
    )


@pytest.mark.parametrize("hertz", [10, 1e4])
def test_distortion_of_a_polynomial(hertz):
    peak, second, third = 0.1, 0.02, 0.4
    rows = [f"b1 out 0 v={INPUT}*(1+{second}*{INPUT}+{third}*{INPUT}*{INPUT})"]
    found = figures(run(*rows, tone={"frequency": hertz, "vpp": 2 * peak}), "thd_db")
    ratio = math.hypot(second * peak / 2, third * peak**2 / 4) / (1 + 3 * third * peak**2 / 4)
    # ngspice solves each point to 1e-5 of the signal, which is 1% of these harmonics.
    assert (10 ** (found["thd_db"] / 20), found["thd_pct"] / 100) == pytest.approx((ratio, ratio), rel=0.01)


def test_intermodulation_and_dynamic_range_of_a_cubic():
    third, peak = 10, 0.005
    rows = ("r1 inp a 1meg", f"b1 out 0 v=v(n_a,n_inn)*(1+{third}*v(n_a,n_inn)*v(n_a,n_inn))")
    found = figures(run(*rows, two_tone={"vpp": 4 * peak}, band=(1, 101)), "im3_db", "dynamic_range_db")
    assert found["im3_db"] == pytest.approx(db(3 * third * peak**2 / 4), abs=0.1)
    assert found["iip3_dbm"] == pytest.approx(10 * math.log10(4 / (3 * third) / 100 * 1e3), abs=0.05)
    one_percent = math.sqrt(0.04 / 0.97 / third)
    assert found["input_range_mvpp"] == pytest.approx(2e3 * one_percent, rel=0.02)
    assert found["dynamic_range_db"] == pytest.approx(db(one_percent / math.sqrt(2 * 4 * KT * 1e6 * 100)), abs=0.15)


def test_an_otas_bandwidth_margin_and_slew():
    """1 µA at most into 1 pF, from 10 µS; the second pole is at √2 times the crossover, so the margin is atan(√2)."""
    crossover = 1e-5 / 1e-12 / math.sqrt(1.5)
    rows = (f"b1 a 0 v={INPUT}", f"r1 a b {1e9 / (crossover * math.sqrt(2))}", "c1 b 0 1n", "r2 out 0 1g")
    circuit = run(*rows, "b2 0 out i=1u*tanh(10*v(n_b))", kind="ota", load={"c": 1e-12}, swing=1)
    found = figures(circuit, "gbw_hz")
    expected = {"gain_db": 80, "gbw_hz": crossover / 2 / math.pi, "open_loop_margin_deg": 54.74}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-3)
    rows = (f"b1 0 out i=1u*tanh(10*{INPUT})", "r1 out 0 1meg")
    slew = figures(run(*rows, kind="ota", load={"c": 1e-12}, swing=1), "slew_v_ms")["slew_v_ms"]
    assert slew == pytest.approx(0.6 / (1e-6 * math.log(0.65 / 0.35)) * 1e-3, rel=0.02)


@pytest.mark.parametrize("second_pole", [3e2, 3e3, 3e4])
def test_the_margin_of_a_loop_with_two_poles(second_pole):
    rows = ("r1 vdd out 1meg", "c1 out 0 10n", f"b1 a 0 v=v(n_out)+{INPUT}", "r2 a g 1k")
    capacitor = f"c2 g 0 {1 / (2e3 * math.pi * second_pole)}"
    circuit = run(*rows, capacitor, transistor="out g 0", loops={"main": {"gates": "m"}})
    (op,) = Rig(circuit).simulate("op", conductance_vectors(circuit.dut, [5]))
    g = read_conductances(circuit.dut, [5], op)[5]
    gain, first, second = g.gm / (1e-6 + g.gds), (1e-6 + g.gds) / (2 * math.pi * 1e-8), second_pole
    total = first**2 + second**2
    crossover = math.sqrt((math.sqrt(total**2 + 4 * (first * second) ** 2 * (gain**2 - 1)) - total) / 2)
    margin = 180 - math.degrees(math.atan(crossover / first) + math.atan(crossover / second))
    assert figures(circuit, "phase_margin_deg")["phase_margin_deg"] == pytest.approx(margin, abs=0.1)


def test_a_loop_that_mends_an_unstable_pair_of_poles_has_a_margin():
    """100(1 + s)/(s − 1)² falls through 1 at 100 rad/s with a lead of 268°, and its closed loop is stable."""
    hertz = np.geomspace(1e-3, 1e3, 121)
    s = 2j * math.pi * hertz
    assert phase_margin(hertz, 100 * (1 + s) / (s - 1) ** 2)[0] == pytest.approx(88.3, abs=0.1)


def test_an_electrode_offset_changes_only_a_dc_coupled_gain():
    assert figures(run(f"b1 out 0 v=tanh(10*{INPUT})"), "electrode_offset_db")["electrode_offset_db"] == pytest.approx(
        db(1 - math.tanh(0.5) ** 2), abs=0.01
    )


def test_a_teraohm_resistor_and_a_capacitor():
    found = figures(run("r1 inp inn 80t", kind="resistor", output=[], open="out"), "resistance_gohm")
    assert (found["resistance_gohm"], found["resistance_spread"]) == pytest.approx((80_000, 1), rel=1e-3)
    rows = ("c1 inp out 85f", "c2 inp inn 17f")
    found = figures(run(*rows, kind="capacitor", input="inp", output=["out", "inn"]), "ratio")
    assert (found["capacitance_ff"], found["ratio"]) == pytest.approx((85, 5), rel=1e-6)


def test_no_solution_and_a_loose_port_are_errors():
    with pytest.raises(NotConverged):
        figures(run("b1 0 out i=1+v(n_out)*v(n_out)", "r1 out 0 1meg"), "gain_db")
    with pytest.raises(NotConverged, match="beyond 100 V"):
        figures(run("i1 0 out 1", "r1 out 0 1meg"), "gain_db")
    with pytest.raises(InputError, match="nothing is connected to vdd"):
        figures(run("r1 inp out 1k", supplies={}), "gain_db")
