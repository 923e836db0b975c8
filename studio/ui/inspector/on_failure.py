"""The forms for a node's or workflow's middleware: retry, time limit, clean-up, or MWL's own."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from pydantic import Field

from executors.graph.document import Flow, Node
from executors.graph.middleware.forms import AnyEntry
from executors.graph.middleware.models import Literally
from executors.graph.middleware.on_failure import SHORT_FORMS, CleanUp, Retry, Timeout, with_entry
from executors.graph.node_types import Params
from memory.wording import counted
from studio.ui.forms import Schema, model_errors
from studio.ui.inspector.bound_forms import Record, bound_form, fields_form
from studio.ui.kit.controls import fold, text
from studio.ui.state.editor_tab import EditorTab


class OnFailure(Params):
    """The fields of the On failure section."""

    retry: Retry | None = Field(None, description="Try again, waiting longer each time.")
    timeout: Timeout | None = Field(None, title="Time limit", description="For each attempt.")
    cleanup: CleanUp | None = Field(None, title="Clean-up", description="After the last attempt.")


class Stack(Params):
    """The fields of the Middleware section in an MWL definition."""

    middleware: Literally[list[AnyEntry]] = Field(
        [], title="Entries", description="The outermost comes first."
    )


def middleware_section(
    editor: EditorTab, current: Callable[[], Node | Flow], update: Callable[[Record], None]
) -> None:
    def read() -> Record:
        entries = reversed(current().middleware)
        return {e["type"]: e for e in entries if e.get("type") in list(SHORT_FORMS)}

    def write(value: Record) -> None:
        stack = current().middleware
        for kind in SHORT_FORMS:
            stack = with_entry(stack, kind, value.get(kind))
        update({"middleware": stack})

    def short_forms() -> None:
        errors = partial(model_errors, OnFailure)
        bound_form(editor, Schema.of(OnFailure), read, write, errors, templates=True)
        if others := len(current().middleware) - len(read()):
            text(
                f"The file has {counted(others, 'more middleware layer')}, kept as written.",
                "ns-hint",
            )

    opened = bool(current().middleware)
    if editor.flow.dialect == "mwl":
        draw = partial(fields_form, editor, Stack, current, update, templates=True)
        fold("Middleware", draw, opened=opened)
    else:
        fold("On failure", short_forms, opened=opened)
