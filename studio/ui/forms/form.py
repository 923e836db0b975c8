"""A form over a JSON value: it picks each field's control and shows errors beside them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from nicegui import ui

from executors.graph.parameters import dotted
from memory.errors import UserError
from memory.values import MISSING, Json
from studio.authoring.form_schema import Kind, Schema
from studio.ui.forms import composites, scalars
from studio.ui.forms.errors import FieldErrors
from studio.ui.forms.field_binding import FieldBinding, FormContext, Widget
from studio.ui.kit.controls import box, button, fold, small_button, text, text_box, tooltip

MAX_VALUES: Final = 300
"""A list or map that holds more, at any depth, is edited as JSON."""
MAX_DEPTH: Final = 12
_UNASKED_DEPTH: Final = 3
"""Records that are not set nest only so deep before one must be added: a schema may hold itself."""

_CONTROLS: Final[dict[Kind, Widget]] = {
    "string": scalars.template,
    "integer": scalars.number,
    "number": scalars.number,
    "boolean": scalars.switch,
    "choice": scalars.choice,
    "null": lambda binding: text_box(binding.label, placeholder="Nothing").disable(),
    "array": composites.items,
    "map": composites.entries,
    "model": composites.record,
    "union": composites.union,
}
_UNASSISTED: Final = (composites.record, composites.union, scalars.json_code, scalars.too_large)
"""Controls with no expression help: their members have it, or they hold no expression."""


class Form:
    """A form that edits `value` as `schema` describes it, and calls `on_change` with each edit.

    Besides `widget`, a field's schema may carry `"advanced": true` to be folded away, and `"when":
    {sibling: [values]}` to be shown only while its siblings have such values. Text may list its
    usual values in `offers`, or name in `suggest` a control that helps to fill it.
    """

    def __init__(
        self,
        schema: Schema,
        value: Json,
        on_change: Callable[[Any], object],
        context: FormContext | None = None,
        *,
        label: str = "",
    ) -> None:
        self.value = value
        self.context = context or FormContext()
        self.input_errors: list[ui.label] = []
        self._on_change = on_change
        self._root = FieldBinding(self, schema, label or schema.title)
        self._fields: list[_Field] = []
        self._errors: FieldErrors = {}
        with box("ns-form"):
            self.draw(self._root, headed=False)

    def require_applied(self) -> None:
        """Raises `UserError` if what is typed is not in the value. Call it before submitting."""
        if any(each.text and not each.is_deleted for each in self.input_errors):
            raise UserError("fix the marked fields first")

    def show(self, value: Json) -> None:
        """Takes a value from outside, as after an undo. An equal value redraws nothing."""
        if value != self.value:
            self.value = value
            self._root.redraw()

    def put(self, value: Json) -> None:
        self.value = value
        for field in list(self._fields):
            field.show_if_relevant()
        self._on_change(value)

    def draw(self, binding: FieldBinding, *, headed: bool = True) -> None:
        self._fields.append(
            field := _Field(binding, headed, lambda: self.show_errors(self._errors))
        )
        field.show_if_relevant()

    def show_errors(self, errors: FieldErrors) -> None:
        """Shows each error at its field, or else at the nearest field around it."""
        self._errors = errors
        self.input_errors = [each for each in self.input_errors if not each.is_deleted]
        self._fields = [field for field in self._fields if not field.element.is_deleted]
        lines = {f.binding.path: f.error for f in reversed(self._fields) if f.error is not None}
        messages: dict[ui.label, list[str]] = {line: [] for line in lines.values()}
        for path, message in errors.items():
            depth = next(n for n in range(len(path), -1, -1) if path[:n] in lines)
            rest = dotted(path[depth:])
            messages[lines[path[:depth]]].append(f"{rest}: {message}" if rest else message)
        for line, found in messages.items():
            line.text = "\n".join(found)


class _Field:
    """One drawn field: a label, a control, a line for errors and a hint."""

    def __init__(self, binding: FieldBinding, headed: bool, redrawn: Callable[[], None]) -> None:
        self.binding = binding
        self.element = box("ns-field")
        self.error: ui.label | None = None
        self._headed = headed
        self._redrawn = redrawn
        if binding.step is not None or binding.parent is None:
            self.element.props["data-field"] = dotted(binding.path)
            binding.redraw = self._redraw

    def show_if_relevant(self) -> None:
        relevant = _relevant(self.binding)
        if relevant != (self.error is not None) and not self.element.is_deleted:
            self.element.clear()
            self.error = None
            if relevant:
                self._draw()

    def _redraw(self) -> None:
        if not self.element.is_deleted:
            self.element.clear()
            self._draw()
            self._redrawn()

    def _draw(self) -> None:
        binding, schema = self.binding, self.binding.schema
        grouped = self._headed and _control(binding) is composites.record
        with self.element:
            if grouped and composites.is_folded(binding):
                fold(binding.label, lambda: composites.record(binding), opened=not binding.unset)
                self.error = text("", "ns-error")
                return
            head = self._head() if self._headed else self.element
            hint = schema.description if self._headed else ""
            tall = _control(binding) in (composites.record, composites.items, composites.entries)
            if hint and tall:
                text(hint, "ns-hint")
            if (
                grouped
                and binding.unset
                and (schema.nullable or _unset_depth(binding) > _UNASKED_DEPTH)
            ):
                with head:
                    composites.add_button(binding, lambda: binding.become(schema.blank()))
            elif grouped:
                with box("ns-nested"):
                    composites.record(binding)
            elif not (self._headed and _control(binding) is scalars.switch):
                _control(binding)(binding)
            if (assist := binding.form.context.assist) and _control(binding) not in _UNASSISTED:
                assist(binding)
            self.error = text("", "ns-error")
            if hint and not tall:
                text(hint, "ns-hint")

    def _head(self) -> ui.element:
        binding, schema = self.binding, self.binding.schema
        with box("ns-field-head") as head:
            switch = scalars.switch(binding) if _control(binding) is scalars.switch else None
            label = text(
                binding.label, "ns-label ns-grow" + (" ns-required" if binding.required else "")
            )
            if switch is not None:
                label.classes("cursor-pointer").on(
                    "click", lambda: switch.set_value(not switch.value), []
                )
            needs_switch = not (schema.fits("") or schema.kind == "model" or schema.widget)
            if binding.form.context.templates and needs_switch and not schema.raw.get("literal"):
                with button("{{ }}", self._flip, tone="quiet") as toggle:
                    tooltip("Switch between a fixed value and an expression")
                toggle.classes("ns-compact ns-braces")
                toggle.props["aria-label"] = f"{binding.label} as an expression"
                toggle.props["aria-pressed"] = str(_is_expression(binding)).lower()
            if schema.kind in ("model", "union") and not binding.required and not binding.unset:
                small_button("close", f"Remove {binding.label}", lambda: binding.become(MISSING))
        return head

    def _flip(self) -> None:
        binding = self.binding
        if _is_expression(binding):
            binding.become(binding.schema.blank() if binding.required else MISSING)
        else:
            value = binding.schema.blank() if binding.unset else binding.value
            binding.become(f"{{{{ {binding.form.context.literal(value)} }}}}")


def _unset_depth(binding: FieldBinding | None) -> int:
    return 1 + _unset_depth(binding.parent) if binding and binding.unset else 0


def _is_expression(binding: FieldBinding) -> bool:
    return isinstance(binding.value, str) and "{{" in binding.value


def _relevant(binding: FieldBinding) -> bool:
    holder = binding.parent
    if holder is None or binding.step is None:
        return True
    for name, wanted in binding.schema.raw.get("when", {}).items():
        sibling = holder.child(name, holder.schema.fields.get(name, Schema({})), name)
        met = not isinstance(wanted, list) or sibling.effective in wanted
        if not met and not _is_expression(sibling):
            return False
    return True


def _control(binding: FieldBinding) -> Widget:
    schema, value = binding.schema, binding.value
    widgets = scalars.WIDGETS | dict(binding.form.context.widgets)
    if isinstance(value, str) and len(value) > scalars.MAX_TEXT:
        return scalars.too_large
    if schema.widget == "json":
        return scalars.json_code
    if not binding.unset and not schema.fits(value):
        # An expression, or something of the wrong kind. It is shown, so nothing is lost unseen.
        return scalars.template if isinstance(value, str) else scalars.json_code
    if schema.kind == "string" and schema.widget in binding.form.context.options:
        return scalars.picker
    if schema.kind == "string" and "offers" in schema.raw:
        return scalars.offered
    if schema.kind == "string" and schema.widget:
        return widgets.get(schema.raw.get("suggest", schema.widget), scalars.line)
    if schema.kind in ("array", "map") and _is_bulk(binding):
        return scalars.json_code
    return widgets.get(schema.raw.get("format", ""), _CONTROLS[schema.kind])


def _is_bulk(binding: FieldBinding) -> bool:
    """Whether the value is too large for a form, or is nested data that no schema describes."""
    value = binding.value
    if binding.unset:
        return False
    inner = value.values() if isinstance(value, dict) else value
    shapeless = binding.parent is not None and binding.step is None and not binding.schema.item.raw
    if len(binding.path) > MAX_DEPTH or (
        shapeless and any(isinstance(v, list | dict) for v in inner)
    ):
        return True
    found = [value]
    for held in found:
        if isinstance(held, list | dict):
            found += held.values() if isinstance(held, dict) else held
        if len(found) > MAX_VALUES:
            return True
    return False
