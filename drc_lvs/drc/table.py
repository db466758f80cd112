"""Every geometric rule: its name, the kind of check, and the regions it is made on. Values are in `pdk`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from . import geometry as g


class Check(NamedTuple):
    rule: str
    kind: Callable[..., g.Found]
    regions: tuple[str, ...]


def _rows(kind: Callable[..., g.Found], text: str) -> list[Check]:
    """From `rule region region…; rule region…`."""
    return [Check(rule, kind, tuple(regions)) for rule, *regions in map(str.split, text.split(";"))]


CHECKS: list[Check] = [
    *_rows(
        g.width,
        """dnwell.2 dnwell; nwell.1 nwell; difftap.1 diff; difftap.1 tap; hvdifftap.14 hv_diff; hvi.1 hvi;
        hvntm.1 hvntm; poly.3 poly_res; li.7 li_res;
        lvtn.1a lvtn; hvtp.1 hvtp; nsd.1 nsdm; psd.1 psdm; poly.1a poly; poly.3 resistor; rpm.1a rpm; rpm.1a urpm;
        rpm.1b precision; npc.1 npc; li.1 li; m1.1 met1; m2.1 met2; m3.1 met3; m4.1 met4; m5.1 met5; capm.1 capm;
        cap2m.1 cap2m""",
    ),
    *_rows(
        g.space,
        """dnwell.3 dnwell; nwell.2a nwell; hvnwell.8 bridged_hv_nwell; difftap.3 difftap; hvi.2a hvi;
        hvntm.2 hvntm; lvtn.2 lvtn; hvtp.2 hvtp; nsd.2 nsdm; psd.2 psdm; poly.2 poly; rpm.2 rpm; rpm.2 urpm; npc.2 npc;
        licon.2 licon; li.3 li; ct.2 mcon; m1.2 met1; via.2 via; m2.2 met2; via2.2 via2; m3.2 met3;
        via3.2 any_via3; m4.2 met4; via4.2 any_via4; m5.2 met5; capm.2a capm; cap2m.2a cap2m;
        hvntm.2.diode hv_ndiode; licon.2b slot; hvdifftap.15a hv_diff""",
    ),
    *_rows(g.straight_width, "hvntm.1.made needed_hvntm"),
    *_rows(g.straight_space, "hvntm.2.made needed_hvntm"),
    *_rows(g.wide_space, "m1.3b met1; m2.3b met2; m3.3d met3; m4.5b met4"),
    *_rows(g.size, "licon.1 square_licon; ct.1 mcon; via.1a via; via2.1a via2; via3.1 any_via3; via4.1 any_via4"),
    *_rows(g.area, "nsd.10b ntap; psd.10b ptap; li.6 li; m1.6 met1; m2.6 met2; m3.6 met3; m4.4a met4; m5.4 met5"),
    *_rows(g.hole_area, "m1.7 met1; m2.7 met2; m3.7 met3; m4.7 met4; m5.7 met5"),
    *_rows(
        g.apart,
        """hvnwell.8 bridged_hv_nwell lv_nwell; difftap.9 ndiff nwell; difftap.11 ptap nwell;
        hvdifftap.18 ndiff hv_nwell; hvdifftap.20 ptap hv_nwell; hvdifftap.23 lv_difftap hvi;
        hvdifftap.24 hv_ndiff nwell; lvtn.3a lvtn other_gate; lvtn.9 lvtn hvtp; hvtp.4 hvtp other_pmos_gate;
        hvi.5.diff hv_outside_well lv_nwell; lvtn.3a.gate lvt_device not_lvt_channel; lvtn.9.gate lvt_device hvt_device;
        hvtp.4.gate hvt_device not_hvt_channel; poly.5 poly ptap; poly.5 field_poly ntap; poly.6 gate butting_tap;
        poly.9 precision difftap; poly.9 precision plain_poly; poly.9 generic_body difftap;
        licon.2d slot square_licon; licon.10 tap_licon varactor;
        rpm.6 rpms nsdm; rpm.7 rpms plain_poly; rpm.9 rpms hvntm; npc.4 npc gate; licon.5b tap_licon active;
        licon.9 gate_licon psdm; licon.11 diff_licon custom_gate; licon.11a diff_licon cell_gate;
        licon.13 active_licon npc; licon.14 poly_licon difftap; capm.5 capm via3; capm.8 capm via2;
        cap2m.5 cap2m via4; cap2m.8 cap2m via3""",
    ),
    *_rows(g.spacing, "hvdifftap.15b hv_ndiff hv_ptap; hvi.5 hvi lv_nwell; poly.4 poly active; poly.5 poly ntap"),
    *_rows(
        g.square_spacing, "rpm.6.diff precision n_type; rpm.7.poly precision plain_poly; rpm.9.diff precision hv_ndiff"
    ),
    *_rows(g.spacing_across, "hvntm.2.tap hv_unbutted_ndiff hv_ptap"),
    *_rows(g.drain_spacing, "lvtn.3b not_lvt_channel lvt_device poly"),
    *_rows(
        g.enclosure,
        """difftap.8 nwell pdiff; difftap.10 nwell ntap; hvdifftap.17 nwell hv_pdiff; hvdifftap.19 nwell hv_ntap;
        hvdifftap.22 hvi hv_difftap; hvntm.3 hvntm custom_hv_ndiff; lvtn.4b lvtn lvt_gate; hvtp.3 hvtp hvt_gate;
        rpm.3 rpms precision; rpm.4 psdm precision; rpm.5 npc precision; licon.5a active diff_licon;
        licon.8 poly poly_licon; licon.15 npc gate_licon; m1.4 met1 mcon; via.4a met1 via; m2.4 met2 via;
        via2.4 met2 via2; m3.4 met3 via2; via3.4 met3 any_via3; m4.3 met4 any_via3; via4.4 met4 any_via4;
        m5.3 met5 any_via4; capm.3 met3 capm; capm.4 capm capm_cut; cap2m.3 met4 cap2m; cap2m.4 cap2m cap2m_cut;
        var.5 nwell varactor_poly; var.hv nwell hv_varactor""",
    ),
    *_rows(
        g.end_enclosure,
        """licon.5c active diff_licon; licon.7 difftap tap_licon; licon.8a poly poly_licon; li.5 li licon;
        m1.5 met1 mcon; via.5a met1 via; m2.5 met2 via; via2.5 met2 via2; via3.5 met3 any_via3""",
    ),
    *_rows(g.implant_enclosure, "nsd.5a nsdm n_type p_type; psd.5a psdm p_type n_type"),
    *_rows(g.implant_spacing, "nsd.7 nsdm p_type n_type; psd.7 psdm n_type p_type"),
    *_rows(g.channel_width, "difftap.2 custom_gate poly; difftap.2a cell_gate poly; var.2 varactor poly"),
    *_rows(
        g.channel_length,
        "poly.1b lvt_pmos_gate poly; hvpoly.13 hv_gate poly; var.1 varactor poly; hvpoly.13 hv_varactor poly",
    ),
    *_rows(
        g.extension,
        "poly.7 active gate; poly.8 poly channel; var.4 ntap varactor; licon.1c.head precision precision_body",
    ),
    *_rows(g.butting_length, "difftap.4 butting_tap active; hvdifftap.16 hv_butting_tap active"),
    *_rows(g.sandwich_length, "difftap.5 butting_tap active"),
    *_rows(g.flush, "difftap.6 butting_tap active"),
    *_rows(g.longer_side, "poly.LEN.2 poly_res"),
    *_rows(g.slot_space, "licon.2c slot"),
    *_rows(g.slot_width, "licon.1b slot"),
    *_rows(g.slot_length, "licon.1c slot precision_body licon precision"),
    *_rows(g.plate_space, "capm.2b capm_bottom met3"),
    *_rows(g.holder_space, "cap2m.2b cap2m met4"),
    *_rows(
        g.clearance,
        "capm.11 capm met3; capm.11.plate capm_bottom met3; cap2m.11 cap2m met4; nwell.7 dnwell nwell; "
        "poly.9 generic_body plain_wire",
    ),
    *_rows(g.well_wall, "nwell.5 nwell dnwell"),
    *_rows(g.well_hole, "nwell.6 nwell dnwell"),
    *_rows(g.substrate_reach, "LU.2 n_source_drain tap_licon nwell dnwell"),
    *_rows(g.well_reach, "LU.2.1 n_source_drain tap_licon pwell; LU.3 p_source_drain tap_licon nwell"),
    *_rows(
        g.overlap, "nsd.8 nsdm p_type; psd.8 psdm n_type; licon.17 poly_licon poly difftap; var.7 varactor_well pdiff"
    ),
    *_rows(
        g.covered,
        "hvnwell.9 hv_nwell hvi; licon.4 licon li under_licon; ct.4 mcon li; difftap.res implanted_diff_res diff",
    ),
    *_rows(g.straddle, "dnwell.5 pdiff dnwell; cap2m.8.cut capm_cut cap2m"),
    *_rows(g.crossing_edges, "lvtn.10 lvtn nwell"),
    *_rows(g.touching, "licon.1.rpm square_licon rpms"),
    *_rows(g.holds, "nwell.4 nwell tap_licon; licon.16 taps licon"),
    *_rows(g.rectangles, "poly.11 channel; capm.7 capm; cap2m.7 cap2m"),
]

RIGHT_ANGLED = ("diff", "tap", "poly", "li", "licon", "mcon", "via", "via2", "via3", "via4")
MARKERS = ("boundary", "std_cell")
"""Layers that make no mask, so that no rule applies to them."""
