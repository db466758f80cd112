"""An array's figures, from a channel or two at a time, against the whole circuit and against seeded faults."""

import math
from dataclasses import replace

import pytest

from afeflow.cells import to_spice
from afeflow.flows import InputError, build_layout, load_design, simulate
from afeflow.flows.array.channels import Channels, channel_instances
from afeflow.flows.array.figures import array_figures
from afeflow.flows.sensitivity.guide import guidance
from afeflow.flows.sim.bench import Rig, Run
from afeflow.flows.sim.dut import Dut, Line
from afeflow.flows.sim.operating import settled
from afeflow.flows.sim.pool import worker_pool
from afeflow.flows.sim.small_signal import supply_figures

DESIGN = load_design("neural_array")
INSTANCES = channel_instances(DESIGN.circuit, DESIGN.bench)


def array(*capacitors, **settings):
    design = load_design("neural_array", settings=settings)
    dut = Dut.parse(to_spice(design.circuit))
    lines = (Line("C", f"seeded{k}", (a, b), ff * 1e-15) for k, (a, b, ff) in enumerate(capacitors))
    return Run(replace(dut, lines=(*dut.lines, *lines)), design.bench)


def figures(run):
    with worker_pool() as pool:
        return array_figures(Channels(run, INSTANCES), pool)[0]


def whole(run, driven, victim):
    """Crosstalk and power with all four channels in the deck."""
    ohms = {f"in{k}": run.bench.channels.source for k in range(4)} | {"ref": run.bench.channels.reference}
    leads = (Line("R", port, ("signal" if port == f"in{driven}" else "still", port), r) for port, r in ohms.items())
    dut = replace(run.dut, ports=(*run.dut.ports, "signal", "still"), lines=(*run.dut.lines, *leads))
    outputs = tuple(f"out{k}" for k in range(4))
    bench = run.bench.changed(input=("signal", "still"), drive="single", output=outputs, open=tuple(ohms))
    rig = Rig(settled(Run(dut, bench)))
    op, ac = rig.simulate("whole", ["op", "write", "ac lin 1 1k 1k", "write"])
    ratio = abs(ac[f"n_out{victim}"][0] / ac[f"n_out{driven}"][0])
    return 20 * math.log10(ratio), supply_figures(rig, op).figures["power_uw"]


def test_equal_channels_have_no_spread_and_talk_through_the_reference():
    run = array(**{"bench.channels.reference": "100k"})
    found, (crosstalk, power) = figures(run), whole(run, 0, 1)
    assert [found["gain_spread_db"], found["f_high_spread_pct"]] == [0, 0]
    assert found["crosstalk_db"] == pytest.approx(crosstalk, abs=0.05) and crosstalk > -60
    assert found["array_power_uw"] == pytest.approx(power, rel=1e-3)


def test_a_capacitor_between_two_channels_and_one_within_a_third_are_found():
    run = array(("out3", "ch2.lna.sump", 0.2), ("out1", "ch1.second.sumn", 3))
    found = figures(run)
    assert found["crosstalk_db"] == pytest.approx(whole(run, 3, 2)[0], abs=0.1) and found["crosstalk_db"] > -60
    assert found["gain_spread_db"] > 0.05 and found["f_high_spread_pct"] > 0.5


def test_ports_are_matched_by_their_pins_in_any_order():
    run = array(("out0", "vss", 5), ("in1", "vss", 5), ("out2", "vss", 5))
    swap = {"in1": "out1", "out1": "in1", "in2": "out2", "out2": "in2"}
    run = replace(run, dut=replace(run.dut, ports=tuple(swap.get(port, port) for port in run.dut.ports)))
    channels = Channels(run, INSTANCES)
    bench = channels.alone("ch1").bench
    assert (bench.input, bench.output) == (("in1", "ref"), ("out1",))
    assert channels.likeness("ch0") == channels.likeness("ch2") != channels.likeness("ch1")
    hidden = replace(run, dut=replace(run.dut, ports=tuple(port for port in run.dut.ports if port != "out3")))
    with pytest.raises(InputError, match="of ch3 is on out3, which is not a port"):
        Channels(hidden, INSTANCES).alone("ch3")


def test_the_guidance_is_that_of_one_channel_at_any_count():
    few, many = (guidance(load_design("neural_array", settings={"channels": count})) for count in (2, 256))
    assert few.nets == many.nets and "ch0.lna.sump" in few.nets and not any("ch1" in net for net in many.nets)
    assert few.amps == many.amps and few.figures


def test_a_channel_is_sized_as_reuse_afe_is():
    assert load_design("neural_array").spec.params == load_design("reuse_afe").spec.params | {"channels": 4}


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("neural_array", {"bench.channels.instances": "*"}, "instances of one subcircuit"),
        ("harrison", {"limits.default.crosstalk_db": {"max": -60}}, "no metric 'crosstalk_db'"),
    ],
)
def test_what_is_no_array_is_refused(name, settings, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        simulate(load_design(name, settings=settings), tmp_path)


@pytest.mark.slow
def test_one_of_sixteen_channels_takes_no_more_area_than_the_front_end_alone(tmp_path):
    alone = build_layout(load_design("reuse_afe"), tmp_path / "alone")
    many = build_layout(load_design("neural_array", settings={"channels": 16}), tmp_path / "many")
    assert many.area_um2 / 16 <= alone.area_um2
