"""A form over a JSON value: it picks each place's control and puts faults beside them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from nicegui import ui

from executors.graph.parameters import dotted
from memory.errors import UserError
from memory.values import MISSING, Json
from studio.authoring.form_schema import Kind, Schema
from studio.ui.forms import composites, scalars
from studio.ui.forms.errors import Faults
from studio.ui.forms.place import Place, Setting, Widget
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
    "null": lambda place: text_box(place.label, placeholder="Nothing").disable(),
    "array": composites.items,
    "map": composites.entries,
    "model": composites.record,
    "union": composites.union,
}
_UNASSISTED: Final = (composites.record, composites.union, scalars.json_code, scalars.too_large)
"""Their members have the help, or they hold no expression."""


class Form:
    """Edits `value` as `schema` describes it, and hands each new value to `on_change`.

    Besides `widget`, a field's schema may carry `"advanced": true` to be folded away, and
    `"when": {sibling: [values]}` to be shown only while its siblings have such values. Text may
    list its usual values in `offers`, or name in `suggest` a control that helps to fill it.
    """

    def __init__(
        self,
        schema: Schema,
        value: Json,
        on_change: Callable[[Any], object],
        setting: Setting | None = None,
        *,
        label: str = "",
    ) -> None:
        self.value = value
        self.setting = setting or Setting()
        self.complaints: list[ui.label] = []
        self._on_change = on_change
        self._root = Place(self, schema, label or schema.title)
        self._fields: list[_Field] = []
        self._faults: Faults = {}
        with box("ns-form"):
            self.draw(self._root, headed=False)

    def require_applied(self) -> None:
        """Before the value is sent anywhere: raises `UserError` if it is not what is on show."""
        if any(each.text and not each.is_deleted for each in self.complaints):
            raise UserError("correct what is marked first")

    def show(self, value: Json) -> None:
        """Takes a value from outside, as after an undo. Its own changes leave the cursor be."""
        if value != self.value:
            self.value = value
            self._root.redraw()

    def put(self, value: Json) -> None:
        self.value = value
        for field in list(self._fields):
            field.show_if_relevant()
        self._on_change(value)

    def draw(self, place: Place, *, headed: bool = True) -> None:
        self._fields.append(field := _Field(place, headed, lambda: self.show_faults(self._faults)))
        field.show_if_relevant()

    def show_faults(self, faults: Faults) -> None:
        """Each appears at its field, or failing that at the nearest field round it."""
        self._faults = faults
        self.complaints = [each for each in self.complaints if not each.is_deleted]
        self._fields = [field for field in self._fields if not field.element.is_deleted]
        lines = {f.place.path: f.fault for f in reversed(self._fields) if f.fault is not None}
        messages: dict[ui.label, list[str]] = {line: [] for line in lines.values()}
        for path, message in faults.items():
            depth = next(n for n in range(len(path), -1, -1) if path[:n] in lines)
            rest = dotted(path[depth:])
            messages[lines[path[:depth]]].append(f"{rest}: {message}" if rest else message)
        for line, found in messages.items():
            line.text = "\n".join(found)


class _Field:
    """A label, a control, a line for faults and a hint."""

    def __init__(self, place: Place, headed: bool, redrawn: Callable[[], None]) -> None:
        self.place = place
        self.element = box("ns-field")
        self.fault: ui.label | None = None
        self._headed = headed
        self._redrawn = redrawn
        if place.step is not None or place.parent is None:
            self.element.props["data-field"] = dotted(place.path)
            place.redraw = self._redraw

    def show_if_relevant(self) -> None:
        relevant = _relevant(self.place)
        if relevant != (self.fault is not None) and not self.element.is_deleted:
            self.element.clear()
            self.fault = None
            if relevant:
                self._draw()

    def _redraw(self) -> None:
        if not self.element.is_deleted:
            self.element.clear()
            self._draw()
            self._redrawn()

    def _draw(self) -> None:
        place, schema = self.place, self.place.schema
        grouped = self._headed and _control(place) is composites.record
        with self.element:
            if grouped and composites.is_folded(place):
                fold(place.label, lambda: composites.record(place), opened=not place.unset)
                self.fault = text("", "ns-error")
                return
            head = self._head() if self._headed else self.element
            hint = schema.description if self._headed else ""
            tall = _control(place) in (composites.record, composites.items, composites.entries)
            if hint and tall:
                text(hint, "ns-hint")
            if (
                grouped
                and place.unset
                and (schema.nullable or _unset_depth(place) > _UNASKED_DEPTH)
            ):
                with head:
                    composites.add_button(place, lambda: place.become(schema.blank()))
            elif grouped:
                with box("ns-nested"):
                    composites.record(place)
            elif not (self._headed and _control(place) is scalars.switch):
                _control(place)(place)
            if (assist := place.form.setting.assist) and _control(place) not in _UNASSISTED:
                assist(place)
            self.fault = text("", "ns-error")
            if hint and not tall:
                text(hint, "ns-hint")

    def _head(self) -> ui.element:
        place, schema = self.place, self.place.schema
        with box("ns-field-head") as head:
            switch = scalars.switch(place) if _control(place) is scalars.switch else None
            label = text(
                place.label, "ns-label ns-grow" + (" ns-required" if place.required else "")
            )
            if switch is not None:
                label.classes("cursor-pointer").on(
                    "click", lambda: switch.set_value(not switch.value), []
                )
            needs_switch = not (schema.fits("") or schema.kind == "model" or schema.widget)
            if place.form.setting.templates and needs_switch and not schema.raw.get("literal"):
                with button("{{ }}", self._flip, tone="quiet") as toggle:
                    tooltip("Switch between a fixed value and an expression")
                toggle.classes("ns-compact ns-braces")
                toggle.props["aria-label"] = f"{place.label} as an expression"
                toggle.props["aria-pressed"] = str(_is_expression(place)).lower()
            if schema.kind in ("model", "union") and not place.required and not place.unset:
                small_button("close", f"Remove {place.label}", lambda: place.become(MISSING))
        return head

    def _flip(self) -> None:
        place = self.place
        if _is_expression(place):
            place.become(place.schema.blank() if place.required else MISSING)
        else:
            value = place.schema.blank() if place.unset else place.value
            place.become(f"{{{{ {place.form.setting.literal(value)} }}}}")


def _unset_depth(place: Place | None) -> int:
    return 1 + _unset_depth(place.parent) if place and place.unset else 0


def _is_expression(place: Place) -> bool:
    return isinstance(place.value, str) and "{{" in place.value


def _relevant(place: Place) -> bool:
    holder = place.parent
    if holder is None or place.step is None:
        return True
    for name, wanted in place.schema.raw.get("when", {}).items():
        sibling = holder.child(name, holder.schema.fields.get(name, Schema({})), name)
        met = not isinstance(wanted, list) or sibling.effective in wanted
        if not met and not _is_expression(sibling):
            return False
    return True


def _control(place: Place) -> Widget:
    schema, value = place.schema, place.value
    widgets = scalars.WIDGETS | dict(place.form.setting.widgets)
    if isinstance(value, str) and len(value) > scalars.MAX_TEXT:
        return scalars.too_large
    if schema.widget == "json":
        return scalars.json_code
    if not place.unset and not schema.fits(value):
        # An expression, or something of the wrong kind. It is shown, so nothing is lost unseen.
        return scalars.template if isinstance(value, str) else scalars.json_code
    if schema.kind == "string" and schema.widget in place.form.setting.options:
        return scalars.picker
    if schema.kind == "string" and "offers" in schema.raw:
        return scalars.offered
    if schema.kind == "string" and schema.widget:
        return widgets.get(schema.raw.get("suggest", schema.widget), scalars.line)
    if schema.kind in ("array", "map") and _is_bulk(place):
        return scalars.json_code
    return widgets.get(schema.raw.get("format", ""), _CONTROLS[schema.kind])


def _is_bulk(place: Place) -> bool:
    """Too much for a form, or nested data that no schema describes."""
    value = place.value
    if place.unset:
        return False
    inner = value.values() if isinstance(value, dict) else value
    shapeless = place.parent is not None and place.step is None and not place.schema.item.raw
    if len(place.path) > MAX_DEPTH or (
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
