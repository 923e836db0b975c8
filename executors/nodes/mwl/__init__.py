"""MWL: its actions as node types, and the rules by which its flows run."""

from executors.expressions.cel.language import CEL
from executors.graph.node_types import Rules
from executors.nodes.mwl.checks import check_definition
from executors.nodes.mwl.frame import MwlFrame, StepRouter
from executors.nodes.mwl.types import TYPES

RULES = Rules(
    language=CEL,
    frame=MwlFrame,
    routers={"token": StepRouter},
    check=check_definition,
    lenient=True,
    calls_containers=True,
)

__all__ = ["RULES", "TYPES"]
