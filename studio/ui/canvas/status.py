"""The status that the canvas shows on a node."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

State = Literal["running", "waiting", "paused", "done", "failed", "skipped", "cancelled"]


@dataclass(frozen=True, kw_only=True)
class NodeStatus:
    """The status on a node's card: its run state, pin, breakpoint and problems."""

    state: State | None = None
    duration: float | None = None
    """In seconds."""
    rows: int | None = None
    """The length of the output, if that is a list."""
    runs: int = 0
    """How often the node has run. Shown from two upward."""
    tokens: int = 0
    progress: tuple[int, int] | None = None
    """How much is done, and of how much; 0 where that is not known."""
    origin: Literal["ran", "pinned", "reused"] | None = None
    """Where the shown run got this node's output."""
    error: str | None = None
    """Why it failed."""
    pinned: bool = False
    stale: str | None = None
    """Why its pin or last output is stale."""
    breakpoint: bool = False
    condition: str | None = None
    """When the breakpoint applies, such as "if n > 3"."""
    preview: Literal["run", "reuse"] | None = None
    """What the next run would do with it."""
    problems: tuple[str, ...] = ()
    only_warnings: bool = False
    """None of its problems stops a run."""
    warnings: tuple[str, ...] = ()
    """The node's warnings in the shown run."""
    warning_count: int = 0
    """The number of warnings, including those that are not listed."""
