"""Load, run and step through flows from ordinary Python. Async code uses `Workspace` itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from executors.engine.plan import Plan
from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from executors.python_process.conversion import to_json
from memory.values import Json
from studio.history.report import Report
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.loading import load
from studio.runtime.run import Run
from studio.runtime.timers import wait_for_timers
from studio.runtime.workspace import Workspace
from studio.session import Session

if TYPE_CHECKING:
    from anyio.from_thread import BlockingPortal

Source: TypeAlias = Flow | str | Path


class Options(TypedDict, total=False):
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
    with ExitStack() as stack:
        portal, workspace = _opened(stack, options)
        return portal.call(
            wait_for_timers,
            workspace,
            portal.call(_start, workspace, flow, input, Halts(), options),
        )


def debug(
    flow: Source, input: Json = None, *, breakpoints: Iterable[str] = (), **options: Unpack[Options]
) -> Session:
    """Start a run that halts at its first breakpoint or, with none, before its first node."""
    halts = Halts([breakpoints] if isinstance(breakpoints, str) else breakpoints)
    halts.at_next_node, halts.holds_clock = not halts.breakpoints, True

    async def start(workspace: Workspace) -> tuple[Run, Trace]:
        started = await _start(workspace, flow, input, halts, options)
        trace = started.traced()
        await wait_for_timers(workspace, started)
        return started, trace

    with ExitStack() as stack:
        portal, workspace = _opened(stack, options)
        started, trace = portal.call(start, workspace)
        return Session(
            portal, workspace, started, trace, stack.pop_all(), options.get("record", False)
        )


def open_run(run_id: str, **options: Unpack[Options]) -> Session:
    """Look into a recorded run. It does not move, but it can be forked."""
    with ExitStack() as stack:
        portal, workspace = _opened(stack, options)
        trace = portal.call(workspace.trace, run_id)
        return Session(
            portal, workspace, None, trace, stack.pop_all(), options.get("record", False)
        )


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


async def _start(
    workspace: Workspace, source: Source, value: Json, halts: Halts, options: Options
) -> Run:
    flows = [_flow(each) for each in (source, *options.get("calls", ()))]
    file = None if isinstance(source, Flow) else str(source)
    try:
        plan = workspace.plan(*flows, near=_near(source))
        halts.breakpoints = {_breakpoint(plan, name) for name in halts.breakpoints}
    except FlowError as error:
        raise FlowError(error.problems, error.file or file) from None
    pins = None
    if wanted := options.get("pins"):
        pinned = await workspace.pins(flows[0], "default" if wanted is True else wanted)
        pins = await pinned.load()
        if not pins and wanted is not True:
            raise FlowError([Problem(f"the pin set {wanted!r} is empty; pin a node")], file)
    return await workspace.start(
        plan,
        to_json(value),
        vars=options.get("vars"),
        process=options.get("process"),
        pins=pins,
        halts=halts,
        record=options.get("record", False),
    )


def _breakpoint(plan: Plan, name: str) -> str:
    """A node's id or name, or `flow/node` in a called flow. Any other would never be reached."""
    if found := plan.main.structure.resolve(name):
        return found
    for called in plan.compilers[1:]:
        prefix = f"{called.flow.id}/"
        if name.startswith(prefix) and (found := called.structure.resolve(name[len(prefix) :])):
            return prefix + found
    raise FlowError([Problem(f"there is no node {name!r} to halt at; correct the breakpoint")])


def _flow(source: Source) -> Flow:
    return source if isinstance(source, Flow) else load(source)


def _near(source: Source) -> list[Path]:
    return [] if isinstance(source, Flow) else [Path(source).absolute().parent]
