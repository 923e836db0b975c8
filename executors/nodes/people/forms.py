"""The form of a task is a JSON Schema of one flat record."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Final, Literal, Self

from pydantic import model_validator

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
_WANTED: Final = {
    "string": "must be text",
    "number": "must be a number",
    "integer": "must be a whole number",
    "boolean": "must be true or false",
}


class Question(Params):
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


def with_defaults(form: Mapping[str, Json], answer: Mapping[str, Json]) -> dict[str, Json]:
    fields = form["properties"].items()
    defaults = {name: shape["default"] for name, shape in fields if "default" in shape}
    return {**defaults, **{name: value for name, value in answer.items() if value is not None}}


def faults_of(form: Mapping[str, Json], answer: Mapping[str, Json]) -> dict[str, str]:
    """By field, what is wrong with an answer, in words that follow the field's name."""
    from jsonschema_rs import Draft202012Validator

    given, fields = with_defaults(form, answer), form["properties"]
    faults = {name: "is not asked for" for name in given if name not in fields}
    for name, shape in fields.items():
        if given.get(name, "") == "" and name in form["required"]:
            faults[name] = "is required"
        elif name in given:
            checker = Draft202012Validator(shape, validate_formats=True, offline=True)
            if not checker.is_valid(given[name]):
                faults[name] = _wanted(shape)
    return faults


def _wanted(shape: Mapping[str, Json]) -> str:
    if "enum" in shape:
        return f"must be one of {', '.join(shape['enum'])}"
    return "must be a date such as 2030-01-31" if "format" in shape else _WANTED[shape["type"]]
