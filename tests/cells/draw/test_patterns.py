import itertools
import random
from collections import Counter

import pytest

from afeflow.cells.draw.patterns import banded_grid, finger_rows, gathered_rows, plate_grid


def _ends(count, shared_source):
    return [("s" if shared_source else f"s{i}", f"d{i}") for i in range(count)]


@pytest.mark.parametrize("arrange", [finger_rows, gathered_rows])
@pytest.mark.parametrize("seed", range(60))
def test_rows_hold_every_finger_and_share_only_equal_nets(seed, arrange):
    rng = random.Random(seed)
    counts = [rng.randint(1, 12) for _ in range(rng.randint(1, 5))]
    ends = _ends(len(counts), rng.random() < 0.6)
    arrangements = [rows for n in range(1, 7) if (rows := arrange(counts, ends, n))]
    assert arrangements
    for rows in arrangements:
        runs = [run for row in rows for run in row]
        assert Counter(f.member for run in runs for f in run) == dict(enumerate(counts))
        assert all({f.left, f.right} == set(ends[f.member]) for run in runs for f in run)
        assert all(a.right == b.left for run in runs for a, b in itertools.pairwise(run))


def test_a_pair_is_cross_coupled_on_one_diffusion():
    rows = finger_rows([4, 4], _ends(2, True), 2)
    assert [[[f.member for f in run] for run in row] for row in rows] == [[[0, 0, 1, 1]], [[1, 1, 0, 0]]]
    assert {rows[0][0][0].left, rows[0][0][-1].right} == {"s"}


def test_gathered_fingers_keep_their_centroid_with_the_first_member_at_it():
    rows = gathered_rows([2, 4, 12], _ends(3, True), 3)
    assert [[f.member for run in row for f in run] for row in rows] == [[2] * 6, [1, 1, 0, 0, 1, 1], [2] * 6]


def test_odd_fingers_do_not_make_the_centre_row_twice_as_long():
    lengths = [sum(map(len, row)) for row in finger_rows([16, 1, 1, 1, 1], _ends(5, True), 3)]
    assert max(lengths) - min(lengths) <= 1


def test_an_odd_count_has_no_arrangement_in_even_rows():
    assert finger_rows([3, 4], _ends(2, True), 2) is None


@pytest.mark.parametrize("seed", range(60))
def test_even_plate_counts_are_centred(seed):
    rng = random.Random(seed)
    counts = [rng.randint(1, 40) for _ in range(rng.randint(1, 4))]
    columns = rng.randint(1, 12)
    rows = -(-sum(counts) // columns) + rng.randint(0, 1)
    grid = plate_grid(counts, columns, rows)
    assert Counter(grid.values()) == dict(enumerate(counts))
    for member, count in enumerate(counts):
        cells = [cell for cell, owner in grid.items() if owner == member]
        if count % 2 == 0:
            assert 2 * sum(c for c, _ in cells) == count * (columns - 1)
            assert 2 * sum(r for _, r in cells) == count * (rows - 1)


def test_a_single_feedback_plate_takes_the_centre():
    assert plate_grid([100, 1], 7, 15)[3, 7] == 1


@pytest.mark.parametrize("seed", range(30))
def test_a_banded_grid_has_few_members_in_a_column_and_one_centroid(seed):
    rng = random.Random(seed)
    counts = [rng.choice([1, 2, 3, 4, 8, 16, 33, 64]) for _ in range(rng.randint(2, 12))]
    most, rows = rng.randint(1, 5), rng.randint(1, 14)
    columns = next(c for c in itertools.count(rng.randint(1, 2), 2) if banded_grid(counts, c, rows, most))
    grid = banded_grid(counts, columns, rows, most)
    assert Counter(grid.values()) == dict(enumerate(counts))
    assert all(len({member for (c, _), member in grid.items() if c == column}) <= most for column in range(columns))
    for (c, r), member in grid.items():
        assert counts[member] % 2 or grid[columns - 1 - c, rows - 1 - r] == member
