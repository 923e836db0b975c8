"""Published workflows."""

from __future__ import annotations

import asyncio
from typing import Annotated, Final

from fastapi import Query, Request, Response
from pydantic import Field

from executors.graph.flow_file import dump_flow
from memory.errors import UserError
from studio.api.access import Manager, Viewer
from studio.api.errors import Finding
from studio.api.models import MAX_NUMBER, Shown, Time, router
from studio.bridges.formats import format_of, read_flow

routes: Final = router("Definitions")

OneVersion = Annotated[int | None, Query(ge=1, le=MAX_NUMBER, description="Left out: the newest.")]
Versions = Annotated[int | None, Query(ge=1, le=MAX_NUMBER, description="Left out: all of them.")]
_FILE: Final = {
    "description": "A flow file, an MWL definition or BPMN XML, told apart by content.",
    "required": True,
    "content": {
        "application/json": {"schema": {"type": "object"}},
        "application/xml": {"schema": {"type": "string"}},
    },
}


class Definition(Shown):
    """One version of a published workflow."""

    flow_id: str
    version: int = Field(validation_alias="number")
    title: str
    dialect: str
    processes: list[str] = Field(description="Each of these names the definition too.")
    enabled: bool
    published_at: Time
    published_by: str | None


class Published(Definition):
    """The version that was just published."""

    warnings: list[Finding] = Field([], description="About the file that was read.")


class Trigger(Shown):
    """A way in which a published workflow starts runs by itself."""

    node: str
    kind: str
    detail: str = Field(description="Its method, its time, its name or its condition.")
    next_times: list[Time]
    path: str | None = Field(description="Of a webhook.")
    secret: str | None = Field(description="Of a webhook, and only for `manage`.")


@routes.post("/definitions", status_code=201, openapi_extra={"requestBody": _FILE})
async def publish(
    caller: Manager,
    request: Request,
    file: Annotated[
        str | None, Query(max_length=200, description="MWL needs it: its stem is the id.")
    ] = None,
) -> Published:
    """Publish the next version of a workflow. Whoever may do this may run code on the host."""
    body = await request.body()
    if not file and await asyncio.to_thread(format_of, body) == "mwl":
        raise UserError("an MWL definition has no id of its own; give it one with ?file=NAME")
    flow, warnings = await asyncio.to_thread(read_flow, body, file or "the body")
    published = Published.model_validate(await caller.definitions.publish([flow], caller.label))
    published.warnings = [Finding(**vars(warning)) for warning in warnings]
    return published


@routes.get("/definitions")
async def list_definitions(caller: Viewer) -> list[Definition]:
    """The newest version of each."""
    return list(map(Definition.model_validate, await caller.definitions.list()))


@routes.get("/definitions/{name}")
async def get_definition(caller: Viewer, name: str, version: OneVersion = None) -> Definition:
    return Definition.model_validate(await caller.definitions.get(name, version))


@routes.get("/definitions/{name}/versions")
async def list_versions(caller: Viewer, name: str) -> list[Definition]:
    return list(map(Definition.model_validate, await caller.definitions.versions(name)))


@routes.get("/definitions/{name}/flow")
async def get_flow(caller: Viewer, name: str, version: OneVersion = None) -> Response:
    """The workflow as a flow file."""
    flows = await caller.definitions.flows(name, version)
    return Response(dump_flow(flows[0]), media_type="application/json")


@routes.get("/definitions/{name}/triggers")
async def list_triggers(caller: Viewer, name: str) -> list[Trigger]:
    """Those that are switched on."""
    hidden = {} if caller.key.may("manage") else {"secret": None}
    found = await caller.definitions.triggers(name)
    return [Trigger.model_validate(vars(each) | hidden) for each in found]


@routes.post("/definitions/{name}/disable")
async def disable(caller: Manager, name: str, version: Versions = None) -> Definition:
    """It starts no more runs. Unfinished ones continue."""
    return Definition.model_validate(await caller.definitions.set_enabled(name, False, version))


@routes.post("/definitions/{name}/enable")
async def enable(caller: Manager, name: str, version: Versions = None) -> Definition:
    return Definition.model_validate(await caller.definitions.set_enabled(name, True, version))
