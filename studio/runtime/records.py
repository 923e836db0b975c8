"""All that a workspace keeps in its database. Importing this loads SQLAlchemy."""

from __future__ import annotations

from pathlib import Path

from executors.graph.analysis import Structure
from memory.metadata import DEFAULT_TENANT
from pinned_data.outputs import DEFAULT_SET, PinnedOutputs
from pinned_data.state import PinnedState, PrivateState
from studio.runtime.pins import FlowPins
from studio.store import history, runs
from studio.store.database import Database
from studio.store.files import FlowFiles


class Records:
    def __init__(self, database: Database, files: FlowFiles) -> None:
        self.database = database
        self.files = files

    @classmethod
    async def open(cls, folder: Path, url: str | None = None) -> Records:
        database = await Database.open(url or folder, [runs.SCHEMA, history.SCHEMA])
        return cls(database, await FlowFiles.open(folder, database))

    def runs(self, tenant: str = DEFAULT_TENANT) -> runs.RunStore:
        return runs.RunStore(self.database, tenant)

    async def state(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> PinnedState:
        return PinnedState(self.database, tenant, await self.database.process_id(tenant, flow_id))

    async def private_state(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> PrivateState:
        return PrivateState(await self.state(flow_id, tenant))

    async def pins(
        self, structure: Structure, pin_set: str = DEFAULT_SET, tenant: str = DEFAULT_TENANT
    ) -> FlowPins:
        process_id = await self.database.process_id(tenant, structure.flow.id)
        return FlowPins(PinnedOutputs(self.database, tenant, process_id), structure, pin_set)
