"""Doing a repeated cell's work once. A layout that repeats too little to gain is flattened instead.

`cells` chooses the cells to keep whole; all else is flattened into the *parent*. `seams` finds where these parts
touch, and `stitched` joins their nets there. `tiles` cuts the plane into boxes, so that geometry is worked on once
for each box whose surroundings differ from all others'.
"""

from __future__ import annotations

from ..devices import Recognised, find_devices
from ..gds import GdsFile
from ..nets import Nets
from .cells import repeated_cells
from .stitched import Stitched


def trace(file: GdsFile) -> Nets | Stitched:
    placements = repeated_cells(file)
    return Stitched(file, placements) if placements else Nets(file.flat())


def devices_of(nets: Nets | Stitched) -> Recognised:
    return nets.devices() if isinstance(nets, Stitched) else find_devices(nets)
