"""The dock's tabs about the whole workflow: Run input, Result and Problems."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.nodes.triggers import SCHEDULE, WEBHOOK
from memory.values import Json
from studio.debugger.workflow_state import StartPoint
from studio.ui.debugger import run_warnings
from studio.ui.debugger.actions import FIX_AND_RESUME
from studio.ui.debugger.run_controls import failure_origin
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.forms import Schema
from studio.ui.forms.form_or_json import form_or_json
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.kit.errors import sentence
from studio.ui.kit.problem_row import problem_row
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab, SideTab
from studio.ui.viewers import failure_chain, viewer

MAX_PROBLEMS: Final = 100


def run_input(editor: EditorTab) -> None:
    def keep_input(value: Json) -> None:
        workflow.input = value
        workflow.changed()

    def keep_variables(value: Json) -> None:
        workflow.variables = {} if value is None else value
        workflow.changed()

    def draw() -> None:
        flow = editor.flow
        with box("ns-scroll"), box("ns-columns ns-padded"):
            if flow.dialect != "bpmn":
                hint = "What the first nodes receive."
                form_or_json("Input", hint, Schema({}), workflow.input, keep_input, "JSON")
            declared = Schema({"type": "object", **(flow.parameters or {})})
            hint = "What the run starts with."
            form_or_json("Variables", hint, declared, workflow.variables, keep_variables)
            editor.live(lambda: _start_points(editor), lambda: _choose_start_point(editor))

    workflow = editor.workflow
    editor.live(lambda: (editor.flow.parameters, workflow.recalled), draw)


def _start_points(editor: EditorTab) -> dict[StartPoint, str]:
    """The processes that can be started, once for each of their start events and triggers."""
    flow, found = editor.flow, {}
    for process, container in editor.document.registry.rules[flow.dialect].entries(flow).items():
        name = editor.label(container) if container else flow.label
        starts = [n for n in editor.structure.children[container] if n.type == "start_event"]
        triggers = [n for n in flow.nodes if n.type in (WEBHOOK, SCHEDULE)]
        starts += triggers
        found[StartPoint(process)] = name
        if len(starts) > 1 or (triggers and any(n.type == "start" for n in flow.nodes)):
            found |= {StartPoint(process, n.id): f"{name}, at {editor.label(n.id)}" for n in starts}
    return found


def _choose_start_point(editor: EditorTab) -> None:
    def pick(position: int) -> None:
        editor.workflow.start_point = ways[position]

    labels = _start_points(editor)
    ways = list(labels)
    if editor.workflow.start_point not in ways:
        editor.workflow.start_point = StartPoint()
    if len(ways) > 1:
        with box("ns-field"):
            text("Start", "ns-label")
            chosen = (
                ways.index(editor.workflow.start_point)
                if editor.workflow.start_point in ways
                else 0
            )
            select("Start", list(labels.values()), chosen, pick)


def result(editor: EditorTab) -> None:
    def draw() -> None:
        trace, run = editor.trace, editor.debug.view and editor.debug.view.run
        if run and run.fault:
            empty_state("error_outline", "The run could not continue", sentence(str(run.fault)))
        elif trace is None:
            empty_state("play_circle_outline", "No run yet", "Press Run, or Ctrl+Enter.")
        elif needs_an_answer(editor):
            with empty_state("hourglass_empty", "The run is waiting"):
                button("Open the Waiting tab", partial(editor.show_tab, DockTab.WAITING))
        elif (outcome := trace.state.outcome) is None:
            empty_state("hourglass_empty", "The run has not ended", "Its result will appear here.")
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
                        show = partial(editor.reveal, node, SideTab.PARAMETERS)
                        button("Edit the node", show).classes("ns-compact")
                        text(
                            f"Then press {FIX_AND_RESUME.label}: nothing before it runs again.",
                            "ns-hint",
                        )
                failure_chain(outcome.failure)

    with box("ns-result"):
        run_warnings.of_run(editor)
        with box("ns-result-value"):
            editor.live(lambda: (editor.trace, editor.debug.active, needs_an_answer(editor)), draw)


def _end_variables(variables: dict[str, Json]) -> None:
    if variables:
        text("Final variables", "ns-facts ns-caption")
        viewer(variables, "variables")
    else:
        empty_state("check_circle_outline", "The process completed", "It set no variables.")


def problems(editor: EditorTab) -> None:
    def draw() -> None:
        if not editor.problems:
            empty_state(
                "check_circle_outline", "No problems", "The workflow is checked as you edit."
            )
            return
        ordered = sorted(editor.problems, key=lambda problem: problem.severity)
        with box("ns-scroll"):
            for problem in ordered[:MAX_PROBLEMS]:
                row = problem_row(problem, problem.node and editor.label(problem.node))
                if place := problem.edge or problem.node:
                    show = partial(editor.reveal, place, SideTab.PARAMETERS)
                    row.props("tabindex=0").on("click", show, []).on("keydown.enter", show, [])
            if len(ordered) > MAX_PROBLEMS:
                text(f"and {len(ordered) - MAX_PROBLEMS:,} more", "ns-hint ns-padded")

    editor.live(lambda: editor.problems, draw)
