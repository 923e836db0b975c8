"""Automatic layout, for flows that come without coordinates."""

from executors.graph.layout.placement import lay_out

__all__ = ["lay_out"]
