"""What sets manual runs, published runs and forks apart."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, Self

if TYPE_CHECKING:
    from studio.store.runs import RunInfo


@dataclass(frozen=True)
class RunPolicy:
    """The rules by which one run is stored, kept in memory and connected to other runs.

    The default is that of a recorded manual run.
    """

    version: int | None = None
    """Of the published workflow. None for a manual run."""
    forked_from: str | None = None
    """The id of the run whose journal this one's begins with."""
    record: bool = True
    """Whether it has a journal in the database."""
    pinned_state: Literal["live", "private"] = "live"
    """Whether it saves the workflow's pinned state, or works on a copy that ends with it."""
    unload_when_idle: bool = False
    """Whether it leaves memory once it waits or is paused, for any process to load again."""

    @classmethod
    def for_published(cls, version: int) -> Self:
        return cls(version, unload_when_idle=True)

    @classmethod
    def for_fork(cls, origin_id: str, *, record: bool) -> Self:
        return cls(forked_from=origin_id, record=record, pinned_state="private")

    @classmethod
    def for_stored(cls, info: RunInfo, *, unload_when_idle: bool) -> Self:
        """The policy under which a recorded run goes on."""
        state: Literal["live", "private"] = "private" if info.forked_from else "live"
        return cls(info.version, info.forked_from, True, state, unload_when_idle)

    def for_child(self) -> Self:
        """The policy of a run that this one's message starts in its own workflow."""
        return replace(self, forked_from=None)

    @property
    def published(self) -> bool:
        """A published run is kept going by the service, and meets only other published runs."""
        return self.version is not None

    @property
    def stores_messages(self) -> bool:
        """Whether what it sends goes into the outbox. A fork's journal holds another's messages."""
        return self.record and self.forked_from is None
