"""Reads a function's signature: which parameters make the form, and which the studio supplies."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field, PydanticUserError, TypeAdapter, create_model

from executors.graph.document import MAIN
from executors.graph.node_types import Params
from executors.nodes.custom.api import REVEALED, NodeContext
from memory.protocol import Memory


class Signature:
    """The parameters of a user's function, sorted into form fields, inputs and supplied values."""

    def __init__(self, function: Callable[..., Any], ports: Sequence[str]) -> None:
        """Raises TypeError, with the remedy, for a signature that no form can fill."""
        self.supplied: dict[str, str] = {}
        """By parameter: `memory`, `context` or `pinned_data`."""
        self.inputs: dict[str, tuple[str, TypeAdapter[Any]]] = {}
        """By parameter: the port whose value it takes, and the check of that value."""
        self.fields: dict[str, str] = {}
        """By parameter: its field in `model`."""
        self.secrets: set[str] = set()
        self.defaults: dict[str, Any] = {}
        self._definitions: dict[str, Any] = {}
        hints = typing.get_type_hints(function, include_extras=True)
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                raise TypeError(f"{function.__name__}: {name!r} cannot be given by name; list each")
            try:
                self._sort(name, hints.get(name, Any), parameter.default, ports)
            except PydanticUserError:
                remedy = "use a type that JSON can carry, a dataclass or a pydantic model"
                raise TypeError(f"{function.__name__}: no form fits {name!r}; {remedy}") from None
        self.model: type[BaseModel] = create_model(
            function.__name__, __base__=Params, **self._definitions
        )

    def _sort(self, name: str, hint: Any, default: Any, ports: Sequence[str]) -> None:
        required = default is inspect.Parameter.empty
        if hint is Memory or (hint is Any and name == "memory"):
            self.supplied[name] = "memory"
        elif hint is NodeContext or (hint is Any and name == "context"):
            self.supplied[name] = "context"
        elif name == "pinned_data":
            self.supplied[name] = name
            self.defaults[name] = None if required else default
        elif name == "input" or name in ports:
            self.inputs[name] = (name if name in ports else MAIN, TypeAdapter(hint))
            self.defaults[name] = None if required else default
        else:
            TypeAdapter(hint).json_schema()
            if any(_is_secret(part) for part in (hint, *typing.get_args(hint))):
                self.secrets.add(name)
            # A model has attributes of its own, such as `schema` and `copy`.
            clashes = hasattr(Params, name) or name.startswith(("_", "model_"))
            field = self.fields[name] = f"field_{name}" if clashes else name
            hint = Annotated[hint, Field(alias=name)] if clashes else hint
            self._definitions[field] = (hint, ... if required else default)


def _is_secret(hint: Any) -> bool:
    return any(mark is REVEALED for mark in getattr(hint, "__metadata__", ()))
