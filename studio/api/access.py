"""Who is calling, and what they may do."""

from __future__ import annotations

import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Final

from fastapi import Depends, HTTPException, Request

from memory.metadata import DEFAULT_TENANT
from pinned_data.state import PinnedState
from studio.service.core import Service
from studio.service.tasks import TaskService
from studio.store.keys import Key, KeyStore, Role, digest_of
from studio.store.process_lookup import state_of

CALLER: Final = "studio.caller"
"""Where a request's `Key` is in its ASGI scope."""
LOOK_UP: Final = "studio.look_up"
"""Where the way to find that key again is, unless the caller is the `OWNER`."""
OWNER: Final = Key("editor", DEFAULT_TENANT, "manage")
"""Whoever has passed the editor's gate."""
TRUSTED_SECONDS: Final = 2.0
"""How long a key is taken as it was read, and so how long a revoked one may still work."""


class KeyRing:
    """A short-lived cache of the API keys that requests have presented."""

    def __init__(self, service: Service) -> None:
        self._store = KeyStore(service.database)
        self._known: dict[str, tuple[Key, float]] = {}

    async def find(self, secret: str) -> Key | None:
        digest, now = digest_of(secret), time.monotonic()
        known = self._known.get(digest)
        if known is not None and now - known[1] < TRUSTED_SECONDS:
            return known[0]
        if (key := await self._store.find(digest)) is None:
            self._known.pop(digest, None)
        else:
            self._known[digest] = key, now
        return key


@dataclass
class Caller:
    """An authenticated client: the routes' only access to the service, within one tenant."""

    key: Key
    _service: Service
    _look_up: Callable[[], Awaitable[Key | None]] | None

    def __post_init__(self) -> None:
        tenant = self._service.tenant(self.key.tenant)
        self.definitions, self.runs, self.messages = (
            tenant.definitions,
            tenant.runs,
            tenant.messages,
        )
        self.label = self.key.label

    async def is_admitted(self) -> bool:
        """False once the key is revoked."""
        return self._look_up is None or await self._look_up() is not None

    @cached_property
    def task_service(self) -> TaskService:
        return TaskService(self._service, self.key.tenant)

    async def pinned_state(self, process: str) -> PinnedState:
        return await state_of(self._service.database, self.key.tenant, process)


def _needing(role: Role) -> Any:
    async def caller(request: Request) -> Caller:
        key: Key = request.scope[CALLER]
        if not key.may(role):
            said = f"the key {key.label!r} has the role {key.role!r}, and this needs {role!r}"
            raise HTTPException(403, said)
        return Caller(key, request.app.state.service, request.scope.get(LOOK_UP))

    return Depends(caller)


Viewer = Annotated[Caller, _needing("view")]
Runner = Annotated[Caller, _needing("run")]
Manager = Annotated[Caller, _needing("manage")]
