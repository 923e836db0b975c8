"""A run as people look at it: each node's executions, gathered from the events."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from itertools import islice
from operator import attrgetter, itemgetter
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
_ID: Final = attrgetter("id")

__all__ = ["Execution", "Phase", "Trace"]


class Trace:
    """Feed it a run's events. It has a state of its own, safe to read while the run goes on."""

    def __init__(self, plan: Plan, events: Iterable[Event] = ()) -> None:
        self.plan = plan
        self.state = State()
        self.events: list[Event] = []
        self.executions: dict[ActivationId, Execution] = {}
        self._by_node: defaultdict[str, list[Execution]] = defaultdict(list)
        self.by_node: Mapping[str, list[Execution]] = self._by_node
        """For the run's first file, oldest first. A node that has not run has an empty list."""
        self.latest: dict[str, Execution] = {}
        """Each node's latest execution of the kind "node"."""
        self.skipped: dict[str, Literal["dead", "unneeded"]] = {}
        """Nodes that were passed over the last time their turn came."""
        self._travelled: dict[str, None] = {}
        self._first_travelled: list[int] = []
        self._ids: list[ActivationId] = []
        self._outermost: list[Execution] = []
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
        past._checkpoints, newest = self._checkpoints, past.state.last_activation
        # No Python loop here visits every execution: a jump in a long run must stay quick.
        count = bisect_right(self._ids, newest)
        past.executions = dict(islice(self.executions.items(), count))
        outermost = self._outermost[: bisect_right(self._outermost, newest, key=_ID)]
        past.latest = dict(zip(map(attrgetter("node"), outermost), outermost, strict=True))
        otherwise = {old.id: old for at, old in reversed(self._edits) if at >= position}
        for key in past.state.activations.keys() & past.executions.keys():
            otherwise[key] = past._rewound(past.executions[key])
        for key in otherwise.keys() & past.executions.keys():
            then = otherwise[key]
            if past.latest.get(then.node) is past.executions[key]:
                past.latest[then.node] = then
            past.executions[key] = then
        past.by_node = _Until(self._by_node, past.executions, newest)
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
            self._travel(act.data["via"])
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
                execution.origin, execution.failure = event.origin, event.failure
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

    def _fired(self, execution: Execution) -> None:
        """A BPMN token says which edge brought it. Other edges are taken when their port fires."""
        structure = self.plan.main.structure
        if structure.flow.dialect != "bpmn" and execution.kind == "node" and not execution.foreign:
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


class _Until(Mapping[str, list[Execution]]):
    """Each node's executions at a past moment, worked out when they are asked for."""

    def __init__(
        self,
        whole: Mapping[str, list[Execution]],
        then: Mapping[ActivationId, Execution],
        newest: int,
    ) -> None:
        self._whole, self._then, self._newest = whole, then, newest
        self._known: dict[str, list[Execution]] = {}

    def __getitem__(self, node: str) -> list[Execution]:
        if node not in self._known:
            every = self._whole.get(node, [])
            begun = every[: bisect_right(every, self._newest, key=_ID)]
            self._known[node] = list(map(self._then.__getitem__, map(_ID, begun)))
        return self._known[node]

    def __iter__(self) -> Iterator[str]:
        return (node for node, of in list(self._whole.items()) if of and of[0].id <= self._newest)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _is_wait(listener: ev.Listener, owner: Activation) -> bool:
    """Whether its owner does nothing but wait for it."""
    own = listener.part == owner.part and not owner.children
    return own and listener.kind not in ("effect", "held")
