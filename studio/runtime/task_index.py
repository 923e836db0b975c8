"""Turns what a run's events do to its tasks into rows of the `tasks` table."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterator, Sequence
from typing import Any, Final

from executors.engine import events as ev
from executors.engine.plan import Plan
from executors.engine.state import State
from executors.nodes.human_tasks.nodes import APPROVED
from executors.nodes.human_tasks.task import CLAIMED_BY, Task, waiting_tasks
from memory.ids import ActivationId, ListenerId
from memory.scopes import Event
from memory.values import Json

_NAMESPACE: Final = uuid.UUID("6c1d1c0e-5b0a-4f0e-9d57-3a1f6f0b7e42")
_ENDINGS: Final = {"vars": "Completed", "failure": "Failed", "cancel": "Cancelled"}
_COPIED: Final = (
    "node", "instructions", "form", "assignee", "candidate_users", "candidate_groups",
    "expected_outputs", "claimed_by", "executor", "headers", "due", "escalated",
)  # fmt: skip


def public_id(run_id: str, kind: str, number: int) -> str:
    """A UUID for something that is numbered within its run."""
    return str(uuid.uuid5(_NAMESPACE, f"{run_id} {kind} {number}"))


class TaskIndex:
    """The tracker of one run's tasks, which gives their rows as they change.

    A resumed run gives the `state` that its stored journal ends in.
    """

    def __init__(self, plan: Plan, state: State | None = None) -> None:
        self._plan = plan
        self._stored = {task.id: task for task in waiting_tasks(state)} if state else {}
        self._armed: list[ListenerId] = []
        self._claimed: list[ActivationId] = []
        self._ended: dict[ListenerId, Json] = {}

    def add(self, events: Sequence[Event]) -> None:
        for event in events:
            if type(event) is ev.Listener and event.kind == "task":
                self._armed.append(event.id)
            elif type(event) is ev.Noted and event.key == CLAIMED_BY:
                self._claimed.append(event.id)
            elif type(event) is ev.Heard and event.id in self._stored:
                self._ended[event.id] = event.payload
            elif type(event) is ev.Disarmed and event.id in self._stored:
                self._ended[event.id] = {}

    def take(self, state: State) -> list[dict[str, Any]]:
        """The rows that have changed since the last call, for `save_tasks`."""
        if not (self._armed or self._claimed or self._ended):
            return []
        rows = list(self._rows(state))
        self._armed, self._claimed, self._ended = [], [], {}
        return rows

    def _rows(self, state: State) -> Iterator[dict[str, Any]]:
        waiting = state.listeners.of_kind("task")
        owners = filter(None, map(state.activations.get, self._claimed))
        for key in {*self._armed, *(key for act in owners for key in act.listeners)}:
            if key in waiting:
                self._stored[key] = task = Task.of(state, waiting[key])
                yield self._row(state, task, task.state, {})
        for key, answer in self._ended.items():
            task = self._stored.pop(key)
            late = task.due is not None and state.clock >= task.due
            endings = (name for member, name in _ENDINGS.items() if member in answer)
            ending = next(endings, "Expired" if late else "Cancelled")
            yield {**self._row(state, task, ending, answer), "ended_at": state.clock}

    def _row(self, state: State, task: Task, stand: str, answer: Json) -> dict[str, Any]:
        from studio.store.tasks import mention  # A run that stores nothing loads no SQLAlchemy.

        metadata, main = state.memory.metadata, self._plan.main
        people = [mention("user", name) for name in task.candidate_users]
        people += [mention("group", name) for name in task.candidate_groups]
        people += [mention("assignee", task.assignee)] if task.assignee else []
        people = people or [mention("anyone")]
        people += [mention("claimed", task.claimed_by)] if task.claimed_by else []
        about = {name: getattr(task, name) for name in _COPIED}
        about |= {"workflow": main.flow.label, "title": task.title or task.node}
        approved = answer.get("vars", {}).get(APPROVED) if task.kind == "approval" else None
        about |= {"ended_by": answer.get("by"), "approved": approved}
        return {
            "id": public_id(metadata.execution_id, "task", task.id),
            "tenant_id": metadata.tenant_id,
            "run_id": metadata.execution_id,
            "listener": task.id,
            "flow_id": main.flow.id,
            "kind": task.kind,
            "state": stand,
            "token": str(uuid.uuid4()),
            "created_at": task.since,
            "ended_at": None,
            "people": "".join(people),
            "about": json.dumps(about),
        }
