"""Controls made of other fields: records, lists, maps and unions."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Final

from executors.files.text import TextError, parse_json
from memory.values import MISSING, Json
from studio.authoring.form_schema import Kind, Schema, humanised
from studio.ui.forms import scalars
from studio.ui.forms.place import Place
from studio.ui.kit.controls import box, button, fold, menu, menu_item, small_button, text, text_box

_KINDS: Final[dict[Kind, tuple[str, str]]] = {
    "string": ("Text", "text_fields"),
    "number": ("Number", "tag"),
    "integer": ("Whole number", "tag"),
    "boolean": ("Yes or no", "toggle_on"),
    "choice": ("Choice", "list"),
    "array": ("List", "data_array"),
    "map": ("Record", "data_object"),
    "model": ("Record", "data_object"),
    "null": ("Nothing", "block"),
}


def record(place: Place) -> None:
    def draw(members: list[Place]) -> None:
        for member in members:
            place.form.draw(member)

    schema = place.schema
    members = [
        place.child(name, member, member.title, name in schema.required)
        for name, member in schema.fields.items()
        if name not in schema.tags and member.widget != "hidden"
    ]
    advanced = [member for member in members if member.schema.raw.get("advanced")]
    strays = [] if place.unset else [name for name in place.value if name not in schema.fields]
    with box("ns-fields"):
        draw(sorted((m for m in members if m not in advanced), key=is_folded))
        draw([place.child(name, Schema({}), name, required=False) for name in strays])
        if advanced:
            needed = any(member.required or not member.unset for member in advanced)
            fold("More options", partial(draw, advanced), opened=needed)


def is_folded(place: Place) -> bool:
    """A record that is always there, but that need not be filled in."""
    return place.schema.kind == "model" and not (place.required or place.schema.nullable)


def _content(place: Place, empty: Json) -> Any:
    """The list or map as it is now, which typing may have changed since it was drawn."""
    return place.effective if isinstance(place.effective, type(empty)) else empty


def items(place: Place) -> None:
    def remove(index: int) -> None:
        place.become([item for at, item in enumerate(_content(place, [])) if at != index])

    def lift(index: int) -> None:
        moved = list(_content(place, []))
        moved.insert(index - 1, moved.pop(index))
        place.become(moved)

    schema = place.schema.item
    with box("ns-items"):
        for index in range(len(_content(place, []))):
            entry = place.child(index, schema, f"{place.label} {index + 1}")
            if schema.kind == "model" or _has_models(schema) or isinstance(entry.value, dict):
                with box("ns-nested ns-field"):
                    with box("ns-field-head") as buttons:
                        text(str(index + 1), "ns-caption ns-grow")
                        if index:
                            up = f"Move {entry.label} up"
                            small_button("arrow_upward", up, partial(lift, index))
                    place.form.draw(entry, headed=False)
            else:
                with box("ns-entry") as buttons:
                    place.form.draw(entry, headed=False)
            with buttons:
                small_button("close", f"Remove {entry.label}", partial(remove, index))
        add_button(place, lambda: place.become([*_content(place, []), schema.blank()]))


def entries(place: Place) -> None:
    def add() -> None:
        held = _content(place, {})
        names = (f"name{n if n > 1 else ''}" for n in range(1, len(held) + 2))
        free = next(name for name in names if name not in held)
        place.become({**held, free: place.schema.item.blank()})

    with box("ns-items"):
        for key in _content(place, {}):
            _entry(place, key)
        add_button(place, add)


def _entry(place: Place, key: str) -> None:
    def rename(new: str) -> None:
        held, old = _content(place, {}), entry.step
        complaint.text = "This name is taken." if new != old and new in held else ""
        if not complaint.text:
            entry.step = new
            place.set({new if name == old else name: value for name, value in held.items()})

    def remove() -> None:
        entry.set(MISSING)
        place.redraw()

    entry = place.child(key, place.schema.item, f"Value in {place.label}")
    with box("ns-entry"):
        with box("ns-field ns-entry-key"):
            name = text_box(f"Name in {place.label}", key, "Name")
            name.on_value_change(lambda event: rename(event.value or ""))
            complaint = text("", "ns-error")
            place.form.complaints.append(complaint)
        place.form.draw(entry, headed=False)
        small_button("close", f"Remove from {place.label}", remove)


def union(place: Place) -> None:
    def pick(position: int) -> None:
        place.become(_converted(place.effective, variants[position]))

    variants, value = place.schema.variants, place.effective
    chosen = None if place.unset and value is None else place.schema.variant_of(value)
    if _has_models(place.schema):
        at = variants.index(chosen) if chosen else None
        scalars.select(place.label, [_variant_label(variant) for variant in variants], at, pick)
        if chosen:
            place.form.draw(place.narrowed(chosen), headed=False)
        return
    chosen = chosen or variants[0]
    with box("ns-entry"):
        place.form.draw(place.narrowed(chosen), headed=False)
        with small_button(_KINDS[chosen.kind][1], f"Type of {place.label}"), menu():
            for position, variant in enumerate(variants):
                menu_item(*_KINDS[variant.kind], partial(pick, position))


def add_button(place: Place, on_click: Callable[[], Any]) -> None:
    made = button("Add", on_click, icon="add").classes("ns-compact")
    made.props["aria-label"] = f"Add to {place.label}"


def _has_models(schema: Schema) -> bool:
    return schema.kind == "union" and any(variant.kind == "model" for variant in schema.variants)


def _variant_label(variant: Schema) -> str:
    if variant.kind != "model":
        return _KINDS[variant.kind][0]
    if variant.title and not variant.title.isidentifier():
        return variant.title
    if variant.tags:
        return scalars.choice_label(next(iter(variant.tags.values())))
    return humanised(variant.title) or "Record"


def _converted(value: Json, variant: Schema) -> Json:
    """As much of the value as makes sense in another variant."""
    if variant.kind == "model":
        old = value if isinstance(value, dict) else {}
        kept = {n: v for n, v in old.items() if n in variant.fields and variant.fields[n].fits(v)}
        return variant.blank() | kept | variant.tags
    if variant.fits(value):
        return value
    if variant.kind == "string" and value is not MISSING and value is not None:
        return json.dumps(value, ensure_ascii=False)
    with suppress(TextError):
        if isinstance(value, str) and variant.fits(parsed := parse_json(value)):
            return parsed
    return variant.blank()
