"""`studio runs show`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict

from executors.engine.apply import fold
from executors.nodes import builtin_types
from memory.errors import UserError
from memory.wording import counted
from studio.cli.names import Names
from studio.cli.output import failure_lines, plain, print_json, print_report, readable, say
from studio.history.execution_lookup import choose, find_executions, iteration_of
from studio.history.executions import Execution
from studio.history.failure_frames import failure_frames
from studio.history.past_report import report_after
from studio.history.report import report_of
from studio.runtime.workspace import Workspace


async def command(options: Namespace) -> int:
    if options.node is None and options.iteration is not None:
        raise UserError("--iteration chooses among one node's executions; give --node too")
    await (_show_run(options) if options.node is None else _show_node(options))
    return 0


async def _show_run(options: Namespace) -> None:
    async with Workspace(options.workspace) as workspace:
        recording = await (await workspace.stores()).runs(options.tenant).load(options.run_id)
    if options.at is not None:
        report = report_after(recording.events, options.at)
    else:
        paused = recording.info.status == "paused"
        report = report_of(fold(recording.events), "paused" if paused else None)
    names = Names(recording.flows, builtin_types())  # The workspace's types would load its code.
    if not options.json:
        say(f"completed: {names.nodes(report.completed[-50:]) or 'nothing'}")
        say(f"vars: {report.vars!r:.2000}")
    print_report(report, recording.info.flow_id, options.json, names)


async def _show_node(options: Namespace) -> None:
    async with Workspace(options.workspace) as workspace:
        trace = await workspace.trace(options.run_id, options.tenant)
    place = f"run {trace.state.memory.metadata.execution_id}"
    try:
        executions = find_executions(trace, options.node)
        name = Names.of(trace.plan).node(executions[0].node, executions[0].flow)
        place += f": node {name!r}"
        execution = choose(trace, executions, options.iteration)
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
    if len(executions) > 1:
        times = counted(len(executions), "time")
        say(f"{place} ran {times}; this is --iteration {iteration_of(execution)}")
    if options.json:
        keys = ("input", "output", "origin", "logs", "failure")
        frames = list(map(asdict, failure_frames(execution)))
        print_json({**{key: getattr(execution, key) for key in keys}, "frames": frames})
    else:
        print(plain("\n".join(_in_words(name, execution))))


def _in_words(name: str, execution: Execution) -> Iterator[str]:
    origin = "" if execution.origin == "ran" else f" ({execution.origin})"
    yield f"{name}: {execution.phase}{origin}"
    yield f"input: {readable(execution.input)}"
    if execution.phase == "completed":
        yield f"output: {readable(execution.output)}"
    if execution.logs:
        yield from ("logs:", *(f"  {line.rstrip()}" for line in execution.logs))
    logged = set(execution.logs)
    warnings = (f"warning: {line}" for line in execution.warnings.lines())
    yield from (line for line in warnings if line not in logged)
    yield from failure_lines(execution.failure, "failure: ")
    for frame in failure_frames(execution):
        where = [frame.file, f"line {frame.line}", frame.function and f"in {frame.function}"]
        yield f"  at {', '.join(filter(None, where))}"
