"""Every kind of device, least and great, laid out, extracted and simulated beside the stock library."""

import re
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from devices import circuit_of, every_device

from afeflow.cells import Cap, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes, to_spice
from afeflow.drc_lvs import run_pex
from afeflow.flows.layout import lay_out
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.elements import Device, Line, Transistor, owner
from afeflow.flows.sim.ngspice import RAW, simulate
from afeflow.flows.sim.noise import contributions
from afeflow.pdk.devices import DIODES, KINDS, MOS_LIMITS, PREFIX, RESISTORS
from afeflow.pdk.models import elements, library, models_folder
from afeflow.pdk.stock import read

from ideal import KT

DEVICES = every_device()
HERTZ = 1e3
STOCK = f'.lib "{models_folder().parent / "sky130.lib.spice"}" tt\n.option wnflag=1'


class Figures(NamedTuple):
    amps: float
    siemens: float
    farads: float
    noise: float
    """In A²/Hz."""


def bias(device):
    """Volts on nets, the others being grounded. Current and noise are read on the first, capacitance on the last."""
    sign = -1 if getattr(KINDS[device.kind], "polarity", "n") == "p" else 1
    match device:
        case Mos():
            return {device.d: 0.9 * sign, device.g: 1.4 * sign}
        case Res() | WireRes():
            return {device.a: 0.05 * sign}
        case Diode():
            return {device.cathode: -0.6} if sign > 0 else {device.anode: 0.6}
        case Pnp():
            return {device.e: 0.7}
        case Npn():
            return {device.c: 1.0, device.b: 0.7}
        case Cap() | Varactor():
            return {device.nets[0]: 0.6}


def measured(dut, devices, text, models):
    """Each device's figures, by name. Every net is driven, so one analysis of each kind has them all."""
    volts = dict.fromkeys(dut.ports, 0) | {net: v for device in devices for net, v in bias(device).items()}
    firsts, lasts = ([dut.port(list(bias(device))[end]) for device in devices] for end in (0, -1))
    rows = [f"v{dut.port(net)} {dut.port(net)} 0 dc {v} ac {int(dut.port(net) in lasts)}" for net, v in volts.items()]
    rows += ["vsum sum0 0 dc 0 ac 1", *(f"h{k} sum{k + 1} sum{k} v{node} 1" for k, node in enumerate(firsts))]
    write = f"write {RAW}"
    control = ["set num_threads=1", "set appendwrite", "op", write, f"ac lin 1 {HERTZ} {HERTZ}", write]
    control += [f"noise v(sum{len(devices)}) vsum lin 2 {HERTZ} {2 * HERTZ} 1", "setplot previous", write, "quit"]
    deck = ["devices", *rows, text, models, ".option gmin=1e-16 reltol=1e-5", ".control", *control, ".endc", ".end\n"]
    op, ac, spectrum = simulate("\n".join(deck)).plots
    shares, noise = contributions(spectrum), Counter()
    for name, power in shares.items():
        if (f"{name}.1overf" in shares or f"{name}_1overf" in shares) and (line := re.search(r"x(\d+)_", name)):
            noise[owner(dut.lines[int(line[1])].name)] += power[0]
    found = {}
    for device, first, last in zip(devices, firsts, lasts, strict=True):
        admittance = -ac[f"i(v{last})"][0]
        farads = admittance.imag / (2 * np.pi * HERTZ)
        found[device.name] = Figures(-op[f"i(v{first})"][0], admittance.real, farads, noise[device.name])
    return found


def ours(dut, devices):
    return measured(dut, devices, dut.text(), library(dut.models))


def is_too_long(line):
    return isinstance(line, Transistor) and line.sizes["l"] > MOS_LIMITS.max_model_l


def stock_rows(dut):
    """The same netlist for the stock library, with nothing that depends on ngspice's version or dialect.

    Each copy of a passive has its own line, and a diode's area is in µm². A gate that is too long is two in series.
    """
    for name, line in zip(dut.elements, dut.lines, strict=True):
        nodes = [dut.nodes[net] for net in line.nets]
        if isinstance(line, Line):
            yield f"{name} {' '.join(nodes)} {line.value}"
        elif isinstance(line, Device):
            sizes = dict(line.sizes)
            copies = 1 if isinstance(line, Transistor) else round(sizes.pop("m"))
            if "area" in sizes:
                sizes |= {"area": sizes["area"] / 1e12, "perim": sizes["perim"] / 1e6}
            card = getattr(KINDS.get(line.kind), "card", "X")
            for copy in range(copies):
                parts = [(nodes, sizes)]
                if is_too_long(line):
                    (d, g, s, b), mid, half = nodes, f"mid_{name}_{copy}", sizes | {"l": sizes["l"] / 2}
                    parts = [((d, g, mid, b), half | {"nrs": 0}), ((mid, g, s, b), half | {"nrd": 0})]
                for k, (ends, values) in enumerate(parts):
                    given = " ".join(f"{key}={value:.10g}" for key, value in values.items())
                    yield f"{card}{name}_{copy}_{k} {' '.join(ends)} {PREFIX}{line.kind} {given}"


def stock(dut, devices):
    # The stock 5 V diffusion resistors name diode models that the library lacks.
    lacking = [f".model {PREFIX}diode_{junction}_11v0 d is=1e-20" for junction in ("pw2nd", "pd2nw")]
    text = "\n".join(stock_rows(dut))
    found = measured(dut, devices, text, "\n".join([STOCK, *lacking]))
    # ngspice 39 to 43 scale a diode again at every analysis, so the junctions are read with no scale. And they are read
    # without their series resistance of a nano-ohm, whose rounding error is larger than their current.
    diodes = (
        line for body in read(models_folder() / "models_diodes.spice").subcircuits.values() for line in (*body, ".ends")
    )
    files = ["parameters_fet_tt", "parameters_res_nom", "parameters_cap_nom", "models_global", "models_resistors"]
    files += ["models_capacitors", "../rescap/res_typical__cap_typical"]
    switches = ".param mc_mm_switch=0 mc_pr_switch=0 corner_factor=1 process_mc_factor=1 mismatch_factor=1"
    models = "\n".join(
        [".option scale=1", switches, *(f'.include "{models_folder() / file}.spice"' for file in files), *lacking]
        + [re.sub(r" rs = \S+", " rs = 0", line) for line in diodes]
    )
    junctions = [device for device in devices if "d" in elements(device.kind)]
    rest = replace(
        dut, lines=tuple(one for one in dut.lines if isinstance(one, Line) or one.kind in RESISTORS | DIODES)
    )
    unscaled = measured(rest, devices, "\n".join(stock_rows(rest)), models)
    for device in junctions:
        figures = unscaled[device.name]
        found[device.name] = (
            figures if isinstance(device, Diode) else found[device.name]._replace(farads=figures.farads)
        )
    return found


@pytest.fixture(scope="module")
def extracted(tmp_path_factory):
    """The extracted netlists of one layout for each class of device, as one circuit."""
    folder, ports, lines = tmp_path_factory.mktemp("devices"), {}, []
    for group in dict.fromkeys(map(type, DEVICES)):
        name = group.__name__.lower()
        gds, schematic, pex = (folder / f"{name}.{suffix}" for suffix in ("gds", "spice", "pex.spice"))
        made = lay_out(circuit_of(*(device for device in DEVICES if type(device) is group), name=name))
        made.write_gds(gds)
        schematic.write_text(to_spice(made.circuit))
        run_pex(gds, pex, schematic=schematic)
        dut = Dut.parse(re.sub(r"\b_net(?=\d)", f"{name}_net", pex.read_text()))
        ports |= dict.fromkeys(dut.ports)
        lines += dut.lines
    return Dut("devices", tuple(ports), tuple(lines))


@pytest.fixture(scope="module")
def results(extracted):
    schematic = Dut.parse(to_spice(circuit_of(*DEVICES)))
    return SimpleNamespace(
        schematic=ours(schematic, DEVICES), extracted=ours(extracted, DEVICES), stock=stock(extracted, DEVICES)
    )


each_device = pytest.mark.parametrize("device", DEVICES, ids=lambda device: device.name)


@each_device
def test_an_extracted_device_is_the_stock_one(results, device):
    found, wanted = results.extracted[device.name], results.stock[device.name]
    # Two gates in series have two more channel ends and a junction, so they are only nearly one long gate.
    is_long = isinstance(device, Mos) and device.l > MOS_LIMITS.max_model_l
    assert found.amps == pytest.approx(wanted.amps, rel=0.1 if is_long else 2e-3, abs=1e-18)
    if device.kind.endswith("__hv"):
        assert found.farads > wanted.farads, "the stock model has no junctions"
    else:
        assert found.farads == pytest.approx(wanted.farads, rel=0.1 if is_long else 2e-3, abs=0)
    if device.kind.startswith("res_xhigh_po"):
        assert found.noise > 3 * wanted.noise, "the stock model's body is noiseless"
    else:
        assert found.noise == pytest.approx(wanted.noise, rel=0.15 if is_long else 2e-3, abs=1e-40)


@each_device
def test_layout_changes_a_device_little(results, device):
    """A folded resistor has more contacts. Wiring adds capacitance, which on a least device is most of it."""
    before, after = results.schematic[device.name], results.extracted[device.name]
    assert (after.amps, after.noise) == pytest.approx((before.amps, before.noise), rel=0.05, abs=1e-40)
    if device.name.endswith("great") and isinstance(device, Mos | Cap | Varactor | Diode):
        assert 0.99 < after.farads / before.farads < 1.15


@pytest.mark.parametrize("device", [d for d in DEVICES if d.kind in RESISTORS], ids=lambda device: device.name)
def test_a_resistor_makes_its_thermal_noise(results, device):
    for found in (results.schematic[device.name], results.extracted[device.name]):
        assert found.noise == pytest.approx(4 * KT * found.siemens, rel=0.01, abs=0)


def test_the_poly_resistor_has_no_false_solution():
    """A current out of a node must make it negative, wherever the search starts. In the stock model it need not."""
    name = f"{PREFIX}res_xhigh_po"
    circuit = f"i1 a 0 5m\nx1 a 0 0 {name} w=0.35 l=2\n.nodeset v(a)=50 v(x1.t1)=50 v(x1.t2)=0"

    def volts(models):
        deck = f"false solution\n{circuit}\n.control\nop\nwrite {RAW} a\nquit\n.endc\n{models}\n.end\n"
        return simulate(deck).plots[0]["a"][0]

    assert volts(library([name])) < 0 < volts(f'.lib "{models_folder() / "sky130.lib.spice"}" tt')
