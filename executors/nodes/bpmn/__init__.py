"""The BPMN node types, and the rules by which BPMN flows run."""

from executors.nodes.bpmn.rules import RULES
from executors.nodes.bpmn.types import TYPES

__all__ = ["RULES", "TYPES"]
