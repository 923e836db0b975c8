"""The Debug tab's Variables and Outputs sections: what the selected frame can read."""

from __future__ import annotations

from functools import partial
from typing import Final

from memory.ids import ScopeId
from memory.values import MISSING, Json
from studio.debugger import edits
from studio.history.console import Sandbox
from studio.history.provenance import Link, holder, provenance
from studio.runtime.run import Run
from studio.ui.debugger import breakpoints, edit_value, stepping
from studio.ui.debugger.rows import clickable, paged, section, tool, value_row
from studio.ui.kit.controls import Handler, box, text
from studio.ui.state.editor_tab import EditorTab

_BINDINGS: Final = ("input", "item", "index", "failure")
_HOW: Final = {
    "written": "Written by {}",
    "merged": "Merged in at {}",
    "copied": "Copied into this branch at {}",
    "preloaded": "Given by {}",
    "given": "Given to the run",
    "edited": "Edited in the debugger",
}


def scope_view(editor: EditorTab) -> None:
    trace, focus = editor.trace, editor.debug.focus
    assert trace is not None
    seen = Sandbox.of(trace, focus.frame or focus.place)
    if seen.scope not in trace.state.memory.scopes:
        return
    _variables(editor, seen)
    _outputs(editor, seen)


def _edit_handler(
    editor: EditorTab, what: str, value: Json, edit: edit_value.Edit
) -> Handler | None:
    if edit_value.can_change(editor):
        return partial(edit_value.ask_value, editor, what, value, edit)
    return None


def _variables(editor: EditorTab, seen: Sandbox) -> None:
    def row(name: str) -> None:
        value, scope = variables[name], holder(seen.turn.state, seen.scope, name)

        async def setter(run: Run, new: Json) -> None:
            await edits.set_variable(run, name, new, scope)

        value_row(
            editor,
            f"variable {name}",
            name,
            value,
            details=None if name in pending else partial(_history, editor, name, seen.scope),
            edit=_edit_handler(editor, name, value, setter),
            changed=name in changed,
        )

    stop = editor.debug.focus.stop
    pending = stop.variables if stop else {}
    variables = {**seen.variables(), **pending}
    written = () if stop else editor.debug.changes()
    changed = {*pending, *(change.name for change in written if change.what == "variable")}
    with section("Variables") as heading:
        if edit_value.can_change(editor):
            with heading:
                tool(
                    "add",
                    "Add a variable",
                    lambda: edit_value.ask_new_variable(editor, seen.scope),
                )
        shown = _bindings(editor, seen)
        paged(list(variables), row)
        if not variables and not shown:
            text("No variables are set here.", "ns-hint")


def _bindings(editor: EditorTab, seen: Sandbox) -> int:
    found = {name: seen.binding(name) for name in _BINDINGS}
    is_next = next(iter(seen.turn.state.agenda), None) == seen.act.id
    wanted = ["input"] if editor.flow.dialect != "bpmn" else []
    names = [n for n, v in found.items() if v is not MISSING and (v is not None or n in wanted)]
    for name in names:
        edit = None
        if name == "input" and is_next:
            edit = _edit_handler(editor, "the input", found[name], edits.set_input)
        value_row(editor, f"binding {name}", name, found[name], edit=edit).classes("ns-binding")
    return len(names)


def _outputs(editor: EditorTab, seen: Sandbox) -> None:
    def row(node: str) -> None:
        label, value = nodes[node].label if node in nodes else node, outputs[node]

        async def setter(run: Run, new: Json) -> None:
            await edits.set_output(run, node, new, seen.act.id)

        edit = _edit_handler(editor, f"the output of {label}", value, setter)
        value_row(editor, f"output {node}", label, value, edit=edit)

    nodes, outputs = seen.turn.part(seen.act).compile_context.structure.nodes, seen.outputs()
    bpmn = editor.flow.dialect == "bpmn"
    if latest := [node for node in reversed(outputs) if not (bpmn and outputs[node] is None)]:
        with section("Outputs"):
            paged(latest, row)


def _history(editor: EditorTab, name: str, scope: ScopeId) -> None:
    """Lists a variable's provenance, from the write to the latest hop. Each links to its step."""

    def line(link: Link) -> None:
        step = timeline.step_at(link.position)
        node = editor.label(link.node) if link.node else editor.flow.label
        if link.how == "merged" and link.node is None:
            node = "the end of its branch"
        with box("ns-debug-link ns-row") as made:
            text(_HOW[link.how].format(node), "ns-clip")
            if link.how != "given":
                text(f"step {step + 1:,}", "ns-hint ns-aside")
        clickable(made, partial(go_to_write, link, 0 if link.how == "given" else step + 1))

    def go_to_write(link: Link, moment: int) -> None:
        stepping.seek(editor, moment)
        if link.node in editor.structure.nodes:
            editor.reveal(link.node)

    def offer() -> None:
        on = name in editor.workflow.breakpoints.variables
        message = "Stop pausing when it changes" if on else "Pause when it changes"
        clickable(
            text(message, "ns-debug-link"), partial(breakpoints.toggle_variable, editor, name)
        )

    assert editor.trace is not None and editor.debug.view is not None
    timeline = editor.debug.view.timeline
    paged(provenance(editor.trace, name, scope)[::-1], line)
    editor.live(lambda: name in editor.workflow.breakpoints.variables, offer)
