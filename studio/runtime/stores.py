"""All that a workspace keeps in its database. Importing this loads SQLAlchemy."""

from __future__ import annotations

from pathlib import Path
from typing import Final

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from memory.metadata import DEFAULT_TENANT
from pinned_data.outputs import DEFAULT_SET, PinnedOutputs
from pinned_data.state import PinnedState, PrivateState
from studio.runtime.journal import Journal
from studio.runtime.pins import FlowPins
from studio.runtime.policy import RunPolicy
from studio.store import definitions, file_versions, keys, run_tables, tasks
from studio.store.database import Database
from studio.store.flow_files import FlowFiles
from studio.store.process_locks import ProcessLocks
from studio.store.run_writer import RunWriter
from studio.store.runs import RunStore, StoredRun

SCHEMAS: Final = (
    run_tables.SCHEMA,
    file_versions.SCHEMA,
    definitions.SCHEMA,
    tasks.SCHEMA,
    keys.SCHEMA,
)


class Stores:
    """A workspace's open database, and the way to each kind of thing in it."""

    def __init__(self, database: Database, files: FlowFiles) -> None:
        self.database = database
        self.files = files
        self.process_locks = ProcessLocks(database)
        self._writer = RunWriter(database)

    @classmethod
    async def open(cls, folder: Path, url: str | None = None) -> Stores:
        database = await Database.open(url or folder, SCHEMAS)
        return cls(database, await FlowFiles.open(folder, database))

    async def close(self) -> None:
        await self._writer.close()
        await self.process_locks.close()
        await self.database.close()

    def runs(self, tenant: str = DEFAULT_TENANT) -> RunStore:
        return RunStore(self.database, self._writer, self.process_locks, tenant)

    def journal(
        self, plan: Plan, tenant: str, policy: RunPolicy, stored: StoredRun | None = None
    ) -> Journal:
        return Journal(self.runs(tenant), plan, policy, stored)

    async def state(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> PinnedState:
        return PinnedState(self.database, tenant, await self.database.process_id(tenant, flow_id))

    async def private_state(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> PrivateState:
        return PrivateState(await self.state(flow_id, tenant))

    async def pins(
        self, structure: Structure, pin_set: str = DEFAULT_SET, tenant: str = DEFAULT_TENANT
    ) -> FlowPins:
        process_id = await self.database.process_id(tenant, structure.flow.id)
        return FlowPins(PinnedOutputs(self.database, tenant, process_id), structure, pin_set)
