"""A SPICE netlist as a circuit: choose the top subcircuit, and build it with its parameters worked out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...cells.circuit import Circuit, Instance
from ...cells.devices import Device
from ...cells.intent import Intent
from ...pdk.errors import InputError, suggest
from .cards import Block, Card, Source, read_source
from .changes import GROUND, Changes
from .device_cards import kind_of, read_device, unsupported, whole
from .expressions import Scope

MAX_DEVICES, MAX_DEPTH = 20_000, 32
_GROUND = "GND"


@dataclass(frozen=True)
class Netlist:
    circuit: Circuit
    notes: list[str]
    files: list[Path]
    changes: Changes


def _subcircuit(card: Card, source: Source) -> Block | None:
    is_call = card.words[0][0].lower() == "x" and len(card.words) > 1 and not kind_of(card)
    return source.blocks.get(card.words[-1].lower()) if is_call else None


def _choose_top(source: Source, path: Path, wanted: str | None) -> Block:
    blocks = source.blocks
    if wanted is not None:
        if wanted.lower() not in blocks:
            raise InputError(
                f"it has no subcircuit '{wanted}'{suggest(wanted, (b.name for b in blocks.values()))}", where=str(path)
            )
        return blocks[wanted.lower()]

    def is_bench(block: Block) -> bool:
        has_sources = any(card.words[0][0].lower() in "vibeg" for card in block.cards)
        return (block.commented and (has_sources or not block.ports)) or (has_sources and not block.ports)

    designs = [block for block in blocks.values() if block.cards and not is_bench(block)]
    used = {called.name for block in designs for card in block.cards if (called := _subcircuit(card, source))}
    tops = [block for block in designs if block.name not in used]
    benches = [block for block in (source.outside, *blocks.values()) if block not in designs and block.cards]
    tested = {found.name for bench in benches for card in bench.cards if (found := _subcircuit(card, source))}
    for likely in (
        tops,
        [b for b in tops if b.name.lower() == path.stem.lower()],
        [b for b in tops if b.name in tested],
    ):
        if len(likely) == 1:
            for bench in benches:
                source.notes.append(
                    f"{likely[0].name} is laid out; the {len(bench.cards)} lines around it, "
                    f"from {bench.cards[0].where}, are not"
                )
            return likely[0]
    if designs:
        names = ", ".join(block.name for block in (tops or designs)[:8])
        raise InputError(f"it has no single top subcircuit ({names}); choose one with --top", where=str(path))
    raise InputError(
        "it has no subcircuit with ports and devices; put the circuit in `.subckt name ports…`", where=str(path)
    )


class _Builder:
    def __init__(self, source: Source, overrides: Mapping[str, str]) -> None:
        self.source, self.count = source, 0
        self.root = Scope({**source.outside.params, **overrides})
        self.global_nets = {net.lower(): net for net in source.global_nets} | {"0": _GROUND}
        try:
            self.scale = source.scale and self.root.evaluate(source.scale.values["scale"])
        except ValueError as error:
            raise InputError(str(error), where=source.scale.where if source.scale else "") from None

    def build(self, block: Block, given: Mapping[str, str], parents: tuple[Block, ...]) -> Circuit:
        scope = Scope({**block.params, **given}, self.root)
        spelling = {port.lower(): port for port in block.ports}
        ports = list(block.ports)

        def net(name: str) -> str:
            is_global = name.lower() in self.global_nets or name.endswith("!")
            if is_global and name.lower() not in spelling:
                name = self.global_nets.get(name.lower(), name)
                self.global_nets[name.lower()] = name
                if name.lower() not in spelling or spelling[name.lower()] not in ports:
                    ports.append(spelling.get(name.lower(), name))
            return spelling.setdefault(name.lower(), name)

        devices: list[Device] = []
        instances: list[Instance] = []
        seen: dict[str, str] = {}
        for card in block.cards:
            if (first := seen.setdefault(card.words[0].lower(), card.where)) != card.where:
                raise InputError(f"{card.words[0]} is already defined at {first}", where=card.where)
            own, nets = Scope(card.values, scope), [net(name) for name in card.words[1:-1]]
            try:
                if kind := kind_of(card):
                    devices.append(read_device(card, kind, nets, own, self.scale, self.source.notes))
                    self.count += 1
                elif inner := _subcircuit(card, self.source):
                    for name, circuit in self._copies(card, inner, nets, own, (*parents, block)):
                        shared = [net(port) for port in circuit.ports[len(nets) :]]
                        instances.append(Instance(name, circuit, dict(zip(circuit.ports, nets + shared, strict=True))))
                else:
                    raise unsupported(card, [other.name for other in self.source.blocks.values()])
            except ValueError as error:
                raise InputError(f"{card.words[0]}: {error}", where=card.where) from None
            if self.count > MAX_DEVICES:
                raise InputError(f"the circuit has more than {MAX_DEVICES:,} devices and instances", where=card.where)
        try:
            return Circuit(block.name, tuple(ports), tuple(devices), tuple(instances))
        except InputError as error:
            raise InputError(str(error), where=block.where) from None

    def _copies(
        self, card: Card, inner: Block, nets: list[str], own: Scope, parents: tuple[Block, ...]
    ) -> list[tuple[str, Circuit]]:
        if any(inner is parent for parent in parents) or len(parents) > MAX_DEPTH:
            raise ValueError(f"{inner.name} contains itself, or subcircuits nest more than {MAX_DEPTH} deep")
        if len(nets) != len(inner.ports):
            raise ValueError(f"{inner.name} has {len(inner.ports)} ports, and {len(nets)} nets are given")
        if unknown := sorted(card.values.keys() - inner.params.keys() - {"m", "mult"}):
            raise ValueError(f"{inner.name} has no parameter '{unknown[0]}'{suggest(unknown[0], inner.params)}")
        before, copies = self.count, 1 if "m" in inner.params else whole(own, "m")
        circuit = self.build(inner, {key: repr(own[key]) for key in card.values if key in inner.params}, parents)
        self.count = before + (self.count - before + 1) * copies
        return [(card.words[0] + f"_{k + 1}" * (copies > 1), circuit) for k in range(copies)]


def read_netlist(path: Path, top: str | None = None, params: Mapping[str, object] | None = None) -> Netlist:
    """`params` replace the netlist's own `.param` values, or the top subcircuit's."""
    source = read_source(path)
    block = _choose_top(source, path, top)
    overrides = {key.lower(): str(value) for key, value in (params or {}).items()}
    if unknown := sorted(overrides.keys() - (known := source.outside.params.keys() | block.params.keys())):
        raise InputError(f"it has no parameter '{unknown[0]}'{suggest(unknown[0], known)}", where=str(path))
    circuit = _Builder(source, overrides).build(block, overrides, ())
    if added := circuit.ports[len(block.ports) :]:
        source.notes.append(
            f"the global nets {', '.join(added)} are ports of the layout"
            + f" ({_GROUND} is node 0)" * (_GROUND in added)
        )
    # Dummies of bare poly are no devices, so the layout still matches the user's own netlist.
    circuit = replace(circuit, intent=Intent(dummies="poly"))
    changes = Changes(tuple(block.ports), {port: GROUND if port == _GROUND else port for port in added})
    return Netlist(circuit, list(dict.fromkeys(source.notes)), source.files, changes)
