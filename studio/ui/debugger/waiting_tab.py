"""The Waiting tab: the tasks, messages, signals and timers that a run waits for."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Final

from nicegui import ui

from executors.engine.events import Listener, ListenerKind
from executors.engine.keys import node_of
from executors.nodes.human_tasks.task import Task
from memory.errors import UserError
from memory.values import Json
from studio.runtime import tasks
from studio.runtime.timers import skip_to_next_timer
from studio.ui.debugger.other_pools import partner_row, partners, poll_partners
from studio.ui.forms import Form, Schema
from studio.ui.forms.form_or_json import form_or_json
from studio.ui.forms.task_answer import VERBS, AnswerForm
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.kit.dialogs import ask
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.summaries import date_time

MAX_LISTED: Final = 50

_PEOPLE: Final[tuple[ListenerKind, ...]] = ("task", "message", "signal")
_TEXT: Final = {"type": "string", "widget": "name"}


def count(editor: EditorTab, kinds: tuple[ListenerKind, ...] = (*_PEOPLE, "timer")) -> int:
    trace = editor.trace
    return sum(len(trace.state.listeners.of_kind(kind)) for kind in kinds) if trace else 0


def needs_an_answer(editor: EditorTab) -> bool:
    return editor.debug.status == "waiting" and count(editor, _PEOPLE) > 0


def waiting_tab(editor: EditorTab) -> None:
    def listed() -> list[Listener]:
        trace = editor.trace
        if trace is None:
            return []
        of_kinds = (trace.state.listeners.of_kind(kind).values() for kind in _PEOPLE)
        people = [each for some in of_kinds for each in islice(some, MAX_LISTED)]
        return [*people, *filter(None, [trace.state.listeners.next_timer()])]

    def draw() -> None:
        if not listed() and not partners(editor):
            empty_state(
                "inbox", "Not waiting for anything", "Tasks, messages and timers appear here."
            )
            return
        with box("ns-scroll"):
            for listener in listed():
                rows = {"task": _task_row, "timer": _timer_row}
                rows.get(listener.kind, _message_row)(editor, listener)
            if (more := count(editor) - len(listed())) > 0:
                text(f"and {more:,} more", "ns-hint ns-padded")
            for partner in partners(editor):
                partner_row(editor, partner)

    def key() -> object:
        return editor.trace, [each.id for each in listed()], count(editor), partners(editor)

    poll_partners(editor)
    editor.live(key, draw)


@contextmanager
def _row(editor: EditorTab, listener: Listener, icon: str, about: str) -> Iterator[None]:
    with box("ns-list-row ns-compact-row"):
        ui.icon(icon).classes("ns-muted")
        text(editor.label(node_of(listener.part)) or editor.flow.label, "ns-strong ns-clip")
        text(about, "ns-muted ns-grow ns-clip")
        yield


def _timer_row(editor: EditorTab, timer: Listener) -> None:
    async def skip() -> None:
        await skip_to_next_timer(editor.app.workspace, await editor.debug.live_run())

    about = f"{timer.name or 'timer'}, due {date_time(timer.due or 0)}"
    with _row(editor, timer, "schedule", about):
        button("Skip to this timer", lambda: editor.spawn(skip()))


def _message_row(editor: EditorTab, listener: Listener) -> None:
    key = "" if listener.key is None else f" with the key {listener.key}"
    icon = "mail_outline" if listener.kind == "message" else "change_history"
    with _row(editor, listener, icon, f"{listener.kind} {listener.name or ''}{key}"):
        button("Send", partial(_send, editor, listener))


def _send(editor: EditorTab, listener: Listener) -> None:
    async def send(variables: dict[str, Json]) -> None:
        run, messages = await editor.debug.live_run(), editor.app.workspace.messages
        if listener.kind == "message":
            delivery = await messages.send(listener.name or "", listener.key, variables, to=run)
        else:
            delivery = await messages.signal(listener.name or "", variables, to=run)
        if not delivery.delivered:
            raise UserError("the run no longer waits for this")

    _ask_variables(f"Send the {listener.kind} {listener.name or ''}", send)


def _task_row(editor: EditorTab, listener: Listener) -> None:
    async def complete(variables: dict[str, Json]) -> None:
        await tasks.complete(await editor.debug.live_run(), task.id, variables)

    def ask_answer(verb: str) -> None:
        with ask(f"{verb} “{label}”", verb, lambda: answer.send(verb, complete)):
            if task.instructions:
                text(task.instructions, "ns-muted ns-prose")
            answer: AnswerForm = AnswerForm(task.kind, task.form, as_json=True)

    def ask_failure() -> None:
        async def fail() -> None:
            run = await editor.debug.live_run()
            await tasks.fail(run, task.id, form.value.get("message"), form.value.get("code"))

        code = {**_TEXT, "description": "An error boundary event with this code catches it."}
        with ask(f"Fail “{label}”", "Fail", fail, tone="danger"):
            schema = Schema({"properties": {"code": code, "message": _TEXT}})
            form = Form(schema, {}, lambda _: None)

    assert editor.trace is not None
    task = Task.of(editor.trace.state, listener)
    label = editor.label(task.node)
    whose = task.claimed_by or task.assignee or task.executor
    about = f"{task.kind} task" + (f" for {whose}" if whose else "")
    with _row(editor, listener, "settings" if task.kind == "service" else "person_outline", about):
        button("Fail", ask_failure)
        for verb in VERBS[task.kind]:
            button(verb, partial(ask_answer, verb))


def _ask_variables(title: str, use: Callable[[dict[str, Json]], Awaitable[None]]) -> None:
    variables: Json = {}

    def keep(value: Json) -> None:
        nonlocal variables
        variables = {} if value is None else value

    async def submit() -> None:
        require_applied()
        if not isinstance(variables, dict):
            raise UserError('variables must be a record, such as {"approved": true}')
        await use(variables)

    with ask(title, "Send", submit):
        require_applied = form_or_json("Variables", "", Schema({"type": "object"}), variables, keep)
