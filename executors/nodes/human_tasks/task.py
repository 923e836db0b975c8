"""A waiting task, as read from a run's state at any step.

It is a `task` listener named after its node, whose data holds the fields of `Task`. It is answered
with `{"vars": {...}}`, `{"failure": envelope}` or `{"cancel": reason}`, and perhaps `"by"`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from executors.engine.events import Listener
from executors.engine.keys import node_of
from executors.engine.state import Activation, Outcome, State
from executors.engine.turn import Turn
from memory.ids import ListenerId, ScopeId
from memory.result import CANCELLED, failure
from memory.values import Json

CLAIMED_BY: Final = "claimed by"

TaskKind: TypeAlias = Literal["approval", "form", "user", "service"]
"""The last two are BPMN's: a user task, and a service task with no executor."""


@dataclass(frozen=True)
class Task:
    """A task that waits for a person or an outside worker."""

    id: ListenerId
    node: str
    kind: TaskKind
    since: float
    scope: ScopeId
    inputs: Json
    """What it was given to work on."""
    claimed_by: str | None = None
    assignee: str | None = None
    candidate_users: Sequence[str] = ()
    candidate_groups: Sequence[str] = ()
    expected_outputs: Sequence[str] = ()
    executor: str | None = None
    headers: Mapping[str, str] | None = None
    title: str | None = None
    instructions: str | None = None
    form: Mapping[str, Json] | None = None
    """The answer's JSON Schema."""
    due: float | None = None
    escalated: bool = False

    @property
    def state(self) -> Literal["Created", "Claimed"]:
        return "Created" if self.claimed_by is None else "Claimed"

    @classmethod
    def of(cls, state: State, listener: Listener) -> Task:
        act = state.activations[listener.owner]
        about = {"scope": act.scope, "claimed_by": act.notes.get(CLAIMED_BY), **listener.data}
        return cls(listener.id, node_of(listener.part), **about)


def waiting_tasks(state: State) -> list[Task]:
    """The run's waiting tasks, oldest first, those of called workflows included."""
    return [Task.of(state, listener) for listener in state.listeners.of_kind("task").values()]


def ends_unanswered(turn: Turn, act: Activation, answer: Json) -> bool:
    """Fail or cancel the task if the answer says so, and tell whether it did."""
    if "failure" in answer:
        turn.fail(act, answer["failure"])
    elif "cancel" in answer:
        why = failure(CANCELLED, answer["cancel"], type="cancellation")
        turn.end(act, Outcome("cancelled", None, (), failure=why))
    return "vars" not in answer
