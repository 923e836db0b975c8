"""Finds where a step or a breakpoint leads among the steps that a run has recorded."""

from __future__ import annotations

from collections.abc import Iterator

from executors.engine.apply import fold
from executors.engine.events import Ended
from executors.engine.keys import node_of
from executors.engine.turn import Turn
from studio.history.executions import Execution
from studio.history.stack import enclosing
from studio.history.timeline import Step, Timeline
from studio.runtime.breakpoints import Breakpoints, Halts, StepMode


def moment_after_step(timeline: Timeline, moment: int, mode: StepMode) -> int:
    """The moment at which a live run, stepped from this one in this mode, would have paused."""
    steps = timeline.steps
    left = steps[moment].execution
    if left is None or mode == "into":
        return moment + 1
    if mode == "out":
        return _moment_after_leaving(timeline, moment, left)
    later = range(moment + 1, len(steps))
    return next((at for at in later if not _within(steps[at], left)), len(steps))


def _moment_after_leaving(timeline: Timeline, moment: int, left: Execution) -> int:
    trace, position = timeline.trace, timeline.position(moment)
    state = trace.state_at(position)
    if (holder := enclosing(trace.plan, state, state.activations[left.id])) is not None:
        for at in range(position, len(trace.events)):
            if type(event := trace.events[at]) is Ended and event.id == holder.id:
                return timeline.step_at(at) + 1
    return len(timeline)


def breakpoint_hits(timeline: Timeline, breakpoints: Breakpoints) -> Iterator[int]:
    """The moments at which these breakpoints would have paused the run, earliest first."""
    trace, halts = timeline.trace, Halts()
    nodes, conditions = set(breakpoints.nodes), dict(breakpoints.conditions)
    halts.conditions = conditions
    state, folded = trace.state_at(0), 0
    turn = Turn(trace.plan, state, lambda: state.clock)
    for moment, step in enumerate(timeline.steps[:]):
        if step.execution is None or (name := _name(step.execution)) not in nodes:
            continue
        if name in conditions:
            fold(trace.events[folded : step.position], state)
            folded, act = step.position, state.activations[step.execution.id]
            if act.part in trace.plan.parts and halts.applies(turn, act, name) is None:
                continue
        yield moment


def failing_step(timeline: Timeline) -> int:
    """The step in which the node that made the run fail began, or else the last one."""
    steps, failure_origin = timeline.steps, timeline.trace.state.failure_origin
    blamed = node_of(failure_origin[0]) if failure_origin else None
    for moment in reversed(range(len(steps))):
        execution = steps[moment].execution
        if execution and execution.node == blamed and execution.phase == "failed":
            return moment
    return max(0, len(steps) - 1)


def _within(step: Step, holder: Execution) -> bool:
    if step.execution is None:
        return holder.last_event is None or step.position < holder.last_event
    return holder in step.execution.lineage()


def _name(execution: Execution) -> str:
    return f"{execution.flow}/{execution.node}" if execution.foreign else execution.node
