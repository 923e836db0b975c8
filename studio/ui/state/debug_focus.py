"""What one tab's debugger is looking at."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import Final

from executors.expressions.language import TraceStep
from memory.ids import ActivationId
from studio.history.console import Answer
from studio.history.script_lines import Lines
from studio.history.timeline import Change

MAX_CONSOLE_ENTRIES: Final = 50


@dataclass(eq=False)
class Focus:
    """Choices within one moment of a run. The next moment starts afresh."""

    moment: object = None
    place: ActivationId | None = None
    """Which of the places where the run is at work the stack leads to."""
    frame: ActivationId | None = None
    script: Lines | None = None
    """The script that has been stepped into."""
    line: int = 0
    """Among its `stops`."""
    changes: list[Change] | None = None
    """Those of the step before, once they have been worked out."""

    @property
    def stop(self) -> TraceStep | None:
        return self.script.stops[self.line] if self.script else None


@dataclass(eq=False)
class DebugPanelState:
    """What stays as the run moves."""

    focus: Focus = field(default_factory=Focus)
    opened: set[str] = field(default_factory=set)
    """The rows that are unfolded."""
    console: deque[tuple[str, Answer]] = field(
        default_factory=lambda: deque(maxlen=MAX_CONSOLE_ENTRIES)
    )
    console_wanted: bool = False
    """The console is to take the keyboard once it is drawn."""
    brought_up: bool = False
    """The Debug tab came to the front by itself, so it may give way again."""
