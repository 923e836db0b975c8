"""A run as people look at it: each node's executions, gathered from the events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from executors.engine import events as ev
from executors.engine.apply import apply
from executors.engine.plan import Plan
from executors.engine.state import State
from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE
from memory.ids import ActivationId, ScopeId
from memory.pins import Origin
from memory.result import Failure
from memory.scopes import Event, VariablesMerged
from memory.values import Json

Phase = Literal["queued", "running", "waiting", "completed", "failed", "cancelled", "skipped"]


@dataclass(slots=True, eq=False)
class Execution:
    """One execution of a node, one pass of its loop, or one attempt."""

    id: ActivationId
    node: str
    kind: Literal["node", "iteration", "attempt"]
    pinnable: bool
    """A pin stands in for exactly this."""
    flow: str
    called: bool
    """It belongs to a called flow, not to the run's own."""
    parent: Execution | None
    iteration: str
    attempt: int | None
    scope: ScopeId
    input: Json
    phase: Phase = "queued"
    output: Json = None
    ports: Sequence[str] = ()
    origin: Origin = "ran"
    failure: Failure | None = None
    started_at: float | None = None
    ended_at: float | None = None
    first_event: int = 0
    last_event: int | None = None
    """Positions in `Trace.events`."""
    logs: list[str] = field(default_factory=list)
    writes: dict[str, None] = field(default_factory=dict)
    globals: dict[str, None] = field(default_factory=dict)
    """The keys it wrote to its own scope, and to the root scope from deeper down."""
    state: dict[str, Json] = field(default_factory=dict)
    """By node id, the pinned state that it read or saved."""

    @property
    def duration(self) -> float | None:
        began, ended = self.started_at, self.ended_at
        return None if began is None or ended is None else ended - began

    def lineage(self) -> Iterator[Execution]:
        current: Execution | None = self
        while current is not None:
            yield current
            current = current.parent


class Trace:
    """Feed it a run's events. It has a state of its own, safe to read while the run goes on."""

    def __init__(self, plan: Plan, events: Iterable[Event] = ()) -> None:
        self.plan = plan
        self.state = State()
        self.events: list[Event] = []
        self.executions: dict[ActivationId, Execution] = {}
        self.by_node: defaultdict[str, list[Execution]] = defaultdict(list)
        """For the run's own flow, oldest first."""
        self.latest: dict[str, Execution] = {}
        """Each node's latest execution of the kind "node"."""
        self.skipped: dict[str, Literal["dead", "unneeded"]] = {}
        """Nodes that were passed over the last time their turn came."""
        self._changed: set[str] = set()
        self._owner: dict[ActivationId, Execution | None] = {}
        self.feed(events)

    def feed(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) is ev.Created:
                apply(self.state, event)
                self._created(event)
            else:
                self._note(event)
                apply(self.state, event)
            self.events.append(event)

    def take_changed(self) -> set[str]:
        """The nodes that look different since the last call."""
        changed, self._changed = self._changed, set()
        return changed

    def phase(self, node_id: str) -> Phase | None:
        latest = self.latest.get(node_id)
        return "skipped" if node_id in self.skipped else latest.phase if latest else None

    def _created(self, event: ev.Created) -> None:
        part, act = self.plan.parts.get(event.part), self.state.activations[event.id]
        parent = None if event.parent is None else self._owner[event.parent]
        if part is None or not (part.outermost or part.unit or event.attempt is not None):
            self._owner[event.id] = parent
            return
        execution = Execution(
            id=act.id,
            node=part.node.id,
            kind="node" if part.outermost else "iteration" if part.unit else "attempt",
            pinnable=part.unit,
            flow=part.site.compiler.flow.id,
            called=act.frame != ROOT_ACTIVATION,
            parent=parent,
            iteration=act.iteration,
            attempt=act.attempt,
            scope=act.scope,
            input=act.input,
            first_event=len(self.events),
        )
        self._owner[act.id] = self.executions[act.id] = execution
        if not execution.called:
            self.by_node[execution.node].append(execution)
            if part.outermost:
                self.latest[execution.node] = execution
                self.skipped.pop(execution.node, None)
            self._changed.add(execution.node)

    def _note(self, event: Event) -> None:
        if type(event) is ev.Began:
            if execution := self.executions.get(event.id):
                execution.started_at, execution.first_event = event.at, len(self.events)
                self._enter(execution, "running")
        elif type(event) is ev.Ended:
            del self._owner[event.id]
            if execution := self.executions.get(event.id):
                execution.output, execution.ports = event.value, event.ports
                execution.origin, execution.failure = event.origin, event.failure
                execution.ended_at, execution.last_event = event.at, len(self.events)
                self._enter(execution, event.status)
        elif type(event) is VariablesMerged:
            self._written(event)
        elif type(event) is ev.Skipped:
            if self.state.activations[event.router].frame == ROOT_ACTIVATION:
                self.skipped[event.node] = "unneeded" if event.ports else "dead"
                self._changed.add(event.node)
        elif type(event) is ev.Logged:
            for execution in self._of_same_node(event.id):
                execution.logs.append(event.text)
        elif type(event) is ev.StateRead or type(event) is ev.StateSaved:
            for execution in self._of_same_node(event.id):
                execution.state[event.node] = event.value
        elif type(event) is ev.Listener:
            self._waits(event, "waiting")
        elif type(event) is ev.Heard:
            self._waits(self.state.listeners.by_id[event.id], "running")

    def _enter(self, execution: Execution, phase: Phase) -> None:
        execution.phase = phase
        if not execution.called:
            self._changed.add(execution.node)

    def _waits(self, listener: ev.Listener, phase: Phase) -> None:
        owner = self.state.activations[listener.owner]
        if listener.kind != "effect" and listener.part == owner.part and not owner.children:
            for execution in self._of_same_node(owner.id):
                self._enter(execution, phase)

    def _written(self, event: VariablesMerged) -> None:
        writer = None if event.writer is None or event.preloaded else self._owner.get(event.writer)
        keys = dict.fromkeys([*event.variables, *(event.appended or ())])
        for execution in writer.lineage() if writer else ():
            if event.variables_id == execution.scope:
                execution.writes.update(keys)
            elif event.variables_id == ROOT_SCOPE:
                execution.globals.update(keys)

    def _of_same_node(self, activation: ActivationId) -> Iterator[Execution]:
        owner = self._owner.get(activation)
        for execution in owner.lineage() if owner else ():
            yield execution
            if execution.kind == "node":
                return
