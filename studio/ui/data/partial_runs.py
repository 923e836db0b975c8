"""The editor's commands for partial runs: one node, up to a node or from a node."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.debugger.partial_runs import Extent, NodeAction
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import menu, menu_item
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import NodeDataState
from studio.ui.state.panel_tabs import SideTab

EXTENTS: Final[dict[Extent, tuple[str, str]]] = {
    "only": ("Run this node", "play_arrow"),
    "to": ("Run to here", "skip_next"),
    "from": ("Run from here", "fast_forward"),
}
CANVAS_NAMES: Final[dict[str | None, Extent]] = {
    "run_node": "only",
    "run_to": "to",
    "run_from": "from",
}


def can_run(editor: EditorTab) -> bool:
    node = editor.node
    return node is not None and editor.structure.runs(node) and not editor.read_only


def preview_run(editor: EditorTab, action: str | None, node: str | None) -> None:
    """Marks what the canvas button under the mouse would run. None clears the marks."""
    editor.feature(NodeDataState).preview_run(
        node if editor.workflow.can_run_part else None, CANVAS_NAMES.get(action)
    )


async def run_part(editor: EditorTab, extent: Extent) -> None:
    if (node := editor.node) is None or not editor.structure.runs(node):
        return None
    if editor.read_only:
        raise UserError("a past run is shown; go back to the workflow to run a node")
    editor.feature(NodeDataState).preview_run(None)
    try:
        started = await editor.debug.run_part(editor.flow, node.id, extent)
    except FlowError as error:
        return run_controls.refused(editor, error)
    if started and extent != "before" and editor.side_tab in (SideTab.INPUT, SideTab.FAILURE):
        editor.show_tab(SideTab.OUTPUT)
    return None


def run_menu(editor: EditorTab) -> None:
    """The partial-run menu of a button. Each item previews its run on the canvas."""

    def fill() -> None:
        if (node := editor.node) is None:
            return
        with choices.clear():
            for extent, (label, icon) in EXTENTS.items():
                invoke = partial(_invoke, editor, extent)
                item = menu_item(label, icon, invoke, _forecast(editor, node.id, extent))
                for event in ("mouseenter", "focus"):
                    item.on(
                        event,
                        partial(editor.feature(NodeDataState).preview_run, node.id, extent),
                        [],
                    )

    choices: ui.menu = menu()
    choices.on("before-show", fill, []).on(
        "before-hide", lambda: editor.feature(NodeDataState).preview_run(None), []
    )


def _invoke(editor: EditorTab, extent: Extent) -> None:
    editor.spawn(run_part(editor, extent))


def _forecast(editor: EditorTab, node: str, extent: Extent) -> str:
    actions = Counter(editor.feature(NodeDataState).actions(node, extent).values())
    words: dict[NodeAction, str] = {"runs": "to run", "reused": "reused", "pinned": "pinned"}
    return ", ".join(
        f"{actions[action]:,} {word}" for action, word in words.items() if actions[action]
    )
