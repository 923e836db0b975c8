"""The binding between one control and the part of a form's value that it edits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from nicegui import ui

from executors.graph.parameters import Path
from memory.values import MISSING, Json
from studio.authoring.form_schema import Schema

Widget: TypeAlias = Callable[["FieldBinding"], object]
"""Draws the control for a binding, which shows `binding.value` and calls `binding.set`."""

Options: TypeAlias = Callable[[], Mapping[str, str]]
"""What a picker offers: labels by value."""


@dataclass(frozen=True)
class FormContext:
    """The options and helpers that a form's host gives to its controls."""

    templates: bool = False
    """Any value may be given as `{{ }}`."""
    literal: Callable[[Json], str] = repr
    """Writes a value as an expression."""
    options: Mapping[str, Options] = field(default_factory=dict)
    """By `widget`. Text so marked becomes a picker."""
    widgets: Mapping[str, Widget] = field(default_factory=dict)
    """By `widget` or `format`, controls that need to know more, such as the workspace."""
    assist: Widget | None = None
    """Draws, beneath a control, help with writing expressions for it."""


class BindingOwner(Protocol):
    """The form, as its bindings and controls use it."""

    value: Json
    context: FormContext
    input_errors: list[ui.label]
    """A label under each control, which has a text while what is typed is not in the value."""

    def put(self, value: Json) -> None: ...

    def draw(self, binding: FieldBinding, *, headed: bool = True) -> None:
        """Draws a field for the binding: its control, its errors and if `headed` its label."""


@dataclass(eq=False)
class FieldBinding:
    """A reference to one part of a form's value, with its schema and label.

    Setting it copies the containers around it. No value is changed in place.
    """

    form: BindingOwner
    schema: Schema
    label: str
    required: bool = True
    parent: FieldBinding | None = None
    step: str | int | None = None
    """The key or index in the parent. None for the parent itself, as one member of a union."""
    redraw: Callable[[], None] = lambda: None

    @property
    def path(self) -> Path:
        above = self.parent.path if self.parent else ()
        return above if self.step is None else (*above, self.step)

    @property
    def value(self) -> Json:
        """MISSING where nothing is set."""
        if self.parent is None:
            return self.form.value
        if self.step is None:
            return self.parent.value
        try:
            return self.parent._holder()[self.step]
        except LookupError:
            return MISSING

    @property
    def unset(self) -> bool:
        return self.value is MISSING or (self.value is None and self.schema.nullable)

    @property
    def effective(self) -> Json:
        """The value, or else the default."""
        return self.schema.default if self.unset else self.value

    def _holder(self) -> Json:
        # A record's defaults are its fields' own, and are not written out when one field is set.
        held = self.value if self.schema.kind == "model" else self.effective
        return held if isinstance(held, list | dict) else {}

    def set(self, value: Json) -> None:
        """Sets the value. MISSING removes it from its container."""
        if self.parent is None:
            return self.form.put(value)
        if self.step is None:
            return self.parent.set(value)
        holder = self.parent._holder().copy()
        if value is not MISSING:
            holder[self.step] = value
        elif self.value is not MISSING:
            del holder[self.step]
        above = self.parent
        implied = not (holder or above.required or above.schema.nullable)
        return above.set(MISSING if implied and above.schema.kind == "model" else holder)

    def become(self, value: Json) -> None:
        """Sets a value that needs other controls, and redraws the field."""
        self.set(value)
        self.redraw()

    def child(
        self, step: str | int, schema: Schema, label: str, required: bool = True
    ) -> FieldBinding:
        return FieldBinding(self.form, schema, label, required, self, step)

    def narrowed(self, variant: Schema) -> FieldBinding:
        required = self.required or variant.kind == "model"
        return FieldBinding(self.form, variant, self.label, required, self, None, self.redraw)
