"""Doing it: read inputs, place, route, simulate, size, report and export."""

from ..pdk.errors import AfeflowError, CheckFailed, InputError, ToolError
from .inputs.design import Design, load_design
from .nominal import simulate
from .recordings import Recording, read_recording
from .results import Results
from .steps import LayoutResult, build_layout, component

__all__ = [
    "AfeflowError",
    "CheckFailed",
    "Design",
    "InputError",
    "LayoutResult",
    "Recording",
    "Results",
    "ToolError",
    "build_layout",
    "component",
    "load_design",
    "read_recording",
    "simulate",
]
