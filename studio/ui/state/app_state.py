"""The state that all pages of one editor process share."""

from __future__ import annotations

import asyncio

from studio.authoring.autosave import Autosave
from studio.debugger.workflow_state import WorkflowDebugState
from studio.service.core import Service


class AppState:
    """The state that all tabs of one editor process share: the service, files and debug state."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.workspace = service.workspace
        self.stores = service.stores
        self.files = service.stores.files
        self.open_files: set[Autosave] = set()
        self._debug_states: dict[str, WorkflowDebugState] = {}

    def debug_state(self, flow_id: str) -> WorkflowDebugState:
        if flow_id not in self._debug_states:
            self._debug_states[flow_id] = WorkflowDebugState(
                self.workspace, flow_id, triggered_by="editor"
            )
        return self._debug_states[flow_id]

    async def save_open_files(self) -> None:
        """A tab that was just left may hold edits that are not yet written."""
        await asyncio.gather(*(each.sync() for each in self.open_files if each.dirty))

    async def close(self) -> None:
        await asyncio.gather(*(each.close() for each in self.open_files if each.dirty))
