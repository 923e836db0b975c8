"""What a trace knows about one execution of a node."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from executors.engine.warnings import NO_WARNINGS, Warnings
from memory.ids import ActivationId, ScopeId
from memory.pins import Origin
from memory.result import Failure
from memory.values import Json

Phase = Literal["queued", "running", "waiting", "completed", "failed", "cancelled", "skipped"]


@dataclass(slots=True, eq=False)
class Execution:
    """One execution of a node, one iteration of its loop, or one attempt."""

    id: ActivationId
    node: str
    kind: Literal["node", "iteration", "attempt"]
    pinnable: bool
    """Whether a pin replaces exactly this execution."""
    flow: str
    called: bool
    """Whether it ran in a frame that was called, not in the run's own."""
    foreign: bool
    """Whether its node is in another file than the run's first."""
    parent: Execution | None
    iteration: str
    attempt: int | None
    scope: ScopeId
    input: Json
    phase: Phase = "queued"
    output: Json = None
    ports: Sequence[str] = ()
    origin: Origin = "ran"
    failure: Failure | None = None
    started_at: float | None = None
    ended_at: float | None = None
    first_event: int = 0
    last_event: int | None = None
    """Positions in `Trace.events`."""
    edited: bool = False
    """Whether a user edited its output afterwards."""
    logs: list[str] = field(default_factory=list)
    warnings: Warnings = NO_WARNINGS
    """Its own warnings, and those of its iterations, attempts and the files that it called."""
    writes: dict[str, None] = field(default_factory=dict)
    globals: dict[str, None] = field(default_factory=dict)
    """The keys it wrote to its own scope, and to the root scope from deeper down."""
    state: dict[str, Json] = field(default_factory=dict)
    """By node id, the pinned state that it read or saved."""

    @property
    def duration(self) -> float | None:
        began, ended = self.started_at, self.ended_at
        return None if began is None or ended is None else ended - began

    def lineage(self) -> Iterator[Execution]:
        current: Execution | None = self
        while current is not None:
            yield current
            current = current.parent
