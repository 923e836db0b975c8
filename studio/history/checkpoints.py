"""States kept along a journal, so that the one at any event is a short fold away."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import Any, Final

from executors.engine.apply import fold
from executors.engine.state import State
from memory.execution_memory import ExecutionMemory
from memory.scopes import Event, ScopeTree
from memory.versions import VersionsByTable

SPACING: Final = 4000
"""The least number of events between checkpoints."""
CROWDED: Final = 500
"""A state with more activations than this shares them with its checkpoint."""
_WIDEST: Final = 25_000


class Checkpoints:
    """In-memory snapshots of a run's state, spaced along its journal."""

    def __init__(self) -> None:
        self._kept: list[tuple[int, State]] = [(0, State())]
        self._recent = self._kept[0]
        """From a little before the last long fold: the steps around it are asked for next."""
        self.due = SPACING
        """The position at which the next is to be kept."""

    def keep(self, position: int, state: State) -> State:
        """Keeps `state` as a checkpoint, and returns an equal one for the caller to change."""
        self._kept.append((position, state))
        # They are spaced by what each costs, so that together they stay small.
        collected = sum(len(act.items) for act in islice(state.activations.values(), CROWDED))
        growing = min(_WIDEST, max(len(state.completed) // 10, len(state.latest), collected))
        self.due = position + max(SPACING, growing, len(state.activations) // 2)
        return _writable_copy(state)

    def state_at(self, events: Sequence[Event], position: int) -> State:
        start, state = self._kept[bisect_right(self._kept, position, key=itemgetter(0)) - 1]
        if start < (recent := self._recent)[0] <= position:
            start, state = recent
        if position - start > SPACING:
            near = position - SPACING // 10
            start, state = self._recent = near, fold(events[start:near], _writable_copy(state))
        return fold(events[start:position], _writable_copy(state))


class _CopyOnWrite(dict[Any, Any]):
    """A dict that shares another's values until one is read by key, as `apply` does to edit it."""

    def __init__(self, members: Mapping[Any, Any]) -> None:
        super().__init__(members)
        self._own: set[Any] = set()

    def __getitem__(self, key: Any) -> Any:
        member = dict.__getitem__(self, key)
        if key not in self._own:
            member = self[key] = member.copy()
        return member

    def __setitem__(self, key: Any, member: Any) -> None:
        self._own.add(key)
        dict.__setitem__(self, key, member)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


class _CopyOnWriteScopes(_CopyOnWrite, ScopeTree):
    pass


class _CopyOnWriteVersions(_CopyOnWrite, VersionsByTable):
    pass


def _writable_copy(state: State) -> State:
    """An equal state that can be changed, provided that `state` itself never is again."""
    if len(state.activations) <= CROWDED:
        return state.copy()
    memory = state.memory
    copied = replace(state, activations={}, memory=ExecutionMemory(memory.metadata)).copy()
    copied.activations = _CopyOnWrite(state.activations)
    copied.memory.scopes = _CopyOnWriteScopes(memory.scopes)
    copied.memory.outputs = _CopyOnWrite(memory.outputs)
    copied.memory.variable_versions = _CopyOnWriteVersions(memory.variable_versions)
    copied.memory.output_versions = _CopyOnWriteVersions(memory.output_versions)
    return copied
