"""Reads a JSON Schema as far as a form needs to: what kind of control each field calls for."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import Any, Final, Literal, TypeAlias

from pydantic import BaseModel

from memory.values import MISSING, Json

Kind: TypeAlias = Literal[
    "string", "integer", "number", "boolean", "null", "choice", "array", "map", "model", "union"
]  # fmt: skip

_TYPES: Final[dict[Kind, tuple[type, ...]]] = {
    "string": (str,), "number": (int, float), "integer": (int,), "boolean": (bool,),
    "array": (list,), "map": (dict,), "model": (dict,), "null": (type(None),),
}  # fmt: skip
_ANY: Final = [{"type": t} for t in ("string", "number", "boolean", "array", "object", "null")]
_KEYWORDS: Final[dict[str, type]] = {
    "properties": dict, "when": dict, "widget": str, "format": str, "title": str,
    "anyOf": list, "oneOf": list, "enum": list, "required": list, "examples": list,
    "offers": list, "suggest": str,
}  # fmt: skip
_MAX_REFERENCES: Final = 20


def humanised(name: str) -> str:
    """`max_steps` and `maxSteps` as "Max steps"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("_", " ").strip()
    return words.capitalize() if words else name


def _sound(raw: object) -> dict[str, Any]:
    """The schema without keywords whose value has the wrong type, since people type schemas too."""
    pairs = raw.items() if isinstance(raw, Mapping) else ()
    return {key: value for key, value in pairs if isinstance(value, _KEYWORDS.get(key, object))}


class Schema:
    """A JSON Schema, or a part of one. References are followed; "or null" becomes `nullable`."""

    def __init__(self, raw: object, root: Mapping[str, Any] | None = None, name: str = "") -> None:
        own = _sound(raw)
        self._root = own if root is None else root
        self.name = name
        self.nullable = False
        self.raw = self._flattened(own)
        title = own.get("title") if name else self.raw.get("title")
        # Pydantic makes up Title Case for a field that has no title of its own.
        made_up = not title or title == name.title().replace("_", " ").strip()
        self.title: str = humanised(name) if made_up else str(title)
        self.description = str(own.get("description") or "")
        self.widget: str | None = self.raw.get("widget")
        self.default: Json = self.raw.get("default", MISSING)

    @staticmethod
    @lru_cache(maxsize=512)
    def of(model: type[BaseModel]) -> Schema:
        raw = model.model_json_schema()
        # Pydantic describes a model by its docstring, which is written for programmers.
        for definition in (raw, *raw.get("$defs", {}).values()):
            definition.pop("description", None)
        return Schema(raw)

    def only(self, names: Collection[str]) -> Schema:
        """The same record with fewer fields."""
        kept = {name: raw for name, raw in self.raw["properties"].items() if name in names}
        return Schema({**self.raw, "properties": kept}, self._root)

    def _flattened(self, raw: dict[str, Any]) -> dict[str, Any]:
        raw = dict(raw)
        for _ in range(_MAX_REFERENCES):
            if isinstance(raw.get("type"), list):
                raw["anyOf"] = [{"type": name} for name in raw.pop("type")]
            if "oneOf" in raw:
                raw["anyOf"] = raw.pop("oneOf")
            options = [_sound(option) for option in raw.pop("anyOf", ())]
            real = [option for option in options if option.get("type") != "null"]
            self.nullable |= len(real) < len(options)
            if "$ref" in raw:
                raw = {**self._target(raw.pop("$ref")), **raw}
            elif len(real) == 1:
                raw = {**real[0], **raw}
            else:
                return {**raw, "anyOf": real} if real else raw
        return {}

    def _target(self, reference: object) -> Mapping[str, Any]:
        found: Any = self._root
        for step in str(reference).split("/")[1:]:
            found = found.get(step) if isinstance(found, Mapping) else None
        return _sound(found)

    @cached_property
    def kind(self) -> Kind:
        declared = self.raw.get("type")
        if self.choices:
            return "choice"
        if "properties" in self.raw:
            return "model"
        if declared == "object":
            return "map"
        return next((kind for kind in _TYPES if kind == declared), "union")

    @cached_property
    def choices(self) -> list[Json]:
        return [self.raw["const"]] if "const" in self.raw else self.raw.get("enum", [])

    @cached_property
    def fields(self) -> dict[str, Schema]:
        members = self.raw["properties"] if self.kind == "model" else {}
        return {name: Schema(raw, self._root, name) for name, raw in members.items()}

    @cached_property
    def required(self) -> list[str]:
        return list(self.raw.get("required", ()))

    @cached_property
    def item(self) -> Schema:
        """The schema of a list's items or a map's values."""
        key = "items" if self.kind == "array" else "additionalProperties"
        return Schema(self.raw.get(key), self._root)

    @cached_property
    def variants(self) -> list[Schema]:
        """The members of a union. A schema that names none may be anything."""
        found = []
        for option in self.raw.get("anyOf") or _ANY:
            variant = Schema({"widget": self.widget, **option}, self._root)
            options = variant.raw.get("anyOf", _ANY) if variant.kind == "union" else None
            found += [Schema(inner, self._root) for inner in options] if options else [variant]
        return [variant for variant in found if variant.kind != "union"] or Schema({}).variants

    @cached_property
    def tags(self) -> dict[str, Json]:
        """The fields with one possible value, which tell a union's models apart."""
        return {name: f.choices[0] for name, f in self.fields.items() if len(f.choices) == 1}

    def fits(self, value: Json) -> bool:
        """Whether this schema's control can show the value. That is less than being valid."""
        if self.kind == "choice":
            return any(type(c) is type(value) and c == value for c in self.choices)
        if self.kind == "union":
            return self.variant_of(value) is not None
        if isinstance(value, bool):
            return self.kind == "boolean"
        return isinstance(value, _TYPES[self.kind])

    def variant_of(self, value: Json) -> Schema | None:
        def likeness(variant: Schema) -> tuple[int, int]:
            if variant.kind != "model":
                return 0, int(variant.kind == "choice")
            agree = sum(1 if value[n] == v else -9 for n, v in variant.tags.items() if n in value)
            return agree, -len(value.keys() - variant.fields.keys())

        fitting = [variant for variant in self.variants if variant.fits(value)]
        return max(fitting, key=likeness, default=None)

    def blank(self) -> Json:
        """What a newly added item starts as."""
        if self.default is not MISSING and self.default is not None:
            return self.default
        if self.kind == "choice":
            return self.choices[0]
        if self.kind == "union":
            return self.variants[0].blank()
        if self.kind == "model":
            plain = (n for n, f in self.fields.items() if f.kind in ("choice", "boolean"))
            return {n: self.fields[n].blank() for n in plain if n in self.required} | self.tags
        return _TYPES[self.kind][0]()
