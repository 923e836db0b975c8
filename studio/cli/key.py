"""`studio key`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from executors.engine.times import format_timestamp
from memory.errors import UserError
from studio.cli.output import print_json, print_table, say
from studio.runtime.workspace import Workspace
from studio.store.keys import KeyStore


async def create_key(options: Namespace) -> int:
    async with _keys(options) as keys:
        print(await keys.create(options.label, options.tenant, options.role))
    warning = " Whoever has it can publish, and so run code here." * (options.role == "manage")
    say(f"Keep this key now: it cannot be shown again.{warning}")
    return 0


async def list_keys(options: Namespace) -> int:
    async with _keys(options) as keys:
        found = [
            {**vars(k), "created_at": format_timestamp(k.created_at)} for k in await keys.list()
        ]
    if options.json:
        print_json(found)
    elif found:
        rows = [(key["label"], key["tenant"], key["role"], key["created_at"][:10]) for key in found]
        print_table([("LABEL", "TENANT", "ROLE", "CREATED"), *rows])
    else:
        say("there are no keys; make one with 'studio key create LABEL'")
    return 0


async def revoke_key(options: Namespace) -> int:
    async with _keys(options) as keys:
        if not await keys.revoke(options.label, options.tenant):
            missing = f"the tenant {options.tenant!r} has no key {options.label!r}"
            raise UserError(f"{missing}; see 'studio key list'")
    say(f"revoked {options.label}")
    return 0


@asynccontextmanager
async def _keys(options: Namespace) -> AsyncIterator[KeyStore]:
    async with Workspace(options.workspace) as workspace:
        yield KeyStore((await workspace.stores()).database)
