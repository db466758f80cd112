"""xschem itself netlists the files that are written, and the result is compared with the circuit."""

from dataclasses import replace

import pytest
from devices import circuit_of, every_device
from xschem_tool import netlisted

from afeflow.cells import Builder, Mos, all_cells, get_cell
from afeflow.cells.passives import net_tie
from afeflow.cells.schematic.dummies import with_dummies
from afeflow.cells.schematic.xschem import to_xschem
from afeflow.cells.spice import device_line
from afeflow.flows.inputs.netlist import read_netlist

from random_circuits import random_circuit


def through_xschem(circuit, tmp_path):
    folder = tmp_path / "schematic"
    folder.mkdir()
    for name, text in to_xschem(circuit).items():
        (folder / name).write_text(text)
    return read_netlist(netlisted(folder, circuit.name), circuit.name).circuit


def contents(circuit):
    """Its ports and devices. SPICE puts an `x` before each instance's name, and an `R` before a plain resistor's."""

    def plain(name):
        *instances, last = name.split(".")
        return ".".join([*(instance.removeprefix("x") for instance in instances), last])

    flat = circuit.flat()
    named = (device.renamed("d" + plain(device.name).lower().lstrip("r"), plain) for device in flat.devices)
    return flat.ports, set(map(device_line, named))


QUICK = ("vga", "pseudo_tajalli", "bias_ctat")


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in all_cells()]
)
def test_xschem_netlists_a_cell_to_the_same_circuit(name, tmp_path):
    circuit = get_cell(name)()
    assert contents(through_xschem(circuit, tmp_path)) == contents(circuit)


@pytest.mark.parametrize("circuit", [circuit_of(*every_device()), random_circuit(7, 25)], ids=["kinds", "random"])
def test_xschem_netlists_any_device(circuit, tmp_path):
    assert contents(through_xschem(circuit, tmp_path)) == contents(circuit)


def test_xschem_netlists_an_array(tmp_path):
    b = Builder("bank", *(f"a{k}" for k in range(6)), "b", "vtune")
    for k in range(6):
        b.instance(f"r{k}", get_cell("pseudo_back_to_back")(), a=f"a{k}")
    assert contents(through_xschem(b.build(), tmp_path)) == contents(b.build())


def test_names_that_xschem_would_misread_are_changed_and_stay_apart(tmp_path):
    kept, odd = ["d[3]", "7", "a_b"], ["a,b", "a*b", "tcleval([exit])", 'x"}y']
    b = Builder("odd", *kept, *odd, "vss")
    for k, net in enumerate([*kept, *odd]):
        b.mos(f"m{k}", "nfet_01v8", d=net, g=net, s="vss", b="vss", w=1 + k, l=1)
    b.mos("inner", "nfet_01v8", d="n+", g="n-", s="q<1>", b="vss", w=0.5, l=1)
    back = through_xschem(b.build(), tmp_path)
    inner, *outer = sorted(back.devices, key=lambda mos: mos.w)
    assert len(set(inner.nets)) == 4
    assert list(back.ports[: len(kept)]) == kept
    assert [mos.d for mos in outer] == list(back.ports[:-1])


def test_parts_that_would_share_a_name_in_the_netlist_stay_apart(tmp_path):
    leaf = Builder("leaf", "d", "vss")
    leaf.mos("m", "nfet_01v8", d="d", g="d", s="vss", b="vss", w=1, l=1)
    child, b = leaf.build(), Builder("top", *(f"n{k}" for k in range(6)), "vss")
    for k, name in enumerate(("a", "xa", "xb")):
        b.instance(name, child, d=f"n{k}")
    b.mos("b", "nfet_01v8", d="n3", g="n3", s="vss", b="vss", w=1, l=1)
    b.add(net_tie("s", "n4", "vss"))
    b.add(net_tie("rs", "n5", "vss"))
    back = through_xschem(b.build(), tmp_path)
    assert {device.nets[0]: device.name for device in back.flat().devices} == {
        "n0": "xa.m",
        "n1": "xa_.m",
        "n2": "xb_.m",
        "n3": "b",
        "n4": "Rs",
        "n5": "rs_",
    }


def test_dummies_go_into_the_subcircuit_of_their_nets(tmp_path):
    circuit = get_cell("feedback_stage")()
    flat = circuit.flat()
    nets = ("ota.core.tail", "rp.mid", "sump")
    dummies = tuple(Mos(f"dummy{k}", "nfet_01v8", net, "vss", net, "vss", 1, 1 + k) for k, net in enumerate(nets))
    back = through_xschem(with_dummies(circuit, replace(flat, devices=flat.devices + dummies)), tmp_path)
    # `rp` has no port for vss, so it is dissolved into the sheet above.
    assert {mos.d for mos in back.flat().devices if "dummy" in mos.name} == {"xota.xcore.tail", "rp_mid", "sump"}
    assert sum("rp_mid" in device.nets for device in back.devices) == 3
    assert back.ports == circuit.ports
