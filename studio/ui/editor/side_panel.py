"""The side panel, which follows the selection: a node, a wire, several, or the flow itself."""

from __future__ import annotations

from collections.abc import Sequence

from nicegui import ui

from executors.graph.document import Node
from executors.graph.edits import Delete, RenameNode
from studio.ui.controls import box, button, empty_state, icon_button, text, text_box
from studio.ui.editor import editing, running
from studio.ui.editor.plugs import Tab, tabbed
from studio.ui.editor.session import Session


def side_panel(session: Session, tabs: Sequence[Tab]) -> None:
    def key() -> object:
        node, edge = session.node, session.edge
        if node:
            return node.id, node.type, session.document.registry.get(node.type)
        return edge.key if edge else _several(session)

    def draw() -> None:
        if node := session.node:
            _node_heading(session, node)
            tabbed(session, "side", tabs)
        elif edge := session.edge:
            ends = f"{session.label(edge.from_node)} → {session.label(edge.to_node)}"
            _heading("trending_flat", "Wire", ends)
            editing.wire(session)
        elif several := _several(session):
            with empty_state("select_all", f"{len(several):,} nodes selected"):
                button("Delete them", lambda: session.apply(Delete(nodes=several)), icon="delete")
        else:
            _heading("tune", "Workflow settings", "Select a node to edit and inspect it")
            editing.flow_settings(session)

    with box("ns-side", "aside"):
        session.live(key, draw)


def _several(session: Session) -> list[str]:
    return [name for name in session.selection if name in session.structure.nodes]


def _heading(icon: str, title: str, subtitle: str) -> None:
    with box("ns-side-head ns-ruled"):
        ui.icon(icon).classes("ns-tile")
        with box("ns-grow"):
            text(title, "ns-strong")
            text(subtitle, "ns-hint ns-clip")


def _node_heading(session: Session, node: Node) -> None:
    def current() -> Node:
        return session.structure.nodes.get(node.id, node)

    def rename() -> None:
        if (name.value or "") != (current().name or ""):
            session.apply(RenameNode(id=node.id, name=name.value or ""))
        show_name()

    def show_name() -> None:
        name.value = current().name or ""

    def update() -> None:
        for toggle, on in ((pin, session.pins), (halt, session.bench.breakpoints)):
            if toggle.props.get("aria-pressed") != (pressed := str(node.id in on).lower()):
                toggle.props["aria-pressed"] = pressed

    node_type = session.document.registry.get(node.type)
    with box("ns-side-head"):
        ui.icon(node_type.icon if node_type else "help_outline").classes("ns-tile")
        with box("ns-grow"):
            name = text_box("Node name", node.name or "", node.id).classes("ns-inline")
            name.on("blur", rename, []).on("keydown.enter", rename, [])
            text(f"{node_type.title if node_type else node.type} · {node.id}", "ns-hint ns-clip")
        halt = icon_button("adjust", "Breakpoint", lambda: running.toggle_breakpoint(session))
        pin = icon_button("push_pin", "Pin", lambda: session.spawn(running.toggle_pin(session)))
        halt.visible = pin.visible = bool(node_type and node_type.behaviour)
    session.watch(update)
    session.when(lambda: current().name, show_name)
