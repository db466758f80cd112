"""Whatever the router puts on a thin strap's nodes, it leaves no notch beside a via."""

import random

import klayout.db as db
import pytest

from afeflow.cells.draw.thin_strap import thin_strap
from afeflow.cells.draw.tile import PAD, PITCH, SIGNAL_WIDTH, Box, Surround, Tile
from afeflow.pdk.rules import rule


@pytest.mark.parametrize("seed", range(10))
def test_a_thin_strap_covers_its_vias_and_nodes_and_leaves_no_notch(seed):
    chance = random.Random(seed)
    for _ in range(100):
        step, first = chance.randrange(540, 3000, 10), chance.randrange(800, 2000, 5)
        xs = [first + k * step for k in range(chance.randint(1, 6))]
        tile = Tile(width=xs[-1] // PITCH + 3, height=4, surround=Surround("p"))
        trunks = chance.sample(range(1, tile.width), chance.randint(0, 1))
        thin_strap(tile, "a", 2, xs, trunks, trunks)
        metal, y, span = db.Region([db.Box(*box) for _, box in tile.boxes]), 2 * PITCH, tile.wires[0].span
        assert metal.merged().count() == 1 and all(span.x0 <= column <= span.x1 for column in trunks)
        assert all((db.Region(db.Box(*Box.around(x, y, 320, 260))) - metal).is_empty() for x in xs)
        for node in range(span.x0, span.x1 + 1):
            assert not (db.Region(db.Box(*Box.around(node * PITCH, y, 2, 2))) & metal).is_empty()
            if size := chance.choice([None, (PAD, PAD), (SIGNAL_WIDTH, 2 * PITCH)]):
                metal.insert(db.Box(*Box.around(node * PITCH, y, *size)))
        assert metal.space_check(rule("m2.2")).is_empty() and metal.width_check(rule("m2.1")).is_empty()
