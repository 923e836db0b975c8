"""Finds the texts in a node's parameters, and how each is meant to be read."""

from __future__ import annotations

import types
import typing
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, TypeAlias

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from memory.wording import shortened

Path: TypeAlias = tuple[str | int, ...]


class Text(NamedTuple):
    """A string in a node's parameters, with its path and how it is to be read."""

    path: Path
    widget: str | None
    """None where the text may hold `{{ }}`."""
    text: str
    language: str | None
    """The `language` parameter beside it, if there is one."""


class _Shape(NamedTuple):
    widget: str | None
    model: type[BaseModel] | None


_FREE = _Shape(None, None)


def texts(model: type[BaseModel], raw: Mapping[str, Any], path: Path = ()) -> Iterator[Text]:
    """Every string in `raw`, however malformed the rest of it is."""
    shapes = _shapes(model)
    language = raw.get("language")
    for name, value in raw.items():
        shape = shapes.get(name, _FREE)
        yield from _walk(shape, value, (*path, name), language if type(language) is str else None)


def _walk(shape: _Shape, value: Any, path: Path, language: str | None) -> Iterator[Text]:
    if isinstance(value, str):
        yield Text(path, shape.widget, value, language)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _walk(shape, item, (*path, index), language)
    elif isinstance(value, dict):
        if shape.model is not None:
            yield from texts(shape.model, value, path)
        else:
            for key, item in value.items():
                yield from _walk(shape, item, (*path, key), language)


@lru_cache(maxsize=1024)
def _shapes(model: type[BaseModel]) -> dict[str, _Shape]:
    shapes = {}
    for name, field in model.model_fields.items():
        inner = _shape(field.annotation)
        shapes[field.alias or name] = _Shape(_widget(field) or inner.widget, inner.model)
    return shapes


def _shape(annotation: Any) -> _Shape:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        inner = _shape(arguments[0])
        marks = (_widget(mark) for mark in arguments[1:] if isinstance(mark, FieldInfo))
        return _Shape(next(filter(None, marks), inner.widget), inner.model)
    if origin is dict:
        return _Shape(_shape(arguments[1]).widget, None)
    if origin in (list, tuple, typing.Union, types.UnionType):
        return next((shape for shape in map(_shape, arguments) if shape != _FREE), _FREE)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return _Shape(None, annotation)
    return _FREE


def _widget(field: FieldInfo) -> str | None:
    extra = field.json_schema_extra
    widget = extra.get("widget") if isinstance(extra, dict) else None
    return widget if isinstance(widget, str) else None


def replaced(raw: Any, path: Path, value: Any) -> Any:
    """`raw` with one place changed, sharing the rest."""
    if not path:
        return value
    copy = list(raw) if isinstance(raw, list) else dict(raw)
    copy[path[0]] = replaced(raw[path[0]], path[1:], value)  # type: ignore[index]
    return copy


def dotted(path: Path) -> str:
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in path).lstrip(".")


def _label(model: type[BaseModel], path: Path) -> str:
    """What the form calls a parameter, if that is another word than the file's."""
    field = model.model_fields.get(str(path[0])) if len(path) == 1 else None
    title = field.title if field else None
    return f" ({title})" if title and title.lower() != path[0] else ""


def validation_messages(
    model: type[BaseModel], error: ValidationError, computed: frozenset[Path] = frozenset()
) -> list[str]:
    """A validation error in words, leaving out places whose value is not known yet."""
    found = []
    for fault in error.errors():
        path = tuple(fault["loc"])
        waits = any(path[:n] in computed for n in range(len(path) + 1)) or (computed and not path)
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            known = f"; it takes {', '.join(_shapes(model)) or 'none'}" if len(path) == 1 else ""
            found.append(f"there is no parameter {dotted(path)!r}{known}")
        elif fault["type"] == "missing":
            label = _label(model, path)
            found.append(f"parameter {dotted(path)!r}{label} is required; give it a value")
        elif not waits and not path:
            found.append(message)
        elif not waits:
            shown = repr(fault["input"])
            shown = shortened(shown, 60)
            found.append(f"parameter {dotted(path)!r} is {shown}: {message}")
    return found
