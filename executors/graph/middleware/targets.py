"""What a call or a middleware entry may name: providers by URI, and Flows by where they stand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Final

from executors.graph.document import Node
from executors.graph.node_types import NodeType, Registry
from executors.graph.parameters import Path

if TYPE_CHECKING:
    from executors.graph.analysis import Structure

FLOW_TYPE: Final = "mwl_flow"
"""The container that holds a named or an inline Flow."""

MOCK: Final = "mwl:provider.call/mwl/mock/v1"
SUB_FLOW: Final = "mwl:provider.call/studio/subflow/v1"
RETRY: Final = "mwl:provider.middleware/mwl/retry/v1"
TIMEOUT: Final = "mwl:provider.middleware/mwl/timeout/v1"
LOOP: Final = "mwl:provider.middleware/mwl/loop/v1"
FINALLY: Final = "mwl:provider.middleware/mwl/finally/v1"
MIDDLEWARE: Final = {RETRY: "Retry", TIMEOUT: "Timeout", LOOP: "Loop", FINALLY: "Finally"}

_URI: Final = re.compile(r"mwl:provider\.(call|middleware)(?:/(?!\.\.?(?:/|\Z))[\w.-]+){2,}", re.A)


def kind_of(uri: str) -> str | None:
    """`call` or `middleware`, or None if the URI is malformed."""
    match = _URI.fullmatch(uri)
    return match[1] if match else None


@cache
def _uri_of(type_name: str) -> str:
    return f"mwl:provider.call/studio/{re.sub(r'[^A-Za-z0-9._-]', '-', type_name)}/v1"


def node_providers(registry: Registry) -> dict[str, NodeType]:
    """The node types that do work by themselves, by URI."""
    return {
        _uri_of(name): node_type
        for name, node_type in registry.items()
        if node_type.behaviour and not node_type.container and "native" in node_type.dialects
    }


def call_providers(registry: Registry) -> dict[str, str]:
    """The catalog, as titles by URI."""
    return {MOCK: "Mock", **{uri: t.title for uri, t in node_providers(registry).items()}}


def name_of(node: Node) -> str:
    """A step's or a Flow's name in MWL. Unlike a label, it may be empty."""
    return node.id if node.name is None else node.name


def home_of(node: Node) -> str | None:
    """The Flow that contains the calls which a node makes."""
    return node.id if node.type == FLOW_TYPE else node.parent


def find_flow(structure: Structure, home: str | None, name: str) -> Node | None:
    """The nearest Flow of this name, looking from `home` outward."""
    start = structure.nodes.get(home) if home else None
    around = [start.id, *(outer.id for outer in structure.containers(start))] if start else []
    ids = [*structure.by_name.get(name, ()), name] if name else list(structure.nodes)
    named = [node for node in map(structure.nodes.get, ids) if node and name_of(node) == name]
    flows = {node.parent: node for node in named if node.type == FLOW_TYPE}
    return next((flows[scope] for scope in (*around, None) if scope in flows), None)


def clean_up_of(entry: Any) -> Mapping[str, Any]:
    """The structural parameters of a Finally entry. Empty for any other, however malformed."""
    found = entry if isinstance(entry, dict) and entry.get("provider") == FINALLY else None
    for key in ("onAlways", "with"):
        found = found.get(key) if isinstance(found, dict) else None
    return found if isinstance(found, dict) else {}


def entries_in(stack: Any, path: Path = ("middleware",)) -> Iterator[tuple[Path, dict[str, Any]]]:
    """A stack's entries, and those of the stacks around its clean-up calls."""
    for index, entry in enumerate(stack if isinstance(stack, list) else ()):
        if isinstance(entry, dict):
            yield (*path, index), entry
            inner = (*path, index, "onAlways", "with", "middleware")
            yield from entries_in(clean_up_of(entry).get("middleware"), inner)


def calls_in(params: Mapping[str, Any], stack: Any) -> list[tuple[Path, dict[str, Any]]]:
    """The call objects of a step and of its middleware."""
    found: list[tuple[Path, Any]] = [(("call",), params.get("call"))]
    if isinstance(params.get("calls"), list):
        found += [(("calls", index), call) for index, call in enumerate(params["calls"])]
    for path, entry in entries_in(stack):
        found.append(((*path, "onAlways", "with", "call"), clean_up_of(entry).get("call")))
    return [(path, call) for path, call in found if isinstance(call, dict)]


def workflows_called(params: Mapping[str, Any], stack: Sequence[Mapping[str, Any]]) -> set[str]:
    """The ids of the other workflows that clean-ups and providers run."""
    names = [entry.get("flow") for entry in stack if entry.get("run") == "workflow"]
    for _, call in calls_in(params, stack):
        if call.get("provider") == SUB_FLOW and isinstance(call.get("with"), dict):
            names.append(call["with"].get("flow"))
    return {name for name in names if name and isinstance(name, str)}
