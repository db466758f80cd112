"""Whether a layout is right: DRC, LVS and parasitic extraction, from files alone."""

from .drc import DrcResult, run_drc
from .lvs import LvsResult, run_lvs
from .pex import PexResult, run_pex

__all__ = ["DrcResult", "LvsResult", "PexResult", "run_drc", "run_lvs", "run_pex"]
