"""Finds one execution of one node in a trace, for the command line and the API."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final

from executors.engine.keys import flow_of, node_of
from executors.graph.naming import distinct_names, find_node
from memory.errors import UserError
from memory.wording import counted
from studio.history.executions import Execution
from studio.history.trace import Trace

_LISTED: Final = 8


def executions_of(trace: Trace, node_id: str, flow_id: str | None = None) -> list[Execution]:
    """A node's executions, one per iteration, oldest first. `flow_id` is a called workflow's."""
    if flow_id is None:
        every = trace.by_node.get(node_id, [])
    else:
        foreign = (each for each in trace.executions.values() if each.foreign)
        every = [each for each in foreign if (each.flow, each.node) == (flow_id, node_id)]
    return [each for each in every if each.pinnable] or every


def find_executions(trace: Trace, node: str) -> list[Execution]:
    """The started executions of a node, by id or label, or as `workflow/node` in a called one.

    Raises a `UserError` if there is no such node, or it did not run.
    """
    structure, flow_id = trace.plan.main.structure, None
    for called in trace.plan.compilers[1:] if structure.resolve(node) is None else ():
        if node.startswith(prefix := f"{called.flow.id}/"):
            structure, flow_id, node = called.structure, called.flow.id, node.removeprefix(prefix)
            break
    found = find_node(structure, node).id
    begun = [each for each in executions_of(trace, found, flow_id) if each.started_at is not None]
    if not begun:
        name = distinct_names(structure)[found]
        raise UserError(f"node {name!r} did not run in this run; choose one that did")
    return begun


def choose(trace: Trace, executions: Sequence[Execution], iteration: str | None) -> Execution:
    """The last execution in an iteration, counted from 0 as `index` is; `1.0` in nested loops.

    With no `iteration`, it is the one that failed the run, or else the last.
    """
    if iteration is None:
        return _failed_the_run(trace, executions) or executions[-1]
    found = [each for each in executions if each.iteration == iteration]
    found = found or [each for each in executions if _numbers(each) == iteration]
    if len({each.iteration for each in found}) == 1:
        return found[-1]
    inner = [each for each in executions if _numbers(each).startswith(f"{iteration}.")]
    if meant := found or inner:
        times = counted(len(meant), "time")
        raise UserError(f"in iteration {iteration} it ran {times}; choose from {_listed(meant)}")
    raise UserError(f"it did not run in iteration {iteration}; choose from {_listed(executions)}")


def iteration_of(execution: Execution) -> str:
    """The iteration key by which `choose` finds the execution."""
    return re.sub(r"^@(?=\d+$)", "", execution.iteration)


def _numbers(execution: Execution) -> str:
    """The execution's position in each loop around it, whether a fan-out or a cycle of wires."""
    return ".".join(re.findall(r"(?:^|[.@])(\d+)", execution.iteration)) or "0"


def _listed(executions: Sequence[Execution]) -> str:
    keys = list(dict.fromkeys(map(iteration_of, executions)))
    return ", ".join(keys if len(keys) <= _LISTED else [*keys[: _LISTED - 2], "…", keys[-1]])


def _failed_the_run(trace: Trace, executions: Sequence[Execution]) -> Execution | None:
    outcome, origin = trace.state.outcome, trace.state.failure_origin
    if outcome is None or outcome.status != "failed" or origin is None:
        return None
    first = executions[0]
    if (node_of(origin[0]), flow_of(origin[0])) != (
        first.node,
        first.flow if first.foreign else None,
    ):
        return None
    return next((each for each in reversed(executions) if each.phase == "failed"), None)
