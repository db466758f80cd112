"""The regions that design rules speak of, each worked out when a rule first asks for it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import klayout.db as db

from ...pdk.rules import GRID, rule


class Regions(dict[str, db.Region]):
    def __missing__(self, name: str) -> db.Region:
        self[name] = _DERIVED[name](self)
        return self[name]


def _slots(r: Regions) -> db.Region:
    """Licons on a precision resistor that are not plain squares."""
    return r["licon"].interacting(r["precision"]).with_bbox_max(rule("licon.1"), True)


def _needed_hvntm(r: Regions) -> db.Region:
    """The mask as Magic makes it: round each high-voltage n-device, closed over narrow gaps, and clear of p-taps."""
    margin, gap = rule("hvntm.3"), rule("hvntm.2") // 2 - GRID
    devices = r["custom_hv_ndiff"].overlapping(r["poly"] + r["diode_id"] + r["diff_res"])
    devices += r["ntap"].overlapping(r["hv_varactor"])
    blocked = r["hv_ptap"].sized(margin)
    return (devices - blocked).sized(margin + gap).merged().sized(-gap) - blocked


def _ears_and_necks(strip: db.Box, wells: db.Region) -> Iterator[db.Box]:
    """The parts of a horizontal strip of a well that have no well above or below them, or have it on both sides."""
    line = db.Region(db.Box(wells.bbox().left - 1, 0, wells.bbox().right + 1, 1))
    below, above = (line.andnot(wells.moved(0, -y)) for y in (strip.bottom - 1, strip.top))
    for lower, upper in zip(below, above, strict=True):
        for a, b in itertools.product(*([run.bbox() for run in runs.each()] for runs in (lower, upper))):
            left, right = max(strip.left, a.left, b.left), min(strip.right, a.right, b.right)
            overlooked = b.left < a.left and a.right < b.right  # Magic skips this case
            if left < right and not overlooked:
                yield db.Box(left, strip.bottom, right, strip.top)


def _bridged_hv_nwell(r: Regions) -> db.Region:
    """High-voltage wells as Magic measures their spacing: with each ear and neck widened to a well's least width.

    So a small step in a well's outline can need up to 0.42 µm more space beside it.
    """
    least, widened = rule("nwell.1"), db.Region()
    for well in r["hv_nwell"].non_rectangles().each():
        near = r["hv_nwell"] & db.Region(well.bbox().enlarged(rule("dnwell.3")))
        for strip in well.decompose_trapezoids(db.Polygon.TD_htrapezoids):
            for box in _ears_and_necks(strip.bbox(), near):
                widened.insert(box.enlarged(*(max(0, least - side) // 2 for side in (box.width(), box.height()))))
    return (r["hv_nwell"] + widened).merged()


_DERIVED: dict[str, Callable[[Regions], db.Region]] = {
    "difftap": lambda r: (r["diff"] + r["tap"]).merged(),
    "taps": lambda r: r["ntap"] + r["ptap"],
    "ndiff": lambda r: r["active"] - r["nwell"],
    "pdiff": lambda r: r["active"] & r["nwell"],
    "n_type": lambda r: r["ndiff"] + r["ntap"],
    "p_type": lambda r: r["pdiff"] + r["ptap"],
    "hv_difftap": lambda r: r["difftap"].overlapping(r["hvi"]),
    "lv_difftap": lambda r: r["difftap"].not_overlapping(r["hvi"]),
    "hv_diff": lambda r: r["active"].overlapping(r["hvi"]),
    "hv_ndiff": lambda r: r["hv_diff"] - r["nwell"],
    "hv_pdiff": lambda r: r["hv_diff"] & r["nwell"],
    "hv_ntap": lambda r: r["ntap"].overlapping(r["hvi"]),
    "hv_outside_well": lambda r: r["hv_ndiff"] + r["hv_ptap"],
    "hv_unbutted_ndiff": lambda r: r["hv_ndiff"].not_interacting(r["hv_ptap"]),
    "custom_hv_ndiff": lambda r: r["hv_ndiff"].not_inside(r["std_cell"]),  # some level shifters have no hvntm drawn
    "needed_hvntm": _needed_hvntm,
    "hv_ndiode": lambda r: r["hv_ndiff"] & r["diode_id"],
    "hv_ptap": lambda r: r["ptap"].overlapping(r["hvi"]),
    "hv_nwell": lambda r: r["nwell"].overlapping(r["hvi"]),
    "bridged_hv_nwell": _bridged_hv_nwell,
    "implanted_diff_res": lambda r: r["diff_res"] & (r["nsdm"] + r["psdm"]),
    "lv_nwell": lambda r: r["nwell"].not_overlapping(r["hvi"]),
    "source_drain": lambda r: r["sd"] - r["diode_id"] - r["diff_res"],
    "n_source_drain": lambda r: r["source_drain"] - r["nwell"],
    "p_source_drain": lambda r: r["source_drain"] & r["nwell"],
    "butting_tap": lambda r: r["taps"].interacting(r["active"]),
    "hv_butting_tap": lambda r: r["butting_tap"].overlapping(r["hvi"]),
    "custom_gate": lambda r: r["gate"] - r["cell_gate"],
    "cell_gate": lambda r: r["gate"].inside(r["std_cell"]).not_overlapping(r["hvi"] + r["lvt_pmos_gate"]),
    "hv_gate": lambda r: r["gate"].overlapping(r["hvi"]),
    "lvt_gate": lambda r: r["gate"].overlapping(r["lvtn"]),
    "lvt_pmos_gate": lambda r: r["lvt_gate"] & r["nwell"],
    "other_gate": lambda r: r["gate"].not_overlapping(r["lvtn"]),
    "hvt_gate": lambda r: r["gate"].overlapping(r["hvtp"]),
    "other_pmos_gate": lambda r: r["gate"].not_overlapping(r["hvtp"]) & r["nwell"],
    "varactor": lambda r: r["poly"] & r["ntap"],
    "hv_varactor": lambda r: r["varactor"].overlapping(r["hvi"]),
    "varactor_poly": lambda r: r["poly"].overlapping(r["varactor"]),
    "varactor_well": lambda r: r["nwell"].overlapping(r["varactor"]),
    "field_poly": lambda r: r["poly"] - r["varactor_poly"],
    "channel": lambda r: r["gate"] + r["varactor"],
    "junction": lambda r: r["gate"] + (r["active"] & r["diode_id"]),
    "lvt_device": lambda r: (r["junction"] & r["lvtn"]) - r["hvi"],
    "hvt_device": lambda r: (r["junction"] + r["varactor"]) & r["hvtp"],
    "not_lvt_channel": lambda r: r["channel"] - r["lvt_device"],
    "not_hvt_channel": lambda r: (r["channel"] & r["nwell"]) - r["hvtp"],
    "rpms": lambda r: (r["rpm"] + r["urpm"]).merged(),
    "precision": lambda r: r["poly"].overlapping(r["rpms"]),
    "precision_body": lambda r: r["resistor"].overlapping(r["rpms"]),
    "generic_body": lambda r: r["resistor"].not_overlapping(r["rpms"]),
    "plain_poly": lambda r: r["poly"].not_overlapping(r["rpms"]),
    "plain_wire": lambda r: r["plain_poly"] - r["resistor"],
    "slot": _slots,
    "square_licon": lambda r: r["licon"].not_in(r["slot"]) if r["precision"] else r["licon"],
    "poly_licon": lambda r: r["licon"].interacting(r["poly"]),
    "gate_licon": lambda r: r["poly_licon"].not_interacting(r["precision"]),
    "diff_licon": lambda r: r["licon"].overlapping(r["active"]),
    "tap_licon": lambda r: r["licon"].overlapping(r["taps"]),
    "active_licon": lambda r: r["diff_licon"] + r["tap_licon"],
    "under_licon": lambda r: r["difftap"] + r["poly"],
    "capm_bottom": lambda r: (r["capm"] & r["met3"]).sized(rule("capm.3")),
    "any_via3": lambda r: r["via3"] + r["capm_cut"],
    "any_via4": lambda r: r["via4"] + r["cap2m_cut"],
}
