"""Forks: new runs whose journal begins as another's did, so that nothing before is repeated."""

from __future__ import annotations

import asyncio
import uuid
from collections.abc import Iterator, Sequence

import msgspec

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.keys import node_of
from executors.engine.plan import Plan
from executors.engine.state import State
from executors.engine.turn import Turn
from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from memory.scopes import Event
from memory.values import freeze
from studio.history.timeline import Timeline
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace


async def fork(
    workspace: Workspace,
    timeline: Timeline,
    moment: int,
    flow: Flow | None = None,
    *,
    halts: Halts | None = None,
    record: bool = True,
) -> tuple[Run, Trace]:
    """A new run, paused at `moment` for edits, and a trace that is kept up to date with it.

    With `flow` it continues under that version of the graph. Its pinned state is a private copy.
    """
    old, position = timeline.trace, timeline.position(moment)
    metadata = old.state.memory.metadata
    plan = old.plan
    if flow is not None:
        plan = await asyncio.to_thread(workspace.plan, flow, earlier=old.plan)
    trace = await asyncio.to_thread(Trace, plan, _inherited(old.events[:position]))
    state = trace.state.copy()
    clock = workspace.clock or Clock(state.clock if state.listeners.next_timer() else None)
    clock.jump(state.clock)
    engine = Engine(plan, clock.now, state)
    if state.outcome is not None:
        raise FlowError([Problem("the run had ended by then; fork from an earlier step")])
    if plan.flows != old.plan.flows:
        _check_fit(state, old.plan, plan)
        engine.intervene(lambda turn: _migrate(turn, old.plan))
    policy = RunPolicy.for_fork(metadata.execution_id, record=record)
    halts = halts or Halts()
    halts.at_next_node = halts.holds_clock = True
    run = await workspace.factory.fork(engine, clock, policy, trace.events, halts)
    run.subscribe(trace.feed)
    await run.rest()
    return run, trace


def _inherited(events: Sequence[Event]) -> Iterator[Event]:
    for event in events:
        if type(event) is ev.RunStarted:
            metadata = freeze({**event.metadata, "execution_id": str(uuid.uuid4())})
            yield msgspec.structs.replace(event, metadata=metadata)
        elif type(event) is ev.Ended and event.origin == "ran":
            yield msgspec.structs.replace(event, origin="reused")
        else:
            yield event


def _check_fit(state: State, before: Plan, now: Plan) -> None:
    """Raises `FlowError` unless every running part is still in the plan, and of the same kind."""
    keys = {act.part for act in state.activations.values() if act.entered_at is not None}
    keys |= {listener.part for listener in state.listeners.by_id.values()}
    unfit = {key for key in keys if type(now.parts.get(key)) is not type(before.parts.get(key))}
    for act in state.activations.values():
        if act.entered_at is None and act.part not in now.parts and act.node is None:
            unfit.add(act.part)
    if unfit:
        message = (
            "it was running at that step and has been removed or changed; fork from an earlier step"
        )
        nodes = sorted({node_of(key) for key in unfit})
        raise FlowError(Problem(message, node or None) for node in nodes)


def _migrate(turn: Turn, before: Plan) -> None:
    turn.emit(ev.Edited("graph", ""))
    activations = turn.state.activations
    structures = {compiler.flow.id: compiler.structure for compiler in before.compilers}
    for act in [act for act in activations.values() if act.entered_at is not None]:
        part = turn.part(act)
        if act.closing is None:
            part.migrate(turn, act, structures[part.compile_context.compiler.flow.id])
    for act in [act for act in activations.values() if act.entered_at is None and act.node]:
        compiler = turn.part(turn.state.parent(act)).compile_context.compiler
        if act.node is None or act.node not in compiler.structure.nodes:
            raise FlowError(
                [
                    Problem(
                        "it was next at that step and has been removed; fork from an earlier step",
                        act.node,
                    )
                ]
            )
        if (key := compiler.node(act.node).key) != act.part:
            turn.emit(ev.Rebound(act.id, key, act.input, freeze(act.data)))
