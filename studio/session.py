"""The debugger, for ordinary Python: `studio.debug` and `studio.open_run` give a `Session`."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self, get_args

from executors.expressions import language
from executors.graph.document import Flow
from memory.errors import UserError
from memory.execution_memory import ExecutionMemory
from memory.ids import ScopeId
from memory.values import MISSING, Json
from studio.debugger import edits
from studio.debugger.partial_runs import Extent
from studio.debugger.session import DebugSession
from studio.history import comparison, console, provenance
from studio.history.report import Report
from studio.history.script_lines import lines
from studio.history.stack import StackFrame
from studio.history.timeline import Change
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halt, Halts, StepMode
from studio.runtime.run import Run
from studio.runtime.scenario import parse_script

if TYPE_CHECKING:
    from anyio.from_thread import BlockingPortal


class Session:
    """A debugger on one run, which moves only when it is told to.

    It is the blocking front on the editor's own debugger: each command returns once the run has
    paused, ended or begun to wait. All that it shows is as of `moment`, which is the present until
    you step back. Close it, or use it in a `with` block.
    """

    def __init__(self, portal: BlockingPortal, debug: DebugSession, closers: ExitStack) -> None:
        self._portal, self._debug, self._closers = portal, debug, closers
        self._view = debug.require_view()
        self.timeline = self._view.timeline

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """This ends its forks and partial runs too."""
        self._closers.close()

    # Looking

    @property
    def trace(self) -> Trace:
        """Every execution so far, and the state."""
        return self._debug.trace or self._view.trace

    @property
    def moment(self) -> int:
        """How many steps lie before what is shown."""
        return self._debug.moment

    @property
    def report(self) -> Report:
        return self._debug.report()

    @property
    def node(self) -> str | None:
        """The id of the node that the run is paused at, or that was next at a past moment."""
        if self._debug.in_the_past:
            return self.timeline.steps[self.moment].node
        return self.halt.node if self.halt else None

    @property
    def line(self) -> language.TraceStep | None:
        """The line that is next, with its locals, in a script that `step_line` has entered."""
        return self._debug.focus.stop

    @property
    def halt(self) -> Halt | None:
        """Why the run is paused."""
        return self._debug.halt

    @property
    def memory(self) -> ExecutionMemory:
        return self.trace.state.memory

    def stack(self) -> list[StackFrame]:
        return self._debug.stack()

    def evaluate(self, code: str, frame: StackFrame | None = None) -> Json:
        """Evaluate where the run stands, or in one frame of the stack. It changes nothing."""
        answer = self._debug.evaluator(self.trace, frame.activation if frame else None)(code)
        if answer.error is not None:
            raise UserError(answer.error)
        return answer.value

    @property
    def watches(self) -> list[str]:
        """Expressions for `watch_values`."""
        return self._debug.workflow.watches

    @watches.setter
    def watches(self, codes: list[str]) -> None:
        self._debug.workflow.watches = list(codes)

    def watch_values(self) -> dict[str, console.Answer]:
        """Each watch as it evaluates here: its `value`, or else its `error`."""
        evaluate = self._debug.evaluator(self.trace)
        return {code: evaluate(code) for code in self.watches}

    def changes(self) -> list[Change]:
        """What the step before this moment changed."""
        return list(self._debug.changes())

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
        """Breakpoints, their conditions, and pauses on failures and on variables."""
        return self._view.run.halts if self._view.run else self._debug.workflow.halts()

    @property
    def breakpoints(self) -> set[str]:
        return self._debug.workflow.breakpoints.nodes

    def step(self, stride: StepMode = "into") -> Report:
        """Run one node. In the past, only show the moment that this led to."""
        _check_stride(stride)
        if self._debug.in_the_past:
            self._debug.step_in_the_past(stride)
            return self.report
        return self._command(self._debug.step, stride)

    def step_line(self, stride: StepMode = "into") -> Report:
        """As `step`, but `into` enters a script that is next, and inside one it moves by line."""
        _check_stride(stride)
        return self._command(self._debug.step_line, stride)

    def step_back(self) -> Report:
        self._debug.step_back()
        return self.report

    def go_to(self, moment: int) -> Report:
        """Show the run as it stood after so many steps. No user code runs."""
        self.timeline.position(moment)  # It refuses a step that the run does not have.
        self._debug.go_to(moment)
        return self.report

    def resume(self) -> Report:
        """From the present, run on to the next breakpoint or to the end."""
        self._go_live()
        return self._command(self._debug.resume)

    def run_to(self, node: str) -> Report:
        """From the present, run on until this node is next."""
        self._go_live()
        return self._command(self._debug.run_to, node)

    def replay(self, node: str | None = None) -> Report:
        """In the past, go on to the next breakpoint, or to a node's next turn, or the present."""
        if not self._debug.in_the_past:
            return self.report
        if node is None:
            return self._command(self._debug.resume)
        return self._command(self._debug.run_to, node)

    def resume_backwards(self) -> Report:
        """Go back to the last breakpoint that the run passed, or else to its first step."""
        return self._command(self._debug.resume_backwards)

    def stop(self) -> Report:
        self._go_live()
        return self._command(self._debug.stop)

    def send(self, event: Json) -> Report:
        """Something from outside, in the form of `studio run --events`: `{"complete": node}`."""
        (step,) = parse_script([event], "the event")
        self._go_live()
        return self._change(lambda run: step.play(self._debug.workflow.workspace, run.clock))

    # Changing

    def set_variable(self, name: str, value: Json, scope: ScopeId | None = None) -> None:
        self._change(lambda run: edits.set_variable(run, name, value, scope))

    def set_output(self, node: str, value: Json) -> None:
        self._change(lambda run: edits.set_output(run, node, value))

    def set_input(self, value: Json) -> None:
        self._change(lambda run: edits.set_input(run, value))

    def fork(self, flow: Flow | None = None, *, at: int | str | None = None) -> Session:
        """A new run, paused at this moment or `at` another, or just before a node's last step.

        With `flow` it continues under that version of the graph.
        """
        moment = self.timeline.step_of(at) if isinstance(at, str) else at
        moment = self.moment if moment is None else moment
        return self._branch(lambda child: child.fork(moment, flow, self._view))

    def rerun(
        self, node: str, extent: Extent = "only", flow: Flow | None = None, *, input: Json = MISSING
    ) -> Session:
        """Run `only` a node, or all up `to` it or `from` it, with this run's results and pins.

        `flow` is the graph as it is now, and `input` is typed-in input for the node.
        """
        if extent not in get_args(Extent):
            raise ValueError(f"there is no extent {extent!r}; choose 'only', 'to' or 'from'")
        graph = flow or self._view.trace.plan
        return self._branch(lambda child: child.run_part(graph, node, extent, input))

    def _branch(self, begin: Callable[[DebugSession], Awaitable[object]]) -> Session:
        """A session on the new run that `begin` starts. This one stays as it is."""

        async def branch() -> DebugSession:
            child = await self._debug.branch()
            await begin(child)
            await child.settle()
            return child

        return Session(self._portal, self._portal.call(branch), ExitStack())

    def _go_live(self) -> None:
        self._view.check_movable()
        self._debug.go_to(None)

    def _change(self, change: Callable[[Run], Awaitable[object]]) -> Report:
        async def apply() -> None:
            await change(await self._debug.live_run())

        return self._command(apply)

    def _command(self, command: Callable[..., Awaitable[object]], *arguments: Any) -> Report:
        async def perform() -> None:
            await command(*arguments)
            if self._view.run is not None and not self._debug.in_the_past:
                await self._debug.settle()

        self._portal.call(perform)
        return self.report


def _check_stride(stride: str) -> None:
    if stride not in get_args(StepMode):
        raise ValueError(f"there is no stride {stride!r}; choose 'into', 'over' or 'out'")
