"""Reading a netlist for the bench that tests it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...pdk.errors import InputError
from ..inputs.expressions import Scope
from ..inputs.netlist import Netlist, read_netlist
from .script import Script

_MOST_NAMED = 6


def _sizes_asked(script: Script, netlist: Netlist) -> dict[str, float]:
    """The cell's parameters as the bench's first instance of it sets them."""
    calls = (card for card in script.cards if card.keyword[0] == "x" and card.words[-1] == netlist.circuit.name.lower())
    scope, asked = Scope(script.parameters), {}
    for key, text in next((card.values for card in calls), {}).items():
        with contextlib.suppress(ValueError):  # joining the bench to the cell reports it
            if key in netlist.parameters:
                asked[key] = scope.evaluate(text)
    return asked


def _differing(script: Script, netlist: Netlist, library: Sequence[Path]) -> list[str]:
    """The devices that are not the same in the bench's copy of the cell, or are in only one of the two."""

    def devices(one: Netlist) -> set[tuple[str, str]]:
        flat = one.circuit.flat()
        return {(d.name.upper(), str((d.kind, d.m, d.sizes, d.nets)).lower()) for d in flat.devices}

    try:
        copy = read_netlist(script.path, netlist.circuit.name, _sizes_asked(script, netlist), library=library)
    except InputError:
        return ["what afeflow cannot read"]
    return sorted({name for name, _ in devices(copy) ^ devices(netlist)})


def netlist_for(
    script: Script, path: Path, top: str | None, params: Mapping[str, object], library: Sequence[Path]
) -> Netlist:
    """As in ngspice, the cell sees the bench's parameters, and its instance may set its own. `params` come first."""
    netlist = read_netlist(path, top, params, outer=script.parameters, library=library)
    if asked := _sizes_asked(script, netlist):
        netlist = read_netlist(path, top, {**asked, **params}, outer=script.parameters, library=library)
    copy = script.subcircuits.get(netlist.circuit.name.lower())
    is_the_design = path.resolve() in map(Path.resolve, script.files)
    if copy and not is_the_design and (names := _differing(script, netlist, library)):
        listed = ", ".join(names[:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")
        script.notes.append(
            f"{copy[0].where}: the bench's copy of the cell differs from {path.name} in {listed}; "
            f"{path.name} is what is simulated, before layout too"
        )
    return netlist
