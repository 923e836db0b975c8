"""The side panel, which shows the selection: a node, a wire, several nodes, or the workflow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from nicegui import ui

from executors.graph.edits import Delete
from studio.ui.data.partial_runs import can_run, run_menu
from studio.ui.inspector import node_view, parameter_forms
from studio.ui.inspector.node_heading import node_heading
from studio.ui.kit.controls import box, button, empty_state, icon_button, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import PanelTab, tabbed

_CONNECTIONS: Final = {
    "flow": "Sequence flow",
    "message": "Message flow",
    "association": "Association",
    "data": "Data association",
}


def side_panel(editor: EditorTab, tabs: Sequence[PanelTab]) -> None:
    def key() -> object:
        node, edge = editor.node, editor.edge
        if node_view.is_open(editor):
            return None
        if node:
            return node.id, node.type, editor.document.registry.get(node.type)
        return edge.key if edge else _several(editor)

    def draw() -> None:
        if node_view.is_open(editor):
            return
        if node := editor.node:
            with node_heading(editor, node):
                _data_buttons(editor)
            tabbed(editor, tabs)
        elif edge := editor.edge:
            ends = f"{editor.label(edge.from_node)} → {editor.label(edge.to_node)}"
            kind = _CONNECTIONS[edge.kind] if editor.flow.dialect == "bpmn" else "Wire"
            _heading("trending_flat", kind, ends)
            parameter_forms.wire(editor)
        elif several := _several(editor):
            with empty_state("select_all", f"{len(several):,} nodes selected"):
                button("Delete them", lambda: editor.apply(Delete(nodes=several)), icon="delete")
        else:
            _heading("tune", "Workflow settings", "Select a node to edit and inspect it")
            parameter_forms.flow_settings(editor)

    with box("ns-side", "aside"):
        editor.live(key, draw)


def _data_buttons(editor: EditorTab) -> None:
    if can_run(editor):
        with icon_button("play_arrow", "Run part of the workflow"):
            run_menu(editor)
    if editor.node and editor.structure.runs(editor.node):
        icon_button("open_in_full", "Open the node view", lambda: node_view.open_view(editor))


def _several(editor: EditorTab) -> list[str]:
    return [name for name in editor.selection if name in editor.structure.nodes]


def _heading(icon: str, title: str, subtitle: str) -> None:
    with box("ns-side-head ns-ruled"):
        ui.icon(icon).classes("ns-tile")
        with box("ns-grow"):
            text(title, "ns-strong")
            text(subtitle, "ns-hint ns-clip")
