"""Open-ended wires bring back the balance and the gain that layout takes."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from afeflow.flows import build_layout, load_design, steps
from afeflow.flows.layout import lay_out, wire
from afeflow.flows.layout.draw import balance, trim
from afeflow.flows.layout.draw.neutralise import for_the_gain, for_the_margin
from afeflow.flows.layout.draw.stubs import nodes_of, room_for_stubs
from afeflow.flows.layout.guidance import Figure, Guidance
from afeflow.flows.steps import extract


def imbalance(folder):
    text = extract(build_layout(load_design("lna", settings={"layout.sensitivities": False}), folder)).read_text()
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith("C")]
    strays = [row for row in rows if not {"inp", "inn", "core.ota.tail"} & set(row)]
    return abs(sum(float(row[2]) * (("core.sump" in row) - ("core.sumn" in row)) for row in strays))


def test_stubs_even_out_the_summing_nodes_though_the_first_place_is_useless(tmp_path, monkeypatch):
    def at_first_on_their_own_wires(wiring, harmful, barred):
        useless = {net: [(node, node) for node in nodes_of(wiring, net)[:1] * 100] for net in harmful}
        return room_for_stubs(wiring, harmful, barred) if barred else useless

    monkeypatch.setattr(balance, "room_for_stubs", at_first_on_their_own_wires)
    evened = imbalance(tmp_path / "with")
    monkeypatch.setattr(wire, "balanced", lambda artwork, *_: balance.Balanced(artwork))
    assert evened < min(0.2e-15, imbalance(tmp_path / "without") / 2)


def stage_guidance(circuit):
    """A femtofarad across a feedback capacitor costs gain, and one to the other output gives it back."""
    nets = circuit.flat().nets
    gain, rejection = np.zeros((2, len(nets), len(nets)), complex)
    for node, sign in (("core.sump", 1), ("core.sumn", -1)):
        row = nets.index(node)
        gain[row, nets.index("outp")], gain[row, nets.index("outn")] = 4 * sign, -4 * sign
        rejection[row, [nets.index(net) for net in ("vss", "vdd", "outp", "outn")]] = sign * (8 + 0.1j)
    return Guidance(nets, (Figure("gain_db", gain + gain.T), Figure("cmrr_db", rejection + rejection.T)))


def couplings(design, folder):
    text = extract(build_layout(design, folder)).read_text()
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith("C")]
    return lambda *pairs: 1e15 * sum(float(farads) for *nets, farads in rows if set(nets) in map(set, pairs))


def test_neutralising_cancels_what_layout_adds_to_the_feedback(tmp_path, monkeypatch):
    design = load_design("lna")
    monkeypatch.setattr(steps, "_guidance", lambda _: stage_guidance(design.circuit))
    between = couplings(design, tmp_path)
    feedback = between(("core.sump", "outn"), ("core.sumn", "outp"))
    assert feedback > 1.5
    assert between(("core.sump", "outp"), ("core.sumn", "outn")) == pytest.approx(feedback, abs=0.3)


def test_neither_side_is_neutralised_if_one_has_no_room(monkeypatch):
    circuit, grow, calls, added = load_design("lna").circuit, trim._Grower.grow, itertools.count(), []

    def watched(*arguments):
        added.append(trim.stubs_for(*arguments))
        return added[-1]

    monkeypatch.setattr(trim._Grower, "grow", lambda self, size: grow(self, size) if next(calls) else [])
    monkeypatch.setattr(balance, "stubs_for", watched)
    lay_out(circuit, guidance=stage_guidance(circuit))
    assert added == [{"outp": [], "outn": []}]


@pytest.mark.parametrize("sign", [1, -1])
def test_most_of_a_leak_from_the_supply_is_cancelled_on_the_other_summing_node(sign, tmp_path, monkeypatch):
    design = load_design("lna")
    found = stage_guidance(design.circuit)
    slopes, supply = np.zeros_like(found.figures[0].per_femtofarad), found.nets.index("vdd")
    slopes[supply, [found.nets.index("core.sump"), found.nets.index("core.sumn")]] = 4j, -4j
    figures = found.figures[1], Figure("psrr_db", slopes + slopes.T, offset=sign * 6j)
    monkeypatch.setattr(steps, "_guidance", lambda _: replace(found, figures=figures))
    between = couplings(design, tmp_path)
    assert between(("core.sumn", "vdd")) - between(("core.sump", "vdd")) == pytest.approx(sign * 1.5, rel=0.5)


def neutralised(guidance, femtofarads):
    """The couplings chosen when layout has added so much across one feedback capacitor."""
    found = np.zeros((len(guidance.nets),) * 2)
    found[guidance.nets.index("core.sump"), guidance.nets.index("outn")] = femtofarads
    chosen = for_the_gain(guidance, [("core.sump", "core.sumn"), ("outp", "outn")], ["vss"], found)
    return chosen and chosen.couplings


def test_no_stage_is_neutralised_at_the_cost_of_another_figure():
    found = stage_guidance(load_design("lna").circuit)
    assert neutralised(found, 1) == [("outp", "core.sump"), ("outn", "core.sumn")]
    assert neutralised(found, -1) == [("outn", "core.sump"), ("outp", "core.sumn")]
    bandwidth = Figure("f_high_hz", -found.figures[0].per_femtofarad / 2)
    assert neutralised(replace(found, figures=(*found.figures, bandwidth)), 1) is None


def test_a_stage_with_one_output_gets_one_coupling():
    found = stage_guidance(load_design("lna").circuit)
    gain, idle = found.figures[0].per_femtofarad, found.nets.index("outp")
    gain[idle, :] = gain[:, idle] = 0
    assert neutralised(found, 1) == [("outn", "core.sumn")]


OP_AMP_NETS = ("vss", "vdd", "first", "bias", "out")


def op_amp_choice(couplings, load=10, tried=()):
    """A femtofarad on `first` costs 0.2 budgets of both figures. `couplings` gives what one more from it would do."""
    slopes, found = np.zeros((2, 5, 5), complex), np.triu(np.full((5, 5), 1e-6), 1)
    for net, effects in ({"out": (-0.2, -0.2)} | couplings).items():
        slopes[:, OP_AMP_NETS.index("first"), OP_AMP_NETS.index(net)] = effects
    found[2, 4] = load
    names = ("gbw_hz", "open_loop_margin_deg")
    figures = tuple(Figure(name, one + one.T) for name, one in zip(names, slopes, strict=True))
    trim = for_the_margin(Guidance(OP_AMP_NETS, figures), ["vss", "vdd"], found, tried)
    if trim:
        first, second = (OP_AMP_NETS.index(net) for net in trim.couplings[0])
        return set(trim.couplings[0]) - {"first"}, round(-trim.error / trim.slopes[first, second], 2)
    return None


@pytest.mark.parametrize(
    ("couplings", "load", "chosen"),
    [
        ({"bias": (1, 1)}, 10, ({"bias"}, 2)),
        ({"bias": (0.2, 0.2)}, 10, ({"bias"}, 5)),
        ({"bias": (1, 1), "vss": (1, 0.95)}, 10, ({"vss"}, 2.05)),
        ({"bias": (1, 1)}, 1, None),
        ({"bias": (-0.5, 1)}, 10, None),
        ({"vdd": (1, 1)}, 10, None),
    ],
    ids=["exact", "at most 5 fF", "ground first", "not worth it", "harms the bandwidth", "not to a supply"],
)
def test_an_op_amp_gets_the_coupling_that_gives_back_most(couplings, load, chosen):
    assert op_amp_choice(couplings, load) == chosen


def test_a_coupling_that_found_no_room_gives_way_to_the_next_best():
    assert op_amp_choice({"bias": (1, 1), "vss": (0.2, 0.2)}, tried=[("bias", "first")]) == ({"vss"}, 5)


def test_the_coupling_for_the_margin_is_drawn_though_no_pair_needs_balancing(tmp_path, monkeypatch):
    design = load_design("opamp_two_stage")
    nets = design.circuit.flat().nets
    slopes = np.zeros((len(nets), len(nets)), complex)
    slopes[nets.index("turn"), nets.index("out")] = 2
    margin = Figure("open_loop_margin_deg", slopes + slopes.T, offset=-4)
    monkeypatch.setattr(steps, "_guidance", lambda _: Guidance(nets, (margin,)))
    assert couplings(design, tmp_path)(("turn", "out")) == pytest.approx(2, abs=0.15)
    assert re.search(r"adds [12]\.\d fF between out and turn", (tmp_path / "layout.json").read_text())
