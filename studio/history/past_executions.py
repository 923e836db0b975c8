"""Executions as they were at a past moment."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Final

from executors.engine import events as ev
from executors.engine.state import Activation, State
from memory.ids import ActivationId
from memory.scopes import Event
from studio.history.executions import Execution

ID: Final = attrgetter("id")


def is_wait(listener: ev.Listener, owner: Activation) -> bool:
    """Whether the listener's owner does nothing but wait for it."""
    own = listener.part == owner.part and not owner.children
    return own and listener.kind not in ("effect", "held")


def queued(of: Execution, act: Activation) -> Execution:
    """The execution as it was before its turn had come."""
    return Execution(
        of.id, of.node, of.kind, of.pinnable, of.flow, of.called, of.foreign, of.parent,
        of.iteration, of.attempt, of.scope, act.input, first_event=of.first_event,
    )  # fmt: skip


def started(of: Execution, act: Activation, state: State, events: Sequence[Event]) -> Execution:
    """The execution as it was after it had begun, as of `state`, which `events` led to."""
    own = [act]
    while len(own[-1].children) == 1 and state.children(own[-1])[0].node is None:
        own += state.children(own[-1])
    heard = (state.listeners.by_id[key] for key in own[-1].listeners)
    waits = not own[-1].children and any(is_wait(each, own[-1]) for each in heard)
    then = queued(of, act)
    then.phase, then.started_at = "waiting" if waits else "running", act.entered_at
    if of.logs:
        ids, since = {each.id for each in own}, events[of.first_event :]
        then.logs = [e.line for e in since if type(e) is ev.Logged and e.id in ids]
    return then


class ByNodeUntil(Mapping[str, list[Execution]]):
    """A lazy mapping from each node to its executions up to the `newest`."""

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
            begun = every[: bisect_right(every, self._newest, key=ID)]
            self._known[node] = list(map(self._then.__getitem__, map(ID, begun)))
        return self._known[node]

    def __iter__(self) -> Iterator[str]:
        return (node for node, of in list(self._whole.items()) if of and of[0].id <= self._newest)

    def __len__(self) -> int:
        return sum(1 for _ in self)
