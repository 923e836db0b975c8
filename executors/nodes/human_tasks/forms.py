"""The form of a task is a JSON Schema of one flat record."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any, Final, Literal, Self

from pydantic import model_validator

from executors.files.text import TextError, parse_json
from executors.graph.node_types import Name, Params
from executors.nodes.options import option
from memory.values import Json

_SHAPES: Final[dict[str, dict[str, Json]]] = {
    "text": {"type": "string", "widget": "name"},
    "long_text": {"type": "string", "widget": "prose"},
    "number": {"type": "number"},
    "whole_number": {"type": "integer"},
    "yes_or_no": {"type": "boolean"},
    "date": {"type": "string", "format": "date"},
}
_FOREIGN: Final = {
    "long": "whole_number",
    "double": "number",
    "boolean": "yes_or_no",
    "date": "date",
}
_WANTED: Final[dict[str, tuple[tuple[type, ...], str]]] = {
    "string": ((str,), "text"),
    "number": ((int, float), "a number"),
    "integer": ((int,), "a whole number"),
    "boolean": ((bool,), "true or false"),
}


class Question(Params):
    """One field of a Form or an Approval."""

    name: Name = option("field", "Name", "Its key in the output.", min_length=1)
    label: str | None = option(None, "Label", "What the person reads.")
    type: Literal["text", "long_text", "number", "whole_number", "yes_or_no", "date", "choice"] = (
        option("text", "Type")
    )
    choices: list[str] = option([], "Choices", when={"type": ["choice"]})
    required: bool = option(False, "Required")
    default: Any = option(None, "Default", "Used if the answer leaves it out.", advanced=True)

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if self.type == "choice" and not self.choices:
            raise ValueError(f"the field {self.name!r} has nothing to choose from; add choices")
        faults = {} if self.default is None else faults_of(form_of([self]), {})
        if faults:
            raise ValueError(f"the default of the field {self.name!r} {faults[self.name]}")
        return self

    def shape(self) -> dict[str, Json]:
        shape = {"enum": self.choices} if self.type == "choice" else _SHAPES[self.type]
        default = False if self.default is None and self.type == "yes_or_no" else self.default
        stated = {"title": self.label, "default": default}
        return {**shape, **{key: value for key, value in stated.items() if value is not None}}


def form_of(questions: Iterable[Question]) -> dict[str, Json]:
    by_name = {question.name: question for question in questions}
    return {
        "type": "object",
        "properties": {name: question.shape() for name, question in by_name.items()},
        "required": [name for name, question in by_name.items() if question.required],
    }


def declared(kind: str | None, label: str | None, choices: list[str], default: Json) -> Json:
    """The shape of a BPMN form field, whose default is text whatever its type."""
    named = "choice" if choices else _FOREIGN.get(kind or "", "text")
    if isinstance(default, str) and named in ("whole_number", "number", "yes_or_no"):
        try:
            default = parse_json(default.lower())
        except TextError:
            default = None
    question = Question.model_validate({"label": label, "type": named, "choices": choices})
    fits = default is not None and not faults_of(form_of([question]), {question.name: default})
    return {**question.shape(), **({"default": default} if fits else {})}


def with_defaults(form: Mapping[str, Json], answer: Mapping[str, Json]) -> dict[str, Json]:
    """In the form's order. A null counts as left out."""
    merged = {name: shape.get("default") for name, shape in form["properties"].items()}
    merged |= {name: value for name, value in answer.items() if value is not None}
    return {name: value for name, value in merged.items() if value is not None}


def faults_of(form: Mapping[str, Json], answer: Mapping[str, Json]) -> dict[str, str]:
    """By field, what is wrong with an answer, in words that follow the field's name."""
    given, fields = with_defaults(form, answer), form["properties"]
    faults = {name: "is not asked for" for name in given if name not in fields}
    for name, shape in fields.items():
        if given.get(name, "") == "" and name in form["required"]:
            faults[name] = "is required"
        elif name in given and (fault := _fault(shape, given[name])):
            faults[name] = fault
    return faults


def _fault(shape: Mapping[str, Json], value: Json) -> str | None:
    if "enum" in shape:
        return None if value in shape["enum"] else f"must be one of {', '.join(shape['enum'])}"
    if "format" in shape:
        return None if _is_date(value) else "must be a date such as 2030-01-31"
    types, wanted = _WANTED.get(shape.get("type", ""), ((type(value),), ""))
    return None if type(value) in types else f"must be {wanted}"


def _is_date(value: Json) -> bool:
    try:
        return bool(dt.date.fromisoformat(value).isoformat() == value)
    except (TypeError, ValueError):
        return False
