"""`studio run`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Final

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from studio.cli.inputs import Source, compiler_of, json_argument, plan_of, refusal
from studio.cli.names import Names
from studio.cli.output import print_report, say
from studio.cli.progress import follow, following, narrate_next
from studio.debugger.partial_runs import Extent, runnable
from studio.debugger.session import DebugSession
from studio.debugger.workflow_state import StartPoint, WorkflowDebugState
from studio.history.report import Report
from studio.runtime.clocks import VirtualClock
from studio.runtime.scenario import Step, parse_script, play
from studio.runtime.workspace import Workspace

_EXTENTS: Final[tuple[Extent, ...]] = ("only", "to", "from")


async def command(options: Namespace) -> int:
    extent = next((each for each in _EXTENTS if getattr(options, each) is not None), None)
    if options.reuse is not None and extent is None:
        raise UserError("--reuse is for a partial run; add --only, --to or --from and a node")
    sources = [Source(path) for path in options.files]
    steps = None
    if options.events is not None:
        steps = parse_script(json_argument("--events", f"@{options.events}"), str(options.events))
    clock = None if steps is None else VirtualClock()
    async with Workspace(options.workspace, clock=clock) as workspace:
        workflow = await _settings(workspace, sources, options)
        if extent is None:
            return await _run_whole(workflow, sources, steps, options)
        return await _run_part(workflow, sources, extent, options)


async def _settings(
    workspace: Workspace, sources: Sequence[Source], options: Namespace
) -> WorkflowDebugState:
    """What the options say, and where they are silent, what the reused run had."""
    flow = sources[0].flow
    workflow = WorkflowDebugState(
        workspace, flow.id, record=not options.no_record, triggered_by="cli"
    )
    workflow.pins_on = False
    if options.reuse is not None:
        trace = await workspace.trace(options.reuse)
        if (ran := trace.plan.main.flow.id) != flow.id:
            raise UserError(
                f"{sources[0].path}: run {options.reuse} is of the workflow {ran!r}, not of"
                f" {flow.id!r}; choose another from 'studio runs list'"
            )
        workflow.take_settings(trace)
        await workflow.reuse_only(trace)
    if options.input is not None:
        workflow.input = json_argument("--input", options.input)
    if options.vars is not None:
        variables = json_argument("--vars", options.vars)
        if not isinstance(variables, dict | None):
            raise UserError("""--vars takes an object, as in --vars '{"count": 3}'""")
        workflow.variables = variables or {}
    if options.process is not None:
        workflow.start_point = StartPoint(options.process)
    if options.pins or options.pin_set:
        try:
            await workflow.choose_pins(flow, options.pin_set or True)
        except FlowError as error:
            raise sources[0].refusal(error, workspace) from None
    return workflow


async def _run_whole(
    workflow: WorkflowDebugState,
    sources: Sequence[Source],
    steps: Sequence[Step] | None,
    options: Namespace,
) -> int:
    def warn(text: str) -> None:
        ignored.append(text)
        say(f"{first.path}: {text}")

    workspace, first, ignored = workflow.workspace, sources[0], list[str]()
    plan = plan_of(workspace, sources)
    first.warn(workspace, plan.warnings)
    begin = partial(workspace.start, plan)
    if steps is not None:
        narrate_next(workspace)
        begin = partial(play, workspace, plan, steps, warn=warn)
    try:
        run = await begin(
            workflow.input,
            vars=workflow.variables,
            process=options.process,
            pins=await workflow.pins(first.flow),
            record=workflow.record,
            triggered_by=workflow.triggered_by,
        )
    except FlowError as error:
        raise first.refusal(error, workspace) from None
    report = await (follow(workspace, run) if steps is None else run.rest())
    return _print(report, plan, options, ignored)


async def _run_part(
    workflow: WorkflowDebugState, sources: Sequence[Source], extent: Extent, options: Namespace
) -> int:
    workspace, first, session = workflow.workspace, sources[0], DebugSession(workflow)
    workflow.compile = compiler_of(workspace, sources)
    structure = Structure(first.flow, workspace.registry)
    processes = structure.rules.entries(first.flow)
    if options.process not in (None, *processes):
        known = ", ".join(map(repr, processes))
        raise UserError(f"{first.path}: it has no process {options.process!r}; choose from {known}")
    try:
        node = runnable(structure, getattr(options, extent))
        needed = workflow.start_point.reaching(structure, node).process
        if options.process not in (None, needed):
            remedy = f"it is in the process {needed!r}, not {options.process!r}; drop --process"
            raise FlowError([Problem(remedy, node)])
        await session.run_part(first.flow, node, extent)
    except FlowError as error:
        raise refusal(error, workspace, sources) from None
    run = session.require_view().run
    assert run is not None
    first.warn(workspace, run.plan.warnings)
    with following(run):
        await session.settle()
    code = _print(session.report(), run.plan, options)
    if run.status == "paused" and workflow.record:
        say(f"it paused; 'studio runs resume {run.id[:8]}' runs the rest")
    elif run.status == "waiting" and workflow.record and run.halts.target is not None:
        say("it has not come to the node; once resumed, it does not pause there but runs on")
    return code


def _print(report: Report, plan: Plan, options: Namespace, ignored: Sequence[str] = ()) -> int:
    code = print_report(report, str(options.files[0]), options.json, Names.of(plan), ignored)
    if report.status == "waiting" and options.no_record:
        say("it is not recorded, so it cannot go on; leave out --no-record, or give --events")
    return code
