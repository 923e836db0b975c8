"""Form controls that draw on the workspace and the last run: secrets, files and field names."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Final

from nicegui import ui

from executors.nodes.rows.fields import column_names
from studio.ui.forms import scalars
from studio.ui.forms.field_binding import FieldBinding, Widget
from studio.ui.inspector.executor_field import executor_takes, executors
from studio.ui.kit.controls import box, menu, small_button, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import NodeDataState
from studio.ui.workflow.secrets import secret_picker

_OFFERED: Final = 100
_SAMPLED: Final = 100
_NOT_DATA: Final = (".flow.json", ".bpmn", ".mwl.json", ".py", ".pyc")


def pickers(editor: EditorTab) -> dict[str, Widget]:
    workspace = editor.app.workspace.path
    no_fields = "Run the nodes before this one to see their fields."
    return {
        "secret": partial(secret_picker, workspace),
        "executor": partial(_executor, editor),
        "field": partial(_suggesting, scalars.line, partial(_fields, editor), no_fields),
        "path": partial(
            _suggesting, scalars.template, lambda _: _files(workspace), "No data files here yet."
        ),
    }


def _executor(editor: EditorTab, binding: FieldBinding) -> None:
    _suggesting(scalars.line, partial(executors, editor), "", binding)
    executor_takes(editor)


def _suggesting(
    control: Widget,
    suggest: Callable[[FieldBinding], Iterator[str]],
    none: str,
    binding: FieldBinding,
) -> None:
    def fill() -> None:
        with choices.clear():
            for choice in islice(suggest(binding), _OFFERED):
                ui.item(choice, on_click=partial(binding.become, choice)).props("role=menuitem")
            if not choices.default_slot.children:
                text(none, "ns-hint ns-padded")

    with box("ns-row"):
        with box("ns-grow"):
            control(binding)
        with small_button("manage_search", "Suggestions", fill):
            choices = menu()


def _fields(editor: EditorTab, binding: FieldBinding) -> Iterator[str]:
    """The field names in the selected node's last or pinned input."""
    if (sample := editor.feature(NodeDataState).sample()) is None:
        return
    port = "right" if binding.path[0] == "right_on" else "left"
    value = sample.inputs.get(port) if sample.node.type == "join" else sample.input
    items = value[:_SAMPLED] if isinstance(value, list) else [value]
    yield from column_names(item for item in items if isinstance(item, dict))


def _files(workspace: Path) -> Iterator[str]:
    for folder, inner, names in islice(os.walk(workspace), _OFFERED):
        inner[:] = sorted(
            n for n in inner if n[0] not in "._" and n not in ("venv", "node_modules")
        )
        for name in sorted(names):
            if not name.startswith((".", "~$")) and not name.endswith(_NOT_DATA):
                yield Path(folder, name).relative_to(workspace).as_posix()
