"""Seeded random circuits of every supported device, for the layout engine's property tests."""

import random
from itertools import pairwise

from afeflow.cells import Builder, Cap, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes
from afeflow.pdk.devices import DIODES, MOS, RESISTORS, VARACTORS


def random_circuit(seed, count=None):
    rng = random.Random(seed)
    count = count or rng.randint(3, 60)
    nets = [f"n{k}" for k in range(max(3, count * 2 // 3))]
    ports = nets[: rng.randint(1, min(6, len(nets)))]
    builder = Builder(f"random{seed}", *ports, "vdd", "vss")

    def net():
        return rng.choice(["vdd", "vss"]) if rng.random() < 0.15 else rng.choice(nets)

    def size(low, high):
        return round(round(low * (high / low) ** rng.random() / 0.005) * 0.005, 3)

    def transistors(name, room):
        kind = rng.choice(list(MOS))
        rail = "vss" if MOS[kind].polarity == "n" else "vdd"
        body = rail if rng.random() < 0.88 else rng.choice(nets)
        finger, length, nf = size(0.42, 12), size(MOS[kind].min_l, 8), rng.choice([1, 1, 2, 2, 3, 4, 6, 8])
        gate, source, shape = net(), rng.choice([rail, net()]), rng.random()
        if shape < 0.15 and room >= 2:  # a differential pair
            terminals = [(net(), net(), nf), (net(), net(), nf)]
        elif shape < 0.3 and room >= 3:  # a mirror
            terminals = [(gate, gate, nf), *((net(), gate, rng.randint(1, 8)) for _ in range(2))]
        else:
            terminals = [(net(), gate, nf)]
        m = rng.choice([1, 1, 1, 2])
        return [
            Mos(f"M{name}_{k}", kind, d, g, source, body, round(finger * n, 3), length, n, m=m)
            for k, (d, g, n) in enumerate(terminals)
        ]

    def resistors(name, room):
        kind = rng.choice(list(RESISTORS))
        row = RESISTORS[kind]
        width, length = row.w or size(row.min_w, 3), size(max(row.min_l, 0.66), 200)
        if row.implant:
            width = next((k.w for k in RESISTORS.values() if k.w and abs(k.w - width) < 0.008), width)
        rail = "vdd" if row.polarity == "p" else "vss"
        body = [rail if rng.random() < 0.85 else rng.choice(nets)] if row.has_body else []
        nodes = [net() for _ in range(1 + min(room, rng.choice([1, 1, 1, 4, 9])))]  # one, or a string
        return [
            (Res if body else WireRes)(f"R{name}_{k}", kind, a, b, *body, w=width, l=length, m=rng.choice([1, 1, 2]))
            for k, (a, b) in enumerate(pairwise(nodes))
        ]

    def capacitors(name, room):
        kind = "cap_mim_m3_1" if rng.random() < 0.85 else "cap_mim_m3_2"
        shared, width, length, side = net(), size(2, 15), size(2, 15), rng.choice([1, -1])
        return [
            Cap(f"C{name}_{k}", kind, *(shared, net())[::side], width, length, m=rng.randint(1, 5))
            for k in range(min(room, rng.choice([1, 1, 2, 6])))
        ]

    def diodes(name, _):
        kind, side = rng.choice(list(DIODES)), size(0.45, 5)
        ends = ("vss", net()) if DIODES[kind].polarity == "n" else (net(), "vdd")
        return [Diode(f"D{name}", kind, *ends, side * side, 4 * side, m=rng.choice([1, 1, 2]))]

    def varactors(name, _):
        kind = rng.choice(list(VARACTORS))
        return [Varactor(f"V{name}", kind, net(), net(), "vss", size(1, 10), size(0.18, 4), m=rng.randint(1, 6))]

    def bipolars(name, _):
        if rng.random() < 0.25:
            return [Npn(f"Q{name}", rng.choice(list(Npn.KINDS)), net(), net(), net(), "vss", m=rng.randint(1, 2))]
        kind = rng.choice(list(Pnp.KINDS))
        return [Pnp(f"Q{name}", kind, "vss", rng.choice(["vss", net()]), net(), m=rng.randint(1, 8))]

    shares = {transistors: 66, resistors: 13, capacitors: 11, diodes: 5, varactors: 2, bipolars: 3}
    made = 0
    while made < count:
        (make,) = rng.choices(list(shares), shares.values())
        devices = make(made, count - made)
        for device in devices:
            builder.add(device)
        made += len(devices)
    return builder.build()
