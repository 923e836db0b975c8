"""A run as Fleans describes an instance."""

from __future__ import annotations

from collections.abc import Iterator

from pydantic.alias_generators import to_pascal

from executors.engine import events as ev
from executors.engine.state import State
from executors.nodes.bpmn.parameter_values import as_text
from memory.execution_memory import ROOT_ACTIVATION
from memory.ids import ActivationId
from studio.api.fleans.models import Shown
from studio.api.models import Time
from studio.history.executions import Execution
from studio.history.trace import Trace
from studio.runtime.task_index import public_id


class ErrorState(Shown):
    """An activity's failure."""

    code: str
    message: str | None


class Activity(Shown):
    """One execution of a BPMN node."""

    activity_instance_id: str
    activity_id: str
    activity_type: str
    is_completed: bool
    is_executing: bool
    is_cancelled: bool
    variables_state_id: str
    error_state: ErrorState | None
    cancellation_reason: str | None
    child_workflow_instance_id: None = None
    """A called process runs within its caller."""
    created_at: Time | None
    execution_started_at: Time | None
    completed_at: Time | None


class VariableState(Shown):
    """The variables of one scope, as text."""

    variables_id: str
    variables: dict[str, str]


class ConditionSequence(Shown):
    """A conditional sequence flow and its result."""

    sequence_flow_id: str
    condition: str
    source_activity_id: str
    target_activity_id: str
    result: bool


class InstanceState(Shown):
    """A run's state in Fleans's terms."""

    active_activity_ids: list[str]
    completed_activity_ids: list[str]
    is_started: bool = True
    is_completed: bool
    is_cancelled: bool
    active_activities: list[Activity]
    completed_activities: list[Activity]
    variable_states: list[VariableState]
    condition_sequences: list[ConditionSequence]
    process_definition_id: str
    created_at: Time
    execution_started_at: Time
    completed_at: Time | None


def state_of(trace: Trace, version: int | None) -> InstanceState:
    state, task_ids = trace.state, _task_ids(trace)
    own = [each for each in trace.executions.values() if each.kind == "node" and not each.called]
    ended = sorted((e for e in own if e.last_event is not None), key=lambda e: e.last_event or 0)
    active = [_activity(trace, each, task_ids) for each in own if each.last_event is None]
    completed = [_activity(trace, each, task_ids) for each in ended]
    process = next(name for name, part in trace.plan.entries.items() if part.key == trace.root.part)
    began = state.memory.metadata.started_at.timestamp()
    return InstanceState(
        active_activity_ids=[each.activity_id for each in active],
        completed_activity_ids=[each.activity_id for each in completed],
        is_completed=state.outcome is not None,
        is_cancelled=state.outcome is not None and state.outcome.status == "cancelled",
        active_activities=active,
        completed_activities=completed,
        variable_states=list(_variables(state)),
        condition_sequences=list(_conditions(trace)),
        process_definition_id=f"{process}:{version or 0}",
        created_at=began,
        execution_started_at=began,
        completed_at=None if ROOT_ACTIVATION in state.activations else state.clock,
    )


def _task_ids(trace: Trace) -> dict[ActivationId, str]:
    """A task's id is the id of its activity too."""
    run_id = trace.state.memory.metadata.execution_id
    parents = {event.id: event.parent for event in trace.events if type(event) is ev.Created}
    found = {}
    for event in trace.events:
        if type(event) is ev.Listener and event.kind == "task":
            at: ActivationId | None = event.owner
            while at is not None and not (at in trace.executions and trace.executions[at].pinnable):
                at = parents[at]
            if at is not None:
                found[at] = public_id(run_id, "task", event.id)
    return found


def _activity(trace: Trace, execution: Execution, task_ids: dict[ActivationId, str]) -> Activity:
    run_id, phase = trace.state.memory.metadata.execution_id, execution.phase
    failure = execution.failure or {}
    error = ErrorState(code=failure.get("code", ""), message=failure.get("message"))
    return Activity(
        activity_instance_id=task_ids.get(execution.id) or public_id(run_id, "node", execution.id),
        activity_id=execution.node,
        activity_type=to_pascal(trace.plan.main.structure.nodes[execution.node].type),
        is_completed=execution.last_event is not None,
        is_executing=phase in ("running", "waiting"),
        is_cancelled=phase == "cancelled",
        variables_state_id=public_id(run_id, "scope", execution.scope),
        error_state=error if phase == "failed" else None,
        cancellation_reason=failure.get("message") if phase == "cancelled" else None,
        created_at=execution.started_at,
        execution_started_at=execution.started_at,
        completed_at=execution.ended_at,
    )


def _variables(state: State) -> Iterator[VariableState]:
    run_id = state.memory.metadata.execution_id
    for key, scope in state.memory.scopes.items():
        texts = {name: as_text(value) or "" for name, value in scope.values.items()}
        yield VariableState(variables_id=public_id(run_id, "scope", key), variables=texts)


def _conditions(trace: Trace) -> Iterator[ConditionSequence]:
    """The conditional flows out of each node that has completed, and whether each was taken."""
    for edge in trace.plan.main.flow.edges:
        source = trace.by_node.get(edge.from_node, ())
        if edge.condition and any(each.phase == "completed" for each in source):
            yield ConditionSequence(
                sequence_flow_id=edge.key,
                condition=edge.condition,
                source_activity_id=edge.from_node,
                target_activity_id=edge.to_node,
                result=edge.key in trace.travelled,
            )
