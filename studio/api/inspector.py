"""One node of one run, and the state that nodes pin for later runs."""

from __future__ import annotations

from typing import Annotated, Any, Final

from fastapi import HTTPException, Path, Query
from pydantic import Field

from memory.pins import Origin
from studio.api.access import Manager, Viewer
from studio.api.models import MAX_NUMBER, Record, Shown, Time, router
from studio.history.execution_lookup import executions_of
from studio.history.executions import Phase

routes: Final = router("Inspector")

Process = Annotated[str, Path(description="A workflow's id, or the `process_id` of its runs.")]


class Metrics(Shown):
    """The timings and counts of a node's execution."""

    started_at: Time | None
    ended_at: Time | None
    duration: float | None = Field(description="In seconds.")
    executions: int = Field(description="How often the node has run, as in a loop.")
    attempts: int


class Inspection(Shown):
    """One execution of one node."""

    node_id: str
    status: Phase
    iteration: str
    input: Any
    output: Any
    ports: list[str]
    origin: Origin
    failure: Record | None
    pin: Any = Field(description="The node's pinned state, as this run read or saved it.")
    logs: list[str]
    metrics: Metrics


class PinSummary(Shown):
    """A node's pinned state, without its value."""

    node_id: str
    size: int = Field(description="In bytes of JSON.")
    created_at: Time
    updated_at: Time
    expires_at: Time | None


class PinDetail(PinSummary):
    """A node's pinned state, with its value."""

    value: Any


@routes.get("/executions/{execution_id}/nodes/{node_id:path}/inspector")
async def inspect_node(
    caller: Viewer,
    execution_id: str,
    node_id: str,
    index: Annotated[
        int, Query(ge=-MAX_NUMBER, le=MAX_NUMBER, description="Which execution. -1 is the last.")
    ] = -1,
) -> Inspection:
    trace = await caller.runs.trace(execution_id)
    node = trace.plan.main.structure.resolve(node_id)
    if node is None:
        raise HTTPException(404, f"this run's workflow has no node {node_id!r}")
    every, units = trace.by_node.get(node, []), executions_of(trace, node)
    if not -len(units) <= index < len(units):
        raise HTTPException(404, f"the node {node!r} has run {len(units):,} times in this run")
    one = units[index]
    tries = sum(each.kind == "attempt" and one in each.lineage() for each in every)
    times = {name: getattr(one, name) for name in ("started_at", "ended_at", "duration")}
    same = ("iteration", "input", "output", "ports", "origin", "failure", "logs")
    return Inspection(
        node_id=node,
        status=one.phase,
        pin=one.state.get(node),
        metrics=Metrics(**times, executions=len(units), attempts=tries or 1),
        **{name: getattr(one, name) for name in same},
    )


@routes.get("/processes/{process_id}/pinned-data")
async def list_pinned_data(caller: Viewer, process_id: Process) -> list[PinSummary]:
    state = await caller.pinned_state(process_id)
    return list(map(PinSummary.model_validate, await state.entries()))


@routes.delete("/processes/{process_id}/pinned-data", status_code=204)
async def clear_pinned_data(caller: Manager, process_id: Process) -> None:
    """Unfinished runs continue, and may pin again."""
    await (await caller.pinned_state(process_id)).clear_all()


@routes.get("/processes/{process_id}/nodes/{node_id:path}/pinned-data")
async def get_pinned_data_of_node(caller: Viewer, process_id: Process, node_id: str) -> PinDetail:
    state = await caller.pinned_state(process_id)
    found = next((info for info in await state.entries() if info.node_id == node_id), None)
    if found is None:
        raise HTTPException(404, f"the node {node_id!r} has no pinned data")
    return PinDetail.model_validate({**vars(found), "value": await state.get(node_id)})


@routes.delete("/processes/{process_id}/nodes/{node_id:path}/pinned-data", status_code=204)
async def clear_pinned_data_of_node(caller: Manager, process_id: Process, node_id: str) -> None:
    await (await caller.pinned_state(process_id)).clear(node_id)
