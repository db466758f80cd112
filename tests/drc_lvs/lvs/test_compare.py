"""The graph comparison alone, on circuits full of symmetry."""

import random
from dataclasses import replace

import pytest

from afeflow.drc_lvs.lvs.compare import compare
from afeflow.drc_lvs.lvs.elements import Element, reduce

RAILS = ("vdd", "vss")


def fet(kind, *nets, w=1.0):
    return Element(f"{kind}fet_01v8", nets, (w, 1.0), ("M",))


def rings(*lengths):
    stages = [(f"{r}.{k}", f"{r}.{(k + 1) % n}") for r, n in enumerate(lengths) for k in range(n)]
    return [fet(kind, y, a, rail, rail) for a, y in stages for kind, rail in zip("pn", RAILS, strict=True)]


def mesh(n):
    cells = [(x, y) for x in range(n) for y in range(n)]
    return [fet("n", f"{x}.{y}", "vdd", f"{(x + dx) % n}.{(y + 1 - dx) % n}", "vss") for x, y in cells for dx in (0, 1)]


def tree(depth):
    return [fet("n", str(k), "vdd", str(k // 2), "vss") for k in range(2, 2**depth)]


def problems(layout, schematic, seed=0):
    drawn = [replace(e, nets=tuple(f"_{net}" for net in e.nets)) for e in layout]
    random.Random(seed).shuffle(drawn)
    ports = {f"_{rail}": rail for rail in RAILS}
    return compare(reduce(drawn, ports), reduce(schematic, RAILS), ports, str).problems


CIRCUITS = {
    "one ring": rings(251), "like rings": rings(*[5] * 50), "latches": rings(*[2] * 60),
    "unlike rings": rings(3, 4, 5, 6, 3, 4, 5, 6), "mesh": mesh(8), "tree": tree(9),
}  # fmt: skip


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize("seed", range(2))
def test_a_symmetric_circuit_matches_itself_and_not_a_faulty_copy(name, seed):
    good = CIRCUITS[name]
    assert not problems(good, good, seed)
    k = random.Random(seed).randrange(len(good))
    rest, one = good[:k] + good[k + 1 :], good[k]
    assert problems([*rest, replace(one, nets=("vss", *one.nets[1:]))], good, seed)
    assert problems([*rest, replace(one, sizes=(1.1, 1.0))], good, seed)


def test_circuits_that_look_alike_at_every_net_are_told_apart():
    assert problems(rings(6), rings(3, 3))
    assert problems(rings(4, 4, 4), rings(6, 6))


def test_one_finger_of_four_hundred_is_missed():
    finger = fet("n", "a", "vdd", "vss", "vss")
    whole = [replace(finger, sizes=(400.0, 1.0))]
    assert not problems([finger] * 400, whole)
    assert "W=399" in problems([finger] * 399, whole)[0]


def test_one_plate_of_five_hundred_is_missed():
    plate = Element("cap_mim_m3_1", RAILS, (5.0, 5.0), ("C",))
    assert not problems([plate] * 500, [replace(plate, count=500)])
    assert "×499" in problems([plate] * 499, [replace(plate, count=500)])[0]
