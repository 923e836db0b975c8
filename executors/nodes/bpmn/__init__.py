"""The BPMN node types."""

from executors.nodes.bpmn.types import TYPES

__all__ = ["TYPES"]
