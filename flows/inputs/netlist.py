"""A SPICE netlist or an xschem schematic as a circuit, with a note on all that is not drawn just as it is written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...cells.circuit import Circuit
from ...cells.intent import Intent
from ...pdk.errors import InputError, suggest
from .changes import GROUND, Changes
from .expressions import Scope
from .library import Library
from .spice.builder import MAX_DEVICES, Builder, TooLarge, missing_file, scope_of
from .spice.cell import Cell
from .spice.joins import drawable
from .spice.source import Source, excuses_absence, read_source
from .spice.top import choose_top, left_out, listed
from .standard_cells import with_cells_corrected
from .xschem import export


@dataclass(frozen=True)
class Netlist:
    circuit: Circuit
    notes: list[str]
    files: list[Path]
    changes: Changes = field(default_factory=Changes)
    parameters: Mapping[str, float] = field(default_factory=dict)
    """The parameters of the netlist and of its top subcircuit on which the cell depends."""


def _open_schematic(path: Path, library: Library) -> Source:
    """People make a symbol a primitive to simulate it from an extracted netlist. Without one, its schematic counts."""
    opened: set[str] = set()
    while True:
        exported = export(path, for_layout=True, opened=opened)
        source = read_source(path, exported.lines, exported.problems)
        undefined = exported.primitives - source.blocks.keys() - opened
        if not (undefined := {name for name in undefined if not library.netlist_of(name)}):
            break
        opened |= undefined
    source.files += exported.files
    source.notes += exported.notes
    return source


def open_netlist(path: Path, library: Library | None = None) -> Source:
    """The subcircuits of a netlist or a schematic, not yet built."""
    if path.suffix.lower() == ".sym":
        raise InputError(f"this is a symbol; give its schematic, {path.with_suffix('.sch').name}", where=str(path))
    return _open_schematic(path, library or Library()) if path.suffix.lower() == ".sch" else read_source(path)


def _every_cell(top: Cell) -> list[Cell]:
    cells = [top]
    for cell in cells:
        cells += {call.cell: None for call in cell.calls if call.cell not in cells}
    return cells


def _notes_on(top: Cell, circuit: Circuit, changes: Changes) -> Iterator[str]:
    for cell in _every_cell(top):
        ties = [wire for wire in cell.wires if cell is top and wire.name in changes.replaced]
        if wires := [wire for wire in cell.wires if wire not in ties]:
            joins = listed(f"{wire.name} ({wire.plus} to {wire.minus})" for wire in wires)
            yield f"{wires[0].where}: with 0 V across it, each of these is drawn as a wire: {joins}"
    ideal = {element.name for element in changes.ideal}
    for device in circuit.devices:
        if any(drawn == (device.name,) and name not in ideal for name, drawn in changes.replaced.items()):
            yield (
                f"{device.where}: {device.name}: 0 V joins the ports on {' and '.join(device.nets)}; "
                f"a square of {device.kind} is drawn between them, so that each keeps its pin"
            )
    for source in (source for source in changes.sources if not source.is_bleeder):
        pins = [net for net in source.nets if net in circuit.ports]
        drives = f", on the {'pins' if len(pins) > 1 else 'pin'} {' and '.join(pins)}" if pins else ""
        yield f"{source.where}: {source.name}: a source is not drawn; it stays in the simulation{drives}"
    if added := [port for port in changes.global_ports if port not in changes.ports]:
        grounds = "".join(f" ({port} is node 0)" for port in added if changes.global_ports[port] == GROUND)
        yield f"the global nets {', '.join(added)} are ports of the layout{grounds}"
    if not top.declared:
        yield f"{top.where}: {top.name} declares no ports, so its named nets are the pins: {listed(circuit.ports)}"


def _report_missing(source: Source) -> None:
    """A file that was not found is only worth a note, if the circuit is whole without it."""
    for include in source.outside.missing:
        if not excuses_absence(include, source.outside):
            source.problems.add(missing_file(include), include.where)
    has_problems = bool(source.problems)
    for include in source.missing:
        if has_problems:
            source.problems.add(missing_file(include), include.where)
        else:
            source.notes.append(f"{include.where}: {include.words[1]} was not found; the cell is whole without it")


def _build(
    source: Source, top: str | None, overrides: Mapping[str, str], root: Scope, library: Library
) -> tuple[Cell, Scope]:
    block = choose_top(source, top)
    own = {key: text for key, text in overrides.items() if key in block.params}
    scope = root if block is source.outside else scope_of(block, own, root)
    try:
        cell = Builder(source, root, library).build(block, scope)
    except TooLarge as error:
        raise InputError(f"the circuit has more than {MAX_DEVICES:,} devices and instances", where=str(error)) from None
    known = source.outside.params.keys() | block.params.keys() | root.values.keys()
    for key in sorted(overrides.keys() - known):
        source.problems.add(f"it has no parameter '{key}'{suggest(key, known)}", str(source.path))
    source.notes += left_out(source, block)
    return cell, scope


def read_netlist(
    path: Path,
    top: str | None = None,
    params: Mapping[str, object] | None = None,
    *,
    outer: Mapping[str, str] | None = None,
    library: Sequence[Path] = (),
) -> Netlist:
    """`params` replace the netlist's own `.param` values or the top subcircuit's, or supply one that it lacks.

    `outer` are a bench's parameters, which count only where the netlist has none. `library` holds ready-made cells.
    """
    ready_made = Library(library)
    source = open_netlist(path, ready_made)
    overrides = {
        key.lower(): f"{{{value}}}" if " " in str(value) else str(value) for key, value in (params or {}).items()
    }
    texts = {key.lower(): text for key, text in (outer or {}).items()} | source.outside.params | overrides
    root = Scope(texts, functions=source.outside.functions)
    try:
        cell, scope = _build(source, top, overrides, root, ready_made)
    except InputError as error:
        source.problems.add(error)
    _report_missing(source)
    source.problems.check(path)
    circuit, changes = drawable(cell)
    if not circuit.devices and not circuit.instances:
        raise InputError(f"{cell.name} has no devices to lay out", where=cell.where)
    circuit = with_cells_corrected(circuit, source.notes)
    notes = dict.fromkeys([*source.notes, *_notes_on(cell, circuit, changes)])
    files = dict.fromkeys([*source.files, *(one.gds for one in _every_cell(cell) if one.gds)])
    # Dummies of bare poly are no devices, so the layout still matches the user's own netlist.
    circuit = replace(circuit, intent=Intent(dummies="poly"))
    return Netlist(circuit, list(notes), list(files), changes, root.values | scope.values)
