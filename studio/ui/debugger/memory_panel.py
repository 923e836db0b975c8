"""The Memory tab: the run's outputs, globals, tree of scopes and metadata."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Final

from executors.graph.naming import shown_name
from memory.execution_memory import ROOT_SCOPE
from memory.scopes import Scope
from studio.history.trace import Trace
from studio.ui.kit.controls import box, empty_state, fold, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers import tree

MAX_SCOPES: Final = 30


def memory_panel(editor: EditorTab) -> None:
    def column(title: str, key: Callable[[Trace], object], draw: Callable[[Trace], object]) -> None:
        trace = editor.trace
        assert trace is not None
        with box("ns-memory-column") as made:
            made.props["aria-label"] = title
            text(title, "ns-caption")
            with box("ns-scroll"):
                editor.live(lambda: key(trace), lambda: draw(trace))

    def draw() -> None:
        if editor.trace is None:
            empty_state("memory", "No run yet", "Press Run or Step to see the run's memory.")
            return
        with box("ns-memory"):
            column("Outputs", lambda trace: len(trace.state.completed), partial(_outputs, editor))
            column("Globals and scopes", lambda trace: len(trace.events), _scopes)
            column("Metadata", lambda _: None, lambda t: tree(t.state.memory.metadata.to_json()))

    editor.live(lambda: editor.trace, draw)


def _outputs(editor: EditorTab, trace: Trace) -> None:
    named = {}
    for node, value in trace.state.latest.items():
        if value is None and editor.flow.dialect == "bpmn":
            continue  # Most elements only move the token, or write variables.
        label = editor.label(node)
        named[f"{label} ({node})" if label in named else label] = value
    tree(named) if named else text("No node has an output yet.", "ns-hint")


def _scopes(trace: Trace) -> None:
    scopes = trace.state.memory.scopes
    found = trace.state.memory.globals
    tree(found) if found else text("No globals are set.", "ns-hint")
    shown = list(islice(scopes.values(), MAX_SCOPES + 1))
    children: dict[int | None, list[Scope]] = {}
    for scope in shown[1:]:
        children.setdefault(scope.origin or ROOT_SCOPE, []).append(scope)

    def branch(scope: Scope) -> None:
        visible = scopes.visible(scope.id) if scope.id in scopes else {}
        marks = {key: "written" if key in scope.written else "inherited" for key in visible}
        if not scope.is_branch:
            marks |= dict.fromkeys(scope.values.keys() - scope.written.keys(), "given")
        tree(visible, marks) if visible else text("No variables.", "ns-hint")
        below(scope.id)

    def below(parent: int) -> None:
        for scope in children.get(parent, []):
            fold(_scope_title(trace, scope), partial(branch, scope), opened=len(shown) <= 8)

    below(ROOT_SCOPE)
    if len(scopes) > len(shown):
        text(f"and {len(scopes) - len(shown):,} more scopes", "ns-hint")


def _scope_title(trace: Trace, scope: Scope) -> str:
    owner = trace.state.activations.get(scope.owner) if scope.owner else None
    part = trace.plan.parts.get(owner.part) if owner else None
    kind = "Branch" if scope.is_branch else "Scope" if scope.origin else "Called workflow"
    if split := trace.plan.main.structure.nodes.get(scope.opened_by or ""):
        return f"{kind} {scope.id} from {shown_name(trace.plan.main.structure, split)}"
    inside = f" in {shown_name(part.compile_context.structure, part.node)}" if part else ""
    return f"{kind} {scope.id}{inside}"
