"""Reads and writes flow files, `NAME.flow.json`."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from executors.files.text import JsonPath, TextError, decode, json_lines, parse_json
from executors.graph.document import FORMAT, Edge, Flow, Layout, Model, Node, Placement, Route
from executors.graph.parameters import dotted
from executors.graph.problems import FlowError, Problem
from memory.values import Json
from memory.wording import closest, shortened

SUFFIX: Final = ".flow.json"

MIGRATIONS: Final[Mapping[int, Callable[[dict[str, Json]], dict[str, Json]]]] = {}
"""By format: turns a document of that format into one of the next. Raising `FORMAT` adds one."""

_WIDTH: Final = 100
_MODELS: Final[Mapping[JsonPath, type[Model]]] = {
    (): Flow,
    ("nodes",): Node,
    ("edges",): Edge,
    ("layout",): Layout,
    ("layout", "nodes"): Placement,
    ("layout", "edges"): Route,
}
_one_line: Final = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def parse_flow(data: bytes, file: str | None = None) -> Flow:
    """Read a flow file of this or any earlier format. `FlowError` lists all that is malformed."""
    try:
        document = parse_json(data)
    except TextError as error:
        raise FlowError([Problem(error.message, line=error.line)], file) from None
    if not isinstance(document, dict):
        message = 'a flow file is one JSON object with "id", "nodes" and "edges"; this is not'
        raise FlowError([Problem(message, line=1)], file)
    version = _whole_numbers(document.get("format", 1))
    if type(version) is not int or version < 1:
        message = f'"format" is {_shown(version)}; it must be a whole number, such as {FORMAT}'
        raise FlowError(_add_lines([(("format",), Problem(message))], data), file)
    if version > FORMAT:
        message = (
            f"the file has format {version}, and this release reads formats up to {FORMAT}; "
            "upgrade node-studio to open it"
        )
        raise FlowError(_add_lines([(("format",), Problem(message))], data), file)
    for older in range(version, FORMAT):
        document = MIGRATIONS[older](document)
    try:
        return Flow.model_validate({**document, "format": FORMAT})
    except ValidationError as error:
        # A union reports once for each of its members; one report for the place is enough.
        found = dict(_problem(fault, document) for fault in error.errors())
        raise FlowError(_add_lines(list(found.items()), data), file) from None


def with_lines(problems: Iterable[Problem], flow: Flow, data: bytes) -> list[Problem]:
    """Give problems the line of their node or edge in `data`, from which `flow` was parsed."""
    nodes = {node.id: ("nodes", index) for index, node in enumerate(flow.nodes)}
    edges = {edge.key: ("edges", index) for index, edge in enumerate(flow.edges)}
    found = [(edges.get(p.edge or "") or nodes.get(p.node or ""), p) for p in problems]
    return _add_lines(found, data) if found else []


def dump_flow(flow: Flow) -> bytes:
    """UTF-8 with defaults left out, and each node, edge and position on lines of its own."""
    document = {"format": FORMAT, **flow.model_dump(exclude_defaults=True, exclude={"format"})}
    for section, places in document.get("layout", {}).items():
        document["layout"][section] = {key: _whole_numbers(places[key]) for key in sorted(places)}
    try:
        text = _spread(document, "", ())
    except (TypeError, ValueError) as error:
        message = f"the workflow holds a value that JSON cannot carry ({error}); remove it"
        raise FlowError([Problem(message)]) from None
    return f"{text}\n".encode(errors="replace")


def _whole_numbers(value: Any) -> Any:
    """Write 40.0 as 40, so that a position reads the same whoever computed it."""
    if isinstance(value, dict):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _spread(value: Json, indent: str, path: JsonPath) -> str:
    """A list or record with one member to a line."""
    inner = f"{indent}  "
    if isinstance(value, dict):
        rows = [
            f"{inner}{_one_line(str(key))}: {_fitted(item, inner, (*path, key))}"
            for key, item in value.items()
        ]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    rows = [inner + _fitted(item, inner, (*path, 0)) for item in value]
    return "[\n" + ",\n".join(rows) + f"\n{indent}]"


def _fitted(value: Json, indent: str, path: JsonPath) -> str:
    if not value or not isinstance(value, dict | list | tuple):
        return _one_line(value)
    if path not in _MODELS:
        line = _one_line(value)
        if len(indent) + len(line) <= _WIDTH or path[0] == "layout":
            return line
    return _spread(value, indent, path)


def _add_lines(found: list[tuple[Any, Problem]], data: bytes) -> list[Problem]:
    """Give each problem the line of the JSON path, or None, that it is paired with."""
    lines = json_lines(decode(data), (path for path, _ in found if path is not None))
    return [dataclasses.replace(p, line=p.line or lines.get(path)) for path, p in found]


def _problem(fault: ErrorDetails, document: dict[str, Json]) -> tuple[JsonPath, Problem]:
    path = _real_path(fault, document)
    node = edge = None
    if len(path) > 2 and path[0] in ("nodes", "edges"):
        member = document[str(path[0])][path[1]]
        name = member.get("id") if isinstance(member.get("id"), str) else None
        if path[0] == "nodes":
            node = name or None
        else:
            edge = name or f"{member.get('from', '?')}>{member.get('to', '?')}"
    place = dotted(path[2:] if node or edge else path)
    if fault["type"] == "missing":
        message = f'"{place}" is missing; add it'
    elif fault["type"] == "extra_forbidden":
        message = f'"{place}" is not a known key; {_remedy_for_key(path)}'
    else:
        wanted = "should be a JSON object" if fault["type"] == "model_type" else fault["msg"]
        wanted = wanted.removeprefix("Input ").replace("valid dictionary", "JSON object")
        message = f'"{place}" is {_shown(fault["input"])}: {wanted[0].lower()}{wanted[1:]}'
    return path, Problem(message, node=node, edge=edge)


def _real_path(fault: ErrorDetails, value: Json) -> JsonPath:
    """The fault's place without the names that pydantic adds for the members of a union."""
    if fault["type"] == "missing":
        return fault["loc"]
    for length, step in enumerate(fault["loc"]):
        try:
            value = value[step]
        except (LookupError, TypeError):
            return fault["loc"][:length]
    return fault["loc"]


def _remedy_for_key(path: JsonPath) -> str:
    model = _MODELS.get(path[:-1]) or (_MODELS.get(path[:-2]) if len(path) > 2 else None)
    known = [field.alias or name for name, field in model.model_fields.items()] if model else []
    if close := closest(str(path[-1]), known, 0.7):
        return f'did you mean "{close}"?'
    return 'move it into "params" or remove it' if model is Node else "remove it"


def _shown(value: Json) -> str:
    return shortened(_one_line(value), 60)
