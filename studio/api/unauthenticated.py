"""The routes that take no key: webhooks, which have secrets of their own, and health."""

from __future__ import annotations

from typing import Any, Final

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from studio.api.errors import REFUSALS
from studio.service.webhooks import Call

HOOKS: Final = "/api/hooks"
HEALTH: Final = "/api/health"

routes: Final = APIRouter(responses=REFUSALS)

_NO_KEY: Final[dict[str, Any]] = {"security": []}
_REPLIES: Final[dict[int | str, dict[str, Any]]] = {
    200: {"description": "The run's value, if the webhook replies with the result"},
    202: {"description": "The run is stored, and this has its `run_id`"},
    500: {"description": "The run whose result was awaited has failed"},
}


@routes.get(HEALTH, tags=["Health"], openapi_extra=_NO_KEY)
async def health(request: Request) -> Response:
    """200 while the database answers."""
    return JSONResponse(await request.app.state.service.health())


async def call_webhook(request: Request, hook_id: str) -> Response:
    """Start the published workflow that has this webhook. Send the webhook's own secret."""
    return await _call(request, hook_id, test=False)


async def test_webhook(request: Request, hook_id: str) -> Response:
    """Reach an editor that listens for a test call."""
    return await _call(request, hook_id, test=True)


async def _call(request: Request, hook_id: str, *, test: bool) -> Response:
    headers, query = dict(request.headers), dict(request.query_params)
    call = Call(request.method, headers, query, await request.body())
    reply = await request.app.state.service.webhooks.call(hook_id, call, test=test)
    bodiless = reply.status in (204, 205, 304)
    return Response(None, reply.status) if bodiless else JSONResponse(reply.body, reply.status)


for _method in ("POST", "GET", "PUT", "PATCH", "DELETE"):
    for _path, _endpoint in (("", call_webhook), ("/test", test_webhook)):
        routes.add_api_route(
            f"{HOOKS}/{{hook_id}}{_path}",
            _endpoint,
            methods=[_method],
            tags=["Webhooks"],
            responses=_REPLIES,
            operation_id=f"{_endpoint.__name__}_{_method.lower()}",
            openapi_extra=_NO_KEY,
        )
