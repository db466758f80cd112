"""Transistors of one kind, length, finger width and body, as rows of fingers inside a guard ring.

In each row the gates are contacted below the diffusion. Gates, sources and drains run on met1 to one met2
strap a net, or straight to the ring if they are on the body. Met3 trunks join the rows.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from ...pdk.devices import MOS, MOS_LIMITS
from ...pdk.layers import DBU, nm
from ...pdk.rules import GRID, rule
from ..devices import Mos
from .bands import VIA_AMPS, add_bands, lane_for, rows_for, trunks_for
from .gates import HEAD, draw_gates
from .patterns import Finger, Row, finger_rows, gathered_rows
from .rings import HV_CLEAR, TAP_HALF, guard_ring
from .thin_strap import thin_strap
from .tile import PITCH, Box, Surround, Tile, floor_grid, pitches

MAX_FINGER = nm(24)
"""Wider fingers would put their middle too far from the taps above and below (LU.2, LU.3)."""

_LICON, _MCON, _VIA = rule("licon.1"), rule("ct.1"), rule("via.1a")
_STRIP = _VIA + 2 * rule("via.4a")
_STRIP_END = _VIA // 2 + rule("via.5a")
_VIA_STEP = _VIA + rule("via.2")
_TWO_VIAS = _VIA_STEP + 2 * _STRIP_END
_SPACE = rule("m1.2")
_HEAD_TO_DIFF = _LICON // 2 + rule("licon.9") + rule("psd.5a")
_BREAK = _TWO_VIAS + _SPACE - nm(MOS_LIMITS.diffusion) + 2 * GRID
_LEAN_STRIP = 3 * _MCON + 2 * rule("ct.2")
_SIDE = HV_CLEAR
_DUMMY_LENGTH = {"device": nm(1), "poly": nm(0.5)}
_DUMMY = -1

Dummies = Literal["device", "poly", "none"]


class Member(NamedTuple):
    """Identical fingers in parallel. `fingers` names the device that each belongs to."""

    gate: str
    source: str
    drain: str
    fingers: tuple[str, ...]


@dataclass(frozen=True)
class MosArray:
    kind: str
    length: int
    finger: int
    body: str
    members: tuple[Member, ...]
    dummies: Dummies = "none"
    mirrored_nets: tuple[tuple[str, str], ...] | None = None
    """For a tile on a symmetry axis: the net pairs that leave it left and right of the centre."""
    amps: Mapping[str, float] = field(default_factory=dict)
    """The current of each net that is too heavy for one strap."""
    unequal: frozenset[str] = frozenset()
    """Those of `mirrored_nets` that need not have the capacitance of their mirror image."""
    gathered: bool = False
    """Whether each member's fingers stay together, the first member's at the centre, and are not interleaved."""
    spaced: bool = False
    """Whether a track is left free beside each strap."""
    lean: frozenset[str] = frozenset()
    """The drains of so little current that local interconnect alone runs along their contacts."""
    dearest: tuple[str, ...] = ()
    """Nets in the order in which they get the straps nearest to the contacts. Other nets follow."""
    thin: frozenset[str] = frozenset()
    """The nets with straps of the least width, and single vias."""
    gates_a_contact: int = 0
    """How many gates may share a single contact, on a bar of poly. With 0, each has as many as fit."""

    def rows(self, count: int) -> list[Row] | None:
        sizes = [len(member.fingers) for member in self.members]
        arrange = gathered_rows if self.gathered else finger_rows
        return arrange(sizes, [(member.source, member.drain) for member in self.members], count)


class _Gate(NamedTuple):
    member: int
    net: str
    x0: int
    x1: int


@dataclass
class _RowPlan:
    """One row along x, starting from 0."""

    gates: list[_Gate]
    contacts: list[tuple[str, int]]
    diffusions: list[tuple[int, int]]
    length: int
    gate_nets: list[str]
    upper_nets: list[str]
    """The net of each strap over the diffusion, from the lowest. Other sources and drains drop to their gate strap."""


class _Drawer:
    def __init__(self, array: MosArray, rows: list[Row]) -> None:
        self.array, self.kind = array, MOS[array.kind]
        self.between = max(nm(MOS_LIMITS.diffusion), -(-(HEAD + rule("poly.2") - array.length) // 10) * 10)
        self.strip_amps = self._strip_amps()
        if self._straps_for(max(self.strip_amps.values(), default=0), 1) > self._room_for_straps():
            self.between = max(self.between, -(-(_TWO_VIAS + _SPACE - array.length) // 10) * 10)
        step = array.length + self.between
        self.can_drop = step >= 2 * (_STRIP + _SPACE)
        self.two_vias = step >= _TWO_VIAS + _SPACE
        self.plans = [self._plan(row) for row in rows]
        self.strap_step = 2 if array.spaced else 1
        self.head = self.strap_step * max(1, *(len(plan.gate_nets) for plan in self.plans))
        self.straps: list[tuple[str, int, list[int]]] = []
        self.unplaced = [list(member.fingers) for member in array.members]

        hv_nmos = self.kind.high_voltage and self.kind.polarity == "n"
        clear = _SIDE if hv_nmos else TAP_HALF + rule("difftap.3")
        self.row_height = max(
            self.head + pitches(_HEAD_TO_DIFF + array.finger + clear),
            *(self.head + self.strap_step * len(plan.upper_nets) + 1 for plan in self.plans),
            math.ceil(rows_for(array.amps) / len(rows)),
        )
        self.trunks = self._trunk_offsets()
        spread = 2 * max((abs(k) for ks in self.trunks.values() for k in ks), default=0) + 2
        straps = Counter(net for plan in self.plans for net in (*plan.gate_nets, *plan.upper_nets))
        columns = sum(trunks_for(amps, straps[net]) for net, amps in array.amps.items() if straps[net])
        lane = lane_for(array.amps)
        columns += sum(map(len, self.trunks.values())) + 2 * lane
        width = max(3, spread, columns + 1, pitches(max(plan.length for plan in self.plans) + 2 * _SIDE) + lane)
        surround = Surround("p" if self.kind.polarity == "n" else "n", array.body, self.kind.high_voltage)
        width += width % 2 * (array.mirrored_nets is not None)
        self.tile = Tile(width=width, height=self.row_height * len(rows), surround=surround)

    def _strip_amps(self) -> dict[str, float]:
        """For each heavy source or drain, the current in a strip between two of its fingers."""
        fingers: Counter[str] = Counter()
        for member in self.array.members:
            fingers.update({member.source: len(member.fingers), member.drain: len(member.fingers)})
        return {net: amps * min(1, 2 / fingers[net]) for net, amps in self.array.amps.items() if fingers[net]}

    @staticmethod
    def _straps_for(strip_amps: float, vias: int) -> int:
        return math.ceil(strip_amps / (vias * VIA_AMPS))

    def _room_for_straps(self) -> int:
        """The most that a heavy net gets: every other track over a finger. With more, its strips would be the limit."""
        return max(2, pitches(self.array.finger) // 2 + 1)

    def _in_turns(self, nets: list[str]) -> list[str]:
        """The straps of these nets: one for a light net, and enough for a heavy one's vias, taking turns."""
        needed = {net: self._straps_for(self.strip_amps.get(net, 0), 1 + self.two_vias) for net in nets}
        # Spare tracks are used too, since more straps need fewer trunks.
        spare = (pitches(self.array.finger) - len(nets)) // max(1, len(self.strip_amps)) + 1
        counts = {net: max(1, min(n, self._room_for_straps()), min(3 * n, spare)) for net, n in needed.items()}
        return [
            net
            for _, _, net in sorted(
                ((k + 0.5) / n, nets.index(net), net) for net, n in counts.items() for k in range(n)
            )
        ]

    def _plan(self, row: Row) -> _RowPlan:
        array, runs = self.array, [list(run) for run in row]
        dummy_length = min(array.length, _DUMMY_LENGTH.get(array.dummies, 0))
        if array.dummies == "device":
            # Shorted and off: a dummy adds capacitance to its neighbour's net, but no leakage path.
            runs[0].insert(0, Finger(_DUMMY, runs[0][0].left, runs[0][0].left))
            runs[-1].append(Finger(_DUMMY, runs[-1][-1].right, runs[-1][-1].right))
        poly_margin = dummy_length + rule("poly.4") if array.dummies == "poly" else 0
        gates, contacts, diffusions, x = [], [], [], poly_margin
        for run in runs:
            start = x
            contacts.append((run[0].left, x + self.between // 2))
            for finger in run:
                real = finger.member != _DUMMY
                x += self.between
                length = array.length if real else dummy_length
                gates.append(
                    _Gate(finger.member, array.members[finger.member].gate if real else array.body, x, x + length)
                )
                x += length
                contacts.append((finger.right, x + self.between // 2))
            diffusions.append((start, x + self.between))
            x += self.between + _BREAK
        total = x - _BREAK + poly_margin
        if poly_margin:
            gates += [_Gate(_DUMMY, array.body, x0, x0 + dummy_length) for x0 in (0, total - dummy_length)]
        gate_nets = [net for net in dict.fromkeys(gate.net for gate in gates) if net != array.body]
        served = [array.body, *(gate_nets if self.can_drop else ())]
        upper = [net for net in dict.fromkeys(net for net, _ in contacts) if net not in served or net in array.amps]
        upper = [net for net in dict.fromkeys((*array.dearest, *upper)) if net in upper]
        return _RowPlan(gates, contacts, diffusions, total, gate_nets, self._in_turns(upper))

    def _trunk_offsets(self) -> dict[str, tuple[int, ...]]:
        """The columns, counted from the centre, of the nets that need a trunk."""
        straps = Counter(net for plan in self.plans for net in (*plan.gate_nets, *plan.upper_nets))
        straps = Counter({net: count for net, count in straps.items() if net not in self.array.amps})
        pairs = [pair for pair in self.array.mirrored_nets or () if all(net in straps for net in pair)]
        alone = [net for net, n in straps.items() if n > 1 and not any(net in pair for pair in pairs)]
        offsets: dict[str, tuple[int, ...]] = {net: (0,) for net in alone[:1]}
        if self.array.mirrored_nets is None:
            offsets |= {net: ((k + 2) // 2 * (-1) ** k,) for k, net in enumerate(alone[1:])}
        else:
            for k, net in enumerate(alone[1:], 1):
                offsets[net] = (-k, k)
            for k, (left, right) in enumerate(pairs, max(1, len(alone))):
                offsets[left], offsets[right] = (-k,), (k,)
        # Leave a track between trunks where the tile is wide enough.
        reach = max((abs(k) for ks in offsets.values() for k in ks), default=0)
        step = 2 if 4 * reach * PITCH <= max(plan.length for plan in self.plans) else 1
        return {net: tuple(step * k for k in ks) for net, ks in offsets.items()}

    def draw(self) -> Tile:
        for index, plan in enumerate(self.plans):
            self._draw_row(plan, index * self.row_height)
        self._draw_straps()
        if not self.trunks:
            self.tile.deck = Box(1, 1, self.tile.width - 1, self.tile.height - 1)
        guard_ring(self.tile, tuple(range(self.row_height, self.tile.height, self.row_height)))
        add_bands(self.tile, self.array.amps)
        return self.tile

    def _draw_row(self, plan: _RowPlan, base: int) -> None:
        tile, array = self.tile, self.array
        spare = tile.width * PITCH - plan.length
        # The upper rows are the lower ones turned about the centre, so they round the other way.
        left = floor_grid(spare / 2) if 2 * base < tile.height else spare - floor_grid(spare / 2)
        head = (base + self.head) * PITCH
        y0 = head + _HEAD_TO_DIFF
        active = Box(left + plan.diffusions[0][0], y0, left + plan.diffusions[-1][1], y0 + array.finger)
        free = self.row_height - self.head - 1
        lower = {net: base + self.head - self.strap_step * k for k, net in enumerate(plan.gate_nets)}
        upper = defaultdict(list)
        for k, net in enumerate(plan.upper_nets):
            upper[net].append(base + self.head + 1 + (2 * k + 1) * free // (2 * len(plan.upper_nets)))
        vias: dict[tuple[str, int], list[int]] = defaultdict(list)

        for x0, x1 in plan.diffusions:
            tile.draw("diff", active._replace(x0=left + x0, x1=left + x1))
        tile.draw("nsdm" if self.kind.polarity == "n" else "psdm", active.grown(rule("nsd.5a")))
        for layer in filter(None, (self.kind.implant, self.kind.marker)):
            tile.draw(layer, active.grown(rule("lvtn.4b")))
        if self.kind.high_voltage and self.kind.polarity == "n":
            tile.draw("hvntm", active.grown(rule("hvntm.3")))

        heads = []
        dropped = any(net in lower and net not in upper for net, _ in plan.contacts)
        for gates in self._contacted_together(plan, dropped):
            boxes = [active._replace(x0=left + gate.x0, x1=left + gate.x1) for gate in gates]
            net = gates[0].net
            neck = draw_gates(tile, boxes, head, is_narrow=array.gates_a_contact > 0 and net != array.body)
            heads.append(self._draw_head(neck, head, lower.get(net, base), net, dropped, vias))
            for gate, box in zip(gates, boxes, strict=True):
                self._record(gate, box, plan)
        tile.draw(
            "npc",
            Box(min(b.x0 for b in heads), heads[0].y0, max(b.x1 for b in heads), heads[0].y1).grown(rule("licon.15")),
        )

        for net, x in plan.contacts:
            tracks = upper.get(net) or [lower.get(net) or base + self.row_height]
            self._draw_contact(left + x, active, tracks, net in upper and net in array.lean)
            double = self.two_vias and net in upper and net not in array.thin
            for track in tracks if net in upper or net != array.body else ():
                self._draw_vias(left + x, track, double, vias[net, track])
            tile.junction_area[net] += self.between * array.finger
        for net in plan.gate_nets if len(self.plans) > 1 else ():
            area = array.length * array.finger * sum(gate.net == net for gate in plan.gates)
            tile.least_strap_gate[net] = min(area, tile.least_strap_gate.get(net, area))
        self.straps += [(net, track, xs) for (net, track), xs in vias.items()]

    def _contacted_together(self, plan: _RowPlan, dropped: bool) -> Iterator[list[_Gate]]:
        """A contact between two gates would be in the way of a source or drain that is `dropped` there."""
        most = 1 if dropped else max(1, self.array.gates_a_contact)
        for net, alike in groupby(plan.gates, key=lambda gate: gate.net):
            gates = list(alike)
            count = len(gates) if net == self.array.body else math.ceil(len(gates) / most)
            yield from (gates[k * len(gates) // count : (k + 1) * len(gates) // count] for k in range(count))

    def _record(self, gate: _Gate, box: Box, plan: _RowPlan) -> None:
        tile, array = self.tile, self.array
        if gate.member != _DUMMY:
            tile.gate_area[gate.net] += array.length * array.finger
            name = self.unplaced[gate.member].pop()
            tile.centres[name].append(((box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2))
        elif array.dummies == "device":
            net = plan.contacts[0 if gate is plan.gates[0] else -1][0]
            sizes = round(array.finger * DBU, 3), round((gate.x1 - gate.x0) * DBU, 3)
            tile.dummies.append(Mos("dummy", array.kind, net, array.body, net, array.body, *sizes))

    def _draw_head(
        self, gate: Box, head: int, track: int, net: str, dropped: bool, vias: dict[tuple[str, int], list[int]]
    ) -> Box:
        """The contacts under a gate's poly, and their met1 down to `track`. Returns the box around its licons."""
        tile = self.tile
        centre, length = floor_grid((gate.x0 + gate.x1) / 2), gate.x1 - gate.x0
        pad = gate if length >= HEAD else Box.around(centre, head, HEAD, 0)
        rise = _LICON // 2 + rule("licon.8")
        tile.draw("poly", Box(pad.x0, head - rise, pad.x1, head + rise))
        line = Box(pad.x0, head - _LICON // 2, pad.x1, head + _LICON // 2)
        tile.draw("li", line)
        inset = rule("licon.8a")
        licons = tile.fill_with_cuts(
            "licon", line._replace(x0=line.x0 + inset, x1=line.x1 - inset), _LICON, rule("licon.2")
        )
        # Leave room for a source or drain to come down between the gates.
        half = max(_STRIP // 2, floor_grid(length / 2) - GRID - dropped * (_STRIP // 2 + _SPACE - self.between // 2))
        tile.draw("met1", Box(centre - half, head - _STRIP_END, centre + half, head + _STRIP_END))
        room = half - rule("m1.4") - GRID
        tile.fill_with_cuts("mcon", line._replace(x0=centre - room, x1=centre + room), _MCON, rule("ct.2"))
        double = 2 * half >= _TWO_VIAS
        stub = _TWO_VIAS // 2 if double else _STRIP // 2
        tile.draw("met1", Box(centre - stub, track * PITCH - _STRIP_END, centre + stub, head))
        if net != self.array.body:
            self._draw_vias(centre, track, double, vias[net, track])
        return licons

    def _draw_contact(self, x: int, active: Box, tracks: list[int], is_lean: bool) -> None:
        """A column of contacts on the diffusion, and its met1 up or down to `tracks`."""
        tile, inset = self.tile, rule("licon.5c")
        room = Box(x - _LICON // 2, active.y0 + inset, x + _LICON // 2, active.y1 - inset)
        licons = tile.fill_with_cuts("licon", room, _LICON, rule("licon.2"))
        tile.draw("li", licons._replace(y0=licons.y0 - rule("li.5"), y1=licons.y1 + rule("li.5")))
        if is_lean:
            low = max(licons.y0, min(tracks[0] * PITCH - _LEAN_STRIP // 2, licons.y1 - _LEAN_STRIP))
            licons = licons._replace(y0=low, y1=min(licons.y1, low + _LEAN_STRIP))
        mcons = tile.fill_with_cuts("mcon", licons, _MCON, rule("ct.2"))
        y0 = min(mcons.y0 - rule("m1.5"), tracks[0] * PITCH - _STRIP_END)
        y1 = max(mcons.y1 + rule("m1.5"), tracks[-1] * PITCH + _STRIP_END)
        tile.draw("met1", Box(x - _STRIP // 2, y0, x + _STRIP // 2, y1))

    def _draw_vias(self, x: int, track: int, double: bool, drawn: list[int]) -> None:
        if double:
            self.tile.draw("met1", Box.around(x, track * PITCH, _TWO_VIAS, 2 * _STRIP_END))
        for via in (x - _VIA_STEP // 2, x + _VIA_STEP // 2) if double else (x,):
            self.tile.via(0, via, track * PITCH)
            drawn.append(via)

    def _draw_straps(self) -> None:
        tile, centre = self.tile, self.tile.width // 2
        twin = {a: b for pair in self.array.mirrored_nets or () for a, b in (pair, pair[::-1])}
        tracks = defaultdict(list)
        for net, track, xs in self.straps:
            columns = tuple(centre + k for k in self.trunks.get(net, ()))
            # On an axis the two sides get straps of one length, and so one capacitance.
            is_whole = (net in twin and net not in self.array.unequal) or net in self.array.amps
            reached = (1, tile.width - 1) if is_whole else columns
            if net in self.array.thin:
                thin_strap(tile, net, track, xs, reached, columns)
            else:
                # A heavy source on the body's net is kept off the ring, which could not carry it.
                tile.reach(net, track, xs, reached, piece=int(net == self.array.body))
            tracks[net].append(track)
            for column in columns:
                tile.via(1, column * PITCH, track * PITCH)
        for net, offsets in self.trunks.items():
            spanned = tracks[net] + tracks[twin.get(net, net)]
            low = min(*spanned, tile.height - 2)
            for k in offsets:
                tile.wire(net, 2, Box(centre + k, low, centre + k, max(*spanned, low + 1)))


def _even_junctions(array: MosArray, rows: Sequence[Row]) -> bool:
    """Whether members of one size have as many drain diffusions as each other."""
    drains = Counter(net for row in rows for run in row for net in (run[0].left, *(f.right for f in run)))
    sizes = {(len(member.fingers), drains[member.drain]) for member in array.members}
    return len(sizes) == len({count for count, _ in sizes})


def mos_tiles(array: MosArray) -> list[Tile]:
    """The array in a few shapes, for the placer to choose from."""
    total = sum(len(member.fingers) for member in array.members)
    square = (total * (array.length + nm(MOS_LIMITS.diffusion)) / (array.finger + 3 * PITCH)) ** 0.5
    low, high = max(1, int(square / 3)), min(total, int(square * 2.5) + 2)
    options = [rows for count in range(low, high + 1) if (rows := array.rows(count))]

    def flaws(rows: list[Row]) -> tuple[bool, bool]:
        lengths = [sum(map(len, row)) for row in rows]
        ragged = min(lengths) < 0.7 * max(lengths)
        return not _even_junctions(array, rows), ragged and len(array.members) > 1

    options = options or [array.rows(1) or []]
    best = min(map(flaws, options))
    drawers = [_Drawer(array, rows) for rows in options if flaws(rows) == best]
    drawers.sort(key=lambda drawer: drawer.tile.width * drawer.tile.height)
    return [drawer.draw() for drawer in drawers[:6]]
