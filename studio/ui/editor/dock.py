"""Tabs of the bottom dock that concern the whole flow: its input, its result and its problems."""

from __future__ import annotations

from functools import partial
from typing import Final

from memory.values import MISSING, Json
from studio.ui.controls import box, button, nothing_here, segments, text
from studio.ui.editor.inspecting import failure_chain
from studio.ui.editor.running import culprit
from studio.ui.editor.session import Session
from studio.ui.forms import Form, Schema
from studio.ui.forms.scalars import select
from studio.ui.problems import problem_row
from studio.ui.refusals import sentence
from studio.ui.viewers import viewer

MAX_PROBLEMS: Final = 100


def run_input(session: Session) -> None:
    def draw() -> None:
        with box("ns-scroll"), box("ns-columns ns-padded"):
            if session.flow.dialect != "bpmn":
                hint = "What the first nodes receive."
                _value_form(session, "input", "Input", hint, Schema({}), "JSON")
            declared = Schema(session.flow.parameters or {"type": "object"})
            _value_form(session, "variables", "Variables", "What the run starts with.", declared)
            _process(session)

    session.live(
        lambda: (session.flow.parameters, session.bench.run is None and session.trace), draw
    )


def _value_form(
    session: Session, name: str, title: str, hint: str, schema: Schema, first: str = "Form"
) -> None:
    def keep(value: Json) -> None:
        empty: Json = {} if name == "variables" else None
        usable = value is not MISSING and (empty is None or isinstance(value, dict))
        setattr(session.bench, name, value if usable else empty)

    def show(mode: str) -> None:
        shape = schema if mode == "Form" else Schema({"widget": "json"})
        value = getattr(session.bench, name)
        with body.clear():
            Form(shape, MISSING if value is None else value, keep, label=title)

    with box("ns-field"):
        with box("ns-row"):
            text(title, "ns-label")
            text(hint, "ns-hint ns-grow ns-clip")
            segments(["Form", "JSON"], first, show)
        body = box()
    show(first)


def _process(session: Session) -> None:
    def pick(position: int) -> None:
        session.bench.process = names[position]

    rules = session.document.registry.rules.get(session.flow.dialect)
    names = list(rules.entries(session.flow)) if rules else []
    if len(names) > 1:
        with box("ns-field"):
            text("Process to start", "ns-label")
            chosen = names.index(session.bench.process) if session.bench.process in names else 0
            select("Process to start", names, chosen, pick)


def result(session: Session) -> None:
    def draw() -> None:
        trace, run = session.trace, session.bench.run
        if run and run.fault:
            nothing_here("error_outline", "The run could not go on", sentence(str(run.fault)))
        elif trace is None:
            nothing_here("play_circle_outline", "No run yet", "Press Run, or Ctrl+Enter.")
        elif (outcome := trace.state.outcome) is None:
            nothing_here("hourglass_empty", "The run has not ended", "Its value will appear here.")
        elif outcome.status == "cancelled":
            nothing_here("stop_circle", "The run was stopped", "Finished nodes keep their output.")
        elif outcome.failure is None:
            viewer(outcome.value)
        else:
            with box("ns-scroll"), box("ns-stack ns-padded"):
                if (node := culprit(trace)) and node in session.structure.nodes:
                    with box("ns-row"):
                        text(f"The run failed at {session.label(node)}", "ns-strong")
                        show = partial(session.reveal, node, "Parameters")
                        button("Edit the node", show).classes("ns-compact")
                failure_chain(outcome.failure)

    session.live(lambda: (session.trace, session.bench.active), draw)


def problems(session: Session) -> None:
    def draw() -> None:
        if not session.problems:
            nothing_here("check_circle_outline", "No problems", "The flow is checked as you edit.")
            return
        ordered = sorted(session.problems, key=lambda problem: problem.severity)
        with box("ns-scroll"):
            for problem in ordered[:MAX_PROBLEMS]:
                row = problem_row(problem, problem.node and session.label(problem.node))
                if place := problem.edge or problem.node:
                    show = partial(session.reveal, place, "Parameters")
                    row.props("tabindex=0").on("click", show, []).on("keydown.enter", show, [])
            if len(ordered) > MAX_PROBLEMS:
                text(f"and {len(ordered) - MAX_PROBLEMS:,} more", "ns-hint ns-padded")

    session.live(lambda: session.problems, draw)
