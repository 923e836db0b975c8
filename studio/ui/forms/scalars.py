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
from studio.ui.forms.place import Place, Widget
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


def _shown(place: Place) -> str:
    return "" if place.unset else str(place.value)


def _placeholder(place: Place) -> str:
    default, examples = place.schema.default, place.schema.raw.get("examples")
    if default not in (MISSING, None, ""):
        return str(default)
    return f"e.g. {examples[0]}" if examples else ""


def _typed(place: Place, content: str | None) -> None:
    """An emptied field goes back to its default."""
    place.set(content or ("" if place.required else MISSING))


def _text_area(place: Place, placeholder: str = "") -> ui.textarea:
    area = ui.textarea(value=_shown(place), placeholder=_placeholder(place) or placeholder)
    area.props("outlined dense autogrow spellcheck=false").props["aria-label"] = place.label
    return area.on_value_change(lambda event: _typed(place, event.value))


def template(place: Place) -> None:
    """Text, which takes the look of an expression as soon as it holds one."""

    def restyle() -> None:
        computed = place.form.setting.templates and "{{" in (area.value or "")
        frame.classes(**{"add" if computed else "remove": "ns-mono ns-expression"})

    hint = "Text, or {{ expression }}" if place.form.setting.templates else ""
    # An update of the field itself would carry its value, and undo keys typed in the meantime.
    with box() as frame:
        area = _text_area(place, hint).on_value_change(restyle)
    restyle()


@widget("expression")
def expression(place: Place) -> None:
    _text_area(place, "An expression").classes("ns-mono ns-expression")


@widget("name")
def line(place: Place) -> None:
    field = text_box(place.label, _shown(place), _placeholder(place))
    field.on_value_change(lambda event: _typed(place, event.value))


@widget("prose")
def prose(place: Place) -> None:
    _text_area(place).props('spellcheck=true input-style="min-height: 66px"')


def code_widget(language: str) -> Widget:
    """CodeMirror for a language that it knows by this name."""

    def draw(place: Place) -> None:
        default = place.schema.default if isinstance(place.schema.default, str) else ""
        content = default if place.unset else _shown(place)
        editor = code_box(place.label, content, language)
        editor.on_value_change(lambda event: place.set(event.value))

    return draw


WIDGETS.update(
    code=code_widget("Python"),
    python=code_widget("Python"),
    sql=code_widget("SQL"),
    template=code_widget("Jinja"),
)


def number(place: Place) -> None:
    """What is not yet a number is kept as typed, for validation to point at."""

    def typed(content: str) -> None:
        for parse in (int, float):
            try:
                parsed = parse(content)
            except ValueError:
                continue
            if isinstance(parsed, int) or math.isfinite(parsed):
                return place.set(parsed)
        return _typed(place, content)

    field = text_box(place.label, _shown(place), _placeholder(place)).props("inputmode=decimal")
    field.on_value_change(lambda event: typed(event.value or ""))


def switch(place: Place) -> ui.switch:
    control = ui.switch(value=place.effective is True, on_change=lambda e: place.set(e.value))
    control.props("dense size=sm").props["aria-label"] = place.label
    return control


def select(label: str, options: list[str], chosen: int | None, pick: Callable[[Any], Any]) -> Any:
    """`pick` gets the position of the option, or None when the choice is cleared."""
    control = ui.select(dict(enumerate(options)), value=chosen, on_change=lambda e: pick(e.value))
    control.props("outlined dense options-dense :transition-duration=0")
    control.props["aria-label"] = label
    return control


def _pick_from(place: Place, values: list[Json], labels: list[str]) -> None:
    chosen = values.index(place.effective) if place.effective in values else None
    control = select(
        place.label, labels, chosen, lambda at: place.set(MISSING if at is None else values[at])
    )
    if not place.required and place.schema.default in (MISSING, None):
        control.props("clearable clear-icon=close")


def choice_label(value: Json) -> str:
    if not isinstance(value, str):
        return json.dumps(value)
    if value in ("json", "jsonl", "csv", "tsv", "xlsx", "html"):
        return value.upper()
    return humanised(value) if value.isidentifier() and not value.isupper() else value


def choice(place: Place) -> None:
    _pick_from(place, place.schema.choices, [choice_label(c) for c in place.schema.choices])


def offered(place: Place) -> None:
    """Text with a few usual values. Another one, as from an imported file, is kept."""
    values = list(
        dict.fromkeys([*map(str, place.schema.raw["offers"]), *filter(None, [_shown(place)])])
    )
    _pick_from(place, values, values)


def picker(place: Place) -> None:
    """Offers what the setting has for this widget, and keeps a value that it does not have."""
    options = dict(place.form.setting.options[place.schema.widget or ""]())
    if _shown(place) and place.value not in options:
        options[place.value] = f"{place.value} (not found)"
    _pick_from(place, list(options), list(options.values()))
    if not options:
        text("There is nothing to choose from yet.", "ns-hint")


@widget("json")
def json_code(place: Place) -> None:
    """For a value that has no shape to make a form from, or is too large for one."""

    def typed(content: str) -> None:
        try:
            value = parse_json(content) if content.strip() else MISSING
        except TextError as error:
            complaint.text = f"Not applied yet: {error}."
        else:
            complaint.text = ""
            place.set(None if value is MISSING and place.required else value)

    content = "" if place.unset else json.dumps(place.value, indent=2, ensure_ascii=False)
    if len(content) > MAX_TEXT:
        return too_large(place)
    with box("ns-field"):
        code_box(place.label, content, "JSON").on_value_change(lambda event: typed(event.value))
        complaint = text("", "ns-error")
    place.form.complaints.append(complaint)
    return None


def too_large(place: Place) -> None:
    text(f"This holds over {MAX_TEXT:,} characters, too many to edit here.", "ns-hint")
    button("Clear it", lambda: place.become(MISSING)).classes("ns-compact")
