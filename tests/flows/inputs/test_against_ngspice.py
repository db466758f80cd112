"""ngspice is the definition of a netlist: random ones must flatten to what it makes of them."""

import random
import re
import subprocess

import pytest

from afeflow.flows.inputs.netlist import read_netlist
from afeflow.pdk.tools import find_tool

N = "sky130_fd_pr__nfet_01v8"
# With its parameters in the order of the real model's, since that decides what an expression on its card sees.
STAND_IN = f""".model n nmos level=1
.subckt {N} d g s b
.param l=1 w=1 nf=1 mult=1
m0 d g s b n w={{w}} l={{l}}
.ends
"""
NAMES = ["w", "l", "k", "p1", "p2"]
GLOBALS = ["0", "gnd", "GND", "bias", "BIAS"]


def expression(rng, names, depth=2):
    def inner():
        return expression(rng, names, depth - 1)

    def number():
        return rng.choice(["2", "3", "0.5", "1.25", "1500m", "4e-1", "0.002k", "7"])

    if depth == 0:
        return rng.choice([number(), *names])
    forms = [
        lambda: f"{inner()}{rng.choice('+-*')}{inner()}",
        lambda: f"({inner()} {rng.choice('+-')} {inner()})/{number()}",
        lambda: f"({rng.choice(['', '-'])}{number()}{rng.choice(['^', '**'])}2^{rng.choice(['2', '0.5'])})",
        lambda: f"{inner()}*-{number()}^2",
        lambda: f"({inner()})%{number()}",
        lambda: f"{rng.choice(['min', 'max', 'blend'])}({inner()}, {inner()})",
        lambda: f"{rng.choice(['abs', 'sgn', 'tanh', 'cos'])}({inner()})",
        lambda: f"{rng.choice(['int', 'nint', 'floor', 'ceil'])}({inner()}+0.0137)",
        lambda: f"(({inner()}){rng.choice(['<', '>=', '!='])}1.0371 ? {number()} : ({inner()}))",
        lambda: f"((({inner()})>1.0371){rng.choice(['&&', '||'])}(({inner()})<3.0371))",
    ]
    return rng.choice(forms)()


def quoted(rng, text):
    return rng.choice(["{%s}", "'%s'"]) % text


def value(rng, names):
    return rng.choice([str(rng.randint(1, 9)), quoted(rng, expression(rng, names, 1))])


def random_subcircuit(rng, name, children):
    """Its text, its ports and the parameters that a call may give it."""
    ports = rng.sample(["a", "b", "c", "d", "bias", "gnd"] if name != "top" else ["a", "b", "c", "gnd"], 3)
    header = rng.sample(NAMES, rng.randint(0, 3))
    ranked = rng.sample(header, len(header))  # a default names only those of a lower rank, or ngspice finds a circle
    defaults = [f"{key}={value(rng, [n for n in NAMES if n not in ranked[ranked.index(key) + 1 :]])}" for key in header]
    lines = [f".subckt {name} {' '.join(ports)} {' '.join(defaults)}"]
    own = [f"own_{name}"] * rng.randint(0, 1)
    lines += [f".param {key}={value(rng, NAMES)}" for key in own]

    def nets(count, among=(*ports, "n1", "N1", "n2", "n3", *GLOBALS)):
        return " ".join(rng.choice(among) for _ in range(count))

    def size():
        return quoted(rng, f"0.5+min(abs({expression(rng, NAMES + own)}),15)")

    for k in range(rng.randint(1, 3)):
        lines.append(f"XM{k} {nets(4)} {N} W={size()}{rng.choice([' ', chr(10) + '+ '])}L={size()} m={k + 1}")
    if rng.random() < 0.3:
        branches = (f"Xif {nets(4)} {N} w={w} l=1" for w in (1, 2))
        lines += [f".if ({rng.choice(NAMES)} > 3.0371)", next(branches), ".else", next(branches), ".endif"]
    if rng.random() < 0.5:
        lines.append(f"Vprobe n2 {rng.choice(['n3', ports[0]])} {rng.choice(['0', 'dc 0', '0V'])}")
    for k, (child, (child_ports, takes)) in enumerate([*children.items(), *children.items()][: rng.randint(2, 3)]):
        given = " ".join(f"{key}={value(rng, NAMES)}" for key in takes if rng.random() < 0.5)
        lines.append(f"x{k} {nets(len(child_ports))} {child.upper()} {given}")
    return [*lines, ".ends"], ports, header


def random_netlist(seed):
    rng, lines, children = random.Random(seed), [], {}
    for name in ("leaf", "middle", "top"):
        text, ports, takes = random_subcircuit(rng, name, children)
        lines, children = lines + text, {name: (ports, takes)} | children
    shared = [f".param {key}={value(rng, NAMES[:k])}" for k, key in enumerate(NAMES)]
    rng.shuffle(shared)
    commands = [*shared, ".func blend(x, y) {x/4 + y/2}", ".global bias"]
    return "\n".join(["* random", *commands, *lines, ""]), children["top"][0]


def expanded_by_ngspice(folder, text, ports):
    """Each transistor's nets and values, and the two ends of each voltage source."""
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\n")  # as sky130's models ask
    (folder / "deck.cir").write_text(f"{text}{STAND_IN}xt {' '.join(ports)} top\n.control\nlisting e\n.endc\n.end\n")
    run = subprocess.run(
        [find_tool("ngspice"), "-b", "deck.cir"], cwd=folder, capture_output=True, text=True, timeout=60
    )
    listing = run.stdout.replace("xt.", "")
    devices = {}
    for name, nets, rest in re.findall(r": m\.(\S+)\.m0 (\S+ \S+ \S+ \S+) (.*)", listing):
        values = {key: float(number) for key, number in re.findall(r"(\w+)=\s*(\S+)", rest)}
        devices[re.sub(r"x([^.]+)$", r"\1", name)] = nets.split(), values
    assert devices, run.stdout + run.stderr
    return devices, re.findall(r": v\.?\S+ (\S+) (\S+)", listing)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_netlist_flattens_as_in_ngspice(tmp_path, seed):
    text, ports = random_netlist(seed)
    (tmp_path / "random.spice").write_text(text)
    found = read_netlist(tmp_path / "random.spice", "top")
    theirs, probes = expanded_by_ngspice(tmp_path, text, ports)
    ours = {device.name.lower(): device for device in found.circuit.flat().devices}
    ties = [ours.pop(name.lower()).nets for names in found.changes.replaced.values() for name in names]
    assert ours.keys() == theirs.keys()
    for name, (nets, values) in theirs.items():
        device = ours[name]
        assert (device.w, device.l, device.m) == pytest.approx(
            (values["w"], values["l"], values.get("m", 1)), abs=0.0026
        )
        written = found.changes.written.get(device.name, device.nets)
        assert [net.lower().replace("gnd", "0") for net in written] == nets

    def terminals_by_net(nets_of, joins):
        groups = {}
        for name, nets in nets_of.items():
            for k, net in enumerate(nets):
                groups.setdefault(net, set()).add((name, k))
        for a, b in joins:
            merged = groups.get(a, {a}) | groups.get(b, {b})
            groups |= {net: merged for net, group in groups.items() if group <= merged} | {a: merged, b: merged}
        return {frozenset(one for one in group if isinstance(one, tuple)) for group in groups.values()} - {frozenset()}

    drawn = terminals_by_net({name: device.nets for name, device in ours.items()}, ties)
    assert drawn == terminals_by_net({name: nets for name, (nets, _) in theirs.items()}, probes)


def test_multipliers_multiply_down_the_hierarchy(tmp_path):
    text = f"* m\n.subckt leaf a\nxm a a 0 0 {N} w=1 l=1 m=3\n.ends\n.subckt top a\nx1 a leaf m={{1+1}}\n.ends\n"
    (tmp_path / "m.spice").write_text(text)
    theirs, _ = expanded_by_ngspice(tmp_path, text, ["a"])
    ours = read_netlist(tmp_path / "m.spice").circuit.flat().devices
    assert sum(device.m for device in ours) == theirs["x1.m"][1]["m"] == 6
