"""Every refusal is `{"error": "..."}` with a status that says whose fault it is."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, Final

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from executors.graph.parameters import dotted
from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.values import NotJsonError
from pinned_data.storage import StorageError
from studio.api.access import CALLER
from studio.runtime.tasks import BadAnswer, NoSuchTask, TaskExpired, TaskRefused
from studio.service.errors import Busy, Conflict, NotFound
from studio.service.tasks import ForeignToken

_STATUSES: Final[dict[type[Exception], int]] = {
    ForeignToken: 403,
    BadAnswer: 400,
    TaskExpired: 410,
    TaskRefused: 409,
    NoSuchTask: 409,
    Busy: 503,
    Conflict: 409,
    NotFound: 404,
    LookupError: 404,
    StorageError: 503,
}
"""The first that fits counts. Any other `UserError` is bad input."""

log = logging.getLogger("studio.api")


class Finding(BaseModel):
    """A problem in a workflow."""

    message: str
    node: str | None = None
    edge: str | None = None
    line: int | None = None
    severity: str = "error"


class Refusal(BaseModel):
    """The body of every error response."""

    error: str = Field(description="What is wrong, and what to do about it.")
    problems: list[Finding] | None = Field(None, description="Of a workflow.")
    fields: dict[str, str] | None = Field(None, description="Of a task's answer, by field.")


REFUSALS: Final[dict[int | str, dict[str, Any]]] = {
    "4XX": {"model": Refusal, "description": "Refused"},
    503: {"model": Refusal, "description": "The database or the run is not available just now"},
}


def refuse(
    status: int, message: str, headers: Mapping[str, str] | None = None, **more: Any
) -> JSONResponse:
    return JSONResponse(
        {"error": message.encode(errors="replace").decode(), **more}, status, headers
    )


def unavailable(error: StorageError) -> JSONResponse:
    """For a caller with no key, who is not told where the database is."""
    log.error("a request failed", extra={"error": str(error)})
    return refuse(503, "the database is not available; the server's log says why")


def explain_errors(app: FastAPI) -> None:
    @app.exception_handler(UserError)
    @app.exception_handler(NotJsonError)
    async def refused(request: Request, error: Exception) -> JSONResponse:
        if isinstance(error, StorageError) and CALLER not in request.scope:
            return unavailable(error)
        status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 400)
        if isinstance(error, FlowError):
            return refuse(status, str(error), problems=list(map(vars, error.problems)))
        if isinstance(error, BadAnswer):
            return refuse(status, str(error), fields=error.faults)
        return refuse(status, str(error))

    @app.exception_handler(HTTPException)
    async def unrouted(_request: Request, error: HTTPException) -> JSONResponse:
        return refuse(error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    async def malformed(_request: Request, error: RequestValidationError) -> JSONResponse:
        faults = (f"{dotted(tuple(f['loc']))[:200]}: {f['msg']}" for f in error.errors()[:10])
        return refuse(400, "; ".join(faults))

    @app.exception_handler(Exception)
    async def broken(_request: Request, _error: Exception) -> JSONResponse:
        return refuse(500, "the server failed; its log has the details")
