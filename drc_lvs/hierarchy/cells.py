"""Which cells are worth keeping whole, and where they are placed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import klayout.db as db

from ...pdk.layers import DBU
from ..gds import GdsFile

CELL_COST = 2.5
"""Checking a cell and each kind of its borders takes as long as this many flat copies of it."""
PLACEMENT_COST = 3000
"""Comparing one placement's surroundings with the others' takes as long as this many flat shapes."""


class Placement(NamedTuple):
    cell: int
    trans: db.Trans


def _kept(file: GdsFile) -> set[int]:
    """Each cell that costs less whole than opened, with the best choice made for the cells inside it."""
    layout, uses = file.layout, Counter({file.top.cell_index(): 1})
    for index in layout.each_cell_top_down():
        for instance in layout.cell(index).each_inst() if uses[index] else ():
            if instance.is_complex():  # magnified, or turned by an odd angle
                return set()
            uses[instance.cell_index] += uses[index] * instance.size()
    kept: set[int] = set()
    cost: dict[int, float] = {}
    for index in (index for index in layout.each_cell_bottom_up() if uses[index]):
        cell = layout.cell(index)
        shares = (cost[one.cell_index] * one.size() / uses[one.cell_index] for one in cell.each_inst())
        opened = uses[index] * (file.own_shapes(cell) + sum(shares))
        whole = CELL_COST * file.flat_shapes[index] + PLACEMENT_COST * uses[index]
        cost[index] = min(opened, whole)
        if whole < opened and uses[index] > 1:
            kept.add(index)
    return kept


def repeated_cells(file: GdsFile) -> list[Placement]:
    """The outermost placements of the cells to keep. None, where flat is as quick."""
    kept = _kept(file) if abs(file.layout.dbu - DBU) < DBU * 1e-6 else set()
    holders = {caller for index in kept for caller in file.layout.cell(index).caller_cells()}

    def below(cell: db.Cell, trans: db.Trans) -> Iterator[Placement]:
        for instance in cell.each_inst():
            if instance.cell_index in kept:
                yield from (Placement(instance.cell_index, trans * one) for one in instance.cell_inst.each_trans())
            elif instance.cell_index in holders:
                for one in instance.cell_inst.each_trans():
                    yield from below(instance.cell, trans * one)

    return list(below(file.top, db.Trans()))
