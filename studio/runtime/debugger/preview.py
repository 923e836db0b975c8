"""What a parameter's expression would give, and which names it could use, from the last data."""

from __future__ import annotations

import json
import keyword
import re
import time
from collections.abc import Mapping, Sequence
from typing import Final

from executors.expressions.language import Environment, ExpressionError
from executors.graph.analysis import Structure
from executors.graph.document import MAIN
from memory.pins import Pins
from memory.values import MISSING, Json, NotJsonError, freeze
from studio.runtime.debugger.console import Answer, Sandbox, answer
from studio.runtime.debugger.reuse import Results
from studio.runtime.trace import Trace

_BINDINGS: Final = ("input", "inputs", "item", "index", "step", "frame", "execution", "failure")
_TYPED: Final = re.compile(
    r"""(?<![\w.\]])(\w+(?:\.\w+|\[(?:"[^"]*"|'[^']*'|-?\d+)\])*)(\.(?=\w*$)|\[["'])([^"']*)$"""
)


class Sample:
    """An `Environment` for one node of a graph that is being edited. No node runs for it.

    Pins come first, then each node's latest result, then what the node saw in the last run.
    """

    def __init__(
        self,
        structure: Structure,
        node: str,
        results: Results,
        trace: Trace | None = None,
        pins: Pins | None = None,
        input: Json = None,
    ) -> None:
        self._structure, self._results, self._pins = structure, results, pins or {}
        self._node = structure.nodes[node]
        self.language = structure.registry.rules[structure.flow.dialect].language
        self._seen = _as_last_seen(trace, node)
        arrivals = [
            (edge.to_port, value)
            for edge in structure.incoming[node]
            if (value := self._output(edge.from_node)) is not MISSING
        ]
        self._inputs: Json = freeze(dict(reversed(arrivals)))
        ran = trace is not None and node in trace.latest
        seen = self._seen.binding("input") if self._seen and ran else MISSING
        first = freeze(input) if self._node.parent is None else self._first_item(seen)
        fallback = arrivals[0][1] if arrivals else None if structure.incoming[node] else first
        self._input = self._inputs.get(MAIN, fallback)
        self._item = self._first_item(MISSING)

    def preview(self, text: str, *, template: bool = False) -> Answer:
        """`template` is for text that may hold `{{ }}`; otherwise it is one expression."""
        if not template:
            return answer(self.language, text, self)
        evaluator = self.language.template(text)
        try:
            return Answer(text if evaluator is None else evaluator.evaluate(self))
        except (ExpressionError, NotJsonError) as error:
            return Answer(error=str(error))

    def complete(self, before_cursor: str) -> tuple[str, list[str]]:
        """The word being typed, and the names that could stand in its place."""
        match = _TYPED.search(before_cursor[-200:])
        owner, opener, word = match.groups() if match else ("", "", "")
        if not opener:
            word = re.split(r"\W", before_cursor[-200:])[-1]
            names = self._top_names()
        elif owner == "nodes":
            upstream = self._structure.upstream(self._node.id)
            names = [n.label for n in self._structure.flow.nodes if n.id in upstream]
        elif owner == "vars":
            names = list(self.variables())
        else:
            value = answer(self.language, owner, self).value
            names = list(value) if isinstance(value, dict) else []
        fitting = [name for name in names if opener != "." or name.isidentifier()]
        return word, [name for name in fitting if name.lower().startswith(word.lower())][:100]

    def _top_names(self) -> list[str]:
        bound = [name for name in _BINDINGS if self.binding(name) is not MISSING]
        bare = [n for n in self.variables() if answer(self.language, n, self).error is None]
        return [*bound, "vars", "nodes", "now()", *filter(str.isidentifier, bare)]

    def _output(self, node: str) -> Json:
        pins = self._pins.get(node) or self._results.get(node)
        return list(pins.values())[-1].value if pins else MISSING

    def _first_item(self, seen: Json) -> Json:
        """Inside a loop that has not run yet, the first item that it would get."""
        if seen is not MISSING:
            return seen
        for container in self._structure.containers(self._node)[:1]:
            for edge in self._structure.incoming[container.id]:
                value = self._output(edge.from_node)
                loops = self._structure.registry[container.type].isolates
                if value is not MISSING:
                    return value[0] if loops and isinstance(value, list) and value else value
        return None

    def binding(self, name: str) -> Json:
        if name in ("input", "inputs"):
            return self._input if name == "input" else self._inputs or freeze({MAIN: self._input})
        seen = self._seen.binding(name) if self._seen else MISSING
        if seen is MISSING and name in ("item", "index") and self._node.parent:
            return self._item if name == "item" else 0
        return seen

    def variable(self, name: str) -> Json:
        return self.variables().get(name, MISSING)

    def variables(self) -> Mapping[str, Json]:
        pinned = {
            k: v for of in self._pins.values() for p in of.values() for k, v in p.writes.items()
        }
        return {**pinned, **(self._seen.variables() if self._seen else {})}

    def node_output(self, name: str) -> Json:
        node = self._structure.resolve(name)
        output = MISSING if node is None else self._output(node)
        return None if node is not None and output is MISSING else output

    def global_value(self, name: str) -> Json:
        return self._seen.global_value(name) if self._seen else None

    def in_root_scope(self) -> bool:
        return self._node.parent is None

    def now(self) -> float:
        return time.time()

    def log(self, text: str) -> None:
        pass

    def interrupted(self) -> bool:
        return False


def _as_last_seen(trace: Trace | None, node: str) -> Environment | None:
    """From just before the node's latest execution, or else from where the run stands."""
    if trace is None or not trace.events:
        return None
    began = [e for e in trace.by_node.get(node, []) if e.pinnable and e.started_at]
    if not began:
        return Sandbox.of(trace)
    return Sandbox.of(trace.at(began[-1].first_event), began[-1].id)


def reference(root: str, path: Sequence[str | int]) -> str:
    """The expression for a field, as when it is dragged onto a parameter: `input.rows[0].id`."""
    steps = (
        f".{step}"
        if isinstance(step, str) and step.isidentifier() and not _is_special(step)
        else f"[{json.dumps(step, ensure_ascii=False)}]"
        for step in path
    )
    return root + "".join(steps)


def _is_special(name: str) -> bool:
    return keyword.iskeyword(name) or name.startswith("_") or not name.isascii()
