"""Makes `nodes["old"]` and `nodes.old` follow a rename."""

from __future__ import annotations

import keyword
import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from executors.graph.analysis import Structure
from executors.graph.document import Edge, Node
from executors.graph.edits.draft import Draft
from executors.graph.middleware.on_failure import short_form
from executors.graph.middleware.targets import calls_in, find_flow, home_of, name_of
from executors.graph.node_types import Params, RawParams, Registry
from executors.graph.parameters import replaced, texts

_CODE_WIDGETS = ("code", "expression", "python")
_STRING = r"""(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"""
# Plain strings and comments are matched only to be stepped over. An f-string is looked into.
_TOKEN = re.compile(
    rf"""(?<![\w.])nodes(?:(?P<open>\s*\[\s*|\.get\(\s*)(?P<key>{_STRING})|\.(?P<field>\w+))
    |(?P<formatted>\b(?:[fF][rR]?|[rR][fF])(?:\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|{_STRING}))
    |\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|{_STRING}|\#[^\n]*""",
    re.VERBOSE,
)
_BRACES = re.compile(r"\{\{.*?\}\}", re.DOTALL)
_FORMAT_FIELD = re.compile(r"\{[^{}]*\}")


class Renamer:
    """A rewriter of the references to nodes in parameters and conditions.

    `names` applies to code and text, `ids` to parameters that hold just a node's id.
    """

    def __init__(
        self, names: Mapping[str, str], registry: Registry, ids: Mapping[str, str] | None = None
    ) -> None:
        self._ids = ids or names
        self._names = names
        self._registry = registry

    def node(self, node: Node) -> Node:
        node_type = self._registry.get(node.type)
        update = {
            "params": self._within(node.params, node_type.params if node_type else Params),
            "loop": node.loop and self._within(node.loop, Params, "expression"),
            "middleware": [
                self._within(entry, short_form(entry) or Params) for entry in node.middleware
            ],
        }
        same = all(getattr(node, field) == value for field, value in update.items())
        return node if same else node.model_copy(update=update)

    def edge(self, edge: Edge) -> Edge:
        condition = edge.condition and self._code(edge.condition)
        if condition == edge.condition:
            return edge
        return edge.model_copy(update={"condition": condition})

    def _within(self, raw: RawParams, model: type[BaseModel], widget: str | None = None) -> Any:
        for found in texts(model, raw):
            if found.widget == "node":
                raw = replaced(raw, found.path, self._ids.get(found.text, found.text))
            elif "nodes" in found.text:
                raw = replaced(raw, found.path, self._text(found.text, found.widget or widget))
        return raw

    def _text(self, text: str, widget: str | None) -> str:
        if widget is None:
            return _BRACES.sub(lambda found: self._code(found[0]), text)
        return self._code(text) if widget in _CODE_WIDGETS else text

    def _code(self, code: str, quote: str = '"') -> str:
        return _TOKEN.sub(lambda found: self._token(found, quote), code)

    def _token(self, found: re.Match[str], quote: str) -> str:
        if text := found["formatted"]:
            inner = "'" if text.endswith('"') else '"'
            return _FORMAT_FIELD.sub(lambda field: self._code(field[0], inner), text)
        if key := found["key"]:
            new = self._names.get(re.sub(r"\\(.)", r"\1", key[1:-1]))
            return found[0] if new is None else f"nodes{found['open']}{_quoted(new, key[0])}"
        if new := self._names.get(found["field"] or ""):
            plain = new.isidentifier() and not keyword.iskeyword(new) and new[0] != "_"
            return f"nodes.{new}" if plain else f"nodes[{_quoted(new, quote)}]"
        return found[0]


def follow_renamed_flow(draft: Draft, container: Node, name: str) -> None:
    """Make the MWL calls that mean `container` use the name it is about to get."""
    structure, old = Structure(draft.finish(), draft.registry), name_of(container)

    def followed(home: str | None, params: RawParams, stack: Any) -> tuple[Any, Any]:
        for path, call in calls_in(params, stack):
            if call.get("flow") == old and find_flow(structure, home, old) is container:
                if path[0] == "middleware":
                    stack = replaced(stack, (*path[1:], "flow"), name)
                else:
                    params = replaced(params, (*path, "flow"), name)
        return params, stack

    for node in structure.flow.nodes:
        params, stack = followed(home_of(node), node.params, node.middleware)
        if params is not node.params or stack is not node.middleware:
            draft.change(node.id, params=params, middleware=stack)
    _, stack = followed(None, {}, draft.flow.middleware)
    draft.flow = draft.flow.model_copy(update={"middleware": stack})


def _quoted(name: str, quote: str) -> str:
    return quote + name.replace("\\", "\\\\").replace(quote, f"\\{quote}") + quote
