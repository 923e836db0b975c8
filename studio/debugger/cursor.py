"""A position in a run: a moment, a stack frame in it, and a line of the script that is next."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from executors.expressions.language import TraceStep
from memory.errors import UserError
from memory.ids import ActivationId
from studio.debugger.run_view import RunView
from studio.history import console
from studio.history.report import Report, RunStatus, RunWarning, report_of, warnings_of
from studio.history.script_lines import Lines
from studio.history.stack import StackFrame, current, stack
from studio.history.timeline import Change
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halt, StepMode


@dataclass(eq=False)
class Focus:
    """The choices made within one moment of a run. The next moment starts afresh."""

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
    def activation(self) -> ActivationId | None:
        """Where expressions are evaluated. None is where the run stands."""
        return self.frame or self.place

    @property
    def stop(self) -> TraceStep | None:
        return self.script.stops[self.line] if self.script else None

    def step_line(self, stride: StepMode) -> bool:
        """Move on within the script. False if that leads out of it."""
        assert self.script is not None
        stops = self.script.stops
        depth = stops[self.line].depth
        deepest = {"into": math.inf, "over": depth, "out": depth - 1}[stride]
        later = range(self.line + 1, len(stops))
        if (line := next((at for at in later if stops[at].depth <= deepest), None)) is None:
            self.script = None
        else:
            self.line = line
        return line is not None


class _Past(NamedTuple):
    view: RunView
    moment: int
    trace: Trace


class Cursor(ABC):
    """The read-only half of a `DebugSession`: where it stands in its run, and what it sees there.

    Nothing here does I/O or moves the run itself.
    """

    def __init__(self) -> None:
        self._past: _Past | None = None
        self._focus = Focus()

    @property
    @abstractmethod
    def view(self) -> RunView | None:
        """The run that is shown, as a whole."""

    @abstractmethod
    def changed(self) -> None:
        """Called whenever the position has changed."""

    def require_view(self) -> RunView:
        if self.view is None:
            raise UserError("there is no run; press Run first")
        return self.view

    # The run

    @property
    def status(self) -> RunStatus | None:
        return self.view.status if self.view else None

    @property
    def active(self) -> bool:
        return self.view is not None and self.view.active

    # The moment

    @property
    def _shown_past(self) -> _Past | None:
        return self._past if self._past and self._past.view is self.view else None

    @property
    def in_the_past(self) -> bool:
        return self._shown_past is not None

    @property
    def is_still(self) -> bool:
        """Whether there is a moment to look at, as opposed to a running run or none."""
        return self.in_the_past or self.status not in (None, "running")

    @property
    def moment(self) -> int:
        """How many steps lie before what is shown."""
        if past := self._shown_past:
            return past.moment
        return len(self.view.timeline) if self.view else 0

    @property
    def trace(self) -> Trace | None:
        """The run at the moment that is shown. Each past moment is an object of its own."""
        if past := self._shown_past:
            return past.trace
        return self.view.trace if self.view else None

    def snapshot(self) -> Trace:
        """As `trace`, but safe to read from another thread whatever the run does next."""
        return past.trace if (past := self._shown_past) else self.require_view().snapshot()

    def go_to(self, moment: int | None) -> None:
        """Show the run as it stood after so many steps, or with None its present."""
        self._past = None
        if (view := self.view) and moment is not None and max(0, moment) < len(view.timeline):
            self._past = _Past(view, max(0, moment), view.timeline.at(max(0, moment)))
        self.changed()

    def step_back(self) -> None:
        """By one line inside a script, and otherwise by one step."""
        focus = self.focus
        if focus.script is None:
            return self.go_to(self.moment - 1)
        if focus.line:
            focus.line -= 1
        else:
            focus.script = None
        return self.changed()

    def changes(self) -> list[Change]:
        """What the step before this moment changed."""
        focus, moment = self.focus, self.moment
        if focus.changes is None:
            focus.changes = self.require_view().timeline.changes(moment - 1) if moment else []
        return focus.changes

    def warnings(self) -> list[RunWarning]:
        """The run's own so far, and one if a partial run has not run its node."""
        view, trace = self.view, self.trace
        if view is None or trace is None:
            return []
        return [*warnings_of(trace.state), *filter(None, [view.shortfall(trace)])]

    def report(self) -> Report:
        view = self.require_view()
        live = None if self.in_the_past else view.run
        report = report_of((self.trace or view.trace).state, live.status if live else None)
        return replace(report, warnings=self.warnings())

    # Within the moment

    @property
    def focus(self) -> Focus:
        trace = self.trace
        moment = trace and (trace, len(trace.events))
        if self._focus.moment != moment:
            self._focus = Focus(moment)
        return self._focus

    @property
    def halt(self) -> Halt | None:
        """Why the live run is paused."""
        run = self.view and self.view.run
        return run.halts.last if run and run.status == "paused" else None

    def stack(self) -> list[StackFrame]:
        """Innermost first, from the chosen place."""
        if (trace := self.trace) is None:
            return []
        place = self.focus.place
        return stack(trace.plan, trace.state, trace.state.activations.get(place) if place else None)

    def paused_stack(self) -> list[StackFrame]:
        """The stack of the node that is next, or whose failure is held. Empty unless paused."""
        trace = self.trace
        if trace is None or not (self.in_the_past or self.status == "paused"):
            return []
        act = current(trace.state)
        return stack(trace.plan, trace.state, act) if act else []

    def evaluator(
        self, trace: Trace, frame: ActivationId | None = None
    ) -> Callable[[str], console.Answer]:
        """Evaluates at this position or in one `frame`, in the shown `trace` or a `snapshot`."""
        focus = self.focus
        at = frame or focus.activation
        # A script's locals belong to its own frame alone.
        own = at is None or at == next(iter(trace.state.agenda), None)
        stop = focus.stop if own else None
        return lambda code: console.evaluate(trace, code, at, stop)
