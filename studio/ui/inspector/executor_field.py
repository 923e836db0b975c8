"""Help with a service task's executor: which there are, and what the chosen one takes."""

from __future__ import annotations

from collections.abc import Iterator

from executors.nodes.bpmn.tasks import is_executor
from studio.ui.forms import Schema
from studio.ui.forms.field_binding import FieldBinding
from studio.ui.kit.controls import text
from studio.ui.state.editor_tab import EditorTab


def executors(editor: EditorTab, _binding: FieldBinding) -> Iterator[str]:
    """The node types that can be executors, without a data graph's control flow and triggers."""
    for name, each in sorted(editor.document.registry.items()):
        if is_executor(each) and each.category not in ("Flow", "Triggers"):
            yield name


def executor_takes(editor: EditorTab) -> None:
    def message() -> str:
        name = editor.node.params.get("executor") if editor.node else None
        chosen = editor.document.registry.get(name) if isinstance(name, str) else None
        if chosen is None or not is_executor(chosen):
            return ""
        schema = Schema.of(chosen.params)
        names = ", ".join(n + " (required)" * (n in schema.required) for n in schema.fields)
        return names and f"{chosen.title} takes these, as input mappings or headers: {names}."

    editor.live(message, lambda: message() and text(message(), "ns-hint"))
