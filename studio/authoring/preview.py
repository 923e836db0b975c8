"""What a parameter's expression would give, and which names it could use, from a `Sample`."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping
from itertools import islice
from typing import Final, Literal, NamedTuple

from executors.engine.fields import field
from executors.expressions.language import ExpressionError, Interrupted
from executors.secrets.references import mark_references
from memory.values import MISSING, Json, NotJsonError, freeze
from studio.authoring.parameter_slots import NAMES, Slot
from studio.authoring.samples import Sample

TIME_LIMIT: Final = 1.0
"""Seconds that a preview may compute."""
MAX_NAMES: Final = 100

_TYPED: Final = re.compile(
    r"""(?<![\w.\]])(\w+(?:\.\w+|\[(?:"[^"]*"|'[^']*'|-?\d+)\])*)(\.(?=\w*$)|\[["'])([^"']*)$"""
)
_ONLY_WHILE_RUNNING: Final = re.compile(
    r"(?<![\w.])(?:(?:step|call)\.(?:results?|metadata)|execution|frame\.metadata|failure|attempt"
    r"|flow|provider|middleware)\b"
)
_FAULTS: Final = (ExpressionError, NotJsonError)


class Preview(NamedTuple):
    """The result of previewing an expression: a value, an error, or why it is unknown."""

    kind: Literal["value", "error", "unknown"]
    content: Json
    """The value, or a sentence."""


class Previewer:
    """An `Environment` for previews and completion: a sample plus one parameter's bindings."""

    def __init__(self, sample: Sample, slot: Slot) -> None:
        self._sample, self._slot = sample, slot
        self._rules = sample.structure.registry.rules[slot.dialect]
        self._language = self._rules.language
        self._deadline = time.monotonic() + TIME_LIMIT

    def preview(self, text: str) -> Preview | None:
        """None for text that computes nothing. Scripts are never run."""
        slot, text = self._slot, mark_references(text)[0]
        if slot.reading == "expression" and text.strip():
            evaluator = self._language.expression(text, slot.language)
        elif slot.reading == "template" and (template := self._language.template(text)):
            evaluator = template
        else:
            return None
        if evaluator.analysis.error:
            return None  # The form says so already.
        try:
            value = evaluator.evaluate(self)
        except Interrupted:
            return Preview("unknown", "This takes too long to preview.")
        except _FAULTS as error:
            if _ONLY_WHILE_RUNNING.search(text):
                return Preview("unknown", "Known only while the node runs.")
            if self._sample.origin == "none":
                return Preview("unknown", "Run the nodes before this one for a preview.")
            return Preview("error", str(error))
        return Preview("value", value)

    def complete(self, before_cursor: str) -> tuple[str, dict[str, Json]]:
        """The word being typed, and the names that could stand in its place, with their values."""
        if self._slot.reading == "field":
            first = _first_item(self._sample.input)
            return _fitting(before_cursor, first if isinstance(first, dict) else {})
        if not self._slot.computes(before_cursor):
            return "", {}
        tail = before_cursor[-200:]
        if (match := _TYPED.search(tail)) is None:
            in_text = any(tail.rpartition("\n")[2].count(quote) % 2 for quote in "\"'")
            word = re.split(r"[^\w.]", tail)[-1]
            return ("", {}) if in_text else _fitting(word, self._top_names())
        owner, opener, word = match.groups()
        members = self._members(owner)
        usable = {n: v for n, v in members.items() if opener != "." or n.isidentifier()}
        return _fitting(word, usable)

    def _top_names(self) -> dict[str, Json]:
        if self._rules.bare_variables:
            return {name: v for name, v in self.variables().items() if name.isidentifier()}
        bindings, others = NAMES[self._slot.dialect]
        bound = {n: value for n in bindings if (value := self.binding(n)) is not MISSING}
        return {**bound, "vars": dict(self.variables()), **dict.fromkeys(others, MISSING)}

    def _members(self, owner: str) -> Mapping[str, Json]:
        structure = self._sample.structure
        if owner == "nodes":
            nodes = (
                structure.nodes[name] for name in self._sample.earlier if name in structure.nodes
            )
            return {node.label: self._sample.output(node.id) for node in nodes}
        if owner in ("vars", "_context", "variables"):
            return self.variables()
        try:
            value = self._language.expression(owner, self._slot.language).evaluate(self)
        except (*_FAULTS, Interrupted):
            return {}
        return value if isinstance(value, dict) else {}

    def binding(self, name: str) -> Json:
        sample = self._sample
        if self._slot.each and name in ("item", "index"):
            return _first_item(sample.input) if name == "item" else 0
        if not self._slot.binds(name):
            return sample.binding(name)
        params = sample.node.params
        source = params.get("over", params.get("input", MISSING))
        try:
            value = sample.input if source is MISSING else field(source, self._language)(sample)
        except _FAULTS:
            return MISSING
        each = {"input": _first_item(value), "index": 0}
        return freeze(each if "over" in params else {"input": value})

    def interrupted(self) -> bool:
        return time.monotonic() > self._deadline

    def variable(self, name: str) -> Json:
        return self._sample.variable(name)

    def variables(self) -> Mapping[str, Json]:
        return self._sample.variables()

    def node_output(self, name: str) -> Json:
        return self._sample.node_output(name)

    def global_value(self, name: str) -> Json:
        return self._sample.global_value(name)

    def in_root_scope(self) -> bool:
        return self._sample.in_root_scope()

    def now(self) -> float:
        return self._sample.now()

    def log(self, text: str) -> None:
        pass


def _first_item(value: Json) -> Json:
    return next(iter(value), None) if isinstance(value, list) else value


def _fitting(word: str, names: Mapping[str, Json]) -> tuple[str, dict[str, Json]]:
    found = (pair for pair in names.items() if pair[0].lower().startswith(word.lower()))
    return word, dict(islice(found, MAX_NAMES))
