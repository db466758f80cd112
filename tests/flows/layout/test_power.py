"""Wires that are sized by their currents, checked by solving the drawn metal."""

import random
from itertools import pairwise

import numpy as np
import pytest

from afeflow.cells import Mos, Res, to_spice
from afeflow.cells.circuit import Circuit
from afeflow.drc_lvs import run_drc
from afeflow.drc_lvs.pex.currents import Load, Wiring
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.guidance import Guidance

MA = 1e-3


def branches(seed):
    """Stacks from vdd or a port down to vss, and the current into each terminal of each device."""
    rng, devices, amps, ports = random.Random(seed), [], {}, ["vdd", "vss", "gp", "gn"]
    for k in range(rng.randint(2, 6)):
        current = rng.choice([0.02, 0.1, 0.3, 0.7, 1.5, 4, 10]) * MA
        nodes = [rng.choice(["vdd", "vdd", f"out{k}"]), *(f"n{k}_{i}" for i in range(rng.randint(1, 2))), "vss"]
        ports += [nodes[0]] if nodes[0] != "vdd" else []
        for i, (high, low) in enumerate(pairwise(nodes)):
            name, finger = f"d{k}_{i}", rng.choice([2, 5, 10])
            nf = max(1, round(current / MA / rng.choice([0.02, 0.05, 0.1]) / finger))
            if rng.random() < 0.15:
                devices.append(Res(name, "res_high_po_5p73", high, low, "vss", 3, m=1 + int(current / MA / 1.5)))
                amps[name] = (current, -current, 0)
            elif high == "vdd":
                devices.append(Mos(name, "pfet_01v8", low, "gp", high, "vdd", finger * nf, rng.choice([0.15, 0.5]), nf))
                amps[name] = (-current, 0, current, 0)
            else:
                devices.append(Mos(name, "nfet_01v8", high, "gn", low, "vss", finger * nf, rng.choice([0.15, 1]), nf))
                amps[name] = (current, 0, -current, 0)
    return Circuit("branches", tuple(ports), tuple(devices)), amps


def stress(circuit, amps, folder, sized=True):
    guidance = Guidance(amps={name: tuple(map(abs, values)) for name, values in amps.items()} if sized else {})
    made = lay_out(circuit, guidance=guidance)
    made.write_gds(folder / "a.gds")
    (folder / "a.spice").write_text(to_spice(made.circuit))
    assert run_drc(folder / "a.gds").violations == []
    terminals = [(device.name, k, net) for device in made.circuit.devices for k, net in enumerate(device.nets)]
    load = Load(terminals, np.array([[amps.get(name, (0,) * 4)[k]] for name, k, _ in terminals], float))
    return Wiring(folder / "a.gds", folder / "a.spice").stress([load])


def test_a_mirror_carries_20_ma_and_would_not_on_plain_wires(tmp_path):
    sizes = {"m1": ("iin", 40, 1 * MA), "m2": ("iout", 800, 20 * MA)}
    devices = [Mos(name, "nfet_01v8", d, "iin", "vss", "vss", w, 0.5, w // 10) for name, (d, w, _) in sizes.items()]
    circuit = Circuit("mirror", ("iin", "iout", "vss"), tuple(devices))
    amps = {name: (current, 0, -current, 0) for name, (_, _, current) in sizes.items()}
    sized, plain = stress(circuit, amps, tmp_path), stress(circuit, amps, tmp_path, sized=False)
    assert sized.density_pct.value < 100 < plain.density_pct.value
    assert 5 * sized.drop_mv["vss"] < plain.drop_mv["vss"]


@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 24))])
def test_random_branches_carry_their_currents(seed, tmp_path):
    assert (worst := stress(*branches(seed), tmp_path).density_pct).value < 100, worst
