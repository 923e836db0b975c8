"""Turns a node's parameters into checked arguments, evaluating the `{{ }}` in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import getitem
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from executors.engine.environment import ActivationEnvironment
from executors.expressions.language import Environment, Language
from executors.graph.parameters import Path, dotted, replaced, texts, validation_messages
from executors.secrets.references import mark_references, referenced_secrets, with_secrets
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import Json

P = TypeVar("P", bound=BaseModel)


class Arguments(Generic[P]):
    """A node's compiled parameters, from which each call gets its checked arguments."""

    def __init__(
        self, model: type[P], raw: Mapping[str, Json], language: Language, *, secrets: bool = False
    ) -> None:
        """With `secrets`, a text may hold `{{ secrets.NAME }}`."""
        self._model = model
        self._secrets: dict[Path, frozenset[str]] = {}
        for text in list(texts(model, raw)) if secrets else ():
            hidden, names = mark_references(text.text)
            if names and text.widget is None:
                raw, self._secrets[text.path] = replaced(raw, text.path, hidden), names
        self._raw = raw
        self._templates = [
            (text.path, template)
            for text in texts(model, raw)
            if text.widget is None and (template := language.template(text.text))
        ]
        self._constant: P | None = None

    def allow_secrets(self, path: Path, definition: Json) -> None:
        """Let a caller's argument at `path` have the secrets that its `definition` mentions."""
        if isinstance(definition, dict):
            for key, member in definition.items():
                self.allow_secrets((*path, key), member)
        elif path and (names := referenced_secrets(definition)):
            self._secrets[path] = self._secrets.get(path, frozenset()) | names

    def evaluate(self, environment: Environment) -> list[Json]:
        """The values of the expressions alone, which is all that a journal needs."""
        return [template.evaluate(environment) for _, template in self._templates]

    def bind(self, values: Sequence[Json], reveal: Callable[[str], str] | None = None) -> P:
        """Without `reveal`, secrets keep their placeholders."""
        if self._constant is not None:
            return self._constant
        raw = self._raw
        for (path, _), value in zip(self._templates, values, strict=True):
            raw = replaced(raw, path, value)
        bound = self.check(raw, reveal)
        if not self._templates and not self._secrets:
            self._constant = bound
        return bound

    def _with_secrets(self, raw: Json, reveal: Callable[[str], str]) -> P:
        for path, names in self._secrets.items():
            try:
                given = reduce(getitem, path, raw)
            except (LookupError, TypeError):
                continue  # A mapping that gave nothing, or none of the node's parameters.
            raw = replaced(raw, path, with_secrets(given, names, reveal))
        try:
            return self._model.model_validate(raw)
        except ValidationError as error:
            # The usual complaint quotes the start of the value, which no mask would recognise.
            name = dotted(tuple(error.errors()[0]["loc"]))
            message = f"parameter {name!r} is not valid with its secret filled in; check the secret"
            raise NodeError(INVALID_PARAMETER, message) from None

    def resolve(self, environment: Environment) -> P:
        return self.bind(self.evaluate(environment))

    def of(self, environment: ActivationEnvironment) -> P:
        """A node's arguments: its caller's, where it is called as a provider, or else its own."""
        given = environment.act.data.get("arguments")
        return self.resolve(environment) if given is None else self.check(given)

    def check(self, raw: Mapping[str, Json], reveal: Callable[[str], str] | None = None) -> P:
        if reveal is not None and self._secrets:
            return self._with_secrets(raw, reveal)
        try:
            return self._model.model_validate(raw)
        except ValidationError as error:
            first = error.errors()[0]
            raise NodeError(
                INVALID_PARAMETER,
                "; ".join(validation_messages(self._model, error)),
                details={"schemaPath": dotted(tuple(first["loc"])), "value": first["input"]},
            ) from None
