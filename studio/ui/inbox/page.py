"""The inbox page: the list of tasks, beside the one that is open."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from functools import partial
from typing import Final

from nicegui import ui

from memory.errors import UserError
from memory.wording import counted
from studio.service.tasks import TaskService
from studio.store.keys import Key
from studio.store.tasks import StoredTask, TaskFilter, UnknownTask
from studio.ui.inbox.person import Person, Recheck, Revoked
from studio.ui.inbox.task_view import TaskView, ending_of
from studio.ui.kit import theme
from studio.ui.kit.controls import badge, box, button, empty_state, notice, segments, text
from studio.ui.kit.errors import sentence
from studio.ui.viewers.summaries import ago
from studio.ui.viewers.tree import pager

INBOX: Final = "/inbox"
SIGN_OUT: Final = "/inbox/sign-out"
FOR_PEOPLE: Final = TaskFilter(kinds=("approval", "form", "user"))

_PAGE: Final = 50
_POLL_SECONDS: Final = 2.0
_ICONS: Final = {"approval": "how_to_reg", "form": "assignment", "user": "person_outline"}
_NOTHING: Final = {
    "Open": ("Nothing is waiting", "Approvals, forms and BPMN user tasks appear here."),
    "Mine": ("Nothing is waiting for you", "Tasks are matched to the name and groups above."),
    "Done": ("No task has ended yet", "Tasks stay here for as long as their runs are kept."),
}


async def inbox_page(
    task_service: TaskService, key: Key, task: str | None, recheck: Recheck | None = None
) -> None:
    ui.page_title("Inbox · Node Studio")
    inbox = _Inbox(task_service, Person(key, recheck), task)
    await inbox.refresh()
    ui.timer(_POLL_SECONDS, inbox.refresh, immediate=False)


class _Inbox:
    def __init__(self, task_service: TaskService, person: Person, wanted: str | None) -> None:
        self._task_service, self._person, self._wanted = task_service, person, wanted
        self._tab, self._offset = "Open", 0
        self._view: TaskView | None = None
        self._drawn: object = None
        self._lock = asyncio.Lock()
        self._bar()
        self._error_banner = box()
        with box("ns-inbox", "main"):
            with box("ns-inbox-list"):
                with box("ns-row ns-inbox-tools"):
                    segments(list(_NOTHING), self._tab, self._switch)
                    box("ns-grow")
                    self._count = text("", "ns-hint")
                self._rows = box("ns-scroll ns-fill")
                self._pages = box("ns-row ns-inbox-pages")
            self._detail = box("ns-scroll ns-fill")

    def _bar(self) -> None:
        with box("ns-bar ns-inbox-bar", "header"):
            theme.home_link("Node Studio")
            text("/", "ns-muted")
            text("Inbox", "ns-strong ns-grow")
            self._person.fields(self.refresh)
            if self._person.recheck is not None:
                with box(tag="form").props(f"method=post action={SIGN_OUT}"):
                    button("Sign out", tone="quiet").props("type=submit")
            theme.theme_button()

    async def refresh(self) -> None:
        async with self._lock:
            try:
                await self._person.confirm()
                await self._load()
            except Revoked:
                with self._error_banner:
                    ui.navigate.reload()
            except UserError as error:
                with self._error_banner.clear():
                    notice(sentence(str(error)), "danger")
            else:
                if self._error_banner.default_slot.children:
                    self._error_banner.clear()

    async def _load(self) -> None:
        wanted = replace(FOR_PEOPLE, open=self._tab != "Done")
        if self._tab == "Mine":
            wanted = replace(wanted, user=self._person.name, groups=self._person.groups)
        tasks, total = await self._task_service.store.search(wanted, self._offset, _PAGE)
        if self._offset and not tasks:
            self._offset = 0
            tasks, total = await self._task_service.store.search(wanted, 0, _PAGE)
        await self._show(await self._chosen() or next(iter(tasks), None))
        drawn = (self._tab, self._wanted, total, tasks, [ago(task.created_at) for task in tasks])
        if drawn != self._drawn:
            self._drawn = drawn
            self._draw(tasks, total)

    async def _chosen(self) -> StoredTask | None:
        if self._wanted is None or not self._wanted.isprintable():
            return None
        try:
            return await self._task_service.store.get(self._wanted)
        except UnknownTask:
            return None

    async def _show(self, task: StoredTask | None) -> None:
        self._wanted = task.id if task else None
        if task is None:
            self._view = None
            self._detail.clear()
        elif self._view is not None and self._view.task.id == task.id:
            self._view.update(task)
        else:
            about = (
                task,
                await self._task_service.data(task),
                await self._task_service.is_published(task),
            )
            next_task = partial(self._choose, None)
            with self._detail.clear():
                self._view = TaskView(
                    self._task_service, self._person, *about, self.refresh, next_task
                )

    def _draw(self, tasks: list[StoredTask], total: int) -> None:
        self._count.text = counted(total, "task")
        with self._rows.clear():
            for task in tasks:
                self._row(task)
            if not tasks:
                empty_state("inbox", *_NOTHING[self._tab])
        with self._pages.clear():
            if total > _PAGE:
                pager(total, _PAGE, self._show_page, self._offset)

    def _row(self, task: StoredTask) -> None:
        row = box("ns-list-row ns-link ns-inbox-row", "button")
        row.props["aria-current"] = str(task.id == self._wanted).lower()
        with row.on("click", partial(self._choose, task.id), []):
            ui.icon(_ICONS[task.kind]).classes("ns-tile")
            with box("ns-grow"):
                text(task.title, "ns-strong ns-clip")
                about = (
                    task.workflow,
                    task.assignee and f"for {task.assignee}",
                    ago(task.created_at),
                )
                text(" · ".join(filter(None, about)), "ns-hint ns-clip")
            if task.ended_at is not None:
                badge(*ending_of(task))
            elif task.claimed_by:
                badge("Claimed", "accent")
            elif task.escalated:
                badge("Escalated", "warning")

    async def _choose(self, task_id: str | None) -> None:
        async with self._lock:
            self._wanted = task_id
            ui.navigate.history.replace(INBOX + (f"?task={task_id}" if task_id else ""))
        await self.refresh()

    async def _switch(self, tab: str) -> None:
        self._tab, self._offset = tab, 0
        await self._choose(None)

    async def _show_page(self, offset: int) -> None:
        self._offset = offset
        await self.refresh()
