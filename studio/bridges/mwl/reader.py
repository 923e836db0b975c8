"""Reads an MWL definition: a node for each Step, and a container for each Flow but the root."""

from __future__ import annotations

import dataclasses
import itertools
import json
from collections.abc import Iterator
from pathlib import PurePath
from typing import Final

from executors.expressions.cel.source import body_of
from executors.files.text import TextError, decode, json_lines, parse_json
from executors.graph.document import Edge, Flow, Node
from executors.graph.layout import lay_out
from executors.graph.middleware.models import NO_EXPRESSION
from executors.graph.middleware.targets import FLOW_TYPE, calls_in
from executors.graph.parameters import Path, dotted
from executors.graph.problems import FlowError, NotInstalled, Problem
from executors.graph.validation import check
from executors.nodes import builtin_types
from memory.values import Json
from memory.wording import did_you_mean
from studio.bridges.mwl.mapping import EMPTY, SCHEMA, TYPE_OF, exits

_PROVIDER_SCHEMA: Final = "https://mwl.dev/v0.1/provider/schema.json"
_KINDS: Final[dict[type, str]] = {str: "text", dict: "a JSON object", list: "a list"}
_FLOW_KEYS: Final[dict[str, type]] = {
    "comment": str, "entrypoint": str, "steps": dict, "flows": dict, "parameters": dict,
    "middleware": list,
}  # fmt: skip


def import_mwl(data: bytes, file: str) -> tuple[Flow, list[Problem]]:
    """The flow and its warnings. Raises `FlowError` for any fault of the file itself."""
    try:
        document = parse_json(data)
    except TextError as error:
        raise FlowError([Problem(error.message, line=error.line)], file) from None
    if isinstance(document, dict) and document.get("$schema") == _PROVIDER_SCHEMA:
        message = "it describes an MWL provider, and has no steps; open a definition instead"
        raise FlowError([Problem(message)], file)
    reader = _Reader(document)
    flow = reader.read(_stem(file))
    found = reader.faults or [
        (reader.places.get(problem.node, ()), problem)
        for problem in check(flow, builtin_types())
        # What is installed is a question for the workspace that runs it.
        if not isinstance(problem, NotInstalled)
    ]
    lines = json_lines(decode(data), (path for path, _ in found)) if found else {}
    problems = [dataclasses.replace(problem, line=lines[path]) for path, problem in found]
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise FlowError(errors, file)
    return flow.model_copy(update={"layout": lay_out(flow, builtin_types())}), problems


def _stem(file: str) -> str:
    name = PurePath(file).stem
    return (name[:-4] if name.lower().endswith(".mwl") else name) or "definition"


class _Reader:
    """The reader of one definition.

    It checks only what it takes apart, and leaves the rest to the flow's own validation.
    """

    def __init__(self, document: Json) -> None:
        self.document = document
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.faults: list[tuple[Path, Problem]] = []
        self.places: dict[str | None, Path] = {}
        """Where each node stands in the file."""
        self._flow_names = set(_flow_names(document))

    def read(self, flow_id: str) -> Flow:
        root = self.document
        if isinstance(root, dict):
            root = dict(root)
            if (declared := root.pop("$schema", None)) != SCHEMA:
                said = "it is missing" if declared is None else f"{declared!r} is not MWL 0.1"
                self._refuse(("$schema",), f'{said}; write "$schema": "{SCHEMA}"')
        own = self._flow(root, (), None)
        return Flow(
            id=flow_id,
            description=own.get("comment"),
            dialect="mwl",
            routing="token",
            parameters=own.get("parameters"),
            middleware=own.get("middleware", []),
            nodes=self.nodes,
            edges=self.edges,
            source=_empties(own),
        )

    def _refuse(self, path: Path, message: str) -> None:
        self.faults.append((path, Problem(f"{dotted(path) or 'the definition'}: {message}")))

    def _is(self, kind: type, value: Json, path: Path) -> bool:
        if not isinstance(value, kind):
            self._refuse(path, f"it must be {_KINDS[kind]}, and is {json.dumps(value):.40}")
        return isinstance(value, kind)

    def _claim(self, name: str, parent: str | None, path: Path) -> str:
        """A node's id is its name, after those of the Flows around it."""
        wanted = name if parent is None else f"{parent}/{name}"
        tries = itertools.chain([wanted], (f"{wanted}~{n}" for n in itertools.count(2)))
        node_id = next(free for free in tries if free and free not in self.places)
        self.places[node_id] = path
        return node_id

    def _flow(self, raw: Json, path: Path, container: str | None) -> dict[str, Json]:
        """Add the nodes inside a Flow, and give those of its keys that are sound."""
        if not self._is(dict, raw, path):
            return {}
        own = {}
        for key, value in raw.items():
            if key not in _FLOW_KEYS:
                remedy = did_you_mean(key, _FLOW_KEYS) or "remove it"
                only_root = "only the root Flow has this key; remove it"
                self._refuse(
                    (*path, key), only_root if key == "$schema" else f"unknown key; {remedy}"
                )
            elif self._is(_FLOW_KEYS[key], value, (*path, key)):
                own[key] = value
        if not raw.get("steps"):
            self._refuse((*path, "steps"), "a Flow needs at least one step; add one")
        steps = own.get("steps", {})
        ids = {name: self._claim(name, container, (*path, "steps", name)) for name in steps}
        self._resolve(raw, "entrypoint", path, ids)
        for name, step in steps.items():
            self._step(step, name, ids, container, first=name == own.get("entrypoint"))
        for name, inner in own.get("flows", {}).items():
            self._container(inner, name, container, (*path, "flows", name))
        if "middleware" in own:
            own["middleware"] = self._stack(own["middleware"], path)
            self._hoist({}, own["middleware"], path, container, "clean-up")
        return own

    def _container(
        self, raw: Json, name: str, parent: str | None, path: Path, *, inline: bool = False
    ) -> None:
        node_id, position = self._claim(name, parent, path), len(self.nodes)
        own = self._flow(raw, path, node_id)
        params = {"parameters": own["parameters"]} if "parameters" in own else {}
        node = Node(
            id=node_id,
            type=FLOW_TYPE,
            name=name,
            parent=parent,
            params={**params, "inline": True} if inline else params,
            middleware=own.get("middleware", []),
            notes=own.get("comment"),
            source=_empties(own),
        )
        self.nodes.insert(position, node)

    def _step(
        self, raw: Json, name: str, ids: dict[str, str], parent: str | None, *, first: bool
    ) -> None:
        node_id = ids[name]
        path = self.places[node_id]
        if not self._is(dict, raw, path):
            return
        action = raw.get("action")
        if not isinstance(action, str) or action not in TYPE_OF:
            said = "it is missing" if action is None else f"there is no action {action!r}"
            remedy = did_you_mean(str(action), TYPE_OF) or f"use one of {', '.join(TYPE_OF)}"
            self._refuse((*path, "action"), f"{said}; {remedy}")
            return
        if action == "Match" and "cases" not in raw:
            self._refuse((*path, "cases"), "it is missing; add the list of cases")
        if "entrypoint" in raw:
            self._refuse((*path, "entrypoint"), "only a Flow has this key; remove it")
        if "middleware" in raw and action != "Call":
            remedy = "put this step in a Flow and call that"
            self._refuse((*path, "middleware"), f"only a Call takes middleware; {remedy}")
        self._wire(raw, node_id, ids, path)
        source = _empties(raw)
        stack = self._stack(raw.pop("middleware", []), path)
        commented = "comment" in raw and self._is(str, raw["comment"], (*path, "comment"))
        params = {key: value for key, value in raw.items() if key not in ("action", "comment")}
        position = len(self.nodes)
        self._hoist(params, stack, path, parent, name)
        node = Node(
            id=node_id,
            type=TYPE_OF[action],
            name=name,
            parent=parent,
            params={"entrypoint": True, **params} if first else params,
            middleware=stack,
            notes=raw["comment"] if commented else None,
            source=source,
        )
        self.nodes.insert(position, node)

    def _wire(self, step: Json, node_id: str, ids: dict[str, str], path: Path) -> None:
        """Turn each `next` of a step into an edge."""
        for port, place, holder in exits(step):
            if holder is None and place == ("default",):
                self._refuse((*path, *place), 'it is missing; add {"next": ...}')
            elif self._is(dict, holder, (*path, *place)):
                if target := self._resolve(holder, "next", (*path, *place), ids):
                    edge = {"from": node_id, "from_port": port, "to": target}
                    self.edges.append(Edge.model_validate(edge))
                holder.pop("next", None)

    def _resolve(self, holder: Json, key: str, path: Path, ids: dict[str, str]) -> str | None:
        name, path = holder.get(key), (*path, key)
        if key not in holder:
            self._refuse(path, "it is missing; name a step")
        elif body_of(name) is not None:
            self._refuse(path, NO_EXPRESSION)
        elif self._is(str, name, path):
            if name in ids:
                return ids[name]
            remedy = did_you_mean(name, ids) or "name one of its own steps"
            self._refuse(path, f"this Flow has no step {name!r}; {remedy}")
        return None

    def _stack(self, raw: Json, path: Path) -> list[Json]:
        path = (*path, "middleware")
        entries = raw if self._is(list, raw, path) else []
        return [entry for n, entry in enumerate(entries) if self._is(dict, entry, (*path, n))]

    def _hoist(self, params: Json, stack: Json, path: Path, home: str | None, hint: str) -> None:
        """Give each inline Flow a container, under a name that no call could mean otherwise."""
        for place, call in calls_in(params, stack):
            if isinstance(inline := call.get("flow"), dict):
                names = (f"{hint} flow{f' {n}' if n > 1 else ''}" for n in itertools.count(1))
                name = call["flow"] = next(n for n in names if n not in self._flow_names)
                self._flow_names.add(name)
                self._container(inline, name, home, (*path, *place, "flow"), inline=True)


def _flow_names(document: Json) -> Iterator[str]:
    """Every name under which the document defines or calls a Flow, and perhaps more."""
    pending = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, list):
            pending += value
        elif isinstance(value, dict):
            pending += value.values()
            if isinstance(value.get("flow"), str):
                yield value["flow"]
            if isinstance(value.get("flows"), dict):
                yield from value["flows"]


def _empties(raw: dict[str, Json]) -> dict[str, Json]:
    keys = [key for key in ("flows", "middleware") if key in raw and not raw[key]]
    return {EMPTY: keys} if keys else {}
