"""The layout engine: one path from any circuit to placed and routed geometry."""

from .engine import Layout, lay_out

__all__ = ["Layout", "lay_out"]
