"""Forms that edit a part of the document, and follow it through undo and changes on disk."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, TypeAlias

from pydantic import BaseModel

from executors.graph.document import Model
from executors.graph.middleware import targets
from studio.ui.data.expression_assist import assist
from studio.ui.forms import Form, FormContext, Schema, model_errors
from studio.ui.forms.errors import FieldErrors
from studio.ui.forms.field_binding import Options
from studio.ui.inspector.pickers import pickers
from studio.ui.state.editor_tab import EditorTab

Record: TypeAlias = dict[str, Any]


def form_context(editor: EditorTab, *, templates: bool) -> FormContext:
    def flows() -> dict[str, str]:
        found: dict[str, str] = {}
        others = [file.flow for file in workspace.folder.entries() if file.flow]
        for flow in [*others, editor.flow]:
            entries = registry.rules[flow.dialect].entries(flow)
            found |= {n: flow.label if len(entries) == 1 else f"{flow.label}: {n}" for n in entries}
        return found

    def inner_flows() -> dict[str, str]:
        names = (targets.name_of(n) for n in editor.flow.nodes if n.type == targets.FLOW_TYPE)
        return {name: name for name in names}

    workspace, registry = editor.app.workspace, editor.document.registry
    options: dict[str, Options] = {
        "flow": flows,
        "node": lambda: {n.id: n.label for n in editor.flow.nodes if editor.structure.runs(n)},
        "mwl_flow": inner_flows,
        "provider": lambda: targets.call_providers(registry),
        "middleware": lambda: targets.MIDDLEWARE,
    }
    return FormContext(
        templates=templates and editor.flow.dialect != "bpmn",
        literal=json.dumps if editor.flow.dialect == "mwl" else repr,
        options=options,
        widgets=pickers(editor),
        assist=partial(assist, editor),
    )


def bound_form(
    editor: EditorTab,
    schema: Schema,
    read: Callable[[], Record],
    write: Callable[[Record], object],
    errors: Callable[[Record], FieldErrors],
    *,
    templates: bool = False,
) -> None:
    """A form over `read` and `write`. What `write` rejects stays in the form, with its error."""
    stored = read()

    def changed(value: Record) -> None:
        nonlocal stored
        write(value)
        stored = read()
        form.show_errors(errors(value))

    def follow() -> None:
        nonlocal stored
        if stored != read():
            form.show(stored := read())
            form.show_errors(errors(stored))

    form = Form(
        schema, stored, changed, form_context(editor, templates=templates), label="Parameters"
    )
    form.show_errors(errors(stored))
    editor.when(read, follow)


def fields_form(
    editor: EditorTab,
    model: type[BaseModel],
    current: Callable[[], Model],
    update: Callable[[Record], None],
    hidden: Collection[str] = (),
    *,
    templates: bool = False,
) -> None:
    """A form over some fields of a node, an edge or the flow, which `model` names and describes."""
    names = [name for name in model.model_fields if name not in hidden]

    def read() -> Record:
        return current().model_dump(include=set(names), exclude_defaults=True)

    def write(value: Mapping[str, Any]) -> None:
        errors, fields = model_errors(model, value), type(current()).model_fields
        # The document takes half-typed content inside a field, but no field of the wrong type.
        usable = [name for name in names if (name,) not in errors]
        update({name: value.get(name, fields[name].default) for name in usable})

    schema = Schema.of(model).only(names)
    bound_form(editor, schema, read, write, partial(model_errors, model), templates=templates)
