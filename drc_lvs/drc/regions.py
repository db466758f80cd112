"""The regions that design rules speak of, each worked out when a rule first asks for it."""

from __future__ import annotations

from collections.abc import Callable

import klayout.db as db

from ...pdk.rules import rule


class Regions(dict[str, db.Region]):
    def __missing__(self, name: str) -> db.Region:
        self[name] = _DERIVED[name](self)
        return self[name]


def _slots(r: Regions) -> db.Region:
    """Licons on a precision resistor that are not plain squares."""
    return r["licon"].interacting(r["precision"]).with_bbox_max(rule("licon.1"), True)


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
    "hv_ptap": lambda r: r["ptap"].overlapping(r["hvi"]),
    "hv_nwell": lambda r: r["nwell"].overlapping(r["hvi"]),
    "lv_nwell": lambda r: r["nwell"].not_overlapping(r["hvi"]),
    "outer_nwell": lambda r: r["nwell"].not_interacting(r["dnwell"]),
    "butting_tap": lambda r: r["taps"].interacting(r["active"]),
    "hv_butting_tap": lambda r: r["butting_tap"].overlapping(r["hvi"]),
    "custom_gate": lambda r: r["gate"].not_inside(r["std_cell"]),
    "cell_gate": lambda r: r["gate"].inside(r["std_cell"]),
    "hv_gate": lambda r: r["gate"].overlapping(r["hvi"]),
    "lvt_gate": lambda r: r["gate"].overlapping(r["lvtn"]),
    "lvt_pmos_gate": lambda r: r["lvt_gate"] & r["nwell"],
    "other_gate": lambda r: r["gate"].not_overlapping(r["lvtn"]),
    "hvt_gate": lambda r: r["gate"].overlapping(r["hvtp"]),
    "other_pmos_gate": lambda r: r["gate"].not_overlapping(r["hvtp"]) & r["nwell"],
    "rpms": lambda r: (r["rpm"] + r["urpm"]).merged(),
    "resistor_poly": lambda r: r["poly"].interacting(r["resistor"]),
    "precision": lambda r: r["resistor_poly"].overlapping(r["rpms"]),
    "precision_body": lambda r: r["resistor"].overlapping(r["rpms"]),
    "plain_poly": lambda r: r["poly"].not_interacting(r["resistor"]),
    "slot": _slots,
    "square_licon": lambda r: r["licon"].not_in(r["slot"]) if r["precision"] else r["licon"],
    "poly_licon": lambda r: r["licon"].interacting(r["poly"]),
    "gate_licon": lambda r: r["poly_licon"].not_interacting(r["precision"]),
    "diff_licon": lambda r: r["licon"].overlapping(r["active"]),
    "tap_licon": lambda r: r["licon"].overlapping(r["taps"]),
    "active_licon": lambda r: r["diff_licon"] + r["tap_licon"],
    "under_licon": lambda r: r["difftap"] + r["poly"],
    "any_via3": lambda r: r["via3"] + r["capm_cut"],
    "any_via4": lambda r: r["via4"] + r["cap2m_cut"],
}
