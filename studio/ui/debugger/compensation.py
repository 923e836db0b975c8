"""A BPMN run's transactions with their outcomes, and its compensation log."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.nodes.bpmn.inspection import CompensationEntry, compensation_log, transactions
from studio.ui.kit.controls import Tone, badge, box, button, text
from studio.ui.kit.dialogs import dialog
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers import tree

MAX_LISTED: Final = 50

_TONES: Final[dict[str, Tone]] = {
    "Active": "accent",
    "Completed": "success",
    "Cancelled": "warning",
    "Compensated": "warning",
    "Hazard": "danger",
}


def has_any(editor: EditorTab) -> bool:
    return editor.trace is not None and bool(editor.trace.state.logs)


def compensation_tab(editor: EditorTab) -> None:
    def draw() -> None:
        if editor.trace is None:
            return
        entered, log = transactions(editor.trace.state), compensation_log(editor.trace.state)
        with box("ns-scroll"):
            for record in reversed(entered[-MAX_LISTED:]):
                why = record.failure and (record.failure.get("message") or record.failure["code"])
                with box("ns-list-row ns-compact-row"):
                    text(editor.label(record.node), "ns-strong ns-clip")
                    text("transaction" + (f": {why}" if why else ""), "ns-muted ns-grow ns-clip")
                    badge(record.outcome, _TONES.get(record.outcome, "plain"))
            for entry in log[:MAX_LISTED]:
                with box("ns-list-row ns-compact-row"):
                    text(editor.label(entry.activity), "ns-strong ns-clip")
                    undone = "undone" if entry.status == "Compensated" else "can be undone"
                    text(f"{undone} by {editor.label(entry.handler)}", "ns-muted ns-grow ns-clip")
                    button("Snapshot", partial(_snapshot, editor, entry), tone="quiet")
                    badge(entry.status, _TONES.get(entry.status, "plain"))
            if max(len(entered), len(log)) > MAX_LISTED:
                text(f"Only the latest {MAX_LISTED} of each are shown.", "ns-hint ns-padded")

    editor.live(lambda: editor.trace and (editor.trace, len(editor.trace.events)), draw)


def _snapshot(editor: EditorTab, entry: CompensationEntry) -> None:
    with dialog(f"Variables when {editor.label(entry.activity)} completed"), box("ns-framed"):
        tree(entry.snapshot)
