"""The flows that a gateway chooses among. Their conditions are edited on the flows themselves."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.graph.document import Edge
from studio.ui.kit.controls import badge, box, text
from studio.ui.state.editor_tab import Session

MAX_LISTED: Final = 50


def gateway_flows(session: Session) -> None:
    def leaving() -> list[Edge]:
        return session.structure.outgoing[gateway.id][:MAX_LISTED]

    def draw() -> None:
        with box("ns-field"):
            text("Outgoing flows", "ns-label")
            if not leaving():
                text("None yet. Drag from the + beside the gateway.", "ns-hint")
                return
            with box("ns-framed"):
                for edge in leaving():
                    _row(session, edge)
            text("Click one to give it a condition, or to make it the default.", "ns-hint")

    assert session.node is not None
    gateway = session.node
    session.live(leaving, draw)


def _row(session: Session, edge: Edge) -> None:
    with box("ns-bare ns-list-row", "button").on("click", partial(session.reveal, edge.key), []):
        target = session.label(edge.to_node)
        text(f"{edge.name}: {target}" if edge.name else target, "ns-strong ns-clip")
        if edge.default:
            badge("Default")
        elif edge.condition:
            text(edge.condition, "ns-mono ns-muted ns-clip")
        else:
            text("no condition", "ns-muted ns-clip")
