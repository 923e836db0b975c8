"""A run's trace: each node's executions, gathered from the events."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from itertools import islice
from operator import attrgetter, itemgetter
from typing import Literal

from executors.engine import events as ev
from executors.engine.apply import apply
from executors.engine.keys import is_foreign
from executors.engine.plan import Plan
from executors.engine.state import State
from executors.engine.warnings import Warnings
from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE
from memory.ids import ActivationId
from memory.pins import Origin
from memory.scopes import Event, VariablesMerged
from memory.values import Json
from studio.history.checkpoints import Checkpoints
from studio.history.executions import Execution, Phase
from studio.history.past_executions import ID, ByNodeUntil, is_wait, queued, started

__all__ = ["Execution", "Phase", "Trace"]


class Trace:
    """A read model of a run, built from the events that it is fed: each node's executions.

    It has a state of its own, which is safe to read while the run continues.
    """

    def __init__(self, plan: Plan, events: Iterable[Event] = ()) -> None:
        self.plan = plan
        self.state = State()
        self.events: list[Event] = []
        self.executions: dict[ActivationId, Execution] = {}
        self._loop_origins: dict[ActivationId, Origin] = {}
        self._by_node: defaultdict[str, list[Execution]] = defaultdict(list)
        self.by_node: Mapping[str, list[Execution]] = self._by_node
        """For the run's first file, oldest first. A node that has not run has an empty list."""
        self.latest: dict[str, Execution] = {}
        """Each node's latest execution of the kind "node"."""
        self.skipped: dict[str, Literal["dead", "unneeded"]] = {}
        """Nodes that were skipped the last time their turn came."""
        self._travelled: dict[str, None] = {}
        self._first_travelled: list[int] = []
        self._ids: list[ActivationId] = []
        self._outermost: list[Execution] = []
        self._changed: set[str] = set()
        self._checkpoints = Checkpoints()
        self._queued: dict[ActivationId, Execution] = {}
        """Executions before their turn, which look the same at every past moment."""
        self._skips: list[tuple[int, ev.Skipped]] = []
        self._edits: list[tuple[int, Execution]] = []
        """Each edited execution as it was before the edit."""
        self._warnings: dict[ActivationId, list[tuple[int, Warnings]]] = {}
        """By execution, each position at which its warnings changed, and what they were before."""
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
            if len(self.events) >= self._checkpoints.due:
                self.state = self._checkpoints.keep(len(self.events), self.state)

    def state_at(self, position: int) -> State:
        """A state of the caller's own, after so many events. No user code runs."""
        return self._checkpoints.state_at(self.events, position)

    def at(self, position: int) -> Trace:
        """The trace as it stood after so many events. It is for reading, and cannot be fed."""
        past = Trace(self.plan)
        past.events, past.state = self.events[:position], self.state_at(position)
        past._checkpoints, newest = self._checkpoints, past.state.last_activation
        # No Python loop here visits every execution: a jump in a long run must stay quick.
        count = bisect_right(self._ids, newest)
        past.executions = dict(islice(self.executions.items(), count))
        outermost = self._outermost[: bisect_right(self._outermost, newest, key=ID)]
        past.latest = dict(zip(map(attrgetter("node"), outermost), outermost, strict=True))
        edited = (old for at, old in reversed(self._edits) if at >= position and old.id <= newest)
        otherwise = {old.id: old for old in edited} | self._rewound(past)
        past.executions.update(otherwise)
        for key in otherwise.keys() & map(ID, past.latest.values()):
            past.latest[otherwise[key].node] = otherwise[key]
        past.by_node = ByNodeUntil(self._by_node, past.executions, newest)
        taken = bisect_left(self._first_travelled, position)
        past._travelled = dict.fromkeys(islice(self._travelled, taken))
        for at, skip in self._skips[: bisect_left(self._skips, position, key=itemgetter(0))]:
            latest = past.latest.get(skip.node)
            if latest is None or latest.first_event < at:
                past.skipped[skip.node] = "unneeded" if skip.ports else "dead"
        return past

    @property
    def travelled(self) -> Set[str]:
        """The keys of the edges that have been taken."""
        return self._travelled.keys()

    @property
    def root(self) -> ev.Created:
        """The event that created the run's own frame."""
        return next(event for event in self.events if isinstance(event, ev.Created))

    @property
    def given(self) -> tuple[Json, dict[str, Json]]:
        """The run's input and its first variables."""
        return self.root.input, dict(self.root.given.get("arguments", {}))

    def take_changed(self) -> set[str]:
        """The nodes that look different since the last call."""
        changed, self._changed = self._changed, set()
        return changed

    def phase(self, node_id: str) -> Phase | None:
        latest = self.latest.get(node_id)
        return "skipped" if node_id in self.skipped else latest.phase if latest else None

    def _rewound(self, past: Trace) -> dict[ActivationId, Execution]:
        """The executions that had yet to end by then."""
        found, state, known = {}, past.state, self._queued
        for key, act in list(state.activations.items()):
            if act.entered_at is None and (then := known.get(key)) and then.input is act.input:
                found[key] = then
            elif (execution := self.executions.get(key)) is None:
                continue
            elif act.entered_at is None:
                found[key] = known[key] = queued(execution, act)
            else:
                found[key] = started(execution, act, state, past.events)
                found[key].warnings = self._warnings_at(execution, len(past.events))
        return found

    def _warnings_at(self, execution: Execution, position: int) -> Warnings:
        changes = self._warnings.get(execution.id, ())
        later = bisect_left(changes, position, key=itemgetter(0))
        return changes[later][1] if later < len(changes) else execution.warnings

    def _created(self, event: ev.Created) -> None:
        part, act = self.plan.parts.get(event.part), self.state.activations[event.id]
        parent = None if event.parent is None else self._owner[event.parent]
        if "via" in act.data and act.frame == ROOT_ACTIVATION:
            self._travel(act.data["via"])
        if part is None or not (part.outermost or part.unit or event.attempt is not None):
            self._owner[event.id] = parent
            return
        execution = Execution(
            id=act.id,
            node=part.node.id,
            kind="node" if part.outermost else "iteration" if part.unit else "attempt",
            pinnable=part.unit,
            flow=part.compile_context.compiler.flow.id,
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
        self._ids.append(act.id)
        if not execution.foreign:
            self._by_node[execution.node].append(execution)
            if part.outermost:
                self._outermost.append(execution)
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
                execution.origin, execution.failure = self._origin(execution, event), event.failure
                execution.ended_at, execution.last_event = event.at, len(self.events)
                self._enter(execution, event.status)
                self._fired(execution)
        elif type(event) is VariablesMerged:
            self._written(event)
        elif type(event) is ev.Skipped:
            if not is_foreign(self.state.activations[event.router].part):
                self.skipped[event.node] = "unneeded" if event.ports else "dead"
                self._skips.append((len(self.events), event))
                self._changed.add(event.node)
        elif type(event) is ev.Logged:
            for execution in self._of_same_node(event.id):
                execution.logs.append(event.line)
            if event.warning:
                self._warned(event)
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

    def _warned(self, event: ev.Logged) -> None:
        caller = self.state.in_first_file(self.state.activations[event.id])
        for execution in {*self._of_same_node(event.id), *self._of_same_node(caller.id)}:
            before, execution.warnings = execution.warnings, execution.warnings.adding(event.text)
            if execution.warnings is not before:
                self._warnings.setdefault(execution.id, []).append((len(self.events), before))
                if not execution.foreign:
                    self._changed.add(execution.node)

    def _origin(self, execution: Execution, event: ev.Ended) -> Origin:
        """A loop counts as pinned or reused if every one of its iterations was."""
        if execution.kind == "iteration" and (loop := execution.parent) is not None:
            alike = self._loop_origins.get(loop.id, event.origin) == event.origin
            self._loop_origins[loop.id] = event.origin if alike else "ran"
        return self._loop_origins.pop(execution.id, event.origin)

    def _fired(self, execution: Execution) -> None:
        structure = self.plan.main.structure
        if not structure.rules.records_edges and execution.kind == "node" and not execution.foreign:
            for edge in structure.outgoing.get(execution.node, ()):
                if edge.from_port in execution.ports:
                    self._travel(edge.key)

    def _travel(self, edge: str) -> None:
        if edge not in self._travelled:
            self._travelled[edge] = None
            self._first_travelled.append(len(self.events))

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
        if is_wait(listener, owner):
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
