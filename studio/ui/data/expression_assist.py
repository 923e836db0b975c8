"""Expression help for a parameter: dropped fields, name completion and a preview of the value."""

from __future__ import annotations

import asyncio
from typing import Final

from nicegui import ui
from nicegui.events import GenericEventArguments

from memory.values import MISSING, Json
from studio.authoring.field_paths import FieldPath
from studio.authoring.parameter_slots import Reading, Slot
from studio.authoring.preview import Preview, Previewer
from studio.ui.forms import FieldBinding, Schema
from studio.ui.kit.controls import text
from studio.ui.kit.errors import showing_errors
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import NodeDataState
from studio.ui.viewers.summaries import kind_of, preview, size_of

_READINGS: Final[dict[str | None, Reading]] = {
    "expression": "expression",
    "code": "code",
    "python": "code",
    "template": "template",
    "field": "field",
}
_PREVIEW_LENGTH: Final = 160
_MAX_ERROR: Final = 300


def assist(editor: EditorTab, binding: FieldBinding) -> None:
    """Draws the help, unless the field can hold no expression."""
    if (editor.node or editor.edge) and (reading := _reading(binding, binding.schema)):
        Assist(editor, binding, reading)


def _reading(binding: FieldBinding, schema: Schema) -> Reading | None:
    if schema.raw.get("computed"):
        return "template"
    if schema.kind in ("array", "map") and not isinstance(binding.value, str):
        if schema.item.widget in ("field", "expression"):
            return _READINGS[schema.item.widget]
        if schema.kind == "map" and schema.item.fits(""):
            return _reading(binding, schema.item)
    if schema.widget:
        return _READINGS.get(schema.widget)
    return "template" if binding.form.context.templates and not schema.raw.get("literal") else None


class Assist(ui.element, component="expression_assist.js"):
    """The element under a form field that takes dropped fields, completes names and previews."""

    def __init__(self, editor: EditorTab, binding: FieldBinding, reading: Reading) -> None:
        super().__init__()
        self._editor, self._binding, self._reading = editor, binding, reading
        self._previewed: object = None
        self._previewing = False
        self._props["typed"] = typed = binding.schema.kind == "string" or (
            isinstance(binding.value, str) and not binding.schema.fits(binding.value)
        )
        self._props["eager"] = reading == "field"
        self.on("field", self._dropped).on("complete", self._complete)
        if typed and reading in ("template", "expression"):
            with self:
                editor.watch(self._refresh_preview)

    def _slot(self) -> Slot:
        binding, language = self._binding, None
        holder = binding.parent
        while holder is not None and language is None:
            if "language" in holder.schema.fields and isinstance(holder.value, dict):
                language = holder.value.get("language")
            holder = holder.parent
        each = bool(binding.schema.raw.get("each") or binding.schema.item.raw.get("each"))
        label = language if isinstance(language, str) else None
        return Slot(self._editor.flow.dialect, self._reading, binding.path, each, label)

    def _previewer(self) -> Previewer | None:
        sample = self._editor.feature(NodeDataState).sample()
        if sample is not None and self._editor.debug.active:
            sample.variables()  # Read on the event loop, where the run cannot change meanwhile.
        return None if sample is None else Previewer(sample, self._slot())

    def _dropped(self, event: GenericEventArguments) -> None:
        binding, path = self._binding, tuple(event.args["path"])
        with showing_errors():
            if self._props["typed"]:
                made = self._slot().drop(path, event.args["before"], event.args["after"])
                self.run_method("insert", *made)
                return
            written = self._slot().drop(path).text
            held = binding.effective
            if binding.schema.kind == "array" and self._reading != "template":
                binding.become([*(held if isinstance(held, list) else []), written])
            elif binding.schema.kind == "map" and _reading(binding, binding.schema.item):
                held = held if isinstance(held, dict) else {}
                binding.become({**held, _free_name(path, held): written})
            else:
                binding.become(written)

    async def _complete(self, event: GenericEventArguments) -> None:
        word, names = "", dict[str, Json]()
        if previewer := self._previewer():
            word, names = await asyncio.to_thread(previewer.complete, event.args["before"])
        offers = [[name, "" if v is MISSING else preview(v, 40)] for name, v in names.items()]
        self.run_method("offer", event.args["ticket"], word, offers)

    def _basis(self) -> tuple[Json, object]:
        return self._binding.effective, (self._editor.feature(NodeDataState).sample(), self._slot())

    def _refresh_preview(self) -> None:
        idle = not self._previewing and self._editor.debug.status != "running"
        if idle and self._basis() != self._previewed:
            self._previewing = True
            self._editor.spawn(self._preview())

    async def _preview(self) -> None:
        try:
            self._previewed = content, _ = self._basis()
            found = None
            if isinstance(content, str) and content and (previewer := self._previewer()):
                found = await asyncio.to_thread(previewer.preview, content)
        finally:
            self._previewing = False
        if not self.is_deleted:
            with self.clear():
                if found is not None:
                    _show(found, "First item" if self._slot().each else "Preview")
            self._refresh_preview()


def _show(found: Preview, label: str) -> None:
    if found.kind == "value":
        text(label, "ns-caption")
        value = found.content
        text(preview(value, _PREVIEW_LENGTH), f"ns-preview ns-pre ns-json-{kind_of(value)}")
        if isinstance(value, list):
            text(size_of(value), "ns-hint")
    else:
        classes = "ns-warning ns-toned" if found.kind == "error" else ""
        text(found.content[:_MAX_ERROR], f"ns-preview ns-hint {classes}")


def _free_name(path: FieldPath, taken: dict[str, Json]) -> str:
    last = next(step for step in reversed(path) if isinstance(step, str))
    names = (f"{last}{number if number > 1 else ''}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
