"""The Publish dialog: a workflow's versions, and the triggers that are switched on."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.document import Flow
from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.wording import counted
from studio.service.definitions import Version
from studio.service.scheduler import LATE_SECONDS
from studio.service.triggers import TriggerInfo
from studio.ui.kit.controls import badge, box, button, small_button, text
from studio.ui.kit.dialogs import confirm, dialog
from studio.ui.kit.errors import USER_ERRORS, sentence
from studio.ui.publishing.copyable import address, copyable
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.summaries import ago, date_time

MAX_VERSIONS: Final = 50
_ICONS: Final = {
    "webhook": "webhook",
    "schedule": "schedule",
    "timer": "timer",
    "message": "mail_outline",
    "signal": "change_history",
    "conditional": "rule",
}


async def publish_dialog(editor: EditorTab) -> None:
    with dialog("Publish", wide=True):
        body = box("ns-stack ns-publishing")
    await _Publishing(editor, body).draw()


def _zoned(timestamp: float) -> str:
    """A time in this machine's time zone, which need not be the schedule's."""
    return time.strftime("%a %d %b %Y, %H:%M:%S %Z", time.localtime(timestamp))


class _Publishing:
    def __init__(self, editor: EditorTab, body: ui.element) -> None:
        self._editor = editor
        self._body = body
        self._definitions = editor.app.service.tenant().definitions
        self._busy = False

    @property
    def _flow(self) -> Flow:
        return self._editor.file_document.flow

    async def draw(self, error_text: str = "") -> None:
        definitions, name = self._definitions, self._flow.id
        versions = await definitions.store.versions(flow_id=name)
        triggers = await definitions.triggers(name) if versions else []
        changed = not versions or await self._has_changed()
        if self._body.is_deleted:
            return
        with self._body.clear():
            self._heading(versions[0] if versions else None, changed)
            text(error_text, "ns-error").props("role=alert")
            if versions:
                self._triggers(versions[0], triggers)
                self._versions(versions)
            text(
                "Schedules and timers fire while “studio serve” runs in this folder. That"
                " server has the same webhooks, at its own host and port. Published runs use no"
                " pinned outputs.",
                "ns-hint",
            )

    async def _do(self, work: Callable[[], Awaitable[object]]) -> None:
        if self._busy:
            return
        self._busy, error_text = True, ""
        try:
            await work()
        except FlowError as error:
            error_text = self._problems(error)
        except USER_ERRORS as error:
            error_text = sentence(str(error))
        finally:
            self._busy = False
        await self.draw(error_text)

    async def _flows(self) -> list[Flow]:
        """The workflow, and those of the workspace that it calls."""
        return (await asyncio.to_thread(self._editor.app.workspace.plan, self._flow)).flows

    async def _publish(self) -> None:
        if not self._flow.nodes:
            raise UserError("there is nothing to publish yet; add a node from the palette")
        await self._editor.app.save_open_files()
        await self._definitions.publish(await self._flows(), "editor")

    async def _has_changed(self) -> bool:
        try:
            both = (await self._flows(), await self._definitions.flows(self._flow.id))
        except FlowError:
            return True
        now, then = ([flow.model_dump(exclude={"layout"}) for flow in flows] for flows in both)
        return now != then

    def _problems(self, error: FlowError) -> str:
        lines = [
            f"{self._editor.label(each.node)}: {each.message}" if each.node else each.message
            for each in error.problems[:5]
        ]
        where = f" in the workflow {error.file}" if error.file else ""
        head = f"Not published: {counted(len(error.problems), 'problem')}{where} to fix first."
        return "\n".join([head, *map(sentence, lines)])

    def _heading(self, newest: Version | None, changed: bool) -> None:
        if newest is None:
            title, hint = (
                "Not published yet",
                "Triggers and the API run the published version, which edits do not change.",
            )
        else:
            title = f"Version {newest.number} is {'live' if newest.enabled else 'disabled'}"
            hint = (
                "The workflow has unpublished changes."
                if changed
                else "There are no unpublished changes."
            )
        with box("ns-row"):
            with box("ns-grow"):
                text(title, "ns-strong")
                text(hint, "ns-muted")
            label = f"Publish version {newest.number + 1 if newest else 1}"
            act = partial(self._do, self._publish)
            button(label, act, icon="publish", tone="accent" if changed else "plain")

    def _triggers(self, newest: Version, triggers: list[TriggerInfo]) -> None:
        text("Triggers", "ns-caption")
        with box("ns-framed"):
            for trigger in triggers:
                self._trigger(trigger)
            if not triggers:
                add = (
                    "a start event with a trigger" if newest.dialect == "bpmn" else "a trigger node"
                )
                more = "" if newest.dialect == "mwl" else f" For more, add {add} and publish again."
                none = f"Only the API starts it.{more}"
                with box("ns-list-row"):
                    text(
                        none
                        if newest.enabled
                        else "Triggers are off while the version is disabled.",
                        "ns-muted",
                    )
            if newest.enabled:
                self._api(newest)

    def _api(self, newest: Version) -> None:
        with box("ns-list-row ns-api-start"):
            ui.icon("api").classes("ns-muted")
            with box("ns-grow"):
                with box("ns-row"):
                    text("API", "ns-strong")
                    text("POST /api/runs, with a key from “studio key create”", "ns-hint ns-clip")
                copyable("Body", json.dumps({"workflow": newest.flow_id}, ensure_ascii=False))

    def _trigger(self, trigger: TriggerInfo) -> None:
        with box("ns-list-row ns-trigger"):
            ui.icon(_ICONS.get(trigger.kind, "bolt")).classes("ns-muted")
            with box("ns-grow"):
                with box("ns-row"):
                    text(self._editor.label(trigger.node), "ns-strong ns-clip")
                    text(f"{trigger.kind} · {trigger.detail}", "ns-hint ns-clip")
                if trigger.next_times and trigger.next_times[0] < time.time() - LATE_SECONDS:
                    due = _zoned(trigger.next_times[0])
                    text(f"Overdue since {due}. Is “studio serve” running?", "ns-warning ns-toned")
                elif trigger.next_times:
                    text(f"Next: {' · '.join(map(_zoned, trigger.next_times))}", "ns-muted")
                elif trigger.kind == "timer":
                    text("This timer will not fire again.", "ns-muted")
                if trigger.path and trigger.secret:
                    copyable("URL", address(trigger.path))
                    with copyable("Secret", trigger.secret, secret=True):
                        ask = partial(self._ask_new_secret, trigger.node)
                        small_button("autorenew", "Replace the secret", ask)

    def _ask_new_secret(self, node: str) -> None:
        replace = partial(self._definitions.store.hook, self._flow.id, node, new_secret=True)
        consequence = "Callers that send the old one are refused from now on."
        confirm("Replace the secret?", consequence, "Replace", partial(self._do, replace))

    def _versions(self, versions: list[Version]) -> None:
        text("Versions", "ns-caption")
        with box("ns-framed ns-versions"):
            for version in versions[:MAX_VERSIONS]:
                by = f" · {version.published_by}" if version.published_by else ""
                with box("ns-list-row ns-compact-row"):
                    text(f"Version {version.number}", "ns-strong")
                    when = f"{date_time(version.published_at)} · {ago(version.published_at)}{by}"
                    text(when, "ns-hint ns-grow ns-clip")
                    if not version.enabled:
                        badge("Disabled")
                    elif version.newest:
                        badge("Live", "success")
                    which = (version.flow_id, not version.enabled, version.number)
                    switch = partial(self._do, partial(self._definitions.set_enabled, *which))
                    verb = "Disable" if version.enabled else "Enable"
                    button(verb, switch).props["aria-label"] = f"{verb} version {version.number}"
            if len(versions) > MAX_VERSIONS:
                text(f"and {len(versions) - MAX_VERSIONS:,} older", "ns-hint ns-padded")
