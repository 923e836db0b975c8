"""Makes the fields of a value draggable. A parameter's form takes the drop."""

from __future__ import annotations

import json

from nicegui import ui

from studio.authoring.field_paths import FieldPath, Step


def below(base: FieldPath | None, *steps: Step) -> FieldPath | None:
    return None if base is None else (*base, *steps)


def drag_props(path: FieldPath | None) -> dict[str, str]:
    return {} if path is None else {"draggable": "true", "data-drag": json.dumps(path)}


def handle(element: ui.element, path: FieldPath | None) -> None:
    element.props.update(drag_props(path))
