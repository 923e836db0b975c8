"""The one function that changes a run's state. It needs no graph and runs no user code."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import Any, cast

from executors.engine import events as ev
from executors.engine.data import ActivationData
from executors.engine.keys import node_of
from executors.engine.state import Activation, Outcome, State
from executors.engine.warnings import NO_WARNINGS
from memory import scopes
from memory.execution_memory import ROOT_ACTIVATION
from memory.ids import ActivationId, ScopeId
from memory.metadata import ExecutionMetadata
from memory.scopes import Event
from memory.values import MISSING


def apply(state: State, event: Event) -> None:
    """Change `state` as `event` describes."""
    HANDLERS[type(event)](state, event)


def fold(events: Iterable[Event], state: State | None = None) -> State:
    state = state or State()
    for event in events:
        apply(state, event)
    return state


def _run_started(state: State, event: ev.RunStarted) -> None:
    state.memory.metadata = ExecutionMetadata.from_json(event.metadata)
    state.clock = state.memory.metadata.started_at.timestamp()
    state.max_steps = event.max_steps


def _pins_chosen(state: State, event: ev.PinsChosen) -> None:
    state.pins = event.pins
    state.unneeded = frozenset(event.unneeded)


def _created(state: State, event: ev.Created) -> None:
    new, node, attempt = event.id, event.node, event.attempt
    home = frame = new
    path = ""
    if event.parent is not None:
        parent = state.activations[event.parent]
        parent.children[new] = None
        parent.spawned += 1
        path = parent.path
        if event.opens is None:
            home = parent.home
        if event.opens != "frame":
            frame = parent.frame
        else:
            path = f"{path}/{node_of(parent.part)}"
        if node is not None:
            visit = parent.visits.get(node, 0)
            parent.visits[node] = visit + 1
            if visit:
                path = f"{path}@{visit}"
        elif attempt is None:
            attempt = parent.attempt
        if event.index is not None:
            path = f"{path}.{event.index}" if path else str(event.index)
    if home == new:
        state.memory.outputs[new] = {}
    data: Any = dict(event.data) if event.data else {}
    state.activations[new] = Activation(
        new, event.parent, event.part, event.scope, event.input, node,
        home, frame, path, event.index, attempt, data, None, 0, event.input,
    )  # fmt: skip
    state.memory.scopes[event.scope].users += 1
    if event.first:
        state.agenda.appendleft(new)
    else:
        state.agenda.append(new)
    state.last_activation = new


def _began(state: State, event: ev.Began) -> None:
    state.activations[event.id].entered_at = state.clock = event.at
    state.steps += 1
    state.agenda.popleft()
    if state.agenda:
        _trim_agenda(state)


def _trim_agenda(state: State) -> None:
    agenda = state.agenda
    while agenda and agenda[0] not in state.activations:
        agenda.popleft()


def _ended(state: State, event: ev.Ended) -> None:
    activation = state.activations.pop(event.id)
    state.clock = event.at
    state.memory.scopes[activation.scope].users -= 1
    if activation.entered_at is None:
        _trim_agenda(state)
        if activation.node is not None and activation.parent is not None:
            state.activations[activation.parent].visits[activation.node] -= 1
    failure = event.failure
    if failure and event.status == "failed" and not state.passes_on(event.id, failure):
        state.failure_origin, state.failure_origin_id = (activation.part, failure), event.id
    if activation.parent is None:
        state.outcome = Outcome(event.status, event.value, event.ports, event.origin, event.failure)
        return
    parent = state.activations[activation.parent]
    del parent.children[event.id]
    node = activation.node
    if node is not None and event.status != "cancelled":
        state.memory.write_output(activation.home, node, event.value)
        parent.fired[node] = event.ports
        if event.status == "completed":
            parent.last = event.value
        if activation.frame == ROOT_ACTIVATION:
            state.latest[node] = event.value
            if event.status == "completed":
                state.completed.append(node)
    if activation.home == event.id:
        state.memory.remove_home(event.id)


def _closing(state: State, event: ev.Closing) -> None:
    outcome = Outcome(event.status, event.value, event.ports, event.origin, event.failure)
    state.activations[event.id].closing = outcome


def _interrupted(state: State, event: ev.Interrupted) -> None:
    state.activations[event.id].interrupted = event.failure


def _skipped(state: State, event: ev.Skipped) -> None:
    router = state.activations[event.router]
    router.fired[event.node] = event.ports
    state.memory.write_output(router.home, event.node, MISSING)


def _noted(state: State, event: ev.Noted) -> None:
    data: Any = state.activations[event.id].data
    if event.value is None:
        data.pop(event.key, None)
    else:
        data[event.key] = event.value


def _recorded(state: State, event: ev.Recorded) -> None:
    log = state.logs.setdefault(event.log, {})
    if event.value is not None:
        log[event.key] = event.value
        return
    log.pop(event.key, None)
    if not log:
        del state.logs[event.log]


def _collected(state: State, event: ev.Collected) -> None:
    state.activations[event.id].items[event.index] = event.value


def _queued(state: State, event: ev.Queued) -> None:
    heapq.heappush(state.activations[event.id].ready, event.rank)


def _dequeued(state: State, event: ev.Dequeued) -> None:
    heapq.heappop(state.activations[event.id].ready)


def _armed(state: State, event: ev.Listener) -> None:
    owner = state.activations[event.owner]
    state.listeners.add(event)
    owner.listeners[event.id] = None
    state.last_listener = event.id
    if event.kind == "effect":
        state.memory.effect_began(event.id, state.place(owner))


def _disarmed(state: State, event: ev.Disarmed | ev.Heard) -> None:
    listener = state.listeners.remove(event.id)
    owner = state.activations[listener.owner]
    del owner.listeners[event.id]
    if listener.kind == "effect":
        cancelled = type(event) is ev.Disarmed
        state.memory.effect_ended(event.id, state.place(owner), cancelled=cancelled)


def _heard(state: State, event: ev.Heard) -> None:
    state.clock = event.at
    if not state.listeners.by_id[event.id].repeats:
        _disarmed(state, event)


def _ticked(state: State, event: ev.Ticked) -> None:
    state.clock = event.at


def _output_set(state: State, event: ev.OutputSet) -> None:
    state.memory.write_output(event.home, event.node, event.value)
    home = state.activations.get(event.home)
    if home is None or home.frame == ROOT_ACTIVATION:
        state.latest[event.node] = event.value


def _rebound(state: State, event: ev.Rebound) -> None:
    activation = state.activations[event.id]
    activation.part, activation.data = event.part, cast("ActivationData", dict(event.data))
    activation.input = activation.last = event.input


def _own_scope(state: State, scope: ScopeId, owner: ActivationId | None) -> None:
    state.last_scope = scope
    if owner is not None:
        state.activations[owner].scopes[scope] = None


def _scope_created(state: State, event: scopes.ChildVariableScopeCreated) -> None:
    state.memory.scopes.create(event)
    _own_scope(state, event.scope_id, event.owner)


def _scope_cloned(state: State, event: scopes.VariableScopeCloned) -> None:
    state.memory.scopes.clone(event)
    _own_scope(state, event.new_scope_id, event.owner)


def _variables_merged(state: State, event: scopes.VariablesMerged) -> None:
    state.memory.write_variables(event)


def _scopes_removed(state: State, event: scopes.VariableScopesRemoved) -> None:
    for scope in event.scope_ids:
        owner = state.memory.scopes[scope].owner
        if owner is not None:
            del state.activations[owner].scopes[scope]
    state.memory.remove_scopes(event)


def _sent(state: State, _event: ev.Sent) -> None:
    state.sent += 1


def _logged(state: State, event: ev.Logged) -> None:
    if event.warning:
        node = node_of(state.in_first_file(state.activations[event.id]).part)
        state.warnings[node] = state.warnings.get(node, NO_WARNINGS).adding(event.text)


def _only_recorded(_state: State, _event: Event) -> None:
    pass


HANDLERS: dict[type[Event], Callable[[State, Any], None]] = {
    ev.RunStarted: _run_started,
    ev.PinsChosen: _pins_chosen,
    ev.Created: _created,
    ev.Began: _began,
    ev.Ended: _ended,
    ev.Closing: _closing,
    ev.Interrupted: _interrupted,
    ev.Skipped: _skipped,
    ev.Noted: _noted,
    ev.Collected: _collected,
    ev.Queued: _queued,
    ev.Dequeued: _dequeued,
    ev.Listener: _armed,
    ev.Heard: _heard,
    ev.Disarmed: _disarmed,
    ev.Ticked: _ticked,
    ev.OutputSet: _output_set,
    ev.Recorded: _recorded,
    ev.Rebound: _rebound,
    ev.Edited: _only_recorded,
    ev.Logged: _logged,
    ev.StateRead: _only_recorded,
    ev.StateSaved: _only_recorded,
    ev.Sent: _sent,
    scopes.ChildVariableScopeCreated: _scope_created,
    scopes.VariableScopeCloned: _scope_cloned,
    scopes.VariablesMerged: _variables_merged,
    scopes.VariableScopesRemoved: _scopes_removed,
}
"""By type of event, what `apply` does with it."""
