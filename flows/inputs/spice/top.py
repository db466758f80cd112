"""Which subcircuit of a netlist is the cell to lay out, and what is left out with that choice."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ....pdk.errors import InputError, suggest
from ..cards import Card
from ..device_cards import kind_of
from ..expressions import Scope
from .elements import is_probe, is_source
from .source import Block, Source

_BENCH_NAME = re.compile(r"(?<![a-z])(tb|sim)(?![a-z])|test|bench", re.IGNORECASE)
_MOST_NAMED = 12


def called(card: Card, block: Block) -> Block | None:
    """The subcircuit that a card of `block` calls."""
    return block.find(card.words[-1]) if card.letter == "x" and len(card.words) > 1 and not kind_of(card) else None


def _children(block: Block) -> list[Block]:
    return [child for card in block.cards if (child := called(card, block))]


def _under(blocks: Iterable[Block]) -> set[Block]:
    """These, and all that they call."""
    found, waiting = set(), list(blocks)
    while waiting:
        if (block := waiting.pop()) not in found:
            found.add(block)
            waiting += _children(block)
    return found


def _own_devices(block: Block) -> list[Card]:
    """Its sky130 devices and standard cells."""
    return [
        card
        for card in block.cards
        if kind_of(card) or (card.words[-1].lower().startswith("sky130_fd_") and not is_source(card))
    ]


def _has_devices(block: Block) -> bool:
    return any(map(_own_devices, _under([block])))


def _is_bench(block: Block, source: Source) -> bool:
    """Whether it only drives other cells. With devices of its own it is a cell, unless its name says otherwise."""
    if block.ports and not block.commented:
        return False
    cells = [child for child in _children(block) if _has_devices(child)]
    scope = Scope(source.outside.params)
    has_sources = any(is_source(card) and not is_probe(card, scope) for card in block.cards)
    has_bench_name = bool(_BENCH_NAME.search(block.name))
    if block is source.outside and source.blocks and (not cells or block.name.lower() in source.blocks):
        return not all(other.included for other in source.blocks.values()) or not _own_devices(block)
    if _own_devices(block):
        return bool(cells) and has_sources and has_bench_name
    if block.ports:
        return bool(cells) and has_sources and (block.has_analysis or has_bench_name)
    return has_sources or block.has_analysis or len(cells) < 2


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _everything(source: Source) -> list[Block]:
    """All that could be the top cell or a bench. A copy of a sky130 model or standard cell is neither."""
    blocks = dict.fromkeys([source.outside, *source.commented, *source.blocks.values()])
    kept = [block for block in blocks if block.cards and not (block.included and block.name.startswith("sky130_fd_"))]
    return [block for block in kept if not kind_of(Card(["x", block.name], {}, ""))]


def _likely_tops(source: Source) -> Iterator[list[Block]]:
    """Ever narrower guesses; the first that holds one cell decides."""
    benches = [block for block in _everything(source) if _is_bench(block, source)]
    cells = [block for block in _everything(source) if block not in benches]
    used = {child for cell in cells for child in _children(cell) if child is not cell}
    tops = [cell for cell in cells if cell not in used] or cells
    tested = [cell for cell in cells if any(cell in _children(bench) for bench in benches)]
    tested = [cell for cell in tested if _has_devices(cell)] or tested
    tops = [cell for cell in tops if not cell.included or cell in tested] or tested or tops
    tops = [cell for cell in tops if _has_devices(cell)] or tops
    yield tops
    stem = source.path.name.lower()
    yield [cell for cell in tops if stem.startswith(f"{cell.name.lower()}.")]
    yield [cell for cell in tops if cell.commented and not cell.included]
    yield tested
    yield [cell for cell in tested if cell.name.lower() == _BENCH_NAME.sub("", source.path.stem.lower()).strip("_-")]


def choose_top(source: Source, wanted: str | None) -> Block:
    path = str(source.path)
    if wanted is not None:
        if wanted.lower() in source.blocks:
            return source.blocks[wanted.lower()]
        if wanted.lower() == source.outside.name.lower() and source.outside.cards:
            return source.outside
        names = (block.name for block in source.blocks.values())
        raise InputError(f"it has no subcircuit '{wanted}'{suggest(wanted, names)}", where=path)
    guesses = list(_likely_tops(source))
    if found := next((guess for guess in guesses if len(guess) == 1), None):
        return found[0]
    if guesses[0]:
        choices = listed(cell.name for cell in guesses[0])
        benches = [block.name for block in source.commented if _is_bench(block, source)]
        whole = f", or give --top {benches[0]} for all that is in it" if benches else ""
        raise InputError(f"it has no single top subcircuit ({choices}); choose one with --top{whole}", where=path)
    # What a bench calls may be in a file that was not included. Building it says so, line by line.
    for block in _everything(source):
        if any(card.letter in "xmqd" for card in block.cards):
            return block
    if source.path.suffix.lower() == ".sch":
        raise InputError("it has no devices to lay out", where=path)
    raise InputError(
        "it has no subcircuit with ports and devices; put the circuit in `.subckt name ports…`", where=path
    )


def left_out(source: Source, top: Block) -> Iterator[str]:
    """A note on each bench and cell of the netlist that is not part of `top`."""
    drawn = _under([top])
    others = [block for block in _everything(source) if block not in drawn]
    for bench in (block for block in others if block.commented or not block.ports):
        count = _children(bench).count(top)
        once = f" once, though it is used {count} times" if count > 1 else ""
        around = f"the {len(bench.cards)} lines around it, from {bench.cards[0].where}"
        yield f"{top.name} is laid out{once}; {around}, are not"
        if devices := _own_devices(bench):
            yield (
                f"{devices[0].where}: the sky130 devices {listed(card.words[0] for card in devices)} are outside "
                f"{top.name}, and are left out of the layout; --top {bench.name} lays them out too"
            )
    tested = _under(block for block in others if not block.included)
    if cells := [block.name for block in others if block in tested and block.ports and not block.commented]:
        yield f"left out of the layout, as {top.name} does not use them: {listed(cells)}; --top chooses another cell"
