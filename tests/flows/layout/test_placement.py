"""Compaction keeps a placement legal and symmetric, and the engine works on one that is over its area limit."""

import itertools
import random

import pytest

from afeflow.cells import Builder
from afeflow.cells.draw.rings import can_share, gap
from afeflow.cells.draw.tile import Box, Surround, Tile
from afeflow.flows.layout import lay_out
from afeflow.flows.layout.guidance import Guidance
from afeflow.flows.layout.place import solve
from afeflow.flows.layout.place.floorplan import Constraints, place
from afeflow.flows.layout.plan.costs import Costs
from afeflow.flows.layout.shapes import Block, Shape

SURROUNDS = [Surround("p", "vss"), Surround("n", "vdd"), Surround("n", "well"), Surround("plates", "met4")]


def random_blocks(seed, count):
    rng = random.Random(seed)

    def block(sizes, surround, name):
        tiles = [Tile(width=width, height=height, surround=surround) for width, height in sizes]
        for tile in tiles:
            tile.centres[name] = []
            tile.wire(f"net{len(sizes)}", 1, Box(1, 1, 2, 1))
        return Block(list(map(Shape.of, tiles)))

    blocks = []
    for k in range(count):
        area, surround, kind = rng.choice([40, 150, 900]), rng.choice(SURROUNDS), rng.random()
        sizes = [(2 * half, max(3, area // (2 * half))) for half in rng.sample(range(2, 20), rng.randint(1, 4))]
        blocks.append(block(sizes, surround, f"b{k}"))
        if kind < 0.4:
            blocks[-1].halves = rng.randrange(2)
        if kind < 0.2:
            blocks[-1].twin = block(sizes, surround, f"b{k}")
    return blocks


def placed(blocks, **constraints):
    costs = Costs(Builder("empty").build(), Guidance(), ("vss",), ())
    return place(blocks, Constraints(costs, effort=0.2, **constraints))


@pytest.mark.parametrize("seed", range(12))
def test_tiles_keep_their_gaps_and_their_symmetry(seed):
    blocks = random_blocks(seed, 1 + 2 * seed)
    core = placed(blocks, seed=seed)
    for one, other in itertools.combinations(core.tiles, 2):
        a, b, kinds = one.frame, other.frame, (one.tile.surround, other.tile.surround)
        assert max(a.x0 - b.x1, b.x0 - a.x1, a.y0 - b.y1, b.y0 - a.y1) >= (0 if can_share(*kinds) else gap(*kinds))
    assert min(min(one.x, one.y) for one in core.tiles) == 0
    axes = dict(core.axes)
    for k, block in enumerate(blocks):
        frames = [one.frame for one in core.tiles if f"b{k}" in one.tile.centres]
        assert len(frames) == len(block.with_twin)
        if block.halves is not None:
            assert frames[0].x0 + frames[-1].x1 == 2 * axes[block.halves]
            assert (frames[0].y0, frames[0].y1) == (frames[-1].y0, frames[-1].y1)


def test_compaction_makes_an_annealed_placement_smaller(monkeypatch):
    def areas():
        return sum(core.width * core.height for core in (placed(random_blocks(seed, 30)) for seed in range(3)))

    compacted = areas()
    monkeypatch.setattr(solve, "_TRIAL_MOVES", 0)
    monkeypatch.setattr(solve, "_FINAL_MOVES", 0)
    assert compacted < 0.95 * areas()


def test_a_layout_over_its_area_limit_is_placed_again_and_a_hopeless_one_is_not():
    b = Builder("chain", "in", "vdd", "vss")
    for k in range(8):
        nets = {"g": f"n{k - 1}" if k else "in", "d": f"n{k}"}
        b.mos(f"down{k}", "nfet_01v8", **nets, s="vss", b="vss", w=6 + 2 * k, l=1 + k % 3, nf=2)
        b.mos(f"up{k}", "pfet_01v8", **nets, s="vdd", b="vdd", w=20 - k, l=1 + k % 2, nf=2)

    def tried(most):
        told = []
        made = lay_out(b.build(), told.append, Guidance(most_area_um2=most))
        return made.area_um2, any("over the limit" in line for line in told)

    first, again = tried(1.0)
    assert not again
    smaller, again = tried(0.96 * first)
    assert again and smaller < first
