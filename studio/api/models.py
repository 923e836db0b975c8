"""How bodies are read, and the shapes that several routes share."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Final, Generic, TypeVar

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

from executors.engine.times import format_timestamp
from executors.files.text import TextError, parse_json
from memory.values import Json, NotJsonError, freeze
from studio.api.errors import REFUSALS

MAX_DEPTH: Final = 100
"""Half of what a stored value may have, so that a workflow can still wrap what it is given."""
MAX_NUMBER: Final = 2**31 - 1
_READ_AT_ONCE: Final = 50_000

T = TypeVar("T")

Name = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00]*$")]
Record = dict[str, Any]
Time = Annotated[
    float,
    PlainSerializer(format_timestamp),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
Offset = Annotated[int, Query(ge=0, le=MAX_NUMBER)]
Limit = Annotated[int, Query(ge=1, le=500)]
VersionNumber = Annotated[int, Field(ge=1, le=MAX_NUMBER)]


class Asked(BaseModel):
    """The base of request bodies. An unknown key is refused."""

    model_config = ConfigDict(extra="forbid")


class Shown(BaseModel):
    """The base of response bodies."""

    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class Page(Shown, Generic[T]):
    """One page of a list, with the length of the whole list."""

    items: list[T]
    total: int


def router(tag: str, prefix: str = "/api") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=_StrictRoute, responses=REFUSALS)


class _StrictRoute(APIRoute):
    """A route that parses its body as strict JSON, whatever type the body claims to be."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def strictly(request: Request) -> Response:
            scope = request.scope
            others = [pair for pair in scope["headers"] if pair[0] != b"content-type"]
            scope["headers"] = [*others, (b"content-type", b"application/json")]
            return await handle(_StrictRequest(scope, request.receive))

        return strictly


class _StrictRequest(Request):
    async def json(self) -> Json:
        body = await self.body()
        return _read(body) if len(body) < _READ_AT_ONCE else await asyncio.to_thread(_read, body)


def _read(body: bytes) -> Json:
    try:
        value = freeze(parse_json(body))
    except (TextError, NotJsonError) as error:
        raise HTTPException(400, f"the body cannot be read: {error}") from None
    if getattr(value, "depth", 0) > MAX_DEPTH:
        raise HTTPException(400, f"the body nests more than {MAX_DEPTH} levels deep; flatten it")
    return value
