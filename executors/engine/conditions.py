"""Tests a `watch` listener again only when a variable that it read has been written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from executors.engine.environment import ActivationEnvironment
from executors.engine.events import Listener
from executors.engine.state import Activation
from executors.engine.turn import Turn
from memory.ids import ListenerId, ScopeId
from memory.scopes import Event, VariablesMerged
from memory.values import Json


class _RecordingEnvironment(ActivationEnvironment):
    """An environment that records which variables were read."""

    def __init__(self, turn: Turn, act: Activation) -> None:
        super().__init__(turn, act)
        self.read: set[str] = set()
        self.reads_all = False

    def variable(self, name: str) -> Json:
        self.read.add(name)
        return super().variable(name)

    def variables(self) -> Mapping[str, Json]:
        self.reads_all = True
        return super().variables()

    def global_value(self, name: str) -> Json:
        self.reads_all = True
        return super().global_value(name)


class ConditionIndex:
    """An index of `watch` listeners by the variables that their conditions read.

    It is no part of the state, so a new one starts by testing every condition.
    """

    def __init__(self, turn: Turn) -> None:
        self._turn = turn
        self._readers: defaultdict[tuple[ScopeId, str], set[ListenerId]] = defaultdict(set)
        self._always: set[ListenerId] = set()
        self._newest = 0
        self._events: list[Event] = []
        self._scanned = 0
        """How many of `_events` have been looked through."""

    def test(self) -> None:
        """Test those that may have changed, until that changes nothing more."""
        turn = self._turn
        if not turn.state.listeners.by_id and not self._readers:
            return  # This runs after every turn, and most runs wait for nothing.
        while armed := turn.state.listeners.of_kind("watch"):
            before = len(turn.events)
            for listener_id in sorted(self._due(armed)):
                if listener_id in armed:
                    self._poll(armed[listener_id])
            if len(turn.events) == before:
                return
        if self._readers:
            self._readers.clear()

    def _due(self, armed: dict[ListenerId, Listener]) -> set[ListenerId]:
        due, self._always = self._always, set()
        for listener_id in reversed(armed):
            if listener_id <= self._newest:
                break
            due.add(listener_id)
        self._newest = self._turn.state.last_listener
        events = self._turn.events
        fresh = events[self._scanned if events is self._events else 0 :] if self._readers else ()
        self._events, self._scanned = events, len(events)
        for event in fresh:
            if type(event) is VariablesMerged:
                for name in (*event.variables, *event.unset, *(event.appended or ())):
                    due.update(self._readers.pop((event.variables_id, name), ()))
        return due

    def _poll(self, listener: Listener) -> None:
        turn = self._turn
        part, act = turn.plan.parts[listener.part], turn.state.activations[listener.owner]
        environment = _RecordingEnvironment(turn, act)
        turn.guarded(part, part.poll, act, listener, environment)
        if environment.reads_all:
            self._always.add(listener.id)
        for scope in turn.state.memory.scopes.lineage(act.scope):
            for name in environment.read:
                self._readers[scope.id, name].add(listener.id)
        turn.settle()
