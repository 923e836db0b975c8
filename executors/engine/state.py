"""A run's state: plain data, changed only by `apply`."""

from __future__ import annotations

import heapq
from collections import OrderedDict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from executors.engine.data import ActivationData
from executors.engine.events import Listener, ListenerKind, Status
from executors.engine.keys import is_foreign
from executors.engine.warnings import Warnings
from executors.graph.document import MAIN
from memory.execution_memory import ExecutionMemory, Place
from memory.ids import ActivationId, ListenerId, ScopeId
from memory.pins import Origin
from memory.result import Failure, Result, success
from memory.values import Json


class Outcome(msgspec.Struct, frozen=True):
    """An activation's outcome. A failure may have a value and ports too, for its error path."""

    status: Status
    value: Json = None
    ports: Sequence[str] = (MAIN,)
    origin: Origin = "ran"
    failure: Failure | None = None

    @property
    def result(self) -> Result:
        return success(self.value) if self.failure is None else self.failure


def held_outcome(listener: Listener) -> Outcome:
    """The failure that a `held` listener holds back."""
    return Outcome(**listener.data)


class Activation(msgspec.Struct):
    """One execution of one part of a node."""

    id: ActivationId
    parent: ActivationId | None
    part: str
    scope: ScopeId
    input: Json
    node: str | None
    """Set on a node's outermost activation."""
    home: ActivationId
    """The nearest iteration or frame, under which its output is stored."""
    frame: ActivationId
    path: str
    """Where it stands: `2.0` in nested fan-outs, `@1` on a second visit, `/x` called by x."""
    index: int | None
    attempt: int | None
    data: ActivationData
    """What it was created with, and what has been noted since."""
    entered_at: float | None = None
    """None until its turn has come."""
    spawned: int = 0
    last: Json = None
    """The output of the child that completed last; at first its own input."""
    closing: Outcome | None = None
    interrupted: Failure | None = None
    children: dict[ActivationId, None] = msgspec.field(default_factory=dict)
    listeners: dict[ListenerId, None] = msgspec.field(default_factory=dict)
    scopes: dict[ScopeId, None] = msgspec.field(default_factory=dict)
    fired: dict[str, Sequence[str]] = msgspec.field(default_factory=dict)
    """By child node, the ports it fired last."""
    visits: dict[str, int] = msgspec.field(default_factory=dict)
    items: dict[int, Json] = msgspec.field(default_factory=dict)
    ready: list[int] = msgspec.field(default_factory=list)

    def copy(self) -> Activation:
        fields = msgspec.structs.astuple(self)
        own: list[Any] = [f.copy() if type(f) is dict or type(f) is list else f for f in fields]
        return Activation(*own)

    @property
    def notes(self) -> Mapping[str, Json]:
        """All of `data`, for its own part, which may note any key."""
        return self.data

    @property
    def iteration(self) -> str:
        """The key of a pin meant for this execution alone."""
        return self.path or "@0"


def _names(listener: Listener) -> tuple[tuple[str | None, ...], ...]:
    kind, name = listener.kind, listener.name
    return () if name is None else ((kind, name), (kind, name, listener.key))


class Listeners:
    """A run's armed listeners, oldest first, indexed so that no look-up scans them all."""

    def __init__(self) -> None:
        self.by_id: dict[ListenerId, Listener] = {}
        self._by_kind: dict[str, dict[ListenerId, Listener]] = {}
        # A plain dict would walk past every removed entry to find its oldest.
        self._by_name: dict[tuple[str | None, ...], OrderedDict[ListenerId, Listener]] = {}
        self._timers: list[tuple[float, ListenerId]] = []

    def add(self, listener: Listener) -> None:
        self.by_id[listener.id] = listener
        self._by_kind.setdefault(listener.kind, {})[listener.id] = listener
        for name in _names(listener):
            self._by_name.setdefault(name, OrderedDict())[listener.id] = listener
        if listener.due is not None:
            heapq.heappush(self._timers, (listener.due, listener.id))

    def remove(self, listener_id: ListenerId) -> Listener:
        listener = self.by_id.pop(listener_id)
        del self._by_kind[listener.kind][listener_id]
        for name in _names(listener):
            del self._by_name[name][listener_id]
            if not self._by_name[name]:
                del self._by_name[name]
        while self._timers and self._timers[0][1] not in self.by_id:
            heapq.heappop(self._timers)
        return listener

    def of_kind(self, kind: ListenerKind) -> dict[ListenerId, Listener]:
        return self._by_kind.get(kind) or {}

    def named(self, kind: ListenerKind, name: str) -> Mapping[ListenerId, Listener]:
        """Those with this name, whatever their key."""
        return self._by_name.get((kind, name)) or {}

    def oldest(self, kind: ListenerKind, name: str, key: str | None) -> Listener | None:
        """The oldest with exactly this name and key."""
        found = self._by_name.get((kind, name, key))
        return next(iter(found.values())) if found else None

    def next_timer(self) -> Listener | None:
        return self.by_id[self._timers[0][1]] if self._timers else None


@dataclass(slots=True)
class State:
    """The whole state of a run. It is plain data, and is the fold of the run's events."""

    memory: ExecutionMemory = field(default_factory=ExecutionMemory)
    activations: dict[ActivationId, Activation] = field(default_factory=dict)
    agenda: deque[ActivationId] = field(default_factory=deque)
    """First in, first out. Its head is always alive."""
    listeners: Listeners = field(default_factory=Listeners)
    pins: dict[str, Json] = field(default_factory=dict)
    unneeded: frozenset[str] = frozenset()
    completed: list[str] = field(default_factory=list)
    """Node ids in completion order, without those of called flows."""
    latest: dict[str, Json] = field(default_factory=dict)
    """Each of those nodes' latest output, whatever its iteration."""
    logs: dict[str, dict[str, Json]] = field(default_factory=dict)
    """What `Recorded` events wrote, such as the compensation log."""
    failure_origin: tuple[str, Failure] | None = None
    """The latest failure and the part it came from."""
    failure_origin_id: int = 0
    outcome: Outcome | None = None
    clock: float = 0.0
    steps: int = 0
    max_steps: int = 0
    sent: int = 0
    """How many messages and signals the run has sent."""
    last_activation: int = 0
    last_scope: int = 0
    last_listener: int = 0
    warnings: dict[str, Warnings] = field(default_factory=dict)
    """By the id of a node in the run's first file. A caller has those of other files' nodes."""

    def copy(self) -> State:
        """Stored values are shared, as they never change."""
        listeners = Listeners()
        for listener in self.listeners.by_id.values():
            listeners.add(listener)
        return replace(
            self,
            memory=self.memory.copy(),
            activations={key: act.copy() for key, act in self.activations.items()},
            agenda=self.agenda.copy(),
            listeners=listeners,
            completed=self.completed.copy(),
            latest=self.latest.copy(),
            warnings=self.warnings.copy(),
            logs={name: dict(log) for name, log in self.logs.items()},
        )

    def lineage(self, activation: Activation) -> Iterator[Activation]:
        """The activation and its ancestors, as far as its frame."""
        current: Activation | None = activation
        while current is not None:
            yield current
            if current.id == current.frame or current.parent is None:
                return
            current = self.activations.get(current.parent)

    def homes(self, activation: Activation) -> list[ActivationId]:
        """The homes whose outputs the activation can read, nearest first."""
        homes = [activation.home]
        while homes[-1] != activation.frame:
            home = activation if homes[-1] == activation.id else self.activations[homes[-1]]
            homes.append(self.parent(home).home)
        return homes

    def place(self, activation: Activation) -> Place:
        root_scope = self.activations[activation.frame].scope
        return Place(activation.scope, root_scope, self.homes(activation))

    def passes_on(self, activation: ActivationId, failure: Failure) -> bool:
        """Whether an activation that fails so only repeats a failure from inside it."""
        older = activation < self.failure_origin_id
        return older and self.failure_origin is not None and self.failure_origin[1] == failure

    def ancestors(self, activation: Activation) -> Iterator[Activation]:
        """Nearest first, through the callers of its flow too."""
        while activation.parent is not None:
            activation = self.activations[activation.parent]
            yield activation

    def in_first_file(self, activation: Activation) -> Activation:
        """The activation itself, or else its nearest caller in the run's first file."""
        while is_foreign(activation.part):
            caller = self.activations[activation.frame].parent
            if caller is None:
                break
            activation = self.activations[caller]
        return activation

    def parent(self, activation: Activation) -> Activation:
        assert activation.parent is not None, "the root has no parent"
        return self.activations[activation.parent]

    def children(self, activation: Activation) -> list[Activation]:
        return [self.activations[child] for child in activation.children]
