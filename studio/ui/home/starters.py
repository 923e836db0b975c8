"""The kinds of workflow that can be made, and what a new one holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

from executors.graph.document import Dialect


@dataclass(frozen=True)
class WorkflowKind:
    """A kind of workflow in the New workflow menu, with its initial content."""

    title: str
    icon: str
    hint: str
    content: Mapping[str, Any]
    """The fields of a new flow, but for its id and name."""

    @property
    def new(self) -> str:
        return f"New {self.title.replace('Data', 'data')}"


KINDS: Final[dict[Dialect, WorkflowKind]] = {
    "native": WorkflowKind("Data graph", "schema", "Values flow along wires from node to node", {}),
    "bpmn": WorkflowKind(
        "BPMN process",
        "account_tree",
        "Tokens pass through tasks, gateways and events",
        {"dialect": "bpmn", "routing": "token", "nodes": [{"id": "start", "type": "start_event"}]},
    ),
    "mwl": WorkflowKind(
        "MWL definition",
        "linear_scale",
        "Steps with calls, catch clauses and middleware",
        {"dialect": "mwl", "routing": "token"},
    ),
}
