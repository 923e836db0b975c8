"""Controls for single values, and the registry of widgets."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any, Final

from nicegui import ui

from executors.files.text import TextError, parse_json
from memory.values import MISSING, Json
from studio.authoring.form_schema import humanised
from studio.ui.forms.field_binding import FieldBinding, Widget
from studio.ui.kit.controls import box, button, code_box, text, text_box

WIDGETS: Final[dict[str, Widget]] = {}
"""By the `widget` of a text field, or by the `format` of any field."""

MAX_TEXT: Final = 200_000
"""Characters that a control will edit. The socket drops a message over 1 MB."""


def widget(name: str) -> Callable[[Widget], Widget]:
    """Registers the control for fields whose `widget` or `format` is `name`."""

    def register(draw: Widget) -> Widget:
        WIDGETS[name] = draw
        return draw

    return register


def _shown(binding: FieldBinding) -> str:
    return "" if binding.unset else str(binding.value)


def _placeholder(binding: FieldBinding) -> str:
    default, examples = binding.schema.default, binding.schema.raw.get("examples")
    if default not in (MISSING, None, ""):
        return str(default)
    return f"e.g. {examples[0]}" if examples else ""


def _typed(binding: FieldBinding, content: str | None) -> None:
    """An emptied field goes back to its default."""
    binding.set(content or ("" if binding.required else MISSING))


def _text_area(binding: FieldBinding, placeholder: str = "") -> ui.textarea:
    area = ui.textarea(value=_shown(binding), placeholder=_placeholder(binding) or placeholder)
    area.props("outlined dense autogrow spellcheck=false").props["aria-label"] = binding.label
    return area.on_value_change(lambda event: _typed(binding, event.value))


def template(binding: FieldBinding) -> None:
    """A text box, styled as an expression as soon as it holds one."""

    def restyle() -> None:
        computed = binding.form.context.templates and "{{" in (area.value or "")
        frame.classes(**{"add" if computed else "remove": "ns-mono ns-expression"})

    hint = "Text, or {{ expression }}" if binding.form.context.templates else ""
    # An update of the field itself would carry its value, and undo keys typed in the meantime.
    with box() as frame:
        area = _text_area(binding, hint).on_value_change(restyle)
    restyle()


@widget("expression")
def expression(binding: FieldBinding) -> None:
    _text_area(binding, "An expression").classes("ns-mono ns-expression")


@widget("name")
def line(binding: FieldBinding) -> None:
    field = text_box(binding.label, _shown(binding), _placeholder(binding))
    field.on_value_change(lambda event: _typed(binding, event.value))


@widget("prose")
def prose(binding: FieldBinding) -> None:
    _text_area(binding).props('spellcheck=true input-style="min-height: 66px"')


def code_widget(language: str) -> Widget:
    """CodeMirror for a language that it knows by this name."""

    def draw(binding: FieldBinding) -> None:
        default = binding.schema.default if isinstance(binding.schema.default, str) else ""
        content = default if binding.unset else _shown(binding)
        editor = code_box(binding.label, content, language)
        editor.on_value_change(lambda event: binding.set(event.value))

    return draw


WIDGETS.update(
    code=code_widget("Python"),
    python=code_widget("Python"),
    sql=code_widget("SQL"),
    template=code_widget("Jinja"),
)


def number(binding: FieldBinding) -> None:
    """A number box. Text that is not yet a number is kept as typed, for validation to mark."""

    def typed(content: str) -> None:
        for parse in (int, float):
            try:
                parsed = parse(content)
            except ValueError:
                continue
            if isinstance(parsed, int) or math.isfinite(parsed):
                return binding.set(parsed)
        return _typed(binding, content)

    field = text_box(binding.label, _shown(binding), _placeholder(binding)).props(
        "inputmode=decimal"
    )
    field.on_value_change(lambda event: typed(event.value or ""))


def switch(binding: FieldBinding) -> ui.switch:
    control = ui.switch(value=binding.effective is True, on_change=lambda e: binding.set(e.value))
    control.props("dense size=sm").props["aria-label"] = binding.label
    return control


def select(label: str, options: list[str], chosen: int | None, pick: Callable[[Any], Any]) -> Any:
    """`pick` gets the position of the option, or None when the choice is cleared."""
    control = ui.select(dict(enumerate(options)), value=chosen, on_change=lambda e: pick(e.value))
    control.props("outlined dense options-dense :transition-duration=0")
    control.props["aria-label"] = label
    return control


def _pick_from(binding: FieldBinding, values: list[Json], labels: list[str]) -> None:
    chosen = values.index(binding.effective) if binding.effective in values else None
    control = select(
        binding.label, labels, chosen, lambda at: binding.set(MISSING if at is None else values[at])
    )
    if not binding.required and binding.schema.default in (MISSING, None):
        control.props("clearable clear-icon=close")


def choice_label(value: Json) -> str:
    if not isinstance(value, str):
        return json.dumps(value)
    if value in ("json", "jsonl", "csv", "tsv", "xlsx", "html"):
        return value.upper()
    return humanised(value) if value.isidentifier() and not value.isupper() else value


def choice(binding: FieldBinding) -> None:
    _pick_from(binding, binding.schema.choices, [choice_label(c) for c in binding.schema.choices])


def offered(binding: FieldBinding) -> None:
    """A choice among a few usual texts. Another one, as from an imported file, is kept."""
    values = list(
        dict.fromkeys([*map(str, binding.schema.raw["offers"]), *filter(None, [_shown(binding)])])
    )
    _pick_from(binding, values, values)


def picker(binding: FieldBinding) -> None:
    """A choice among the context's options for this widget. A value not among them is kept."""
    options = dict(binding.form.context.options[binding.schema.widget or ""]())
    if _shown(binding) and binding.value not in options:
        options[binding.value] = f"{binding.value} (not found)"
    _pick_from(binding, list(options), list(options.values()))
    if not options:
        text("There is nothing to choose from yet.", "ns-hint")


@widget("json")
def json_code(binding: FieldBinding) -> None:
    """A JSON editor, for a value that has no schema or is too large for a form."""

    def typed(content: str) -> None:
        try:
            value = parse_json(content) if content.strip() else MISSING
        except TextError as error:
            input_error.text = f"Not applied yet: {error}."
        else:
            input_error.text = ""
            binding.set(None if value is MISSING and binding.required else value)

    content = "" if binding.unset else json.dumps(binding.value, indent=2, ensure_ascii=False)
    if len(content) > MAX_TEXT:
        return too_large(binding)
    with box("ns-field"):
        code_box(binding.label, content, "JSON").on_value_change(lambda event: typed(event.value))
        input_error = text("", "ns-error")
    binding.form.input_errors.append(input_error)
    return None


def too_large(binding: FieldBinding) -> None:
    text(f"This holds over {MAX_TEXT:,} characters, too many to edit here.", "ns-hint")
    button("Clear it", lambda: binding.become(MISSING)).classes("ns-compact")
