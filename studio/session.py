"""The debugger, for ordinary Python: `studio.debug` and `studio.open_run` give a `Session`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Self

from executors.expressions import language
from executors.graph.document import Flow
from memory.errors import UserError
from memory.execution_memory import ExecutionMemory
from memory.ids import ScopeId
from memory.values import MISSING, Json
from studio.debugger import edits, forks, partial_runs
from studio.debugger.navigation import moment_after_step
from studio.debugger.result_cache import ResultCache
from studio.history import comparison, console, provenance
from studio.history.report import Report, report_of
from studio.history.script_lines import lines
from studio.history.stack import StackFrame, stack
from studio.history.timeline import Change, Timeline
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halt, Halts, StepMode
from studio.runtime.run import Run
from studio.runtime.scenario import parse_script
from studio.runtime.timers import wait_for_timers
from studio.runtime.workspace import Workspace

if TYPE_CHECKING:
    from anyio.from_thread import BlockingPortal


class Session:
    """A run that moves only when it is told to. Close it, or use it in a `with` block.

    All that it shows is as of `moment`, which is the present until you step back.
    """

    def __init__(
        self,
        portal: BlockingPortal,
        workspace: Workspace,
        run: Run | None,
        trace: Trace,
        closers: ExitStack,
        record: bool,
    ) -> None:
        self._portal, self._workspace, self._closers = portal, workspace, closers
        self._run, self._record = run, record
        self.timeline = Timeline(trace)
        self._past: int | None = None
        self.trace = trace
        """Every execution so far, and the state."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """This ends its forks and partial runs too."""
        self._closers.close()

    # Looking

    @property
    def moment(self) -> int:
        """How many steps lie before what is shown."""
        return len(self.timeline) if self._past is None else self._past

    @property
    def report(self) -> Report:
        live = self._run if self._past is None else None
        return report_of(self.trace.state, live.status if live else None)

    @property
    def node(self) -> str | None:
        """The id of the node that the run is halted at, or that was next at a past moment."""
        if self._past is not None:
            return self.timeline.steps[self._past].node
        return self._run.paused_at if self._run else None

    @property
    def halt(self) -> Halt | None:
        """Why the run is paused."""
        return self._run.halts.last if self._run and self._run.status == "paused" else None

    @property
    def memory(self) -> ExecutionMemory:
        return self.trace.state.memory

    def stack(self) -> list[StackFrame]:
        return stack(self.trace.plan, self.trace.state)

    def evaluate(self, code: str, frame: StackFrame | None = None) -> Json:
        """Evaluate where the run stands, or in one frame of the stack. It changes nothing."""
        answer = console.evaluate(self.trace, code, frame.activation if frame else None)
        if answer.error is not None:
            raise UserError(answer.error)
        return answer.value

    def changes(self) -> list[Change]:
        """What the step before this moment changed."""
        return self.timeline.changes(self.moment - 1) if self.moment else []

    def lines(self) -> language.Trace | None:
        """The Script node that is next, line by line. None for any other node."""
        found = lines(self.trace)
        return found.trace if found else None

    def who_wrote(self, name: str, scope: ScopeId | None = None) -> list[provenance.Link]:
        return provenance.provenance(
            self.trace, name, scope or console.Sandbox.of(self.trace).scope
        )

    def first_difference(self, other: Session) -> comparison.Pair | None:
        return comparison.first_difference(self.trace, other.trace)

    # Moving

    @property
    def halts(self) -> Halts:
        """Breakpoints, their conditions, and halts on failures and on variables."""
        return self._live().halts

    @property
    def breakpoints(self) -> set[str]:
        return self.halts.breakpoints

    def step(self, stride: StepMode = "into") -> Report:
        """Run one node. In the past, only show the moment that this led to."""
        if self._past is not None:
            return self.go_to(moment_after_step(self.timeline, self._past, stride))
        return self._after(partial(self._live().step, stride))

    def step_back(self) -> Report:
        return self.go_to(max(0, self.moment - 1))

    def go_to(self, moment: int) -> Report:
        """Show the run as it stood after so many steps. No user code runs."""
        self.trace = self.timeline.at(moment)
        self._past = None if moment == len(self.timeline) else moment
        return self.report

    def resume(self) -> Report:
        """From the present, run on to the next halt or to the end."""
        return self._after(self._live().resume)

    def run_to(self, node: str) -> Report:
        return self._after(partial(self._live().run_to, node))

    def stop(self) -> Report:
        return self._after(self._live().stop)

    def send(self, event: Json) -> Report:
        """Something from outside, in the form of `studio run --events`: `{"complete": node}`."""
        (step,) = parse_script([event], "the event")
        self._portal.call(step.play, self._workspace, self._live().clock)
        return self._after(lambda: None)

    # Changing

    def set_variable(self, name: str, value: Json, scope: ScopeId | None = None) -> None:
        self._portal.call(edits.set_variable, self._editable(), name, value, scope)
        self._after(lambda: None)

    def set_output(self, node: str, value: Json) -> None:
        self._portal.call(edits.set_output, self._editable(), node, value)
        self._after(lambda: None)

    def set_input(self, value: Json) -> None:
        self._portal.call(edits.set_input, self._editable(), value)
        self._after(lambda: None)

    def fork(self, flow: Flow | None = None, *, at: int | str | None = None) -> Session:
        """A new run, paused at this moment or `at` another, or just before a node's last step.

        With `flow` it carries on under that version of the graph.
        """
        moment = self.timeline.step_of(at) if isinstance(at, str) else at
        forking = partial(forks.fork, self._workspace, self.timeline, record=self._record)
        return self._child(
            *self._portal.call(forking, self.moment if moment is None else moment, flow)
        )

    def rerun(
        self,
        node: str,
        extent: partial_runs.Extent = "only",
        flow: Flow | None = None,
        *,
        input: Json = MISSING,
    ) -> Session:
        """Run `only` a node, or all up `to` it or `from` it, reusing this run's results.

        `flow` is the graph as it is now, and `input` is typed-in input for the node.
        """
        whole, results = self.timeline.trace, ResultCache()
        results.absorb(whole)
        plan = whole.plan if flow is None else self._workspace.plan(flow, earlier=whole.plan)
        given, variables = whole.given
        wanted = partial_runs.prepare(
            plan, results, node, extent, input=given, vars=variables, node_input=input
        )

        async def start() -> tuple[Run, Trace]:
            run, trace, steering = await partial_runs.start(
                self._workspace, wanted, record=self._record
            )
            await steering
            return run, trace

        return self._child(*self._portal.call(start))

    def _child(self, run: Run, trace: Trace) -> Session:
        return Session(self._portal, self._workspace, run, trace, ExitStack(), self._record)

    def _live(self) -> Run:
        if self._run is None:
            raise UserError("a recorded run does not move; fork it to carry on")
        return self._run

    def _editable(self) -> Run:
        if self._past is not None:
            raise UserError("the past cannot be changed; fork from this moment and edit the fork")
        return self._live()

    def _after(self, command: Callable[[], None]) -> Report:
        self._portal.call(command)
        self._portal.call(wait_for_timers, self._workspace, self._live())
        return self.go_to(len(self.timeline))
