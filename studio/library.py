"""Load, run and step through flows from ordinary Python. Async code uses `Workspace` itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self, TypeAlias, TypedDict, Unpack

from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from memory.execution_memory import ExecutionMemory
from memory.values import Json
from studio.runtime.clocks import Clock
from studio.runtime.halts import Halts
from studio.runtime.loading import load
from studio.runtime.report import Report
from studio.runtime.run import Run
from studio.runtime.timekeeping import sit_out
from studio.runtime.workspace import Workspace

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
    with Session(flow, input, Halts(), options) as session:
        return session.report


def debug(
    flow: Source, input: Json = None, *, breakpoints: Iterable[str] = (), **options: Unpack[Options]
) -> Session:
    """Start a run that halts at its first breakpoint or, with none, before its first node."""
    halts = Halts(breakpoints)
    halts.at_next_node = not halts.breakpoints
    return Session(flow, input, halts, options)


class Session:
    """A run that moves only when it is told to. Close it, or use it in a `with` block."""

    def __init__(self, flow: Source, input: Json, halts: Halts, options: Options) -> None:
        from anyio.from_thread import start_blocking_portal  # The command line does without.

        with ExitStack() as stack:
            # The loop has a thread of its own, so that this works inside a notebook's loop too.
            self._portal = stack.enter_context(start_blocking_portal())
            workspace = Workspace(
                options.get("workspace", "."),
                clock=options.get("clock"),
                nodes=options.get("nodes", ()),
                trust=options.get("trust"),
            )
            stack.callback(self._portal.call, workspace.close)
            self._run: Run = self._portal.call(_start, workspace, flow, input, halts, options)
            self._wait = partial(sit_out, workspace, self._run)
            self.report: Report = self._portal.call(self._wait)
            self._closers = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def node(self) -> str | None:
        """The id of the node that runs next, or None if the run is not paused."""
        return self._run.paused_at

    @property
    def breakpoints(self) -> set[str]:
        return self._run.halts.breakpoints

    @property
    def memory(self) -> ExecutionMemory:
        return self._run.engine.state.memory

    def step(self) -> Report:
        """Run one node."""
        return self._after(self._run.step)

    def resume(self) -> Report:
        """Run on to the next breakpoint, or to the end."""
        return self._after(self._run.resume)

    def stop(self) -> Report:
        return self._after(self._run.stop)

    def close(self) -> None:
        self._closers.close()

    def _after(self, command: Callable[[], None]) -> Report:
        self._portal.call(command)
        self.report = self._portal.call(self._wait)
        return self.report


async def _start(
    workspace: Workspace, source: Source, value: Json, halts: Halts, options: Options
) -> Run:
    flows = [_flow(each) for each in (source, *options.get("calls", ()))]
    plan = workspace.plan(*flows, near=_near(source))
    pins = None
    if wanted := options.get("pins"):
        pins = await (
            await workspace.pins(flows[0], "default" if wanted is True else wanted)
        ).load()
    return await workspace.start(
        plan,
        value,
        vars=options.get("vars"),
        process=options.get("process"),
        pins=pins,
        halts=halts,
        record=options.get("record", False),
    )


def _flow(source: Source) -> Flow:
    return source if isinstance(source, Flow) else load(source)


def _near(source: Source) -> list[Path]:
    return [] if isinstance(source, Flow) else [Path(source).absolute().parent]
