"""Fills in an HTTP request node from a curl command."""

from __future__ import annotations

from nicegui import ui

from executors.graph.edits import UpdateNode
from executors.nodes.http.curl import from_curl
from executors.secrets.store import SecretStore
from memory.errors import UserError
from studio.ui.kit.controls import box, button, text, toast
from studio.ui.kit.dialogs import dialog
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import EditorTab


def curl_button(editor: EditorTab) -> None:
    assert editor.node is not None
    node_id = editor.node.id
    with box("ns-row"):
        button("Import from curl", lambda: _ask(editor, node_id), icon="content_paste")


def _ask(editor: EditorTab, node_id: str) -> None:
    def submit() -> None:
        store = SecretStore(editor.app.workspace.path)
        try:
            imported = from_curl(command.value or "", store.names())
            for name, value in imported.secrets.items():
                store.save(name, value)
        except (ValueError, UserError) as error:
            error_text.text = sentence(str(error))
            return
        editor.apply(UpdateNode(id=node_id, changes={"params": imported.params}))
        saved = [f"Saved as secrets: {', '.join(imported.secrets)}."] if imported.secrets else []
        for note in [*saved, *imported.notes]:
            toast(note)
        asked.close()

    with dialog("Import from curl", wide=True) as asked:
        text(
            "This replaces the node's parameters. Tokens and passwords in the command become"
            " secrets, so they stay out of the flow file.",
            "ns-muted",
        )
        command = ui.textarea(placeholder="curl https://api.example.com/orders -H 'Accept: …'")
        command.props("outlined dense autofocus autogrow spellcheck=false")
        command.props('input-style="min-height: 120px; max-height: 50vh"').classes("ns-mono")
        command.props["aria-label"] = "curl command"
        error_text = text("", "ns-error")
        with box("ns-row ns-end"):
            button("Cancel", asked.close)
            button("Import", submit, tone="accent")
