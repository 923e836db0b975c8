"""A BPMN run's transactions with their outcomes, and its compensation log."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.nodes.bpmn.inspection import CompensationEntry, compensation_log, transactions
from studio.ui.kit.controls import Tone, badge, box, button, text
from studio.ui.kit.dialogs import dialog
from studio.ui.state.editor_tab import Session
from studio.ui.viewers import tree

MAX_LISTED: Final = 50

_TONES: Final[dict[str, Tone]] = {
    "Active": "accent",
    "Completed": "success",
    "Cancelled": "warning",
    "Compensated": "warning",
    "Hazard": "danger",
}


def has_any(session: Session) -> bool:
    return session.trace is not None and bool(session.trace.state.books)


def compensation_tab(session: Session) -> None:
    def draw() -> None:
        if session.trace is None:
            return
        entered, log = transactions(session.trace.state), compensation_log(session.trace.state)
        with box("ns-scroll"):
            for record in reversed(entered[-MAX_LISTED:]):
                why = record.failure and (record.failure.get("message") or record.failure["code"])
                with box("ns-list-row ns-compact-row"):
                    text(session.label(record.node), "ns-strong ns-clip")
                    text("transaction" + (f": {why}" if why else ""), "ns-muted ns-grow ns-clip")
                    badge(record.outcome, _TONES.get(record.outcome, "plain"))
            for entry in log[:MAX_LISTED]:
                with box("ns-list-row ns-compact-row"):
                    text(session.label(entry.activity), "ns-strong ns-clip")
                    undone = "undone" if entry.status == "Compensated" else "can be undone"
                    text(f"{undone} by {session.label(entry.handler)}", "ns-muted ns-grow ns-clip")
                    button("Snapshot", partial(_snapshot, session, entry), tone="quiet")
                    badge(entry.status, _TONES.get(entry.status, "plain"))
            if max(len(entered), len(log)) > MAX_LISTED:
                text(f"These are the latest {MAX_LISTED} of each.", "ns-hint ns-padded")

    session.live(lambda: session.trace and (session.trace, len(session.trace.events)), draw)


def _snapshot(session: Session, entry: CompensationEntry) -> None:
    with dialog(f"Variables when {session.label(entry.activity)} completed"), box("ns-framed"):
        tree(entry.snapshot)
