"""Turns a node's parameters into checked arguments, evaluating the `{{ }}` in them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from executors.expressions.language import Environment, Language
from executors.graph.parameters import complaints, dotted, replaced, texts
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import Json

P = TypeVar("P", bound=BaseModel)


class Arguments(Generic[P]):
    def __init__(self, model: type[P], raw: Mapping[str, Json], language: Language) -> None:
        self._model = model
        self._raw = raw
        self._templates = [
            (text.path, template)
            for text in texts(model, raw)
            if text.widget is None and (template := language.template(text.text))
        ]
        self._constant: P | None = None

    def evaluate(self, environment: Environment) -> list[Json]:
        """The values of the expressions alone, which is all that a journal needs."""
        return [template.evaluate(environment) for _, template in self._templates]

    def bind(self, values: Sequence[Json]) -> P:
        if self._constant is not None:
            return self._constant
        raw = self._raw
        for (path, _), value in zip(self._templates, values, strict=True):
            raw = replaced(raw, path, value)
        bound = self.check(raw)
        if not self._templates:
            self._constant = bound
        return bound

    def resolve(self, environment: Environment) -> P:
        return self.bind(self.evaluate(environment))

    def check(self, raw: Mapping[str, Json]) -> P:
        try:
            return self._model.model_validate(raw)
        except ValidationError as error:
            first = error.errors()[0]
            raise NodeError(
                INVALID_PARAMETER,
                "; ".join(complaints(self._model, error)),
                details={"schemaPath": dotted(tuple(first["loc"])), "value": first["input"]},
            ) from None
