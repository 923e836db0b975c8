"""The debugger. The editor, the library and the command line are fronts on `DebugSession`."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Final

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from memory.errors import UserError
from memory.values import MISSING, Json, freeze
from studio.debugger import forks, navigation, partial_runs
from studio.debugger.cursor import Cursor
from studio.debugger.partial_runs import Extent, PartialRun
from studio.debugger.run_view import RunView
from studio.debugger.workflow_state import WorkflowDebugState
from studio.history.console import Answer
from studio.history.report import Report
from studio.history.script_lines import lines
from studio.history.trace import Trace
from studio.runtime.breakpoints import Breakpoints, StepMode, breakpoint_name
from studio.runtime.run import Run
from studio.runtime.timers import wait_for_timers

_STEP_SECONDS: Final = 0.5
"""For so long a step holds back the next, so that quick key presses all count."""


class DebugSession(Cursor):
    """One person's debugger on one workflow: it starts, steps, forks and partly reruns its runs.

    It shows the workflow's latest run, or else one that it has `opened`. A command returns once
    the run has been told; `settle` waits for the outcome. Use it from the workspace's event loop.
    `listener` hears of every change, with the nodes whose part in the run has changed.
    """

    def __init__(
        self, workflow: WorkflowDebugState, listener: Callable[[set[str]], None] = lambda _: None
    ) -> None:
        super().__init__()
        self.workflow = workflow
        self.opened: RunView | None = None
        self.opening = False
        self._listener = listener
        self._stepping = asyncio.Lock()
        workflow.listeners.append(listener)

    @property
    def view(self) -> RunView | None:
        return self.opened or self.workflow.latest

    def changed(self) -> None:
        self._listener(set())

    def close(self) -> None:
        if self.opened:
            self.opened.close()
        self.workflow.listeners.remove(self._listener)

    async def branch(self) -> DebugSession:
        """A separate session with these settings and results, for a run beside this one."""
        workflow = self.workflow.branch()
        if self.opened is not None:
            await workflow.reuse_only(self.opened.trace)
        else:
            await asyncio.to_thread(workflow.results.absorb, self.require_view().snapshot())
        return DebugSession(workflow)

    # Choosing the run

    async def open_run(self, run_id: str) -> None:
        """Show a stored run of this workflow. Nothing of it runs."""
        if self.opened is None or self.opened.id != run_id:
            self.opening = True
            self.changed()
            try:
                view = await RunView.stored(self.workflow.workspace, run_id, self._listener)
            finally:
                self.opening = False
                self.changed()
            if (ran := view.trace.plan.main.flow).id != self.workflow.flow_id:
                view.close()
                raise UserError(f"that run is of the workflow “{ran.label}”; open it from there")
            self._show(view)

    def open_trace(self, trace: Trace, title: str) -> None:
        """Show a run that is only to be looked at and forked. `title` says which, as a sentence."""
        view = RunView(self.workflow.workspace, trace, self._listener)
        view.title = title
        self._show(view)

    def show_latest(self) -> None:
        self._show(None)

    def _show(self, view: RunView | None) -> None:
        if self.opened:
            self.opened.close()
        self.opened = view
        self.go_to(None)

    # Starting

    async def start(
        self, flow: Flow | Plan, *, stepping: bool = False, until: str | None = None
    ) -> None:
        """Run it, unless a run is active. It pauses at once if `stepping`, or before `until`."""
        workflow = self.workflow
        self.show_latest()
        async with workflow.lock:
            if workflow.active:
                return
            plan = (
                flow if isinstance(flow, Plan) else await asyncio.to_thread(workflow.compile, flow)
            )
            halts = workflow.halts()
            halts.at_next_node, halts.target = stepping, until
            pins = await workflow.pins(plan.main.flow)
            workflow.set_latest(await workflow.start_run(plan, pins, halts))

    async def run_part(
        self, flow: Flow | Plan, node: str, extent: Extent, node_input: Json = MISSING
    ) -> PartialRun | None:
        """Run `only` a node, or all up `to` it or `from` it, reusing earlier results.

        None if it starts no run, because the paused one can simply continue to the node.
        """
        workflow = self.workflow
        if extent == "to" and self.status == "paused" and not workflow.can_run_part:
            await self.run_to(node)
            return None
        await workflow.absorb_latest()
        async with workflow.lock:
            if not workflow.can_run_part:
                raise UserError("a run is in progress; stop it or let it finish first")
            partial = await self._prepare(flow, node, extent, node_input)
            halts = workflow.halts()
            halts.target = partial.node if partial.pauses_before_node else None
            if workflow.latest is not None and workflow.active:
                (await workflow.latest.live(workflow.halts())).stop()
            at = workflow.start_point.reaching(partial.plan.main.structure, partial.node)
            run = await workflow.start_run(partial.plan, partial.pins, halts, at, partial.left_out)
            view = workflow.set_latest(run)
            view.partial = partial
            if partial.pauses_before_node:
                view.passing_node = asyncio.create_task(partial_runs.run_past_node(run, partial))
        self.show_latest()
        return partial

    async def _prepare(
        self, source: Flow | Plan, node: str, extent: Extent, node_input: Json
    ) -> PartialRun:
        workflow, results = self.workflow, self.workflow.results
        flow = source.main.flow if isinstance(source, Plan) else source
        input, variables = freeze(workflow.input), workflow.checked_variables()
        pins = await workflow.pins(flow)

        def prepare() -> PartialRun:
            plan = source
            if not isinstance(plan, Plan):
                structure = Structure(flow, workflow.workspace.registry)
                name = partial_runs.runnable(structure, node)
                actions = partial_runs.plan_nodes(structure, results, name, extent, pins, ())
                plan = partial_runs.plan_around(workflow.compile, flow, actions)
            return partial_runs.prepare(
                plan, results, node, extent, pins=pins, input=input, vars=variables,
                node_input=node_input,
            )  # fmt: skip

        return await asyncio.to_thread(prepare)

    async def fork(
        self, moment: int, flow: Flow | None = None, source: RunView | None = None
    ) -> None:
        """Show a new run, paused where the shown run or `source` stood after so many steps.

        With `flow` it continues under that version of the graph. Raises `FlowError`.
        """
        workflow, shown = self.workflow, self.view
        timeline = (source or self.require_view()).timeline
        async with workflow.lock:
            if self.view is not shown:
                raise UserError("the run has been forked already")
            halts, record = workflow.halts(), workflow.record
            run, trace = await forks.fork(
                workflow.workspace, timeline, moment, flow, halts=halts, record=record
            )
            workflow.set_latest(run, trace)
        self.show_latest()

    def failing_moment(self) -> int:
        """Just before the step in which the failed node began, to fork from."""
        return navigation.failing_step(self.require_view().timeline)

    # Stepping

    async def step(self, stride: StepMode) -> None:
        """By one node. In the past it only shows the moment that this led to."""
        async with self._stepping:
            await self._step(stride)

    async def step_line(self, stride: StepMode) -> None:
        """As `step`, but `into` enters a script that is next, and inside one it moves by line."""
        async with self._stepping:
            if self.focus.script is not None:
                if not self.focus.step_line(stride):
                    await self._step("over")
            elif stride != "into" or not await self._enter_script():
                await self._step(stride)
        self.changed()

    async def step_back_in_turn(self) -> None:
        """As `step_back`, after the steps that were asked for before it."""
        async with self._stepping:
            self.step_back()

    def step_in_the_past(self, stride: StepMode) -> None:
        self.go_to(navigation.moment_after_step(self.require_view().timeline, self.moment, stride))

    async def _step(self, stride: StepMode) -> None:
        if self.in_the_past:
            return self.step_in_the_past(stride)
        run = await self._take_over()
        run.step(stride)
        with suppress(TimeoutError):
            await asyncio.wait_for(run.rest(), _STEP_SECONDS)
        return None

    async def _enter_script(self) -> bool:
        focus = self.focus
        found = await asyncio.to_thread(lines, self.snapshot()) if self.paused_stack() else None
        if found is None or not found.trace.steps:
            return False
        focus.script, focus.line, focus.place, focus.frame = found, 0, None, None
        return True

    # Continuing

    async def resume(self) -> None:
        """To the next breakpoint. In the past, to the next that the run passed, or the present."""
        if self.in_the_past:
            await self._replay(self.workflow.breakpoints)
        else:
            (await self._take_over()).resume()

    async def run_to(self, node: str) -> None:
        """Until this node is next. In the past, to its next turn or the present."""
        name = breakpoint_name(self.require_view().trace.plan, node)
        if name is None:
            raise UserError(f"this run has no node {node!r} to pause at; choose another")
        if self.in_the_past:
            await self._replay(Breakpoints({name}))
        else:
            (await self._take_over()).run_to(name)

    async def resume_backwards(self) -> None:
        """Back to the last breakpoint that the run passed, or else to its first step."""
        hits = navigation.breakpoint_hits(self.require_view().timeline, self.workflow.breakpoints)
        moment = self.moment
        earlier = takewhile(lambda at: at < moment, hits)
        self.go_to(await asyncio.to_thread(lambda: max(earlier, default=0)))

    async def _replay(self, breakpoints: Breakpoints) -> None:
        hits = navigation.breakpoint_hits(self.require_view().timeline, breakpoints)
        moment = self.moment
        self.go_to(await asyncio.to_thread(next, (at for at in hits if at > moment), None))

    async def pause(self) -> None:
        self.go_to(None)
        (await self.live_run()).pause()

    async def stop(self) -> None:
        self.go_to(None)
        (await self.live_run()).stop()

    async def settle(self) -> Report:
        """Wait until the run ends, pauses, or waits for more than a timer due within a minute."""
        view = self.require_view()
        assert view.run is not None, "only a live run moves"
        while True:
            report = await wait_for_timers(self.workflow.workspace, view.run)
            if view.passing_node is None or report.status == "waiting":
                return report
            passing_node, view.passing_node = view.passing_node, None
            await passing_node

    async def live_run(self) -> Run:
        """The run that is shown, to move, edit or answer. It pauses at these breakpoints."""
        view = self.require_view()
        if self.in_the_past:
            raise UserError("the past cannot be changed; go to the present, or fork from here")
        run = await view.live(self.workflow.halts())
        run.halts.settings = self.workflow.breakpoints
        return run

    async def _take_over(self) -> Run:
        """The live run, which from now on is an ordinary one and not a partial run."""
        run, view = await self.live_run(), self.require_view()
        view.partial = self.focus.script = None
        return run

    # Evaluating

    async def evaluate(self, codes: Sequence[str]) -> list[Answer]:
        """At this position, off the event loop. It changes nothing in the run."""
        if not codes or self.view is None:
            return []
        evaluate = self.evaluator(self.snapshot())
        return await asyncio.to_thread(lambda: list(map(evaluate, codes)))

    async def watch_values(self) -> dict[str, Answer]:
        codes = list(self.workflow.watches)
        return dict(zip(codes, await self.evaluate(codes), strict=False))
