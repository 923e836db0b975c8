"""What a node's expressions and scripts read and write, found without running them."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field

from executors.expressions.language import Analysis, ExpressionError, Language
from executors.expressions.python.static_analysis import analyse
from executors.graph.document import Node
from executors.graph.middleware.models import Entry
from executors.graph.middleware.on_failure import short_form
from executors.graph.middleware.targets import workflows_called
from executors.graph.node_types import NodeType
from executors.graph.parameters import Path, Text, texts


@dataclass
class References:
    """A summary of what a node's expressions and scripts read, write and call."""

    errors: list[tuple[Path, ExpressionError]] = field(default_factory=list)
    computed: set[Path] = field(default_factory=set)
    """The parameters whose value comes from `{{ }}`."""
    nodes: set[str] = field(default_factory=set)
    any_node: bool = False
    flows: set[str] = field(default_factory=set)
    writes_variables: bool = False
    writes_beyond_scope: bool = False


def references(node: Node, node_type: NodeType, language: Language) -> References:
    found = References()
    for text in texts(node_type.params, node.params):
        if text.widget == "flow" and text.text:
            found.flows.add(text.text)
        analysis = analyse_text(text, language)
        if analysis is None:
            continue
        if text.widget is None:
            found.computed.add(text.path)
        if analysis.error is not None:
            found.errors.append((text.path, analysis.error))
        found.nodes |= analysis.nodes
        found.any_node |= analysis.any_node
        found.writes_variables |= bool(analysis.writes)
        found.writes_beyond_scope |= analysis.writes_globals
    _add_middleware(found, node, language)
    declared = node_type.writes(node.params) if node_type.writes else None
    found.writes_variables |= declared == "variable"
    found.writes_beyond_scope |= declared in ("global", "state")
    return found


def _add_middleware(found: References, node: Node, language: Language) -> None:
    found.flows |= workflows_called(node.params, node.middleware)
    for entry in node.middleware:
        for text in texts(short_form(entry) or Entry, entry):
            if analysis := analyse_text(text, language):
                found.nodes |= analysis.nodes
                found.any_node |= analysis.any_node


def analyse_text(text: Text, language: Language) -> Analysis | None:
    if text.widget == "code":
        return language.script(text.text, text.language).analysis
    if text.widget == "expression" and text.text.strip():
        return language.expression(text.text, text.language).analysis
    if text.widget == "python":
        return analyse_python(text.text)
    template = language.template(text.text) if text.widget in (None, "template") else None
    return template.analysis if template else None


def analyse_python(source: str) -> Analysis:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        line = getattr(error, "lineno", None)
        message = f"SyntaxError: {getattr(error, 'msg', error)} (line {line or 1})"
        return Analysis(ExpressionError(message, kind="SyntaxError", line=line))
    return analyse(tree)
