"""The Breakpoints dialog: breakpoints on nodes, on variables and on failures."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from nicegui import ui

from executors.graph.analysis import Structure
from executors.graph.naming import shown_name
from studio.runtime.breakpoints import Condition
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, small_button, text, text_box
from studio.ui.kit.dialogs import dialog
from studio.ui.state.editor_tab import EditorTab


def count(editor: EditorTab) -> int:
    workflow = editor.workflow
    return len(_set(editor)) + len(workflow.breakpoints.variables) + workflow.breakpoints.on_failure


def edit_selected(editor: EditorTab) -> None:
    if node := editor.node:
        if node.id not in editor.workflow.breakpoints.nodes:
            editor.workflow.toggle_breakpoint(node.id)
        manage(editor, node.id)


def remove_all(editor: EditorTab) -> None:
    workflow = editor.workflow
    for name in list(workflow.breakpoints.nodes):
        workflow.toggle_breakpoint(name)
    workflow.breakpoints.variables.clear()
    _pause_on_failure(editor, False)


def _pause_on_failure(editor: EditorTab, wanted: bool) -> None:
    editor.workflow.breakpoints.on_failure = wanted
    editor.workflow.changed()


def toggle_variable(editor: EditorTab, name: str) -> None:
    editor.workflow.breakpoints.variables ^= {name}
    editor.workflow.changed()


def manage(editor: EditorTab, first: str | None = None) -> None:
    """Opens the dialog. `first` names the breakpoint whose condition gets the focus."""

    def draw_nodes() -> None:
        places = _places(editor)
        if chosen := _set(editor):
            with box("ns-framed ns-breakpoints"):
                for name in chosen:
                    _row(editor, name, *places[name], name == first)
        free = [name for name in places if name not in workflow.breakpoints.nodes]
        labels = [places[name][0] for name in free]
        adder = select("Add a breakpoint", labels, None, lambda at: add(free, at))
        adder.props("display-value='Add a breakpoint…'").classes("ns-breakpoint-adder")

    def add(names: list[str], position: int | None) -> None:
        if position is not None:
            workflow.toggle_breakpoint(names[position])

    def draw_variables() -> None:
        for name in sorted(workflow.breakpoints.variables):
            with box("ns-badge ns-accent ns-mono"):
                text(name)
                small_button("close", f"Remove {name}", partial(toggle_variable, editor, name))

    def add_variable() -> None:
        name, variable.value = (variable.value or "").strip().removeprefix("vars."), ""
        if name and name not in workflow.breakpoints.variables:
            toggle_variable(editor, name)

    workflow = editor.workflow
    with dialog("Breakpoints", wide=True):
        text("Pause before a node", "ns-caption")
        editor.live(lambda: _set(editor), draw_nodes)
        text("Pause when a variable changes", "ns-caption")
        with box("ns-row ns-variable-breakpoints"):
            variable = text_box("Variable", placeholder="Name, then Enter").classes("ns-mono")
            variable.on("keydown.enter", add_variable, []).on("blur", add_variable, [])
            editor.live(lambda: set(workflow.breakpoints.variables), draw_variables)
        failures = ui.switch(
            "Pause at each failure, before it is retried or caught",
            value=workflow.breakpoints.on_failure,
            on_change=lambda event: _pause_on_failure(editor, bool(event.value)),
        )
        failures.props("dense size=sm")


def _row(editor: EditorTab, name: str, label: str, structure: Structure, focused: bool) -> None:
    def change(condition: Condition) -> None:
        if name not in workflow.breakpoints.nodes:
            return
        workflow.breakpoints.conditions[name] = condition
        if condition == Condition():
            del workflow.breakpoints.conditions[name]
        workflow.changed({name})
        check()

    def check() -> None:
        language = editor.document.registry.rules[structure.flow.dialect].language
        error = now().expression and language.expression(now().expression or "").analysis.error
        error_text.text = error.message if error else ""

    def now() -> Condition:
        return workflow.breakpoints.conditions.get(name, Condition())

    def keep_hits(typed: str) -> None:
        hits = int(typed) if typed else 0
        change(replace(now(), hits=hits or None))

    workflow = editor.workflow
    example = {"bpmn": "total > 100", "mwl": "vars.total > 100"}.get(structure.flow.dialect)
    with box("ns-list-row") as row:
        row.props["data-breakpoint"] = name
        box("ns-breakpoint-dot")
        text(label, "ns-strong ns-clip")
        hint = f"Always, or if: {example or 'input.total > 100'}"
        condition = text_box("Condition", now().expression or "", hint).classes("ns-mono ns-grow")
        condition.props("autofocus" if focused else "").on_value_change(
            lambda event: change(replace(now(), expression=(event.value or "").strip() or None))
        )
        hits = text_box("Hit count", str(now().hits or ""), "On hit no.").props('mask="#########"')
        hits.classes("ns-hits").on_value_change(lambda event: keep_hits(event.value or ""))
        small_button("close", "Remove the breakpoint", lambda: workflow.toggle_breakpoint(name))
        error_text = text("", "ns-error")
    check()


def _set(editor: EditorTab) -> list[str]:
    """The node breakpoints to list. A deleted node's is kept for an undo, but not listed."""
    chosen = editor.workflow.breakpoints.nodes
    if any("/" in name for name in chosen):
        return sorted(chosen & _places(editor).keys())
    return sorted(name for name in chosen if name in editor.structure.nodes)


def _places(editor: EditorTab) -> dict[str, tuple[str, Structure]]:
    """Each possible breakpoint's label and graph, including workflows the last run could call."""
    own, found = editor.structure, {}
    called = editor.debug.view.trace.plan.compilers[1:] if editor.debug.view else []
    for structure in (own, *(compiler.structure for compiler in called)):
        flow = structure.flow
        for node in filter(structure.runs, flow.nodes):
            if structure is own:
                found[node.id] = shown_name(structure, node), structure
            else:
                found[f"{flow.id}/{node.id}"] = f"{flow.label} / {node.label}", structure
    return found
