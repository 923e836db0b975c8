"""Everything that can happen in a run. These are a stored format: see `JOURNAL_FORMAT`.

Every list or record in a field is frozen JSON. Times are seconds since the epoch.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, Literal, TypeAlias, cast

from executors.engine.data import ActivationData, SubscriptionData
from memory.ids import ActivationId, ListenerId, ScopeId
from memory.pins import Origin
from memory.result import Failure
from memory.scopes import (
    ChildVariableScopeCreated,
    Event,
    VariableScopeCloned,
    VariableScopesRemoved,
    VariablesMerged,
)
from memory.values import Json

JOURNAL_FORMAT: Final = 1

Status: TypeAlias = Literal["completed", "failed", "cancelled"]
Opens: TypeAlias = Literal["home", "frame"]
ListenerKind: TypeAlias = Literal[
    "effect", "timer", "message", "signal", "task", "watch", "join", "held"
]


class RunStarted(Event, frozen=True, tag="run"):
    """The first event of a run."""

    metadata: dict[str, Json]
    max_steps: int


class PinsChosen(Event, frozen=True, tag="pins"):
    """The event that sets the pins that a run uses from here on."""

    pins: dict[str, Json]
    """`memory.pins.Pins` as JSON."""
    unneeded: Sequence[str]
    """Nodes that are passed over because nothing will read their output."""


class Created(Event, frozen=True, tag="new"):
    """The event of an activation joining the tree and the agenda."""

    id: ActivationId
    parent: ActivationId | None
    part: str
    scope: ScopeId
    input: Json
    node: str | None = None
    """Set on a node's outermost activation."""
    data: dict[str, Json] | None = None
    index: int | None = None
    opens: Opens | None = None
    attempt: int | None = None
    first: bool = False
    """It takes the next turn instead of the last."""

    @property
    def given(self) -> ActivationData:
        """`data`, by its type."""
        return cast("ActivationData", self.data or {})


class Began(Event, frozen=True, tag="go"):
    """The event that opens the turn of the activation at the head of the agenda."""

    id: ActivationId
    at: float


class Ended(Event, frozen=True, tag="end"):
    """The event of an activation ending, with its outcome."""

    id: ActivationId
    at: float
    status: Status
    value: Json
    ports: tuple[str, ...]
    origin: Origin = "ran"
    failure: Failure | None = None


class Closing(Event, frozen=True, tag="closing"):
    """The event of an activation deciding its outcome, while its children have yet to unwind."""

    id: ActivationId
    status: Status
    value: Json
    ports: tuple[str, ...]
    origin: Origin = "ran"
    failure: Failure | None = None


class Interrupted(Event, frozen=True, tag="stop"):
    """The event of an activation being told to cancel."""

    id: ActivationId
    failure: Failure


class Skipped(Event, frozen=True, tag="skip"):
    """The event of a router skipping a node, which is dead if no port fires and else unneeded."""

    router: ActivationId
    node: str
    ports: tuple[str, ...] = ()


class Noted(Event, frozen=True, tag="note"):
    """The event that sets one key of an activation's data. None removes the key."""

    id: ActivationId
    key: str
    value: Json


class Collected(Event, frozen=True, tag="item"):
    """The event of a fan-out keeping the result of one child."""

    id: ActivationId
    index: int
    value: Json


class Queued(Event, frozen=True, tag="push"):
    """The event of a router queueing a ready node, known by its rank."""

    id: ActivationId
    rank: int


class Dequeued(Event, frozen=True, tag="pop"):
    """The event of a router taking the lowest rank from its queue."""

    id: ActivationId


class Listener(Event, frozen=True, tag="arm"):
    """An activation's wait for something. It is both the event that arms it and its state."""

    id: ListenerId
    owner: ActivationId
    part: str
    """The part that hears it."""
    kind: ListenerKind
    name: str | None = None
    key: str | None = None
    due: float | None = None
    data: Json = None
    """For its part alone. Others read it through `subscription`, `held_outcome` or `Task.of`."""
    repeats: bool = False

    @property
    def subscription(self) -> SubscriptionData:
        """The data of a `message` or `signal` listener."""
        return cast("SubscriptionData", self.data or {})


class Heard(Event, frozen=True, tag="hear"):
    """The event of a listener getting what it waited for."""

    id: ListenerId
    at: float
    payload: Json


class Disarmed(Event, frozen=True, tag="disarm"):
    """The event of a listener being dropped before it has heard anything."""

    id: ListenerId


class Ticked(Event, frozen=True, tag="tick"):
    """The event that opens a turn asked for from outside. Every other turn opens with `Began`."""

    at: float


class OutputSet(Event, frozen=True, tag="output"):
    """The event that stores an output other than by its node ending."""

    home: ActivationId
    node: str
    value: Json


class Rebound(Event, frozen=True, tag="rebind"):
    """The event that gives another part or input to an activation that has not begun."""

    id: ActivationId
    part: str
    input: Json
    data: dict[str, Json]


class Edited(Event, frozen=True, tag="edit"):
    """The event that marks the rest of its turn as an edit in the debugger."""

    what: Literal["variable", "output", "input", "graph"]
    name: str


class Recorded(Event, frozen=True, tag="record"):
    """The event that writes an entry of one of `State.logs`. None removes the entry."""

    log: str
    key: str
    value: Json


class Logged(Event, frozen=True, tag="log"):
    """A line that a node printed, or a warning that it gave."""

    id: ActivationId
    text: str
    warning: bool = False

    @property
    def line(self) -> str:
        """How it reads in a log."""
        return f"warning: {self.text}" if self.warning else self.text


class StateRead(Event, frozen=True, tag="read"):
    """The event that records the pinned state that a node read."""

    id: ActivationId
    node: str
    value: Json


class StateSaved(Event, frozen=True, tag="save"):
    """The event that asks the runtime to write a node's pinned state."""

    id: ActivationId
    flow: str
    node: str
    value: Json
    ttl: float | None


class Sent(Event, frozen=True, tag="send"):
    """The event that asks the runtime to pass a message or a signal to other runs."""

    id: ActivationId
    kind: Literal["message", "signal"]
    name: str | None
    key: str | None
    payload: Json
    target: str | None = None
    """The node that a message flow points at."""


EVENT_TYPES: Final[tuple[type[Event], ...]] = (
    RunStarted, PinsChosen, Created, Began, Ended, Closing, Interrupted, Skipped,
    Noted, Collected, Queued, Dequeued, Listener, Heard, Disarmed, Ticked,
    OutputSet, Rebound, Edited, Recorded, Logged, StateRead, StateSaved, Sent,
    ChildVariableScopeCreated, VariableScopeCloned, VariablesMerged, VariableScopesRemoved,
)  # fmt: skip
