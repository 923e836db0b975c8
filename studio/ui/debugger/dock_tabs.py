"""Tabs of the bottom dock that concern the whole flow: its input, its result and its problems."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.nodes.triggers import SCHEDULE, WEBHOOK
from memory.values import Json
from studio.debugger.workflow_state import Beginning
from studio.ui.debugger import run_warnings
from studio.ui.debugger.actions import CARRY_ON
from studio.ui.debugger.run_controls import failure_origin
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.forms import Schema
from studio.ui.forms.form_or_json import form_or_json
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.kit.errors import sentence
from studio.ui.kit.problem_row import problem_row
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers import failure_chain, viewer

MAX_PROBLEMS: Final = 100


def run_input(editor: EditorTab) -> None:
    def keep_input(value: Json) -> None:
        bench.input = value
        bench.changed()

    def keep_variables(value: Json) -> None:
        bench.variables = {} if value is None else value
        bench.changed()

    def draw() -> None:
        flow = editor.flow
        with box("ns-scroll"), box("ns-columns ns-padded"):
            if flow.dialect != "bpmn":
                hint = "What the first nodes receive."
                form_or_json("Input", hint, Schema({}), bench.input, keep_input, "JSON")
            declared = Schema({"type": "object", **(flow.parameters or {})})
            hint = "What the run starts with."
            form_or_json("Variables", hint, declared, bench.variables, keep_variables)
            editor.live(lambda: _beginnings(editor), lambda: _choose_beginning(editor))

    bench = editor.bench
    editor.live(lambda: (editor.flow.parameters, bench.recalled), draw)


def _beginnings(editor: EditorTab) -> dict[Beginning, str]:
    """The processes that can be started, once for each of their start events and triggers."""
    flow, found = editor.flow, {}
    for process, container in editor.document.registry.rules[flow.dialect].entries(flow).items():
        name = editor.label(container) if container else flow.label
        starts = [n for n in editor.structure.children[container] if n.type == "start_event"]
        triggers = [n for n in flow.nodes if n.type in (WEBHOOK, SCHEDULE)]
        starts += triggers
        found[Beginning(process)] = name
        if len(starts) > 1 or (triggers and any(n.type == "start" for n in flow.nodes)):
            found |= {Beginning(process, n.id): f"{name}, at {editor.label(n.id)}" for n in starts}
    return found


def _choose_beginning(editor: EditorTab) -> None:
    def pick(position: int) -> None:
        editor.bench.beginning = ways[position]

    labels = _beginnings(editor)
    ways = list(labels)
    if editor.bench.beginning not in ways:
        editor.bench.beginning = Beginning()
    if len(ways) > 1:
        with box("ns-field"):
            text("Start", "ns-label")
            chosen = ways.index(editor.bench.beginning) if editor.bench.beginning in ways else 0
            select("Start", list(labels.values()), chosen, pick)


def result(editor: EditorTab) -> None:
    def draw() -> None:
        trace, run = editor.trace, editor.followed and editor.followed.run
        if run and run.fault:
            empty_state("error_outline", "The run could not go on", sentence(str(run.fault)))
        elif trace is None:
            empty_state("play_circle_outline", "No run yet", "Press Run, or Ctrl+Enter.")
        elif needs_an_answer(editor):
            with empty_state("hourglass_empty", "The run is waiting"):
                button("See what for", partial(editor.show_tab, "dock", "Waiting"))
        elif (outcome := trace.state.outcome) is None:
            empty_state("hourglass_empty", "The run has not ended", "Its value will appear here.")
        elif outcome.status == "cancelled":
            empty_state("stop_circle", "The run was stopped", "Finished nodes keep their output.")
        elif outcome.failure is None and editor.flow.dialect == "bpmn":
            _end_variables(trace.state.memory.globals)
        elif outcome.failure is None:
            viewer(outcome.value, f"{editor.flow.label} result")
        else:
            with box("ns-scroll"), box("ns-stack ns-padded"):
                if (node := failure_origin(trace)) and node in editor.structure.nodes:
                    with box("ns-row"):
                        text(f"The run failed at {editor.label(node)}", "ns-strong")
                        show = partial(editor.reveal, node, "Parameters")
                        button("Edit the node", show).classes("ns-compact")
                        text(
                            f"Then press {CARRY_ON.label}: nothing before it runs again.", "ns-hint"
                        )
                failure_chain(outcome.failure)

    run_warnings.of_run(editor)
    editor.live(lambda: (editor.trace, editor.active, needs_an_answer(editor)), draw)


def _end_variables(variables: dict[str, Json]) -> None:
    if variables:
        text("The variables at the end", "ns-facts ns-caption")
        viewer(variables, "variables")
    else:
        empty_state("check_circle_outline", "The process completed", "It set no variables.")


def problems(editor: EditorTab) -> None:
    def draw() -> None:
        if not editor.problems:
            empty_state("check_circle_outline", "No problems", "The flow is checked as you edit.")
            return
        ordered = sorted(editor.problems, key=lambda problem: problem.severity)
        with box("ns-scroll"):
            for problem in ordered[:MAX_PROBLEMS]:
                row = problem_row(problem, problem.node and editor.label(problem.node))
                if place := problem.edge or problem.node:
                    show = partial(editor.reveal, place, "Parameters")
                    row.props("tabindex=0").on("click", show, []).on("keydown.enter", show, [])
            if len(ordered) > MAX_PROBLEMS:
                text(f"and {len(ordered) - MAX_PROBLEMS:,} more", "ns-hint ns-padded")

    editor.live(lambda: editor.problems, draw)
