"""An input with two modes: a generated form, or pasted JSON."""

from __future__ import annotations

from collections.abc import Callable

from memory.values import MISSING, Json
from studio.authoring.form_schema import Schema
from studio.ui.forms.form import Form
from studio.ui.kit.controls import box, segments, text


def form_or_json(
    title: str,
    hint: str,
    schema: Schema,
    value: Json,
    on_change: Callable[[Json], object],
    first: str = "Form",
) -> Callable[[], None]:
    """Returns the shown mode's `require_applied`. `on_change` gets None for an empty input."""
    form: Form

    def keep(new: Json) -> None:
        nonlocal value
        value = None if new is MISSING else new
        on_change(value)

    def show(mode: str) -> None:
        nonlocal form
        shape = schema if mode == "Form" else Schema({"widget": "json"})
        with body.clear():
            form = Form(shape, MISSING if value is None else value, keep, label=title)

    with box("ns-field"):
        with box("ns-row"):
            text(title, "ns-label")
            text(hint, "ns-hint ns-grow ns-clip")
            segments(["Form", "JSON"], first, show)
        body = box()
    show(first)
    return lambda: form.require_applied()
