"""The list of a gateway's outgoing sequence flows. Each one's condition is edited on the flow."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.graph.document import Edge
from studio.ui.kit.controls import badge, box, text
from studio.ui.state.editor_tab import EditorTab

MAX_LISTED: Final = 50


def gateway_flows(editor: EditorTab) -> None:
    def leaving() -> list[Edge]:
        return editor.structure.outgoing[gateway.id][:MAX_LISTED]

    def draw() -> None:
        with box("ns-field"):
            text("Outgoing sequence flows", "ns-label")
            if not leaving():
                text("None yet. Drag from the + beside the gateway.", "ns-hint")
                return
            with box("ns-framed"):
                for edge in leaving():
                    _row(editor, edge)
            text("Click one to give it a condition, or to make it the default.", "ns-hint")

    assert editor.node is not None
    gateway = editor.node
    editor.live(leaving, draw)


def _row(editor: EditorTab, edge: Edge) -> None:
    with box("ns-bare ns-list-row", "button").on("click", partial(editor.reveal, edge.key), []):
        target = editor.label(edge.to_node)
        text(f"{edge.name}: {target}" if edge.name else target, "ns-strong ns-clip")
        if edge.default:
            badge("Default")
        elif edge.condition:
            text(edge.condition, "ns-mono ns-muted ns-clip")
        else:
            text("no condition", "ns-muted ns-clip")
