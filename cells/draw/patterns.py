"""Common-centroid orders of transistor fingers and capacitor plates. Members are numbered; no geometry."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

_OBLONG_COST, _OFF_CENTRE_COST, _NEAR_BEST = 0.06, 0.3, 0.2
"""In shares of an array's area: for the squared logarithm of its aspect, for a centroid that cannot be common, and
how much worse than the best a shape may be and still be offered."""


class Finger(NamedTuple):
    member: int
    left: str
    right: str


Run = list[Finger]
"""Fingers on one piece of diffusion."""
Row = list[Run]


def _dispersed(counts: Sequence[int], phase: float) -> list[int]:
    """Each member `counts[i]` times, spread evenly; with phase 0 every member appears at the start."""
    slots = [((k + phase) / n, n, i) for i, n in enumerate(counts) for k in range(n)]
    return [i for _, _, i in sorted(slots)]


def _order(counts: Sequence[int]) -> list[int]:
    """Fingers in twos, which share a drain; odd ones go to the ends."""
    singles = [i for i, n in enumerate(counts) if n % 2]
    twos = _dispersed([n // 2 for n in counts], 0.5)
    if singles and twos and twos[0] == singles[0]:
        twos.reverse()
    return [*singles[1::2][::-1], *(i for i in twos for _ in range(2)), *singles[0::2]]


def _chain(order: Sequence[int], ends: Sequence[tuple[str, str]]) -> Row:
    """Turn each finger so that the diffusion breaks least often, with sources outermost where it is free."""
    if not order:
        return []
    turns = [(Finger(i, *ends[i]), Finger(i, *ends[i][::-1])) for i in order]
    costs, came_from = [0, 1], []
    for before, options in itertools.pairwise(turns):
        steps = [min((costs[k] + 4 * (before[k].right != f.left), k) for k in (0, 1)) for f in options]
        costs = [cost for cost, _ in steps]
        came_from.append([k for _, k in steps])
    picks = [int(costs[1] <= costs[0] + 1)]
    for sources in reversed(came_from):
        picks.append(sources[picks[-1]])
    row: Row = []
    for options, pick in zip(turns, reversed(picks), strict=True):
        if not row or row[-1][-1].right != options[pick].left:
            row.append([])
        row[-1].append(options[pick])
    return row


def _reflected(row: Row) -> Row:
    return [[Finger(f.member, f.right, f.left) for f in reversed(run)] for run in reversed(row)]


def _centre_row(counts: Sequence[int], ends: Sequence[tuple[str, str]]) -> Row:
    """A row that is its own mirror image, apart from the odd fingers in its middle."""
    half = _chain(_order([n // 2 for n in counts]), ends)
    return _mirrored_row(half, _chain([i for i, n in enumerate(counts) if n % 2], ends))


def _mirrored_row(half: Row, middle: Row) -> Row:
    if not half:
        return middle
    if not middle:
        return [*half[:-1], half[-1] + _reflected(half)[0], *_reflected(half)[1:]]
    inner, right = half[-1][-1].right, _reflected(half)
    if len(middle) == 1 and middle[0][0].left == inner == middle[0][-1].right:
        return [*half[:-1], half[-1] + middle[0] + right[0], *right[1:]]
    return [*half, *middle, *right]


def finger_rows(counts: Sequence[int], ends: Sequence[tuple[str, str]], rows: int) -> list[Row] | None:
    """`counts[i]` fingers from source to drain `ends[i]`, in rows that are symmetric about the centre.

    Every member with an even count has its centroid exactly there. None if `rows` does not suit the counts.
    """
    if len(counts) == 1:
        lengths = [counts[0] // rows + (r < counts[0] % rows) for r in range(rows)]
        return [_chain([0] * n, ends) for n in lengths] if min(lengths) else None
    if rows % 2 == 0 and any(n % 2 for n in counts):
        return None
    pairs = rows // 2
    outer = [[0] * len(counts) for _ in range(pairs)]
    halves = [min(n // 2, round(n * pairs / rows)) for n in counts]
    # Odd fingers crowd the centre row, so the largest member leaves it as far as that evens the rows.
    largest = counts.index(max(counts))
    wanted = halves[largest] + round(sum(counts) * pairs / rows) - sum(halves)
    halves[largest] = max(halves[largest], min(counts[largest] // 2, wanted))
    centre = [n - 2 * each_half for n, each_half in zip(counts, halves, strict=True)]
    for i, each_half in enumerate(halves):
        for k, row in enumerate(sorted(outer, key=sum)):
            row[i] = each_half // pairs + (k < each_half % pairs)
    if not all(map(sum, outer)) or (rows % 2 and not sum(centre)):
        return None
    lower = [_chain(_order(row), ends) for row in outer]
    lower = [_reflected(row) if r % 2 else row for r, row in enumerate(lower)]
    middle = [_centre_row(centre, ends)] if rows % 2 else []
    return [*lower, *middle, *map(_reflected, reversed(lower))]


def gathered_rows(counts: Sequence[int], ends: Sequence[tuple[str, str]], rows: int) -> list[Row] | None:
    """As `finger_rows`, but each member's fingers are together on each side of the centre, the first member nearest.

    Its wires are then short. The centroids are the same, but a gradient that curves no longer averages out.
    """
    odd = [i for i, n in enumerate(counts) if n % 2]
    if rows % 2 == 0 and odd:
        return None
    outwards = [i for i, n in enumerate(counts) for _ in range(n // 2)]
    length = 2 * math.ceil(sum(counts) / rows / 2)
    beside = max(0, len(outwards) - length * (rows // 2)) if rows % 2 else 0
    outer = [_chain(outwards[k : k + length], ends) for k in range(beside, len(outwards), length)]
    if len(outer) != rows // 2 or (rows % 2 and not beside and not odd):
        return None
    middle = [_mirrored_row(_chain(outwards[:beside][::-1], ends), _chain(odd, ends))] if rows % 2 else []
    return [*reversed(outer), *middle, *map(_reflected, outer)]


def grid_shapes(counts: Sequence[int], unit_aspect: float) -> list[tuple[int, int]]:
    """The best few (columns, rows) for an array of members with these counts, of units of this width over height."""
    count, odd = sum(counts), sum(n % 2 for n in counts)
    shapes = []
    for columns in range(1, count + 1):
        least = math.ceil(count / columns)
        for rows in (least, least + 1):
            has_centre = columns * rows % 2 == 1
            oblong = math.log(columns * unit_aspect / rows) ** 2
            cost = columns * rows / count + _OBLONG_COST * oblong
            # A centre cell is what an odd count needs, and a hole in an even one.
            if len(counts) > 1 and has_centre != bool(odd) and count > 2:
                cost += _OFF_CENTRE_COST
            if not has_centre or odd or columns * rows > count:
                shapes.append((cost, columns, rows))
    shapes.sort()
    return [(columns, rows) for cost, columns, rows in shapes[:6] if cost < shapes[0][0] + _NEAR_BEST]


def plate_grid(counts: Sequence[int], columns: int, rows: int) -> dict[tuple[int, int], int]:
    """The member at each (column, row): opposite cells hold the same one, and spare cells are the corners.

    Of the members with an odd count, the smallest takes the centre cell and the rest come as near as they can.
    """
    cells = [(c, r) for r in range(rows) for c in range(columns)]

    def opposite(cell: tuple[int, int]) -> tuple[int, int]:
        return columns - 1 - cell[0], rows - 1 - cell[1]

    def distance(cell: tuple[int, int]) -> float:
        return ((2 * cell[0] - columns + 1) / columns) ** 2 + ((2 * cell[1] - rows + 1) / rows) ** 2

    halves = sorted(cells[: len(cells) // 2], key=distance)
    odd = sorted((i for i, n in enumerate(counts) if n % 2), key=lambda i: counts[i])
    left = list(counts)
    grid = {}
    if len(cells) % 2 and (odd or sum(counts) == len(cells)):
        first = odd.pop(0)
        grid[cells[len(cells) // 2]] = first
        left[first] -= 1
    couples = list(zip(odd[0::2], odd[1::2], strict=False))
    couples += [(i, i) for i in _dispersed([n // 2 for n in left], 0)]
    for cell, (one, other) in zip(halves, couples, strict=False):
        grid[cell], grid[opposite(cell)] = one, other
    if len(odd) % 2:
        grid[halves[len(couples)]] = odd[-1]
    return grid


def banded_grid(counts: Sequence[int], columns: int, rows: int, most: int) -> dict[tuple[int, int], int] | None:
    """As `plate_grid`, but with no more than `most` members in any column; None if they do not fit.

    A column and its mirror image hold the same members. From the centre outwards, each takes its share of the
    largest members, and then the smallest that are left.
    """
    odd = sorted((i for i, n in enumerate(counts) if n % 2), key=lambda i: counts[i])
    grid: dict[tuple[int, int], int] = {}
    if odd and columns * rows % 2:
        grid[columns // 2, rows // 2] = odd.pop(0)
    together = 2 if most > 2 else 1
    # What is still to be placed in opposite cells: two of one member, or the odd units of one or two.
    left: dict[tuple[int, ...], int] = {tuple(odd[k : k + together]): 1 for k in range(0, len(odd), together)}
    left |= {(i, i): counts[i] // 2 for i in sorted(range(len(counts)), key=lambda i: counts[i]) if counts[i] > 1}
    for column in reversed(range((columns + 1) // 2)):
        is_middle = 2 * column + 1 == columns
        cells = sorted(range(rows // 2 if is_middle else rows), key=lambda row: abs(2 * row - rows + 1))
        present = {member for (c, _), member in grid.items() if c == column}
        largest = sorted(left, key=lambda couple: -left[couple])[: (most - len(present)) // 2]
        shares = [(couple, left[couple] * len(cells) // sum(left.values())) for couple in largest]
        taken: Counter[tuple[int, ...]] = Counter()
        for couple, wanted in (*shares, *left.items()):
            count = min(wanted, left[couple] - taken[couple], len(cells) - taken.total())
            if count and len(present | set(couple)) <= most:
                present |= set(couple)
                taken[couple] += count
        couples = sorted(taken, key=lambda couple: counts[couple[0]])
        singles = [couple for couple in couples if len(set(couple)) > 1 or len(couple) == 1]
        doubles = [couple for couple in couples if couple not in singles]
        order = singles + [doubles[k] for k in _dispersed([taken[couple] for couple in doubles], 0)]
        for row, couple in zip(cells, order, strict=False):
            grid |= dict(zip([(column, row), (columns - 1 - column, rows - 1 - row)], couple, strict=False))
        left = {couple: count - taken[couple] for couple, count in left.items() if count > taken[couple]}
    return None if left else grid
