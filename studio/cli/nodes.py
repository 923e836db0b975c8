"""`studio nodes`: the node reference, as Markdown made from the declarations."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Final

from executors.graph.node_types import NodeType, Registry
from memory.errors import UserError
from memory.values import MISSING
from memory.wording import did_you_mean
from studio.authoring.form_schema import Schema
from studio.cli.output import plain, say
from studio.cli.trust import load_asking
from studio.runtime.workspace import Workspace

_PREFACE: Final = """\
# Node reference

Made from the declarations by `studio nodes > docs/reference/nodes.md`. In a workspace, that
command lists your own nodes too. A parameter marked \\* is required.
"""
_DIALECTS: Final = {"native": "", "bpmn": "BPMN: ", "mwl": "MWL: "}
_KINDS: Final = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_WIDGETS: Final = {
    "code": "script",
    "python": "Python",
    "expression": "expression",
    "sql": "SQL",
    "secret": "secret's name",
    "field": "field name",
    "flow": "workflow id",
    "node": "node id",
    "name": "literal text",
    "mwl_flow": "literal text",
    "prose": "literal text",
    "template": "template",
}


def command(options: Namespace) -> int:
    workspace = Workspace(options.workspace)
    for notice in load_asking(workspace.user_nodes):
        say(f"warning: {notice}")
    registry = workspace.registry
    text = reference(registry) if options.type is None else _entry(_find(registry, options.type))
    print(plain(text), end="")
    return 0


def _find(registry: Registry, wanted: str) -> NodeType:
    """By its `type` in a flow file, or else by a title that only it has."""
    if wanted in registry:
        return registry[wanted]
    titled = [name for name, each in registry.items() if each.title.lower() == wanted.lower()]
    if len(titled) == 1:
        return registry[titled[0]]
    if titled:
        raise UserError(
            f"{len(titled)} node types are called {wanted!r}; choose from {', '.join(titled)}"
        )
    hint = did_you_mean(wanted, registry) or "'studio nodes' lists them all"
    raise UserError(f"there is no node type {wanted!r}; {hint}")


def _entry(node_type: NodeType) -> str:
    page = _Page()
    return "\n".join([*page.node(node_type), *page.records(), ""]).lstrip()


def reference(registry: Registry) -> str:
    groups: dict[str, list[NodeType]] = {}
    for node_type in registry.values():
        group = "In no palette"
        if node_type.dialects:
            group = _DIALECTS[node_type.dialects[0]] + node_type.category
        groups.setdefault(group, []).append(node_type)
    page = _Page()
    lines = [_PREFACE, "| Group | Types |", "|---|---|"]
    for group, members in groups.items():
        links = (f"[{each.title}](#{each.name.replace('.', '').lower()})" for each in members)
        lines.append(f"| {group} | {', '.join(links)} |")
    for group, members in groups.items():
        lines += ["", f"## {group}"]
        lines += [line for member in members for line in page.node(member)]
    return "\n".join([*lines, *page.records(), ""])


class _Page:
    """A Markdown page of node types. Each record that parameters hold is described at the end."""

    def __init__(self) -> None:
        self._records: dict[str, Schema] = {}

    def node(self, node_type: NodeType) -> Iterator[str]:
        yield from ("", f"### {node_type.name}", "")
        yield f"**{node_type.title}.** {node_type.description}".strip()
        if node_type.behaviour:
            varies = " (its parameters may change these)"
            inputs = _listed(node_type.input_ports({})) + varies * callable(node_type.inputs)
            outputs = _listed(node_type.output_ports({})) + varies * callable(node_type.outputs)
            yield f"In: {inputs}. Out: {outputs}."
        yield from self._table(Schema.of(node_type.params))

    def records(self) -> Iterator[str]:
        if self._records:
            yield from ("", "## Records in parameters")
        done: set[str] = set()
        while left := sorted(self._records.keys() - done):
            done.add(left[0])
            yield from ("", f"### {left[0]} record", *self._table(self._records[left[0]]))

    def _table(self, schema: Schema) -> Iterator[str]:
        if schema.fields:
            yield from ("", "| Parameter | Takes | Default | Meaning |", "|---|---|---|---|")
        for name, field in schema.fields.items():
            given = field.default is not MISSING and field.default not in (None, "", [], {})
            default = _code(field.default) if given and field.kind != "model" else ""
            meaning = " ".join(f"{field.title}. {field.description}".split())
            required = "\\*" if name in schema.required else ""
            cells = [f"`{name}`{required}", self._takes(field), default, meaning]
            yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    def _takes(self, schema: Schema) -> str:
        match schema.kind:
            case "choice":
                return ", ".join(map(_code, schema.choices))
            case "array":
                return f"list of {self._takes(schema.item)}"
            case "map":
                return f"names to {self._takes(schema.item)}"
            case "union" if "anyOf" not in schema.raw:
                return "any value"
            case "union":
                return " or ".join(dict.fromkeys(map(self._takes, schema.variants)))
            case "model":
                name = self._name(schema)
                return f"[{name}](#{name.lower()}-record)"
            case kind:
                return _WIDGETS.get(schema.widget or "", _KINDS.get(kind, kind))

    def _name(self, schema: Schema) -> str:
        name = "".join(w[0].upper() + w[1:] for w in schema.raw.get("title", "Inner").split())
        for known, record in self._records.items():
            if record.raw["properties"] == schema.raw["properties"]:
                return known
        while name in self._records:
            name += "2"
        self._records[name] = schema
        return name


def _code(value: object) -> str:
    bare = isinstance(value, str) and value.isprintable()
    return f"`{value if bare else json.dumps(value)}`"


def _listed(ports: Sequence[str]) -> str:
    return ", ".join(map(_code, ports)) or "none"
