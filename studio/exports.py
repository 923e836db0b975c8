"""What `studio` offers to programs. Each name is in docs/reference/library.md and is stable."""

from executors.engine.context import Output
from executors.graph.document import Edge, Flow, Node
from executors.graph.problems import FlowError, Problem
from executors.nodes.custom.api import NodeContext, Secret
from executors.nodes.custom.decorator import node
from executors.nodes.custom.fakes import FakeContext, FakeMemory
from memory.errors import UserError
from memory.execution_memory import ExecutionMemory
from memory.metadata import ExecutionMetadata
from memory.pins import Pin
from memory.protocol import Memory
from memory.result import NodeError
from studio.history.report import Report
from studio.library import check, debug, open_run, run
from studio.runtime import tasks
from studio.runtime.breakpoints import Condition, Halts
from studio.runtime.clocks import VirtualClock
from studio.runtime.loading import load
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace
from studio.session import Session

__all__ = [
    "Condition",
    "Edge",
    "ExecutionMemory",
    "ExecutionMetadata",
    "FakeContext",
    "FakeMemory",
    "Flow",
    "FlowError",
    "Halts",
    "Memory",
    "Node",
    "NodeContext",
    "NodeError",
    "Output",
    "Pin",
    "Problem",
    "Report",
    "Run",
    "Secret",
    "Session",
    "UserError",
    "VirtualClock",
    "Workspace",
    "check",
    "debug",
    "load",
    "node",
    "open_run",
    "run",
    "tasks",
]
