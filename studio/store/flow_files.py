"""What an editor does with a workspace's workflows: the files, their history and their pins."""

from __future__ import annotations

import asyncio
import logging
import secrets
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from executors.graph.document import Flow
from executors.graph.flow_file import SUFFIX
from memory.metadata import DEFAULT_TENANT
from pinned_data.expiry import DAY, sweep_periodically, track_nodes
from pinned_data.storage import Clock, StorageError
from studio.store.database import Database
from studio.store.file_versions import SCHEMA, FileVersions, Reason, Version
from studio.store.folder import (
    ConflictError,
    FileError,
    FlowFile,
    Folder,
    dump_file,
    parse_file,
    slug,
)

log = logging.getLogger("studio.store.files")


class FlowFiles:
    """A workspace's workflow files, with their history.

    Files are named with their suffix. Make one with `open`.
    """

    def __init__(self, workspace: Path, database: Database, tenant_id: str, clock: Clock) -> None:
        self.folder = Folder(workspace)
        self._database = database
        self._tenant_id = tenant_id
        self._clock = clock
        self._history = FileVersions(database, tenant_id, clock)
        self._last_written: dict[str, str] = {}

    @classmethod
    async def open(
        cls,
        workspace: Path,
        database: Database,
        tenant_id: str = DEFAULT_TENANT,
        clock: Clock = time.time,
    ) -> FlowFiles:
        await database.require(SCHEMA)
        return cls(workspace, database, tenant_id, clock)

    async def entries(self) -> list[FlowFile]:
        """Every workflow. A broken one has problems and no flow."""
        return await asyncio.to_thread(self.folder.entries)

    async def find(self, flow_id: str) -> FlowFile | None:
        return await asyncio.to_thread(self.folder.find, flow_id)

    async def read(self, name: str) -> FlowFile:
        return await asyncio.to_thread(self.folder.read, name)

    async def read_if_present(self, name: str) -> FlowFile | None:
        """None if it is absent. Poll this and compare `revision` to notice edits on disk."""
        return await asyncio.to_thread(self.folder.read_if_present, name)

    async def save(self, name: str, flow: Flow, revision: str | None) -> FlowFile:
        """Write over the `revision` that was read, or raise `ConflictError` with the other one.

        None means that there should be no file. Whatever is overwritten stays in the history.
        """
        return await self._replace(
            await asyncio.to_thread(dump_file, name, flow), revision, "saved"
        )

    async def keep_unsaved(self, name: str, flow: Flow) -> None:
        """Add to the history what could not be written to the file."""
        with _history_optional():
            await self._history.record(await asyncio.to_thread(dump_file, name, flow), "unsaved")

    async def create(self, title: str, content: Mapping[str, object] | None = None) -> FlowFile:
        """A new workflow: empty, or with these fields of a flow."""
        fields = {**(content or {}), "id": _new_id(title), "name": _checked(title)}
        return await self.add(Flow.model_validate(fields))

    async def add(self, flow: Flow) -> FlowFile:
        """A new file for an example or an import. It keeps its id unless a file has that one."""
        if any(file.flow and file.flow.id == flow.id for file in await self.entries()):
            flow = flow.model_copy(update={"id": _new_id(flow.label)})
        file = await asyncio.to_thread(dump_file, slug(flow.label) + SUFFIX, flow)
        return await self._written(await asyncio.to_thread(self.folder.add, file), "created")

    async def duplicate(self, name: str) -> FlowFile:
        """A copy with an id of its own, and so without the pins and runs of the original."""
        original = await self.read(name)
        title = _checked(f"{original.label} copy")
        changes = {"id": _new_id(title), "name": title}
        return await self.add(original.require_flow().model_copy(update=changes))

    async def rename(self, name: str, title: str) -> FlowFile:
        """Change the label and the file name. The id stays, so pins, runs and history follow."""
        old = await self.read(name)
        flow = old.require_flow().model_copy(update={"name": _checked(title)})
        new = await asyncio.to_thread(dump_file, slug(title) + SUFFIX, flow)
        await self._history.record(old, "found")
        return await self._written(await asyncio.to_thread(self.folder.move, old, new), "renamed")

    async def delete(self, name: str) -> Version:
        """Remove the file. Restoring the version that this gives brings it back."""
        file = await self.read(name)
        await self._history.record(file, "deleted")
        version = (await self.versions(name))[0]
        await asyncio.to_thread(self.folder.remove, file)
        if not await self._files_of(version.flow_id):
            await self._track(version.flow_id, set())
        return version

    async def deleted(self) -> list[Version]:
        """The last version of each workflow that no longer has a file, newest first."""
        present = {await self._history.flow_id(file.name, file) for file in await self.entries()}
        return [each for each in await self._history.latest() if each.flow_id not in present]

    async def versions(self, name: str) -> list[Version]:
        """Newest first. It works for a file that is broken or gone, too."""
        flow_id = await self._history.flow_id(name, await self.read_if_present(name))
        return await self._history.versions(flow_id)

    async def read_version(self, version_id: int) -> FlowFile:
        version, data = await self._history.load(version_id)
        return await asyncio.to_thread(parse_file, version.name, data)

    async def restore(self, version_id: int) -> FlowFile:
        """Put a version back, byte for byte, keeping what it replaces in the history."""
        version, data = await self._history.load(version_id)
        files = await self._files_of(version.flow_id)
        current = next((f for f in files if f.name == version.name), files[0] if files else None)
        file = await asyncio.to_thread(parse_file, (current or version).name, data)
        if current is None:
            return await self._written(await asyncio.to_thread(self.folder.add, file), "restored")
        await self._history.record(current, "found")
        return await self._replace(file, current.revision, "restored")

    async def sweep_periodically(self, interval: float = DAY) -> NoReturn:
        """Remove expired pins and those of long-deleted nodes, now and at every interval."""
        await sweep_periodically(self._database, interval, self._clock, before=self._track_all)

    async def _track_all(self) -> None:
        """Nodes also come and go on disk, and one that git brought back must keep its pins."""
        nodes: dict[str, set[str]] = defaultdict(set)
        for file in await self.entries():
            if file.flow is not None:
                nodes[file.flow.id].update(node.id for node in file.flow.nodes)
        for flow_id, node_ids in nodes.items():
            await self._track(flow_id, node_ids)

    async def _replace(self, file: FlowFile, revision: str | None, reason: Reason) -> FlowFile:
        try:
            before, after = await asyncio.to_thread(self.folder.replace, file, revision)
        except ConflictError as conflict:
            if conflict.theirs is not None:
                with _history_optional():
                    await self._history.record(conflict.theirs, "found")
            raise
        if before is not None and before.revision != self._last_written.get(before.name):
            with _history_optional():
                await self._history.record(before, "found")
        return await self._written(after, reason)

    async def _written(self, file: FlowFile, reason: Reason) -> FlowFile:
        self._last_written[file.name] = file.revision
        with _history_optional():
            await self._history.record(file, reason)
            if file.flow is not None:
                await self._track(file.flow.id, {node.id for node in file.flow.nodes})
        return file

    async def _files_of(self, flow_id: str) -> list[FlowFile]:
        files = await self.entries()
        return [file for file in files if await self._history.flow_id(file.name, file) == flow_id]

    async def _track(self, flow_id: str, node_ids: set[str]) -> None:
        process_id = await self._database.find_process(self._tenant_id, flow_id)
        if process_id is not None:
            await track_nodes(self._database, self._tenant_id, process_id, node_ids, self._clock)


@contextmanager
def _history_optional() -> Iterator[None]:
    """A database at fault must not stop people from saving their work."""
    try:
        yield
    except StorageError as error:
        log.warning("no version was added to the file history: %s", error)


def _new_id(title: str) -> str:
    # The random part keeps a new workflow from inheriting the pins of a deleted namesake.
    return f"{slug(title)}-{secrets.token_hex(3)}"


def _checked(title: str) -> str:
    if not title.strip():
        raise FileError("a workflow needs a name; type one")
    return " ".join(title.split())
