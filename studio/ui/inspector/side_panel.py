"""The side panel, which follows the selection: a node, a wire, several, or the flow itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from nicegui import ui

from executors.graph.edits import Delete
from studio.ui.data.partial_runs import can_run, run_menu
from studio.ui.inspector import node_view, parameter_forms
from studio.ui.inspector.node_heading import node_heading
from studio.ui.kit.controls import box, button, empty_state, icon_button, text
from studio.ui.state.editor_tab import Session
from studio.ui.state.extensions import Tab, tabbed

_CONNECTIONS: Final = {
    "flow": "Sequence flow",
    "message": "Message flow",
    "association": "Association",
    "data": "Data association",
}


def side_panel(session: Session, tabs: Sequence[Tab]) -> None:
    def key() -> object:
        node, edge = session.node, session.edge
        if node_view.is_open(session):
            return None
        if node:
            return node.id, node.type, session.document.registry.get(node.type)
        return edge.key if edge else _several(session)

    def draw() -> None:
        if node_view.is_open(session):
            return
        if node := session.node:
            with node_heading(session, node):
                _data_buttons(session)
            tabbed(session, "side", tabs)
        elif edge := session.edge:
            ends = f"{session.label(edge.from_node)} → {session.label(edge.to_node)}"
            kind = _CONNECTIONS[edge.kind] if session.flow.dialect == "bpmn" else "Wire"
            _heading("trending_flat", kind, ends)
            parameter_forms.wire(session)
        elif several := _several(session):
            with empty_state("select_all", f"{len(several):,} nodes selected"):
                button("Delete them", lambda: session.apply(Delete(nodes=several)), icon="delete")
        else:
            _heading("tune", "Workflow settings", "Select a node to edit and inspect it")
            parameter_forms.flow_settings(session)

    with box("ns-side", "aside"):
        session.live(key, draw)


def _data_buttons(session: Session) -> None:
    if can_run(session):
        with icon_button("play_arrow", "Run part of the workflow"):
            run_menu(session)
    if session.node and session.structure.runs(session.node):
        icon_button("open_in_full", "Open the node view", lambda: node_view.open_view(session))


def _several(session: Session) -> list[str]:
    return [name for name in session.selection if name in session.structure.nodes]


def _heading(icon: str, title: str, subtitle: str) -> None:
    with box("ns-side-head ns-ruled"):
        ui.icon(icon).classes("ns-tile")
        with box("ns-grow"):
            text(title, "ns-strong")
            text(subtitle, "ns-hint ns-clip")
