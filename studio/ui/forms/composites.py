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
from studio.ui.forms.field_binding import FieldBinding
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


def record(binding: FieldBinding) -> None:
    def draw(members: list[FieldBinding]) -> None:
        for member in members:
            binding.form.draw(member)

    schema = binding.schema
    members = [
        binding.child(name, member, member.title, name in schema.required)
        for name, member in schema.fields.items()
        if name not in schema.tags and member.widget != "hidden"
    ]
    advanced = [member for member in members if member.schema.raw.get("advanced")]
    strays = [] if binding.unset else [name for name in binding.value if name not in schema.fields]
    with box("ns-fields"):
        draw(sorted((m for m in members if m not in advanced), key=is_folded))
        draw([binding.child(name, Schema({}), name, required=False) for name in strays])
        if advanced:
            needed = any(member.required or not member.unset for member in advanced)
            fold("More options", partial(draw, advanced), opened=needed)


def is_folded(binding: FieldBinding) -> bool:
    """Whether the field is a record that is always there but need not be filled in."""
    return binding.schema.kind == "model" and not (binding.required or binding.schema.nullable)


def _content(binding: FieldBinding, empty: Json) -> Any:
    """The list or map as it is now, which typing may have changed since it was drawn."""
    return binding.effective if isinstance(binding.effective, type(empty)) else empty


def items(binding: FieldBinding) -> None:
    def remove(index: int) -> None:
        binding.become([item for at, item in enumerate(_content(binding, [])) if at != index])

    def lift(index: int) -> None:
        moved = list(_content(binding, []))
        moved.insert(index - 1, moved.pop(index))
        binding.become(moved)

    schema = binding.schema.item
    with box("ns-items"):
        for index in range(len(_content(binding, []))):
            entry = binding.child(index, schema, f"{binding.label} {index + 1}")
            if schema.kind == "model" or _has_models(schema) or isinstance(entry.value, dict):
                with box("ns-nested ns-field"):
                    with box("ns-field-head") as buttons:
                        text(str(index + 1), "ns-caption ns-grow")
                        if index:
                            up = f"Move {entry.label} up"
                            small_button("arrow_upward", up, partial(lift, index))
                    binding.form.draw(entry, headed=False)
            else:
                with box("ns-entry") as buttons:
                    binding.form.draw(entry, headed=False)
            with buttons:
                small_button("close", f"Remove {entry.label}", partial(remove, index))
        add_button(binding, lambda: binding.become([*_content(binding, []), schema.blank()]))


def entries(binding: FieldBinding) -> None:
    def add() -> None:
        held = _content(binding, {})
        names = (f"name{n if n > 1 else ''}" for n in range(1, len(held) + 2))
        free = next(name for name in names if name not in held)
        binding.become({**held, free: binding.schema.item.blank()})

    with box("ns-items"):
        for key in _content(binding, {}):
            _entry(binding, key)
        add_button(binding, add)


def _entry(binding: FieldBinding, key: str) -> None:
    def rename(new: str) -> None:
        held, old = _content(binding, {}), entry.step
        input_error.text = "This name is taken." if new != old and new in held else ""
        if not input_error.text:
            entry.step = new
            binding.set({new if name == old else name: value for name, value in held.items()})

    def remove() -> None:
        entry.set(MISSING)
        binding.redraw()

    entry = binding.child(key, binding.schema.item, f"Value in {binding.label}")
    with box("ns-entry"):
        with box("ns-field ns-entry-key"):
            name = text_box(f"Name in {binding.label}", key, "Name")
            name.on_value_change(lambda event: rename(event.value or ""))
            input_error = text("", "ns-error")
            binding.form.input_errors.append(input_error)
        binding.form.draw(entry, headed=False)
        small_button("close", f"Remove from {binding.label}", remove)


def union(binding: FieldBinding) -> None:
    def pick(position: int) -> None:
        binding.become(_converted(binding.effective, variants[position]))

    variants, value = binding.schema.variants, binding.effective
    chosen = None if binding.unset and value is None else binding.schema.variant_of(value)
    if _has_models(binding.schema):
        at = variants.index(chosen) if chosen else None
        scalars.select(binding.label, [_variant_label(variant) for variant in variants], at, pick)
        if chosen:
            binding.form.draw(binding.narrowed(chosen), headed=False)
        return
    chosen = chosen or variants[0]
    with box("ns-entry"):
        binding.form.draw(binding.narrowed(chosen), headed=False)
        with small_button(_KINDS[chosen.kind][1], f"Type of {binding.label}"), menu():
            for position, variant in enumerate(variants):
                menu_item(*_KINDS[variant.kind], partial(pick, position))


def add_button(binding: FieldBinding, on_click: Callable[[], Any]) -> None:
    made = button("Add", on_click, icon="add").classes("ns-compact")
    made.props["aria-label"] = f"Add to {binding.label}"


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
