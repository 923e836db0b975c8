"""Stands before every route. It wants a key unless told otherwise, and bounds what is read."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Sequence
from functools import partial
from typing import Final

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from memory.errors import UserError
from pinned_data.storage import StorageError
from studio.api.access import CALLER, LOOK_UP, KeyRing
from studio.api.errors import log, refuse, unavailable

LIMIT_VARIABLE: Final = "STUDIO_MAX_REQUEST_MB"
FLEANS: Final = "/Workflow"
PREFIXES: Final = ("/api", FLEANS)
"""Every route is under one of these."""


def is_under(path: str, prefix: str) -> bool:
    return f"{path}/".lower().startswith(f"{prefix}/".lower())


class Guard:
    """ASGI middleware that checks API keys and logs requests. Paths under `keyless` need none."""

    def __init__(self, app: ASGIApp, keys: KeyRing, keyless: Sequence[str]) -> None:
        self.app = app
        self._keys = keys
        self._keyless = tuple(f"{prefix}/" for prefix in keyless)
        self._megabytes = _limit()
        self._limit = int(self._megabytes * 2**20)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close", "code": 1008})
        began, status, read = time.perf_counter(), 0, 0

        async def bounded() -> Message:
            nonlocal read
            message = await receive()
            read += len(message.get("body", b""))
            if read > self._limit:
                raise HTTPException(413, self._too_large())
            return message

        async def noted(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        if is_under(scope["path"], FLEANS):  # Fleans' own server ignores the case of paths.
            scope["path"] = FLEANS + scope["path"][len(FLEANS) :].lower()
        try:
            await (await self._refusal(scope) or self.app)(scope, bounded, noted)
        finally:
            _log(scope, status, time.perf_counter() - began)

    async def _refusal(self, scope: Scope) -> Response | None:
        headers, path = Headers(scope=scope), scope["path"]
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if CALLER not in scope and not f"{path}/".startswith(self._keyless):
            look_up = partial(self._keys.find, secret.strip())
            try:
                key = await look_up() if scheme.lower() == "bearer" else None
            except StorageError as error:
                return unavailable(error)
            if key is None:
                said = "send 'Authorization: Bearer KEY', with a key from 'studio key create'"
                return refuse(401, said, {"www-authenticate": "Bearer"})
            scope[CALLER], scope[LOOK_UP] = key, look_up
        length = headers.get("content-length", "")
        if length.isdecimal() and (len(length) > 15 or int(length) > self._limit):
            return refuse(413, self._too_large())
        if "\0" in path or b"%00" in scope["query_string"]:
            return refuse(400, "an address cannot hold the character NUL")
        return None

    def _too_large(self) -> str:
        return f"the request is over the limit of {self._megabytes:g} MB; see {LIMIT_VARIABLE}"


def _limit() -> float:
    text = os.environ.get(LIMIT_VARIABLE) or "10"
    if not text.replace(".", "", 1).isdecimal() or not 0 < float(text) <= 256:
        raise UserError(f"{LIMIT_VARIABLE} is {text!r}; give a number of megabytes, up to 256")
    return float(text)


def _log(scope: Scope, status: int, seconds: float) -> None:
    """By the route's pattern, since a path may hold a resume token."""
    if log.isEnabledFor(logging.INFO):
        key, route = scope.get(CALLER), getattr(scope.get("route"), "path", "-")
        said = {"method": scope["method"], "route": route, "status": status}
        said |= {"ms": round(seconds * 1000, 1), "tenant": key and key.tenant}
        log.info("request", extra={**said, "key": key and key.label})
