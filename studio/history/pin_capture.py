"""Turns a run's executions into the pins that would replace them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Final

from executors.engine.apply import fold
from executors.engine.state import State
from executors.engine.warnings import NO_WARNINGS, Warnings
from executors.graph.naming import shown_name
from executors.nodes.warning_lists import capped
from memory.execution_memory import ROOT_SCOPE
from memory.ids import ScopeId
from memory.pins import Pin, Pins
from memory.values import MISSING, Json
from studio.history.executions import Execution
from studio.history.trace import Trace

_OVERRULED: Final = "overruled:"


def overruled(pins: Mapping[str, Pin]) -> dict[str, Pin]:
    """A node's pins under keys that match no iteration: a run records them but uses none."""
    return {_OVERRULED + iteration: pin for iteration, pin in pins.items()}


def pins_chosen(state: State) -> Pins:
    """The pins that a run was given, even `overruled` ones, without the results that it reused."""
    given = {
        node: {k.removeprefix(_OVERRULED): Pin(**pin) for k, pin in of.items()}
        for node, of in state.pins.items()
    }
    own = {
        n: {k: pin for k, pin in of.items() if pin.origin == "pinned"} for n, of in given.items()
    }
    return {node: of for node, of in own.items() if of}


def pins_from(trace: Trace, node_id: str) -> dict[str, Pin]:
    """By iteration, a pin for each finished execution of a node."""
    executions = trace.by_node.get(node_id, ())
    finished = [e for e in executions if e.pinnable and e.phase in ("completed", "failed")]
    return {execution.iteration: pin for execution, pin in pins_of(trace, finished)}


def pins_of(trace: Trace, finished: Sequence[Execution]) -> Iterator[tuple[Execution, Pin]]:
    """Each execution with its pin, in the order they ended. It folds the journal at most once.

    A pin has the warnings of its execution and of all inside it, so that reuse hides none.
    """
    warnings = _warnings(trace)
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
        pin = Pin(execution.output, port, writes, root, execution.failure)
        if found := warnings.get(execution):
            pin = replace(pin, warnings=capped(found.messages, found.omitted))
        yield execution, pin


def _warnings(trace: Trace) -> dict[Execution, Warnings]:
    """Each execution's warnings. A pinned node's own are about its pin, and are left out."""
    found: dict[Execution, Warnings] = {}
    structure = trace.plan.main.structure
    for node in filter(structure.nodes.__contains__, trace.state.warnings):
        lead = f"{shown_name(structure, structure.nodes[node])!r}: "
        for execution in trace.by_node[node]:
            if not (execution.pinnable and (own := execution.warnings)):
                continue
            for holder in execution.lineage():
                if holder.origin == "pinned":
                    continue
                kept = found.get(holder, NO_WARNINGS)
                for message in own.messages:
                    kept = kept.adding(message if holder.node == node else lead + message)
                found[holder] = Warnings(kept.messages, kept.omitted + own.omitted)
    return found


def _values(state: State, scope: ScopeId, keys: Mapping[str, None]) -> dict[str, Json]:
    read = ((key, state.memory.scopes.read(scope, key)) for key in keys)
    return {key: value for key, value in read if value is not MISSING}
