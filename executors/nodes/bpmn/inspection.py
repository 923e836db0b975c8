"""Views of a BPMN run at any step: tokens, compensation, transactions and subscriptions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from executors.engine.events import Listener
from executors.engine.keys import node_of
from executors.engine.state import Activation, State
from executors.nodes.bpmn.compensation import DONE, LOG
from executors.nodes.bpmn.sub_processes import TRANSACTIONS
from memory.execution_memory import ROOT_ACTIVATION
from memory.ids import ActivationId, ScopeId
from memory.result import Failure
from memory.values import Json, weight


@dataclass(frozen=True)
class Token:
    """A token of a process: the node that it is at, and what it is doing there."""

    id: ActivationId
    node: str
    status: Literal["ready", "active", "waiting", "joining"]
    """`active` is a token whose work goes on inside its node, such as a sub-process."""
    scope: ScopeId
    via: str | None
    """The key of the edge that brought it."""


def tokens(state: State) -> list[Token]:
    """Where the tokens of the run's own flow stand, oldest first."""
    found = []
    for act in state.activations.values():
        if act.frame != ROOT_ACTIVATION:
            continue
        if act.node is not None:
            status = _status(state, act)
            found.append(Token(act.id, act.node, status, act.scope, act.data.get("via")))
        elif "via" in act.data:
            found.append(Token(act.id, node_of(act.part), "joining", act.scope, act.data["via"]))
    return found


def _status(state: State, act: Activation) -> Literal["ready", "active", "waiting"]:
    if act.entered_at is None:
        return "ready"
    while act.children:
        act = state.activations[next(reversed(act.children))]
        if act.node is not None or "via" in act.data:
            return "active"
    listeners = (state.listeners.by_id[each] for each in act.listeners)
    return "waiting" if any(each.kind != "effect" for each in listeners) else "active"


@dataclass(frozen=True)
class CompensationEntry:
    """An entry of the compensation log: a completed activity and the handler that undoes it."""

    number: int
    activity: str
    handler: str
    container: str | None
    """None at the top level."""
    snapshot: Mapping[str, Json]
    status: Literal["Pending", "Compensated"]

    @property
    def size(self) -> int:
        """Roughly the snapshot's bytes as JSON."""
        return weight(self.snapshot)


def compensation_log(state: State) -> list[CompensationEntry]:
    """The entries of the compensation log, newest first."""
    done = state.logs.get(DONE, {})
    return [
        CompensationEntry(int(key), **entry, status="Compensated" if key in done else "Pending")
        for key, entry in reversed(state.logs.get(LOG, {}).items())
    ]


@dataclass(frozen=True)
class TransactionRecord:
    """The outcome of one execution of a transaction."""

    node: str
    iteration: str
    outcome: Literal["Active", "Completed", "Cancelled", "Hazard", "Interrupted"]
    failure: Failure | None


def transactions(state: State) -> list[TransactionRecord]:
    """One for each time a transaction was entered, oldest first."""
    records = []
    for key, entry in state.logs.get(TRANSACTIONS, {}).items():
        if entry["outcome"] == "Active" and int(key) not in state.activations:
            entry = {**entry, "outcome": "Interrupted"}
        records.append(TransactionRecord(**entry))
    return records


def subscriptions(state: State) -> list[Listener]:
    """The messages and signals that the run waits for, each with its `name` and `key`."""
    return [each for each in state.listeners.by_id.values() if each.kind in ("message", "signal")]
