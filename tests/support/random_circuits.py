"""Seeded random circuits of every supported device, for the layout engine's property tests."""

import random

from afeflow.cells import Builder, Cap, Diode, Mos, Res
from afeflow.pdk.devices import MOS, RESISTORS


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
        kind = rng.choice([name for name in MOS if "nvt" not in name])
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

    made = 0
    while made < count:
        kind = rng.random()
        if kind < 0.72:
            devices = transistors(made, count - made)
        elif kind < 0.83:
            name = rng.choice([name for name, row in RESISTORS.items() if row.implant])
            width = None if RESISTORS[name].w else size(0.4, 3)
            width = next((k.w for k in RESISTORS.values() if k.w and width and abs(k.w - width) < 0.008), width)
            devices = [Res(f"R{made}", name, net(), net(), "vss", size(0.66, 200), width, m=rng.choice([1, 1, 2]))]
        elif kind < 0.97:
            name = "cap_mim_m3_1" if rng.random() < 0.85 else "cap_mim_m3_2"
            top, width, length = net(), size(2, 15), size(2, 15)
            copies = min(count - made, rng.choice([1, 1, 2]))
            devices = [Cap(f"C{made}_{k}", name, top, net(), width, length, m=rng.randint(1, 5)) for k in range(copies)]
        else:
            side = size(0.45, 3)
            n_type = rng.random() < 0.6
            name, ends = ("diode_pw2nd_05v5", ("vss", net())) if n_type else ("diode_pd2nw_05v5", (net(), "vdd"))
            devices = [Diode(f"D{made}", name, *ends, side * side, 4 * side)]
        for device in devices:
            builder.add(device)
        made += len(devices)
    return builder.build()
