"""Pinning and unpinning, shared by every button and key that does it."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from executors.graph.document import Node
from executors.graph.pinning import why_unpinnable
from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.history.trace import Trace
from studio.runtime.pins import FlowPins
from studio.ui.kit.dialogs import confirm
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import flow_pins, pins_by_node


def can_pin(editor: EditorTab) -> bool:
    return editor.node is not None and not why_unpinnable(editor.structure, editor.node)


def pinnable(editor: EditorTab, node_id: str) -> Node:
    node = editor.structure.nodes.get(node_id)
    if node is None:
        raise UserError(f"the workflow no longer has the node {node_id!r}, so it cannot be pinned")
    if reason := why_unpinnable(editor.structure, node):
        raise UserError(f"“{node.label}” cannot be pinned: {reason}.")
    return node


@asynccontextmanager
async def changing_pins(editor: EditorTab) -> AsyncIterator[FlowPins]:
    """Yields the pins to change, then notifies every tab. Errors name nodes by their labels."""
    try:
        yield await flow_pins(editor)
    except FlowError as error:
        problem = error.problems[0]
        raise UserError(f"“{editor.label(problem.node or '')}”: {problem.message}.") from None
    finally:
        editor.workflow.pins_changed()


async def toggle_pin(editor: EditorTab) -> None:
    if (node := editor.node) is None:
        return
    if node.id in pins_by_node(editor):
        await unpin(editor, node.id)
        return
    pinnable(editor, node.id)
    if editor.trace is None or node.id not in editor.trace.latest:
        raise UserError(
            f"“{node.label}” has no output to pin yet. Run the workflow, or type a value"
            " under Output."
        )
    await pin_from(editor, editor.trace, node.id)


async def pin_from(
    editor: EditorTab, trace: Trace, node_id: str, iteration: str | None = None
) -> None:
    pinnable(editor, node_id)
    async with changing_pins(editor) as pins:
        # Another run's data is pinned for the editor's input, whatever that run's own was.
        if editor.debug.opened is None and trace is editor.trace:
            pins.given = trace.given
        await pins.set_from(trace, node_id, iteration)


async def unpin(editor: EditorTab, node_id: str, iteration: str | None = None) -> None:
    """Asks first if a value was typed in, since no run can restore it."""

    async def clear() -> None:
        async with changing_pins(editor) as pins:
            await pins.clear(node_id, iteration)

    going = (
        e.info
        for e in pins_by_node(editor).get(node_id, ())
        if iteration in (None, e.info.iteration)
    )
    if any(info.run_id is None for info in going):
        lost = "The value was typed in, so it cannot be restored from a run."
        confirm(f"Unpin {editor.label(node_id)}?", lost, "Unpin", clear)
    else:
        await clear()
