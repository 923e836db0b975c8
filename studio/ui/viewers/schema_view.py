"""The Schema view: a value's fields, with their types and an example of each."""

from __future__ import annotations

from typing import Final

from nicegui import ui

from memory.values import Json
from studio.authoring.field_paths import FieldPath
from studio.ui.kit.controls import box, text
from studio.ui.viewers.drag_handles import below, handle
from studio.ui.viewers.schema_inference import MAX_FIELDS, SAMPLED, Field, fields_of, types_of
from studio.ui.viewers.summaries import kind_of, preview

_DEEPEST_INDENT: Final = 10


def schema_view(value: Json, _bar: ui.element, base: FieldPath | None) -> None:
    fields = fields_of(value)
    with box("ns-scroll"), box("ns-schema"):
        with box("ns-schema-row"):
            handle(text("Whole value", "ns-pill"), base)
            text(types_of([value]), "ns-hint ns-clip")
        for field in fields[:MAX_FIELDS]:
            _row(field, base)
        if len(fields) > MAX_FIELDS:
            text(f"These are the first {MAX_FIELDS} fields. JSON shows all.", "ns-hint")
        if isinstance(value, list) and len(value) > SAMPLED:
            text(f"Based on a sample of {SAMPLED:,} items, spread over the list.", "ns-hint")


def _row(field: Field, base: FieldPath | None) -> None:
    with box("ns-schema-row").style(f"--depth: {min(field.depth + 1, _DEEPEST_INDENT)}"):
        name = text(str(field.path[-1])[:100], "ns-pill ns-mono ns-clip")
        handle(name, below(base, *field.path))
        often = "" if field.share == 1 else f", in {min(max(field.share, 0.01), 0.99):.0%}"
        text(field.types + often, "ns-hint ns-clip ns-schema-type")
        if field.example is not None:
            classes = f"ns-mono ns-clip ns-grow ns-json-{kind_of(field.example)}"
            text(preview(field.example), classes)
