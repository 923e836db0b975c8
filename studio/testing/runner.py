"""Runs a test: on a virtual clock, and with no effects but those it allows."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final

from executors.engine.context import Context
from executors.engine.plan import Plan
from executors.engine.times import parse_timestamp
from executors.graph.naming import distinct_names
from executors.graph.node_types import NodeType, Registry
from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.result import NodeError
from studio.history.report import Report
from studio.history.trace import Trace
from studio.runtime.clocks import VIRTUAL_START, VirtualClock
from studio.runtime.loading import load
from studio.runtime.run import Run
from studio.runtime.scenario import parse_script, play
from studio.runtime.timers import advance, next_due
from studio.runtime.workspace import Workspace
from studio.testing.case import Case, read_case, workflow_file, write_case
from studio.testing.expectations import Mismatch, expectations, mismatches

MAX_TIMERS: Final = 10_000


@dataclass
class Verdict:
    """The result of running one saved test."""

    path: Path
    mismatches: list[Mismatch] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """Why the test could not run as it is written."""
    notes: list[str] = field(default_factory=list)
    report: Report | None = None
    trace: Trace | None = None
    seconds: float = 0.0
    names: dict[str, str] = field(default_factory=dict)
    """By id, the labels of the workflow's nodes."""

    @property
    def passed(self) -> bool:
        return not self.mismatches and not self.errors

    def lines(self) -> list[str]:
        problems = [*self.errors, *(mismatch.describe(self.names) for mismatch in self.mismatches)]
        return [*problems, *self.notes] if problems else []


async def run_file(path: Path, *, update: bool = False) -> Verdict:
    """Runs a test file; a bad one raises nothing. With `update`, a failing test is rewritten."""
    began = time.perf_counter()
    try:
        case = read_case(path)
        verdict = await run_case(path, case)
        if update and verdict.mismatches and not verdict.errors:
            write_case(path, expecting(case, verdict))
    except UserError as error:
        verdict = Verdict(path, errors=str(error).splitlines())
    verdict.seconds = time.perf_counter() - began
    return verdict


async def run_case(
    path: Path,
    case: Case,
    *,
    plan: Plan | None = None,
    later: float = 0.0,
) -> Verdict:
    """The test's folder is its workspace. `later` shifts the clock, to see what depends on it."""
    verdict, steps = Verdict(path), parse_script(case.events, f"{path}: events")
    clock = VirtualClock(
        later + (parse_timestamp(case.start_time) if case.start_time else VIRTUAL_START)
    )
    async with Workspace(path.parent, clock=clock) as workspace:
        plan = plan or _plan(workspace, workflow_file(path, case))
        for node in {*(pin.node for pin in case.pins), *case.skip, *case.live} - _node_ids(plan):
            verdict.notes.append(f"the test names the node {node!r}, which the workflow lacks")
        verdict.names = distinct_names(plan.main.structure)
        guarded = Plan(plan.flows, _without_effects(plan.registry, case.live, verdict.errors))

        def follow(run: Run) -> None:
            verdict.trace = run.traced()

        run = await play(
            workspace,
            guarded,
            steps,
            case.input,
            process=case.process or next(iter(plan.entries), None),
            record=False,
            warn=verdict.notes.append,
            started=follow,
            vars=case.vars,
            trigger=case.trigger,
            pins=case.engine_pins(),
            unneeded=case.skip,
            private_state=True,
        )
        for _ in range(0 if case.expect.status == "waiting" else MAX_TIMERS):
            if run.ended or (due := next_due(workspace, clock)) is None:
                break
            await advance(workspace, clock, max(due - clock.now(), 1e-6))
        verdict.report = report = await run.rest()
    verdict.mismatches = list(mismatches(case.expect, report, case.ignore))
    if report.result is not None and report.status == "failed" != case.expect.status:
        message = report.result.get("message") or report.result["code"]
        at = report.failed_node
        name = verdict.names.get(at, at) if at and not report.failed_flow else at
        verdict.notes.append(f"the run failed at {name!r}: {message}")
    return verdict


def expecting(case: Case, verdict: Verdict) -> Case:
    """The same test, expecting what its run gave."""
    assert verdict.report is not None and verdict.trace is not None
    structure = verdict.trace.plan.main.structure
    nodes = [name for name, node in structure.nodes.items() if structure.runs(node)]
    pinned = {pin.node for pin in case.pins}
    return case.model_copy(
        update={"expect": expectations(verdict.report, case.ignore, nodes, pinned)}
    )


def _plan(workspace: Workspace, file: Path) -> Plan:
    flow = load(file)
    try:
        return workspace.plan(flow, near=[file.parent])
    except FlowError as error:
        raise FlowError(error.problems, error.file or str(file)) from None


def _node_ids(plan: Plan) -> set[str]:
    return {node.id for flow in plan.flows for node in flow.nodes}


def _without_effects(registry: Registry, live: Collection[str], errors: list[str]) -> Registry:
    """An effect that is reached fails the test, even if the workflow handles its failure."""

    def guarded(node_type: NodeType, effect: Callable[..., Any]) -> NodeType:
        async def perform(params: object, context: Context) -> object:
            if context.node.id in live:
                return await effect(params, context)
            node = context.node
            listed = repr(node.id) if node.name else "it"
            message = (
                f'node {node.label!r} has effects and no pin; pin it or list {listed} in "live"'
            )
            if message not in errors:
                errors.append(message)
            raise NodeError("Studio.EffectInTest", message, retryable=False)

        return replace(node_type, behaviour=perform)

    return registry.extended(
        guarded(node_type, node_type.behaviour)
        for node_type in registry.values()
        if node_type.behaviour and inspect.iscoroutinefunction(node_type.behaviour)
    )
