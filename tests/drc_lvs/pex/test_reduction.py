import math
from dataclasses import replace

import klayout.db as db
import networkx as nx
import numpy as np
import pytest

from afeflow.drc_lvs import run_pex
from afeflow.drc_lvs.devices import Contact, Drawn
from afeflow.drc_lvs.pex import reduction
from afeflow.drc_lvs.pex.network import Network, Part
from afeflow.flows import build_layout, load_design
from afeflow.flows.nominal import circuits, mode_metrics
from afeflow.flows.sim.metrics import measure

from circuits import OTA


def diode(name, node):
    contacts = tuple(Contact(net, net, "sd", db.Point()) for net in (1, 2))
    return Part(name, Drawn("diode_pw2nd_05v5", contacts, (1, 4), db.Box()), {}), ("0", node)


def ohms(network, a, b):
    graph = nx.Graph()
    graph.add_weighted_edges_from(network.resistors)
    return nx.resistance_distance(graph, a, b, weight="weight")


def ladder(count, ohms_each, farads_each):
    nodes = ["a", *(f"a__{k}" for k in range(1, count + 1))]
    resistors = [(nodes[k], nodes[k + 1], ohms_each) for k in range(count)]
    return Network([diode("end", nodes[-1])], [(node, "0", farads_each) for node in nodes[1:]], resistors)


def transfer(network, hertz):
    """From the pin to the first device."""
    index = {
        node: k for k, node in enumerate(dict.fromkeys(["a", "0", *(n for r in network.resistors for n in r[:2])]))
    }
    matrix = np.zeros((len(index), len(index)), complex)
    branches = [(a, b, 1 / r) for a, b, r in network.resistors]
    for a, b, siemens in branches + [(a, b, 2j * math.pi * hertz * c) for a, b, c in network.capacitors]:
        matrix[np.ix_(*[[index[a], index[b]]] * 2)] += siemens * np.array([[1, -1], [-1, 1]])
    return np.linalg.solve(matrix[2:, 2:], -matrix[2:, 0])[index[network.devices[0][1][1]] - 2]


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_of_wires_keeps_every_resistance_between_devices(seed):
    rng = np.random.default_rng(seed)
    nodes = ["a", *(f"a__{k}" for k in range(1, 60))]
    resistors = [(nodes[rng.integers(k)], nodes[k], rng.uniform(1, 100)) for k in range(1, 60)]
    full = Network([diode(f"d{k}", nodes[k]) for k in range(5, 60, 9)], [], resistors)
    small = reduction.reduced(full)
    assert len(small.resistors) < 2 * len(full.devices)
    before, after = ([nodes[1] for _, nodes in network.devices] + ["a"] for network in (full, small))
    for k in range(len(before) - 1):
        assert ohms(small, *after[k : k + 2]) == pytest.approx(ohms(full, *before[k : k + 2]))


def test_fingers_along_a_strap_become_one_terminal_behind_a_third_of_it():
    full = replace(ladder(300, 1.0, 0), devices=[diode("d", f"a__{k}") for k in range(1, 301)], capacitors=[])
    small = reduction.reduced(full)
    assert len({nodes for _, nodes in small.devices}) == 1
    assert [r[2] for r in small.resistors] == [pytest.approx(100, rel=0.01)]


@pytest.mark.parametrize(("total_ohms", "most"), [(50, 3), (2e3, 30), (2e4, 70)])
def test_a_line_gets_the_sections_that_its_delay_needs(total_ohms, most):
    full = ladder(400, total_ohms / 400, 1e-12 / 400)
    small = reduction.reduced(full)
    assert len(small.resistors) <= most and all(r[2] > 0 for r in small.resistors)
    assert sum(c[2] for c in small.capacitors) == pytest.approx(1e-12, rel=1e-9, abs=0)
    assert abs(transfer(small, reduction.TOP_HZ) - transfer(full, reduction.TOP_HZ)) < 0.005


@pytest.mark.parametrize("name", [OTA, "feedback_stage"])
def test_reduction_moves_no_figure_by_half_a_percent(name, tmp_path, monkeypatch):
    design = load_design(name)
    made, mode = build_layout(design, tmp_path), design.bench.mode_names[0]

    def figures(path):
        run_pex(made.gds, path, mode="rc", schematic=made.schematic)
        run = replace(circuits(design, made, path)[1], bench=design.bench.in_mode(mode))
        return measure(run, mode_metrics(design, mode)).figures, path.read_text().count("\nR")

    small, few = figures(tmp_path / "reduced")
    monkeypatch.setattr(reduction, "reduced", lambda network: network)
    full, many = figures(tmp_path / "full")
    assert 0 < few < many / 5 and len(full) > 15
    assert small == pytest.approx(full, rel=0.005, nan_ok=True)
