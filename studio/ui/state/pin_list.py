"""The pins of the chosen pin set, as one tab shows them."""

from __future__ import annotations

import asyncio
from typing import Final

from studio.runtime.pins import FlowPins, PinEntry
from studio.ui.state.editor_tab import EditorTab

_EDIT_DELAY: Final = 0.3
"""Seconds for which edits of the graph are gathered."""


class PinList:
    """The entries of the chosen pin set, read again when the pins, graph or input change."""

    def __init__(self, editor: EditorTab) -> None:
        self.by_node: dict[str, list[PinEntry]] = {}
        self._editor = editor
        self._lock = asyncio.Lock()
        self._read_for: object = None
        editor.when(self._settings, lambda: editor.spawn(self._read()))
        editor.when(lambda: editor.structure, lambda: editor.spawn(self._read(_EDIT_DELAY)))
        editor.spawn(self._read())

    def _settings(self) -> object:
        workflow = self._editor.workflow
        return workflow.pin_edits, workflow.input, workflow.variables

    async def _read(self, delay: float = 0) -> None:
        await asyncio.sleep(delay)
        async with self._lock:
            if (basis := (self._settings(), self._editor.structure)) == self._read_for:
                return
            by_node: dict[str, list[PinEntry]] = {}
            for entry in await (await flow_pins(self._editor)).entries():
                by_node.setdefault(entry.info.node_id, []).append(entry)
            self.by_node, self._read_for = by_node, basis
        self._editor.changed()


def pins_by_node(editor: EditorTab) -> dict[str, list[PinEntry]]:
    return editor.feature(PinList).by_node


async def flow_pins(editor: EditorTab) -> FlowPins:
    """The chosen pin set, checked against the shown graph and the next run's input."""
    workflow = editor.workflow
    pins = await editor.app.stores.pins(editor.structure, workflow.pin_set)
    pins.given = (workflow.input, workflow.variables)
    return pins


def stale_reason(editor: EditorTab, node: str) -> str | None:
    """Why the node's pin is stale, if it is and runs use it."""
    pins = pins_by_node(editor).get(node)
    if not pins or not editor.workflow.pins_on or editor.structure.nodes[node].disabled:
        return None
    return next((pin.stale for pin in pins if pin.stale), None)
