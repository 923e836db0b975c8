"""How data graphs run."""

from executors.engine.frames import Frame
from executors.engine.topological import TopologicalRouter
from executors.expressions.native import NATIVE
from executors.graph.node_types import Rules

RULES = Rules(language=NATIVE, frame=Frame, routers={"topological": TopologicalRouter})
