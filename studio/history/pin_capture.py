"""Turns what nodes did in a run into the pins that would stand in for them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from executors.engine.apply import fold
from executors.engine.state import State
from memory.execution_memory import ROOT_SCOPE
from memory.ids import ScopeId
from memory.pins import Pin
from memory.values import MISSING, Json
from studio.history.executions import Execution
from studio.history.trace import Trace


def pins_from(trace: Trace, node_id: str) -> dict[str, Pin]:
    """By iteration, what would stand in for each finished execution of a node."""
    executions = trace.by_node.get(node_id, ())
    finished = [e for e in executions if e.pinnable and e.phase in ("completed", "failed")]
    return {execution.iteration: pin for execution, pin in pins_of(trace, finished)}


def pins_of(trace: Trace, finished: Sequence[Execution]) -> Iterator[tuple[Execution, Pin]]:
    """Each execution with its pin, in the order they ended. It folds the journal at most once."""
    state, position = State(), 0
    for execution in sorted(finished, key=lambda each: each.last_event or 0):
        if execution.writes or execution.globals:
            fold(trace.events[position : execution.last_event], state)
            position = execution.last_event or 0
            writes = _values(state, execution.scope, execution.writes)
            root = _values(state, ROOT_SCOPE, execution.globals)
        else:
            writes, root = {}, {}
        port = execution.ports[0] if execution.ports else ""
        yield execution, Pin(execution.output, port, writes, root, execution.failure)


def _values(state: State, scope: ScopeId, keys: Mapping[str, None]) -> dict[str, Json]:
    read = ((key, state.memory.scopes.read(scope, key)) for key in keys)
    return {key: value for key, value in read if value is not MISSING}
