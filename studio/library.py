"""Load, run and step through flows from ordinary Python. Async code uses `Workspace` itself."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from executors.engine.plan import Plan
from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from executors.python_process.conversion import to_json
from memory.values import Json
from studio.debugger.session import DebugSession
from studio.debugger.workflow_state import StartPoint, WorkflowDebugState
from studio.history.report import Report
from studio.runtime.breakpoints import Halts, breakpoint_name
from studio.runtime.clocks import Clock
from studio.runtime.loading import load
from studio.runtime.timers import wait_for_timers
from studio.runtime.workspace import Workspace
from studio.session import Session

if TYPE_CHECKING:
    from anyio.from_thread import BlockingPortal

Source: TypeAlias = Flow | str | Path


class Options(TypedDict, total=False):
    """The keyword arguments that `run`, `debug` and `open_run` share."""

    vars: Mapping[str, Json]
    """The first variables: BPMN's start variables and MWL's root arguments."""
    calls: Sequence[Source]
    """Further flows that it may call."""
    process: str
    """Which process of a BPMN file to start."""
    workspace: str | Path
    """By default the current folder."""
    pins: bool | str
    """Use pinned outputs: those of the default set, or of a named one."""
    record: bool
    """Keep the run in the workspace's database."""
    clock: Clock
    nodes: Sequence[Callable[..., object]]
    """`@node` functions to offer besides those of the workspace."""
    trust: bool
    """Whether to load the workspace's `nodes` folder, whatever `studio trust` said."""


def check(flow: Source, workspace: str | Path = ".") -> list[Problem]:
    """Everything wrong with a flow. It runs no user code."""
    try:
        return Workspace(workspace).plan(_flow(flow), near=_near(flow)).warnings
    except FlowError as error:
        return error.problems


def run(flow: Source, input: Json = None, **options: Unpack[Options]) -> Report:
    """Run until the flow ends, or waits for more than a timer due within a minute."""

    async def to_the_end(workspace: Workspace) -> Report:
        workflow, plan = await _prepared(workspace, flow, input, (), options)
        started = await workflow.start_run(plan, await workflow.pins(plan.main.flow), Halts())
        return await wait_for_timers(workspace, started)

    with ExitStack() as stack:
        portal, workspace = _opened(stack, options)
        return portal.call(to_the_end, workspace)


def debug(
    flow: Source, input: Json = None, *, breakpoints: Iterable[str] = (), **options: Unpack[Options]
) -> Session:
    """Start a run that pauses at its first breakpoint or, with none, before its first node."""
    names = [breakpoints] if isinstance(breakpoints, str) else list(breakpoints)

    async def start(workspace: Workspace) -> DebugSession:
        workflow, plan = await _prepared(workspace, flow, input, names, options)
        session = DebugSession(workflow)
        await session.start(plan, stepping=not names)
        await session.settle()
        return session

    return _session(start, options)


def open_run(run_id: str, **options: Unpack[Options]) -> Session:
    """Look into a recorded run. It does not move, but it can be forked and partly rerun."""

    async def read(workspace: Workspace) -> DebugSession:
        trace = await workspace.trace(run_id)
        workflow = _workflow(workspace, trace.plan, options)
        workflow.take_settings(trace)
        if "pins" in options:
            await workflow.choose_pins(trace.plan.main.flow, options["pins"])
        session = DebugSession(workflow)
        session.open_trace(trace, f"This is run {run_id}.")
        return session

    return _session(read, options)


def _session(begin: Callable[[Workspace], Awaitable[DebugSession]], options: Options) -> Session:
    with ExitStack() as stack:
        portal, workspace = _opened(stack, options)
        return Session(portal, portal.call(begin, workspace), stack.pop_all())


def _opened(stack: ExitStack, options: Options) -> tuple[BlockingPortal, Workspace]:
    from anyio.from_thread import start_blocking_portal  # The command line does without.

    _check_options(options)
    # The loop has a thread of its own, so that this works inside a notebook's loop too.
    portal = stack.enter_context(start_blocking_portal())
    workspace = Workspace(
        options.get("workspace", "."),
        clock=options.get("clock"),
        nodes=options.get("nodes", ()),
        trust=options.get("trust"),
    )
    stack.callback(portal.call, workspace.close)
    return portal, workspace


def _check_options(options: Options) -> None:
    """`**options` takes any keyword, so a mistyped one would be ignored."""
    known = Options.__annotations__
    if unknown := options.keys() - known.keys():
        raise TypeError(f"there is no option {min(unknown)!r}; choose from {', '.join(known)}")
    if not isinstance(options.get("vars") or {}, Mapping):
        raise TypeError("vars takes a mapping, as in vars={'count': 3}")
    if isinstance(options.get("calls"), str | Path | Flow):
        raise TypeError("calls takes a list, as in calls=['other.flow.json']")


async def _prepared(
    workspace: Workspace, source: Source, input: Json, breakpoints: Iterable[str], options: Options
) -> tuple[WorkflowDebugState, Plan]:
    """Raises a `FlowError` that names the file."""
    flows = [_flow(each) for each in (source, *options.get("calls", ()))]
    try:
        plan = workspace.plan(*flows, near=_near(source))
        plan.entry(options.get("process"))
        workflow = _workflow(workspace, plan, options, _near(source))
        await workflow.choose_pins(flows[0], options.get("pins", False))
        workflow.breakpoints.nodes = {_breakpoint(plan, name) for name in breakpoints}
    except FlowError as error:
        file = None if isinstance(source, Flow) else str(source)
        raise FlowError(error.problems, error.file or file) from None
    workflow.input, workflow.variables = to_json(input), dict(options.get("vars") or {})
    workflow.start_point = StartPoint(options.get("process"))
    return workflow, plan


def _workflow(
    workspace: Workspace, plan: Plan, options: Options, near: Sequence[Path] = ()
) -> WorkflowDebugState:
    def compile(flow: Flow) -> Plan:
        return workspace.plan(flow, *map(_flow, options.get("calls", ())), near=near, earlier=plan)

    record = options.get("record", False)
    return WorkflowDebugState(workspace, plan.main.flow.id, record=record, compile=compile)


def _breakpoint(plan: Plan, name: str) -> str:
    """One for a node that is not there would never be reached."""
    if found := breakpoint_name(plan, name):
        return found
    raise FlowError([Problem(f"there is no node {name!r} to pause at; correct the breakpoint")])


def _flow(source: Source) -> Flow:
    return source if isinstance(source, Flow) else load(source)


def _near(source: Source) -> list[Path]:
    return [] if isinstance(source, Flow) else [Path(source).absolute().parent]
