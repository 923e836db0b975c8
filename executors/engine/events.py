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
    metadata: dict[str, Json]
    max_steps: int


class PinsChosen(Event, frozen=True, tag="pins"):
    pins: dict[str, Json]
    """`memory.pins.Pins` as JSON."""
    unneeded: Sequence[str]
    """Nodes that are passed over because nothing will read their output."""


class Created(Event, frozen=True, tag="new"):
    """An activation joins the tree and the agenda."""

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
    """The activation at the head of the agenda takes its turn."""

    id: ActivationId
    at: float


class Ended(Event, frozen=True, tag="end"):
    id: ActivationId
    at: float
    status: Status
    value: Json
    ports: tuple[str, ...]
    origin: Origin = "ran"
    failure: Failure | None = None


class Closing(Event, frozen=True, tag="closing"):
    """An activation knows how it will end, and waits for its children to unwind."""

    id: ActivationId
    status: Status
    value: Json
    ports: tuple[str, ...]
    origin: Origin = "ran"
    failure: Failure | None = None


class Interrupted(Event, frozen=True, tag="stop"):
    id: ActivationId
    failure: Failure


class Skipped(Event, frozen=True, tag="skip"):
    """A router passes over a node: dead if no port fires, otherwise unneeded."""

    router: ActivationId
    node: str
    ports: tuple[str, ...] = ()


class Noted(Event, frozen=True, tag="note"):
    """An activation remembers something. None forgets it."""

    id: ActivationId
    key: str
    value: Json


class Collected(Event, frozen=True, tag="item"):
    id: ActivationId
    index: int
    value: Json


class Queued(Event, frozen=True, tag="push"):
    """A router holds back a ready node, known by its rank."""

    id: ActivationId
    rank: int


class Dequeued(Event, frozen=True, tag="pop"):
    """A router lets go of the lowest rank it holds."""

    id: ActivationId


class Listener(Event, frozen=True, tag="arm"):
    """An activation starts to wait for something. The event is also the state it leaves."""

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
    """What a listener waited for has come."""

    id: ListenerId
    at: float
    payload: Json


class Disarmed(Event, frozen=True, tag="disarm"):
    id: ListenerId


class Ticked(Event, frozen=True, tag="tick"):
    """Opens a turn that something outside asked for. Every other turn opens with `Began`."""

    at: float


class OutputSet(Event, frozen=True, tag="output"):
    """An output is stored other than by its node ending."""

    home: ActivationId
    node: str
    value: Json


class Rebound(Event, frozen=True, tag="rebind"):
    """An activation that has not begun gets another part or input."""

    id: ActivationId
    part: str
    input: Json
    data: dict[str, Json]


class Edited(Event, frozen=True, tag="edit"):
    """The rest of this turn is a person's doing."""

    what: Literal["variable", "output", "input", "graph"]
    name: str


class Recorded(Event, frozen=True, tag="record"):
    """An entry in a named book, which outlives every activation. None strikes the entry out."""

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
    id: ActivationId
    node: str
    value: Json


class StateSaved(Event, frozen=True, tag="save"):
    """Asks the runtime to write a node's pinned state."""

    id: ActivationId
    flow: str
    node: str
    value: Json
    ttl: float | None


class Sent(Event, frozen=True, tag="send"):
    """Asks the runtime to pass a message or a signal to other runs."""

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
