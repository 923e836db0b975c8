"""The actions on the selected node, for the keyboard, the canvas and the command palette."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Final, Literal

from studio.ui.data.output_pane import download_output
from studio.ui.data.partial_runs import CANVAS_NAMES, EXTENTS, can_run, run_part
from studio.ui.inspector import node_view
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action


def _can_open(editor: EditorTab) -> bool:
    return editor.node is not None and not node_view.is_open(editor)


def _has_output(editor: EditorTab) -> bool:
    return editor.execution is not None and editor.execution.phase == "completed"


def _download(kind: Literal["json", "csv"]) -> Action:
    label = f"Download the output as {kind.upper()}"
    return Action(label, "download", partial(download_output, kind=kind), None, _has_output)


def _run(extent: Literal["only", "to", "from"], keys: str | None = None) -> Action:
    return Action(*EXTENTS[extent], partial(run_part, extent=extent), keys, can_run)


def _go(direction: node_view.Direction, icon: str, keys: str) -> Action:
    def offered(editor: EditorTab) -> bool:
        return bool(node_view.neighbours(editor, direction))

    return Action(
        f"{direction} node", icon, partial(node_view.go, direction=direction), keys, offered
    )


ACTIONS: Final = [
    Action("Open the node view", "open_in_full", node_view.open_view, None, _can_open),
    Action("Close the node view", "arrow_back", node_view.close_view, None, node_view.is_open),
    _go("Previous", "chevron_left", "["),
    _go("Next", "chevron_right", "]"),
    _run("only", "Alt+Enter"),
    _run("to"),
    _run("from"),
    _download("json"),
    _download("csv"),
]

ON_CANVAS: Final[dict[str, Callable[[EditorTab], object]]] = {
    "open": node_view.open_view,
    **{str(name): partial(run_part, extent=extent) for name, extent in CANVAS_NAMES.items()},
}
