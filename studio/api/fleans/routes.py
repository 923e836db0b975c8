"""Fleans answers once a process has gone as far as it can, and so do these."""

from __future__ import annotations

import asyncio
from typing import Final

from fastapi import HTTPException, Response
from pydantic import Field

from studio.api.access import Manager, Runner, Viewer
from studio.api.fleans.models import Asked, Shown
from studio.api.fleans.state import InstanceState, state_of
from studio.api.guard import FLEANS
from studio.api.models import Name, Record, router
from studio.bridges.bpmn import import_bpmn
from studio.store.tasks import TaskFilter

routes: Final = router("Fleans", FLEANS)

_PATIENCE: Final = 5.0


class Deploy(Asked):
    """A request to publish a BPMN file."""

    bpmn_xml: str


class Deployed(Shown):
    """The process and version that were published."""

    process_definition_key: str
    version: int


class StartInstance(Asked):
    """A request to start a run."""

    workflow_id: Name
    variables: Record | None = None


class InstanceStarted(Shown):
    """The run that was started."""

    workflow_instance_id: str


class SendMessage(Asked):
    """A request to send a message."""

    message_name: Name
    correlation_key: str | None = Field(None, max_length=500, pattern=r"^[^\x00]*$")
    variables: Record | None = None


class MessageSent(Shown):
    """The outcome of sending a message."""

    delivered: bool
    workflow_instance_ids: list[str] | None


class SendSignal(Asked):
    """A request to broadcast a signal."""

    signal_name: Name


class SignalSent(Shown):
    """The outcome of broadcasting a signal."""

    delivered_count: int
    workflow_instance_ids: list[str] | None


class CompleteActivity(Asked):
    """A request to complete a waiting task."""

    workflow_instance_id: Name
    activity_id: Name
    variables: Record | None = None


class EvaluateConditions(Asked):
    """A request to test conditional start events against variables."""

    workflow_id: Name | None = None
    variables: Record = Field(min_length=1)


class ConditionsEvaluated(Shown):
    """The runs that conditional start events began, and any errors."""

    started_instance_ids: list[str]
    errors: list[str] | None


@routes.post("/deploy")
async def fleans_deploy(caller: Manager, asked: Deploy) -> Deployed:
    # The mark overrules the encoding that the text may declare, and no longer has.
    flow, _ = await asyncio.to_thread(import_bpmn, asked.bpmn_xml.encode("utf-8-sig"), "BpmnXml")
    version = await caller.definitions.publish([flow], caller.label)
    key = next(iter(version.processes), version.flow_id)
    return Deployed(process_definition_key=key, version=version.number)


@routes.post("/start")
async def fleans_start(caller: Runner, asked: StartInstance) -> InstanceStarted:
    started = await caller.runs.start(
        asked.workflow_id, vars=asked.variables, triggered_by=caller.label, wait=_PATIENCE
    )
    return InstanceStarted(workflow_instance_id=started.run_id)


@routes.post("/message")
async def fleans_message(caller: Runner, asked: SendMessage) -> MessageSent:
    name, key = asked.message_name, asked.correlation_key or None
    sent = await caller.messages.send(name, key, asked.variables, caller.label)
    if not sent.delivered:
        raise HTTPException(404, f"nothing waits for the message {name!r} with the key {key!r}")
    return MessageSent(delivered=True, workflow_instance_ids=sent.started_ids or None)


@routes.post("/signal")
async def fleans_signal(caller: Runner, asked: SendSignal) -> SignalSent:
    sent = await caller.messages.signal(asked.signal_name, None, caller.label)
    if not sent.delivered:
        raise HTTPException(404, f"nothing waits for the signal {asked.signal_name!r}")
    return SignalSent(delivered_count=sent.reached, workflow_instance_ids=sent.started_ids or None)


@routes.post("/complete-activity", response_class=Response)
async def fleans_complete_activity(caller: Runner, asked: CompleteActivity) -> None:
    """Complete a waiting service task. A person's task is refused."""
    run_id, node = asked.workflow_instance_id.lower(), asked.activity_id
    await caller.runs.info(run_id)
    waiting, _ = await caller.task_service.store.search(TaskFilter(run_id=run_id))
    task = next((each for each in waiting if each.node == node), None)
    if task is None:
        raise HTTPException(404, f"no activity {node!r} of this instance waits to be completed")
    if task.kind != "service":
        raise HTTPException(409, f"{node!r} is a user task; complete it at /api/tasks/{task.id}")
    await caller.task_service.complete(task.id, asked.variables or {}, caller.label)
    await caller.runs.rest(run_id, _PATIENCE)


@routes.post("/evaluate-conditions")
async def fleans_evaluate(caller: Runner, asked: EvaluateConditions) -> ConditionsEvaluated:
    sent = await caller.messages.evaluate_conditions(
        asked.variables, asked.workflow_id, caller.label
    )
    errors = [problem.describe() for problem in sent.errors]
    return ConditionsEvaluated(started_instance_ids=sent.started_ids, errors=errors or None)


@routes.get("/instances/{instance_id}/state")
async def fleans_state(caller: Viewer, instance_id: str) -> InstanceState:
    info = await caller.runs.info(instance_id.lower())
    return await asyncio.to_thread(state_of, await caller.runs.trace(info.id), info.version)
