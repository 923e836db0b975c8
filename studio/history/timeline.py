"""A run as a sequence of steps, for time travel."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from executors.engine import events as ev
from executors.engine.apply import apply
from executors.engine.keys import node_of
from memory.errors import UserError
from memory.ids import ListenerId, ScopeId
from memory.scopes import Event, VariablesMerged
from memory.values import MISSING, Json, same
from studio.history.executions import Execution
from studio.history.trace import Trace


@dataclass(slots=True)
class Step:
    """One step of a timeline: a node's execution, an edit, a stop or an external event."""

    position: int
    """The position of its first event."""
    kind: str
    """`node`, `edit`, `stop`, `outside`, or the kind of listener that fired."""
    node: str | None = None
    execution: Execution | None = None
    name: str | None = None
    """The name of the message or signal, or of what was edited."""


@dataclass(frozen=True)
class Change:
    """One change that a step made to a variable, an output or a node's failure."""

    what: Literal["variable", "output", "failure"]
    name: str
    """The variable's name or the node's id."""
    before: Json
    after: Json
    """Either may be MISSING."""
    scope: ScopeId | None = None
    merged: bool = False
    """Whether the value came from another scope."""


class Timeline:
    """A run's sequence of steps, and its trace at any moment between them.

    Moment `n` is just before step `n`, counted from 0. The last moment is the present.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._steps: list[Step] = []
        self.marks: dict[int, Literal["failure", "edit"]] = {}
        """By step, the marks to show on the slider. It is as current as `steps`."""
        self._read = 0
        self._listeners: dict[ListenerId, ev.Listener] = {}
        self._opened: int | None = None

    @property
    def steps(self) -> list[Step]:
        """The steps so far, including those of events fed to the trace since the last call."""
        events, executions = self.trace.events, self.trace.executions
        for position in range(self._read, len(events)):
            event = events[position]
            if type(event) is ev.Began:
                self._opened = None
                if (execution := executions.get(event.id)) and execution.pinnable:
                    self._steps.append(Step(position, "node", execution.node, execution))
            elif type(event) is ev.Listener:
                self._listeners[event.id] = event
            elif type(event) is ev.Ticked:
                self._opened = position
            elif self._opened is not None:
                self._outside(self._opened, event)
                self._opened = None
            if type(event) is ev.Ended and event.status == "failed" and self._steps:
                self.marks[len(self._steps) - 1] = "failure"
        self._read = len(events)
        return self._steps

    def __len__(self) -> int:
        return len(self.steps)

    def position(self, moment: int) -> int:
        steps = self.steps
        if not 0 <= moment <= len(steps):
            raise UserError(f"there is no step {moment}; this run has steps 0 to {len(steps)}")
        return steps[moment].position if moment < len(steps) else len(self.trace.events)

    def at(self, moment: int) -> Trace:
        return self.trace if moment == len(self) else self.trace.at(self.position(moment))

    def step_at(self, position: int) -> int:
        """The step that an event belongs to, such as an execution's `first_event`."""
        return max(0, bisect_right(self.steps, position, key=attrgetter("position")) - 1)

    def step_of(self, node: str) -> int:
        """The latest step in which a node began."""
        began = (
            e for e in reversed(self.trace.by_node.get(node, [])) if e.pinnable and e.started_at
        )
        if (execution := next(began, None)) is None:
            raise UserError(f"node {node!r} has not run; choose one that has")
        return self.step_at(execution.first_event)

    def changes(self, step: int, limit: int = 200) -> list[Change]:
        """What a step changed, in order."""
        start, end = self.position(step), self.position(step + 1)
        state = self.trace.state_at(start)
        scopes = state.memory.scopes
        found: list[Change] = []
        for event in self.trace.events[start:end]:
            if len(found) >= limit:
                break
            if type(event) is VariablesMerged and not event.preloaded:
                scope, merged = event.variables_id, event.merged_from is not None
                names = [*event.variables, *event.unset, *(event.appended or ())]
                before = {name: scopes.read(scope, name) for name in names}
                apply(state, event)
                for name, old in before.items():
                    if not same(old, new := scopes.read(scope, name)):
                        found.append(Change("variable", name, old, new, scope, merged))
                continue
            if type(event) is ev.OutputSet:
                old = state.memory.outputs[event.home].get(event.node, MISSING)
                found.append(Change("output", event.node, old, event.value))
            elif type(event) is ev.Ended and (node := state.activations[event.id].node):
                if event.status == "completed":
                    found.append(Change("output", node, MISSING, event.value))
                elif event.status == "failed":
                    found.append(Change("failure", node, MISSING, event.failure))
            apply(state, event)
        return found

    def _outside(self, position: int, first: Event) -> None:
        if isinstance(first, ev.Edited):
            self.marks[len(self._steps)] = "edit"
            self._steps.append(Step(position, "edit", name=first.name or first.what))
        elif isinstance(first, ev.Heard):
            listener, last = self._listeners[first.id], self._steps[-1:]
            node = node_of(listener.part) or None
            # What a node itself waited for belongs to its step, if nothing came between.
            follows = last and last[0].kind == "node" and last[0].node == node
            if not (follows and listener.kind in ("effect", "timer", "held")):
                self._steps.append(Step(position, listener.kind, node, name=listener.name))
        else:
            self._steps.append(
                Step(position, "stop" if type(first) is ev.Interrupted else "outside")
            )
