"""One task: what it is about, its form, and what may be done with it."""

from __future__ import annotations

import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Final

from nicegui import ui

from memory.values import Json
from studio.authoring.form_schema import humanised
from studio.service.tasks import TaskService
from studio.store.tasks import StoredTask
from studio.ui.forms.task_answer import VERBS, AnswerForm
from studio.ui.inbox.person import Person
from studio.ui.kit.controls import Tone, badge, box, button, notice, text
from studio.ui.kit.errors import USER_ERRORS, sentence
from studio.ui.viewers.summaries import ago, date_time
from studio.ui.viewers.tree import tree

_TONES: Final[dict[str, Tone]] = {
    "Approved": "success",
    "Rejected": "danger",
    "Completed": "success",
    "Failed": "danger",
    "Cancelled": "plain",
    "Expired": "warning",
}
_SOON: Final = 3600
_COUNTERS: Final = ("loopCounter", "nrOfInstances", "nrOfActiveInstances", "nrOfCompletedInstances")
"""A loop's own variables, which mean nothing to whoever answers."""
_MAX_FACTS: Final = 40
_MAX_FACT: Final = 2000


def ending_of(task: StoredTask) -> tuple[str, Tone]:
    word = {True: "Approved", False: "Rejected", None: task.state}[task.approved]
    return word, _TONES[word]


def _details(data: Json) -> None:
    """Shows a record's simple values as plain text, since those who answer may not program."""
    if not isinstance(data, dict) or len(data) > _MAX_FACTS:
        return _value(data)
    with box("ns-inbox-details"):
        for name, value in data.items():
            if name in _COUNTERS:
                continue
            text(humanised(name[:200]), "ns-muted ns-prose")
            _value(value)
    return None


def _is_word(value: Json) -> bool:
    """Whether it stays distinct in a list with commas between."""
    return type(value) in (str, int, float) and 0 < len(str(value)) <= 40 and "," not in str(value)


def _value(value: Json) -> None:
    if isinstance(value, list) and 0 < len(value) <= _MAX_FACTS and all(map(_is_word, value)):
        text(", ".join(map(str, value)), "ns-prose")
    elif isinstance(value, list | dict) or len(str(value)) > _MAX_FACT:
        tree(value)
    elif value is None or isinstance(value, bool):
        text({True: "Yes", False: "No", None: "None"}[value])
    else:
        text(str(value), "ns-prose")


class TaskView:
    """The inbox's view of one task.

    `update` redraws all but the form, so what was typed outlasts a claim or a new name.
    """

    def __init__(
        self,
        task_service: TaskService,
        person: Person,
        task: StoredTask,
        data: Json,
        published: bool,
        acted: Callable[[], Awaitable[None]],
        next_task: Callable[[], Awaitable[None]],
    ) -> None:
        """An answered task stays shown: a double click must not answer the next one too."""
        self._published, self._next_task = published, next_task
        self.task = task
        self._task_service, self._person, self._acted = task_service, person, acted
        self._busy, self._was_open = False, task.ended_at is None
        self._drawn: object = None
        with box("ns-inbox-task", "article"):
            with box():
                text(task.title, "ns-display").props("role=heading")
                text(
                    f"{task.workflow} · {ago(task.created_at)} · run {task.run_id[:8]}", "ns-muted"
                )
            self._facts = box("ns-row ns-inbox-facts")
            if task.instructions:
                text(task.instructions, "ns-prose")
            if data not in (None, {}):
                with box("ns-inbox-card ns-stack"):
                    text("Details", "ns-caption")
                    _details(data)
            with box("ns-inbox-card ns-stack") as self._card:
                text("Your answer", "ns-caption")
                self._answer = AnswerForm(task.kind, task.form)
                self._error_text = text("", "ns-error").props("role=alert")
                self._actions = box("ns-stack")
        self.update(task)

    def update(self, task: StoredTask) -> None:
        drawn = (task, self._person.name, self._person.groups)
        if drawn == self._drawn:
            return
        self.task, self._drawn = task, drawn
        self._card.visible = task.ended_at is None
        with self._facts.clear():
            self._draw_facts()
        with self._actions.clear():
            self._draw_actions()

    def _draw_facts(self) -> None:
        task = self.task
        if task.ended_at is not None:
            by = f" by {task.ended_by}" if task.ended_by else ""
            word, shade = ending_of(task)
            badge(f"{word}{by}, {date_time(task.ended_at)}", shade)
            if self._was_open:
                button("Next task", self._next_task, icon="arrow_forward").classes("ns-compact")
            return
        named = [*filter(None, [task.assignee]), *task.candidate_users, *task.candidate_groups]
        badge(f"For {', '.join(named) or 'anyone'}", icon="person_outline")
        if task.claimed_by:
            badge(f"Claimed by {task.claimed_by}", "accent", "back_hand")
        if not self._published:
            badge("Manual run", icon="science")
        if task.escalated:
            badge("Escalated", "warning", "trending_up")
        if task.due is not None:
            tone: Tone = "warning" if task.due - time.time() < _SOON else "plain"
            badge(f"Due {date_time(task.due)} {time.strftime('%Z')}", tone, "schedule")

    def _draw_actions(self) -> None:
        task, person = self.task, self._person
        if not person.key.may("run"):
            notice("Your key can view tasks but not answer them.", "plain", "visibility")
            return
        mine = task.claimed_by == person.name
        free = task.claimed_by is None and person.may_claim(task)
        forced = not (mine or free) and person.key.may("manage")
        if not (mine or free):
            why = f"{task.claimed_by} has claimed this task." if task.claimed_by else ""
            why = why or f"This task is not for “{person.name}”. Check your name and groups above."
            notice(why + " You can answer as an administrator." * forced, "plain", "info_outline")
        with box("ns-row"):
            if task.claimed_by:
                button("Unclaim", partial(self._do, partial(self._task_service.unclaim, task.id)))
            elif free:
                button("Claim", partial(self._do, self._claim))
            box("ns-grow")
            verbs = list(VERBS[task.kind]) if mine or free or forced else []
            for verb in verbs:
                send = partial(self._answer.send, verb, self._force if forced else self._complete)
                tone: Tone = "accent" if verb == verbs[-1] else "plain"
                button(verb, partial(self._do, send), tone=tone)

    async def _claim(self) -> None:
        await self._task_service.claim(self.task.id, self._person.name, self._person.groups)

    async def _complete(self, answer: dict[str, Json]) -> None:
        if self.task.claimed_by != self._person.name:
            await self._claim()
        await self._task_service.complete(self.task.id, answer, self._person.name)

    async def _force(self, answer: dict[str, Json]) -> None:
        await self._task_service.force(self.task.id, answer, self._person.name)

    async def _do(self, act: Callable[[], Awaitable[None]]) -> None:
        if self._busy:
            return
        self._busy, self._error_text.text = True, ""
        with ui.context.client:
            try:
                await self._person.confirm()
                await act()
            except USER_ERRORS as error:
                self._error_text.text = sentence(str(error))
            finally:
                self._busy = False
            await self._acted()
