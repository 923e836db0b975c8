"""A Script node's run, line by line. Scripts are deterministic, so this is a traced re-run."""

from __future__ import annotations

from executors.engine import events as ev
from executors.engine.state import State
from executors.engine.turn import Turn
from executors.expressions import language
from executors.nodes.script import ScriptNode
from memory.ids import ActivationId
from studio.runtime.debugger.console import Sandbox
from studio.runtime.executions import Execution
from studio.runtime.trace import Trace


def lines(trace: Trace, execution: Execution) -> language.Trace | None:
    """None unless it is a script that ran, or whose turn is next."""
    if execution.origin != "ran":
        return None
    if execution.started_at is None:
        return _traced(trace, trace.state, execution.id)
    family = {execution.id}
    for position in range(execution.first_event, execution.last_event or len(trace.events)):
        event = trace.events[position]
        if type(event) is ev.Created and event.parent in family and event.node is None:
            family.add(event.id)
        elif type(event) is ev.Began and event.id in family:
            found = _traced(trace, trace.state_at(position + 1), event.id)
            if found is not None:
                return found
    return None


def _traced(trace: Trace, state: State, activation: ActivationId) -> language.Trace | None:
    act = state.activations.get(activation)
    part = act and trace.plan.parts.get(act.part)
    if act is None or not isinstance(part, ScriptNode):
        return None
    return part.script.trace(Sandbox(Turn(trace.plan, state, lambda: state.clock), act))
