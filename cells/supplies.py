"""Which nets are supplies, going by their names."""

from __future__ import annotations

import re

_GROUND = re.compile(r"([ad]?(vss|v?gnd|vee)\w*|0|vnb|v?subs?)!?", re.IGNORECASE)
_POSITIVE = re.compile(r"([ad]?(vdd|vcc)\w*|v[ad]?pwr\w*|vpb)!?", re.IGNORECASE)


def is_ground(net: str) -> bool:
    return bool(_GROUND.fullmatch(net))


def is_supply(net: str) -> bool:
    return is_ground(net) or bool(_POSITIVE.fullmatch(net))
