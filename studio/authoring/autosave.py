"""Keeps a document and its file in sync. Neither ever replaces unsaved work in the other."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Literal, TypeAlias

from executors.graph.edits import Document, UpdateFlow
from memory.errors import UserError
from studio.store.flow_files import FlowFiles
from studio.store.folder import ConflictError, FileError, FlowFile

SAVE_DELAY: Final = 0.4
POLL_INTERVAL: Final = 1.0

SaveState: TypeAlias = Literal["saved", "saving", "conflict", "failed"]


class Autosave:
    """The two-way sync of a document with its file: it saves, reloads and reports conflicts."""

    def __init__(
        self, files: FlowFiles, file: FlowFile, document: Document, changed: Callable[[], None]
    ) -> None:
        self.file = file
        """The file as last read or written."""
        self.conflict: ConflictError | None = None
        self.error: str | None = None
        self.reloads = 0
        """How often the document has taken over a change made elsewhere."""
        self._files = files
        self._document = document
        self._changed = changed
        self._saved = document.flow
        self._lock = asyncio.Lock()
        self._edited = asyncio.Event()
        document.subscribe(lambda _: self._edited.set())

    @property
    def dirty(self) -> bool:
        return self._document.flow is not self._saved

    @property
    def state(self) -> SaveState:
        if self.conflict or self.error:
            return "conflict" if self.conflict else "failed"
        return "saving" if self.dirty else "saved"

    async def keep_synced(self) -> None:
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._edited.wait(), POLL_INTERVAL)
                await asyncio.sleep(SAVE_DELAY)
            self._edited.clear()
            await asyncio.shield(self.sync())

    async def sync(self) -> None:
        """Saves what was edited here, or else takes over what was changed elsewhere."""
        async with self._lock:
            before = (self.state, self.error, self.file, self.conflict and self.conflict.revision)
            try:
                await self._sync()
                self.conflict = self.error = None
            except ConflictError as conflict:
                self.conflict, self.error = conflict, None
            except UserError as error:
                self.conflict, self.error = None, str(error)
            after = (self.state, self.error, self.file, self.conflict and self.conflict.revision)
        if after != before:
            self._changed()

    async def _sync(self) -> None:
        found = await self._files.read_if_present(self.file.name)
        if found is None:
            found = await self._files.find(self._saved.id)  # It may only have been renamed.
        if self.dirty:
            await self._write((found or self.file).name, self.file.revision)
        elif found and found.revision == self.file.revision:
            self.file = found
        elif found and found.flow:
            self._adopt(found)
            self.reloads += 1
        else:
            raise ConflictError(self.file.name, found)

    async def close(self) -> None:
        """Saves as the tab closes. What cannot be saved is kept among the earlier versions."""
        await self.sync()
        if self.dirty:
            with suppress(FileError):  # It is too large to be a file at all.
                await self._files.keep_unsaved(self.file.name, self._document.flow)

    async def keep_mine(self) -> None:
        """Overwrites the version that the conflict named, which stays in the history."""
        async with self._lock:
            if conflict := self.conflict:
                with suppress(ConflictError):  # It has changed again, which `sync` will show.
                    await self._write((conflict.theirs or self.file).name, conflict.revision)
        await self.sync()

    async def take_theirs(self) -> None:
        async with self._lock:
            if self.conflict and self.conflict.theirs:
                self._adopt(self.conflict.theirs)
        await self.sync()

    async def rename(self, title: str) -> None:
        await self._settle()
        async with self._lock:
            self.file = await self._files.rename(self.file.name, title)
            self._document.apply(UpdateFlow(changes={"name": self.file.label}))

    async def restore(self, version_id: int) -> None:
        if self.dirty:
            await self._settle()
        async with self._lock:
            self._adopt(await self._files.restore(version_id))
        await self.sync()

    async def _settle(self) -> None:
        await self.sync()
        if self.conflict or self.error:
            raise self.conflict or FileError(self.error)

    async def _write(self, name: str, revision: str | None) -> None:
        flow = self._document.flow
        self.file = await self._files.save(name, flow, revision)
        self._saved = flow

    def _adopt(self, file: FlowFile) -> None:
        self._saved, self.file = file.require_flow(), file
        self._document.reset(self._saved)
