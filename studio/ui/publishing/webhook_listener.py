"""The side panel's tab in which a Webhook node listens for a test call."""

from __future__ import annotations

import asyncio
import shlex

from nicegui import ui

from executors.nodes.triggers import WEBHOOK
from studio.debugger.workflow_state import StartPoint
from studio.service.triggers import HOOKS
from studio.store.definitions import Hook
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import box, button, text, toast
from studio.ui.publishing.copyable import address, copy_button, copyable
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab, SideTab


class _TestCalls:
    """One tab's tasks that wait for a test call. They continue when another node is selected."""

    def __init__(self, editor: EditorTab) -> None:
        self.by_node: dict[str, asyncio.Task[None]] = {}
        editor.client.on_delete(self._cancel)

    def _cancel(self) -> None:
        for task in self.by_node.values():
            task.cancel()


def is_webhook(editor: EditorTab) -> bool:
    return editor.node is not None and editor.node.type == WEBHOOK and not editor.read_only


def listening_tab(editor: EditorTab) -> None:
    async def fill() -> None:
        assert node is not None
        hook = await editor.app.service.tenant().definitions.store.hook(editor.flow.id, node.id)
        if not body.is_deleted:
            with body:
                _listener(editor, hook, node.params.get("method", "POST"))

    node = editor.node
    with box("ns-scroll"):
        body = box("ns-stack ns-padded")
    editor.spawn(fill())


def _listener(editor: EditorTab, hook: Hook, method: str) -> None:
    key, listening = hook.node, editor.feature(_TestCalls).by_node

    async def listen() -> None:
        request = await editor.app.service.webhooks.listen(hook)
        del listening[key]
        workflow = editor.workflow
        workflow.input, workflow.start_point = request, StartPoint(editor.flow.id, hook.node)
        editor.show_tab(DockTab.RESULT)
        if workflow.active:
            toast("The call is the next run's input. Stop the current run, and press Run.")
        else:
            await run_controls.start(editor)
            editor.reveal(hook.node, SideTab.OUTPUT)

    def begin() -> None:
        if key not in listening:
            listening[key] = editor.spawn(listen())
            editor.changed()

    def stop() -> None:
        if task := listening.pop(key, None):
            task.cancel()
            editor.changed()

    def draw() -> None:
        with box("ns-row"):
            if key in listening:
                ui.spinner(size="18px")
                text("Waiting for a call…", "ns-grow").props("role=status")
                button("Stop listening", stop)
            else:
                button("Listen for a test call", begin, icon="hearing", tone="accent")

    url = address(f"{HOOKS}/{hook.id}/test")
    editor.live(lambda: key in listening, draw)
    text("The call runs the workflow as it is here, with its pins and breakpoints.", "ns-muted")
    with box():
        copyable("URL", url)
        copyable("Secret", hook.secret, secret=True)
    words = ["curl", "-X", str(method), url, "-H", f"X-Webhook-Secret: {hook.secret}"]
    command = shlex.join([*words, *(() if method == "GET" else ("-d", '{"hello": "world"}'))])
    with box("ns-copyable"):
        text("curl", "ns-hint")
        text(command.replace(hook.secret, "…"), "ns-pre ns-grow")
        copy_button("Copy the command", command)
