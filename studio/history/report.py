"""A run's report, as the library returns it and the command line and the API give it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict

from executors.engine.keys import flow_of, node_of
from executors.engine.state import State
from memory.result import Result
from memory.values import Json

RunStatus: TypeAlias = Literal["running", "paused", "waiting", "completed", "failed", "cancelled"]


class RunWarning(TypedDict):
    """A warning about something that a run guessed, dropped or ignored."""

    node: str | None
    """A node's id: the caller's, for a node of another file. None for the run as a whole."""
    message: str


@dataclass(frozen=True)
class Report:
    """A run's status, result, variables, outputs and warnings at one moment."""

    run_id: str
    status: RunStatus
    result: Result | None
    """A success, a failure envelope, or None while the run is unfinished."""
    vars: dict[str, Json]
    """The root scope."""
    outputs: dict[str, Json]
    """By node id, its latest output."""
    completed: list[str]
    """Node ids in completion order, nested ones included."""
    waiting: list[str]
    failed_node: str | None = None
    """The id of the node that a failed run's failure came from."""
    failed_flow: str | None = None
    """The id of that node's workflow, if it is a called one."""
    warnings: list[RunWarning] = field(default_factory=list)
    """Each node's distinct warnings, in the order in which the nodes first warned."""

    @property
    def value(self) -> Json:
        """The run's value if it completed, else None."""
        return self.result["value"] if self.result and self.status == "completed" else None

    def to_json(self) -> dict[str, Json]:
        names = (
            "run_id",
            "status",
            "result",
            "vars",
            "outputs",
            "completed",
            "waiting",
            "warnings",
        )
        return {name: getattr(self, name) for name in names}


def status_of(state: State) -> RunStatus:
    """The status that the state alone tells. Only a live run knows that it is paused."""
    if state.outcome is not None:
        return state.outcome.status
    busy = state.agenda or state.listeners.of_kind("effect") or state.listeners.of_kind("held")
    return "running" if busy else "waiting"


def report_of(state: State, status: RunStatus | None = None) -> Report:
    status = status or status_of(state)
    failure_origin = state.failure_origin if status == "failed" else None
    return Report(
        run_id=state.memory.metadata.execution_id,
        status=status,
        result=None if state.outcome is None else state.outcome.result,
        vars=state.memory.globals,
        outputs=dict(state.latest),
        completed=list(state.completed),
        waiting=_waiting(state),
        failed_node=node_of(failure_origin[0]) or None if failure_origin else None,
        failed_flow=flow_of(failure_origin[0]) if failure_origin else None,
        warnings=warnings_of(state),
    )


def warnings_of(state: State) -> list[RunWarning]:
    return [
        RunWarning(node=node or None, message=line)
        for node, warnings in state.warnings.items()
        for line in warnings.lines()
    ]


def _waiting(state: State) -> list[str]:
    """The nodes that listen for something, and each caller of a flow that does."""
    found: dict[str, None] = {}
    for listener in state.listeners.by_id.values():
        if listener.kind in ("effect", "held"):
            continue
        act, part = state.activations[listener.owner], listener.part
        while state.activations[act.frame].parent is not None:
            act = state.parent(state.activations[act.frame])
            part = act.part
        if node := node_of(part):
            found[node] = None
    return list(found)
