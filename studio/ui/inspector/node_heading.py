"""A node's name, which can be edited in place, with its breakpoint and its pin."""

from __future__ import annotations

from nicegui import ui

from executors.graph.document import Node
from executors.graph.edits import RenameNode
from executors.graph.naming import shown_name
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import box, icon_button, text, text_box
from studio.ui.pins.actions import toggle_pin
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import pins_by_node


def node_heading(editor: EditorTab, node: Node) -> ui.element:
    """Returns the heading's element, to which buttons may be added."""

    def current() -> Node:
        return editor.structure.nodes.get(node.id, node)

    def rename() -> None:
        if (name.value or "") != (current().name or ""):
            editor.apply(RenameNode(id=node.id, name=name.value or ""))
        show_name()

    def show_name() -> None:
        name.value = current().name or ""

    def update() -> None:
        for toggle, on in (
            (pin, pins_by_node(editor)),
            (breakpoint_button, editor.workflow.breakpoints.nodes),
        ):
            if toggle.props.get("aria-pressed") != (pressed := str(node.id in on).lower()):
                toggle.props["aria-pressed"] = pressed

    node_type = editor.document.registry.get(node.type)
    unnamed = shown_name(editor.structure, node.model_copy(update={"name": None}))
    with box("ns-side-head") as heading:
        ui.icon(node_type.icon if node_type else "help_outline").classes("ns-tile")
        with box("ns-grow"):
            name = text_box("Node name", node.name or "", unnamed).classes("ns-inline")
            name.on("blur", rename, []).on("keydown.enter", rename, [])
            text(f"{node_type.title if node_type else node.type} · {node.id}", "ns-hint ns-clip")
        breakpoint_button = icon_button(
            "adjust", "Breakpoint", lambda: run_controls.toggle_breakpoint(editor)
        )
        pin = icon_button("push_pin", "Pin", lambda: editor.spawn(toggle_pin(editor)))
        breakpoint_button.visible = bool(node_type and node_type.behaviour)
        pin.visible = bool(node_type and node_type.behaviour and not node_type.is_control_flow)
    editor.watch(update)
    editor.when(lambda: current().name, show_name)
    return heading
