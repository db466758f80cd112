import codecs
import random

import pytest

from afeflow.cells import to_spice
from afeflow.flows import InputError
from afeflow.flows.inputs.netlist import read_netlist

from random_circuits import random_circuit

N, P = "sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"
PLAIN = f".subckt inv in+ ua[0] vdd vss\nXM1 ua[0] in+ vss vss {N} w=4 l=0.5 nf=2 m=3\n.ends\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "a.spice"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_netlist(path, **options)

    return read


def device(line):
    return f".subckt inv in+ ua[0] vdd vss\n{line}\n.ends\n"


@pytest.mark.parametrize(
    "text",
    [
        device(f"XM1 ua[0] in+ vss vss {N}\n* a comment\n+ W = 4 L=0.5\n+ nf=2 m=3 ; another"),
        device(f"XM1 UA[0] IN+ VSS Vss {N.upper()} W=4u L=500n NF=2 MULT=3 M=3"),
        device(f"M1 ua[0] in+ vss vss {N} w=4e-6 l=0.5e-6 nf=2 m=3"),
        device(f"XM1 ua[0] in+ vss vss {N} w='2 * k' l={{k/4}} nf=2 m=3 ad='int((nf+1)/2) * W/nf * 0.29'")
        + ".param k=2",
        "**" + PLAIN.replace(".ends", "**.ends"),
        PLAIN + "x1 a b c 0 inv\nv1 c 0 1.8\n.lib sky130.lib.spice tt\n.control\nshell touch ran\n.endc\n.end\n",
        PLAIN.replace("\n", "\r\n").replace(" ", "\t"),
        codecs.BOM_UTF8 + PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        ("* 4 µm\n" + PLAIN).encode("cp1252"),
    ],
)
def test_one_circuit_however_it_is_written(read, text):
    assert read(text).circuit == read(PLAIN).circuit


@pytest.mark.parametrize("seed", range(20))
def test_what_is_written_reads_back(read, seed):
    circuit = random_circuit(seed)
    assert to_spice(read(to_spice(circuit)).circuit) == to_spice(circuit)


def test_hierarchy_parameters_includes_and_globals(read, tmp_path):
    (tmp_path / "leaf.spice").write_text(f".subckt leaf a w=1\nx1 a a vss vss {N} w=w l=1\n.ends\n")
    text = '.include "leaf.spice"\n.global vss\n.param wide=2\n.subckt top a\nxa a leaf w={wide} m=2\nxb a leaf\n.ends'
    found = read(text, params={"wide": 5})
    assert [d.w for d in found.circuit.flat().devices] == [5, 5, 1] and found.circuit.ports == ("a", "vss")
    assert "global nets vss" in found.notes[0]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("Q1 a b c sky130_fd_pr__npn_05v5", "needs its size"),
        (f"X1 a b c d {N}x w=1 l=1", "did you mean"),
        ("L1 a b 10n", "ideal inductor"),
        (f"X1 a b c d {N} w=0.3 l=1", "below the 0.42"),
        (f"X1 a b c d {P}_lvt w=1 l=0.15", "below the 0.35"),
        (f"X1 a b c {N} w=1 l=1", "4 terminals"),
        (f"X1 a b c d {N} w=1", "L is missing"),
        (f"X1 a b c d {N} w=1 l=1 nff=2", "unknown parameter"),
        (f"X1 a b c d {N} w=1 l=1 m=1e9", "whole number"),
        (f"X1 a b c d {N} w=1 l=1 m=2 mult=3", "disagree"),
        (f"X1 a b c d {N} w=nope l=1", "not defined"),
        (f"X1 a b c d {N} w='__import__(1)' l=1", "not an expression"),
        (f"X1 a b c d {N} w={{9^(9^9)}} l=1", "no finite value"),
        (f'"X1 a b c d {N} w=1 l=1', "is not SPICE"),
        (".include a.spice", "includes itself"),
        (".include gone.spice", "does not exist"),
        (".control", "no .endc"),
    ],
)
def test_a_bad_line_is_named(read, line, said):
    with pytest.raises(InputError, match=rf"a\.spice:2: .*{said}"):
        read(device(line))


def test_a_circuit_that_is_too_large_or_ambiguous_is_refused(read):
    levels = "".join(f".subckt s{k} a\nx1 a s{k - 1} m=100\n.ends\n" for k in range(1, 9))
    with pytest.raises(InputError, match="more than 100,000"):
        read(f".subckt s0 a\nx1 a a a a {N} w=1 l=1\n.ends\n{levels}")
    two = PLAIN + PLAIN.replace("inv", "other")
    with pytest.raises(InputError, match="--top"):
        read(two)
    assert read(two, top="OTHER").circuit.name == "other"


@pytest.mark.parametrize("seed", range(10))
def test_a_mangled_netlist_is_read_or_refused_by_name(read, seed):
    rng, refused = random.Random(seed), 0
    for _ in range(60):
        text = list(to_spice(random_circuit(rng.randrange(100), 3)))
        for _ in range(3):
            text[rng.randrange(len(text))] = rng.choice([*" \n+='{}*.0-x", ""])
        try:
            read("".join(text))
        except InputError as error:
            refused += 1
            assert "a.spice" in str(error)
    assert refused
