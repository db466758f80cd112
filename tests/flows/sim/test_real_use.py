"""The metrics of real use and the bench's electrodes, body and load, on circuits whose answers are known."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq

from afeflow.cells import to_spice
from afeflow.flows import load_design
from afeflow.flows.char.playback import play
from afeflow.flows.char.recording import Recording
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.operating import settled
from afeflow.flows.sim.real_use.leakage import summing_nodes
from afeflow.flows.sim.real_use.search import largest
from afeflow.flows.sim.spec import Bench

from ideal import INPUT, db, figures, run

GAIN = f"b1 out 0 v=10*{INPUT}"
ONE_DB = 10 ** (-1 / 20)
OMEGA = 2 * math.pi * 50
LEAD = 1 / (1 / 51e3 + 1j * OMEGA * 47e-9)


def just_below(found, exact):
    return exact / 1.05 <= found <= exact * 1.005


@pytest.mark.parametrize("edge", [0.011, 0.9, 1, 37, 999])
def test_the_search_ends_just_below_the_edge(edge):
    assert just_below(largest(lambda x: x <= edge, 1, 0.01, 1000, 4), edge)


def test_the_search_keeps_to_its_range():
    assert (largest(lambda x: False, 1, 0.01, 1000, 4), largest(lambda x: True, 1, 0.01, 1000, 4)) == (0, 1000)


@pytest.mark.parametrize(
    ("drive", "ohms", "volts"),
    [
        ("v(n_a)", 1e12, 1),
        ("v(n_a)", 1e14, 1),
        ("max(v(n_a),-4*v(n_b))", 1e12, 1 / 4),  # one node and one sign are the weakest
        ("(v(n_a)+v(n_b))", 1e12, 1 / 2),  # both together are
    ],
)
def test_leakage_margin(drive, ohms, volts):
    """Leakage shifts a tanh, whose slope has fallen by 1 dB at a known point."""
    nodes = (f"ra a 0 {ohms}", f"rb b 0 {ohms}")
    circuit = run(*nodes, f"b1 out 0 v=tanh({INPUT}+{drive})", summing_nodes=["a", "b"])
    exact = math.acosh(1 / math.sqrt(ONE_DB)) * volts / ohms * 1e15
    assert just_below(figures(circuit, "leakage_margin_fa")["leakage_margin_fa"], exact)


def test_a_circuit_without_summing_nodes_has_no_margin_to_claim():
    assert math.isnan(figures(run(GAIN), "leakage_margin_fa")["leakage_margin_fa"])


@pytest.mark.parametrize(("name", "count"), [("ecg_channel", 3), ("reuse_afe", 4), ("harrison", 2)])
def test_summing_nodes_are_found_from_the_circuit(name, count):
    design = load_design(name)
    found = summing_nodes(settled(Run(Dut.parse(to_spice(design.circuit)), design.bench.in_mode(None))))
    assert len(found) == count and (name == "harrison" or all("sum" in net for net in found))


@pytest.mark.parametrize("load", [{}, {"r": "2k", "c": "10n", "series": 500, "to": "ground"}])
def test_impedances_are_the_circuits_own(load):
    rows = ("rp inp 0 1e9", "rn inn 0 1e9", "cd inp inn 0.1p", f"b1 x 0 v=10*{INPUT}", "ro x out 3k")
    found = figures(run(*rows, load=load, electrodes={"r": "1G"}), "input_impedance_gohm")
    assert found["input_impedance_gohm"] == pytest.approx(1e-9 / abs(0.5e-9 + 2e3j * math.pi * 0.1e-12), rel=1e-4)
    assert found["output_impedance_kohm"] == pytest.approx(3, rel=1e-4)


def test_impedances_of_one_input_and_two_outputs():
    rows = ("ri inp 0 5e6", "b1 x 0 v=v(n_inp)", "ro x out 3.5k", "rq inn 0 3.5k")
    found = figures(run(*rows, input="inp", output=["out", "inn"], load={"r": "10k"}), "input_impedance_gohm")
    assert (found["input_impedance_gohm"], found["output_impedance_kohm"]) == pytest.approx((5e-3, 7), rel=1e-4)


def test_a_load_to_ground_and_pad_leakage_pull_the_output_down():
    rows = (f"b1 x 0 v=1+10*{INPUT}", "ro x out 1meg")
    found = figures(run(*rows, common_mode=1, load={"r": "1meg", "to": "ground"}, pad_leakage="2n"), "gain_db")
    assert (found["gain_db"], found["offset_mv"]) == pytest.approx((db(5), -501), rel=1e-4)
    assert figures(run(*rows, common_mode=1, load={"r": "1meg"}), "gain_db")["offset_mv"] == pytest.approx(0, abs=1e-6)


def test_stated_electrodes_load_the_gain_and_leave_cmrr_alone():
    rows = ("rp inp 0 1meg", "rn inn 0 1meg", f"b1 out 0 v=10*{INPUT}+0.01*v(n_inn)")
    bare = figures(run(*rows), "gain_db")
    found = figures(run(*rows, electrodes={"r": "1meg", "c": 0, "cable": 0, "imbalance": 0}), "gain_db")
    assert (found["gain_db"], found["cmrr_db"]) == pytest.approx((bare["gain_db"] + db(0.5), bare["cmrr_db"]), abs=1e-3)
    uneven = figures(run(*rows, electrodes={"r": "1meg", "c": 0, "cable": 0}), "gain_db", "cmrr_electrode_db")
    assert uneven["cmrr_db"] == pytest.approx(60, abs=0.1) and uneven["cmrr_electrode_db"] < 4


def test_rejection_through_unequal_electrodes():
    """A perfect amplifier: the lead and the cable alone turn the common mode into a difference."""
    found = figures(run(GAIN), "cmrr_electrode_db")["cmrr_electrode_db"]
    assert found == pytest.approx(-db(abs(LEAD) * OMEGA * 20e-12), abs=0.02)


def test_rejection_takes_the_worse_lead():
    for pin in ("inp", "inn"):
        found = figures(run(GAIN, f"c1 {pin} 0 180p"), "cmrr_electrode_db")["cmrr_electrode_db"]
        assert found == pytest.approx(-db(abs(LEAD) * OMEGA * 200e-12), abs=0.05)


@pytest.mark.parametrize("ohms", [1, 1e6])
def test_rejection_on_a_body(ohms):
    circuit = run(GAIN, f"rb body 0 {ohms}", ports=["body"], body={"pin": "body"})
    body = 1j * OMEGA * 200e-12 / (1 / (LEAD + ohms) + 1j * OMEGA * 240e-12)
    exact = -db(abs(body * LEAD) * OMEGA * 20e-12)
    assert figures(circuit, "cmrr_electrode_db")["cmrr_electrode_db"] == pytest.approx(exact, abs=0.2)


def test_a_body_driver_too_weak_for_the_mains_is_found_out():
    def rejection(amps, amplifier=GAIN):
        driver = (f"bd body 0 i={amps}*tanh(v(n_body)/({amps}*50k))", "rd body 0 1g")
        return figures(run(amplifier, *driver, ports=["body"], body={"pin": "body"}), "cmrr_electrode_db")

    assert rejection(5e-6)["cmrr_electrode_db"] > 110 > 85 > rejection(0.2e-6)["cmrr_electrode_db"]
    blinded = f"b1 out 0 v=10*{INPUT}*exp(-v(n_inn)*v(n_inn))"
    assert math.isnan(rejection(0.2e-6, blinded)["cmrr_electrode_db"])


@pytest.mark.parametrize(("tone", "knee"), [(10, 1), (1000, 0.1)])
def test_common_mode_range(tone, knee):
    """The gain is 1/(1 + x²) of the common mode, whose mean over a sine of peak a is 1/√(1 + a²)."""
    common = f"((v(n_inp)+v(n_inn))/{2 * knee})"
    circuit = run(f"b1 out 0 v=10*{INPUT}/(1+{common}*{common})", tone={"frequency": tone})
    exact = knee * brentq(lambda a: 1 / math.sqrt(1 + a * a) - ONE_DB, 0, 9)
    assert just_below(figures(circuit, "cm_range_v")["cm_range_v"], exact)


def test_playback_on_a_body_shows_the_mains_and_times_the_motion_step():
    seconds = 0.05
    rows = (f"b1 x 0 v=10*{INPUT}", "c1 x out 1u", f"r1 out 0 {seconds / 1e-6}")
    time = np.arange(2000) / 2000
    recording = Recording("a tone", 2000, 1e-3 * np.sin(2 * np.pi * 7 * time))
    table, _ = play(run(*rows, body={}, electrodes={}), recording, {"gain_db": 20, "f_low_hz": 0.5 / math.pi / seconds})
    *_, hum, blind = table.rows[0]
    assert hum == pytest.approx(1e3 * 10 * 10 * abs(LEAD) ** 2 * OMEGA**2 * 200e-12 * 20e-12, rel=0.1)
    assert blind == pytest.approx(seconds * math.log(0.5 / 0.01), rel=0.03)


def test_electrodes_are_refused_where_they_would_do_nothing():
    with pytest.raises(ValidationError, match="kind amplifier"):
        Bench(kind="dc", electrodes={})
