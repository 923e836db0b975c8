"""A run as people look at it: each node's executions, gathered from the events."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Final, Literal

from executors.engine import events as ev
from executors.engine.apply import apply, fold
from executors.engine.keys import is_foreign
from executors.engine.plan import Plan
from executors.engine.state import Activation, State
from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE
from memory.ids import ActivationId
from memory.scopes import Event, VariablesMerged
from memory.values import Json
from studio.runtime.executions import Execution, Phase

_CHECKPOINT_EVENTS: Final = 5000

__all__ = ["Execution", "Phase", "Trace"]


class Trace:
    """Feed it a run's events. It has a state of its own, safe to read while the run goes on."""

    def __init__(self, plan: Plan, events: Iterable[Event] = ()) -> None:
        self.plan = plan
        self.state = State()
        self.events: list[Event] = []
        self.executions: dict[ActivationId, Execution] = {}
        self.by_node: defaultdict[str, list[Execution]] = defaultdict(list)
        """For the run's first file, oldest first."""
        self.latest: dict[str, Execution] = {}
        """Each node's latest execution of the kind "node"."""
        self.skipped: dict[str, Literal["dead", "unneeded"]] = {}
        """Nodes that were passed over the last time their turn came."""
        self.travelled: set[str] = set()
        """The keys of the edges that a token has gone along."""
        self._changed: set[str] = set()
        self._checkpoints: list[tuple[int, State]] = [(0, State())]
        self._next_checkpoint = _CHECKPOINT_EVENTS
        self._skips: list[tuple[int, ev.Skipped]] = []
        self._edits: list[tuple[int, Execution]] = []
        """Each edited execution as it was before the edit."""
        self._editing = False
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
            if len(self.events) >= self._next_checkpoint:
                self._checkpoint()

    def state_at(self, position: int) -> State:
        """A state of the caller's own, after so many events. No user code runs."""
        nearest = bisect_right(self._checkpoints, position, key=itemgetter(0)) - 1
        start, state = self._checkpoints[nearest]
        return fold(self.events[start:position], state.copy())

    def at(self, position: int) -> Trace:
        """The trace as it stood after so many events. It is for reading, and cannot be fed."""
        past = Trace(self.plan)
        past.events, past.state = self.events[:position], self.state_at(position)
        past._checkpoints = self._checkpoints
        unedited = {old.id: old for at, old in reversed(self._edits) if at >= position}
        alive, newest = past.state.activations, past.state.last_activation
        for key, execution in self.executions.items():
            if key > newest:
                break
            if key in alive:
                execution = past._rewound(execution)
            elif key in unedited:
                execution = unedited[key]
            past.executions[key] = execution
            if not execution.foreign:
                past.by_node[execution.node].append(execution)
                if execution.kind == "node":
                    past.latest[execution.node] = execution
        for at, skip in self._skips[: bisect_left(self._skips, position, key=itemgetter(0))]:
            latest = past.latest.get(skip.node)
            if latest is None or latest.first_event < at:
                past.skipped[skip.node] = "unneeded" if skip.ports else "dead"
        return past

    @property
    def root(self) -> ev.Created:
        """How the run's own frame was started."""
        return next(event for event in self.events if isinstance(event, ev.Created))

    @property
    def given(self) -> tuple[Json, dict[str, Json]]:
        """The run's input and its first variables."""
        return self.root.input, (self.root.data or {}).get("arguments", {})

    def take_changed(self) -> set[str]:
        """The nodes that look different since the last call."""
        changed, self._changed = self._changed, set()
        return changed

    def phase(self, node_id: str) -> Phase | None:
        latest = self.latest.get(node_id)
        return "skipped" if node_id in self.skipped else latest.phase if latest else None

    def _checkpoint(self) -> None:
        """They are spaced by the size of the state, so that together they stay small."""
        state, position = self.state, len(self.events)
        self._checkpoints.append((position, state.copy()))
        spacing = max(min(len(state.completed), 40_000), 5 * len(state.activations))
        self._next_checkpoint = position + max(_CHECKPOINT_EVENTS, spacing)

    def _rewound(self, execution: Execution) -> Execution:
        """An execution that this trace's state has yet to end."""
        state = self.state
        act = state.activations[execution.id]
        own = [act]
        while len(own[-1].children) == 1 and state.children(own[-1])[0].node is None:
            own += state.children(own[-1])
        heard = (state.listeners.by_id[key] for key in own[-1].listeners)
        waits = not own[-1].children and any(_is_wait(each, own[-1]) for each in heard)
        ids = {each.id for each in own}
        since = self.events[execution.first_event :] if execution.logs else ()
        return replace(
            execution,
            input=act.input,
            phase="queued" if act.entered_at is None else "waiting" if waits else "running",
            output=None,
            ports=(),
            failure=None,
            started_at=act.entered_at,
            ended_at=None,
            last_event=None,
            edited=False,
            logs=[e.text for e in since if type(e) is ev.Logged and e.id in ids],
            writes={},
            globals={},
            state={},
        )

    def _created(self, event: ev.Created) -> None:
        part, act = self.plan.parts.get(event.part), self.state.activations[event.id]
        parent = None if event.parent is None else self._owner[event.parent]
        if "via" in act.data and act.frame == ROOT_ACTIVATION:
            self.travelled.add(act.data["via"])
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
            foreign=is_foreign(event.part),
            parent=parent,
            iteration=act.iteration,
            attempt=act.attempt,
            scope=act.scope,
            input=act.input,
            first_event=len(self.events),
        )
        self._owner[act.id] = self.executions[act.id] = execution
        if not execution.foreign:
            self.by_node[execution.node].append(execution)
            if part.outermost:
                self.latest[execution.node] = execution
                self.skipped.pop(execution.node, None)
            self._changed.add(execution.node)

    def _note(self, event: Event) -> None:
        if type(event) is ev.Began:
            self._editing = False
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
            if not is_foreign(self.state.activations[event.router].part):
                self.skipped[event.node] = "unneeded" if event.ports else "dead"
                self._skips.append((len(self.events), event))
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
        elif type(event) is ev.Ticked or type(event) is ev.Edited:
            self._editing = type(event) is ev.Edited
        elif type(event) is ev.Rebound and (execution := self.executions.get(event.id)):
            execution.input = event.input
        elif type(event) is ev.OutputSet and self._editing:
            self._output_edited(event)

    def _output_edited(self, event: ev.OutputSet) -> None:
        ended = (e for e in reversed(self.by_node[event.node]) if e.kind == "node" and e.ended_at)
        if execution := next(ended, None):
            self._edits.append((len(self.events), replace(execution)))
            execution.output, execution.edited = event.value, True
            self._changed.add(event.node)

    def _enter(self, execution: Execution, phase: Phase) -> None:
        execution.phase = phase
        if not execution.foreign:
            self._changed.add(execution.node)

    def _waits(self, listener: ev.Listener, phase: Phase) -> None:
        owner = self.state.activations[listener.owner]
        if _is_wait(listener, owner):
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


def _is_wait(listener: ev.Listener, owner: Activation) -> bool:
    """Whether its owner does nothing but wait for it."""
    own = listener.part == owner.part and not owner.children
    return own and listener.kind not in ("effect", "held")
