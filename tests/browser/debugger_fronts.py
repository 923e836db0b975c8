"""The debugger's two fronts behind one interface, so that one suite of rules drives both."""

import json
import re
from contextlib import ExitStack

from anyio.from_thread import start_blocking_portal
from playwright.sync_api import expect

import studio
from executors.graph.flow_file import dump_flow
from tests.browser.debugger_driver import Debugger

_STEP_KEYS = {"over": "F10", "into": "F11", "out": "Shift+F11"}
_RUN_ITEMS = {"only": "Run this node", "to": "Run to here", "from": "Run from here"}
_ORIGIN_BADGES = {"ran": "Ran in", "reused": "Reused, not run", "pinned": "Pinned, not run"}
_STATUS_BADGES = {"cancelled": "Stopped"}


def _pin(folder, flow, pins):
    async def store():
        async with studio.Workspace(folder) as workspace:
            for node, value in pins.items():
                await (await workspace.pins(flow)).set(node, studio.Pin(value))

    with start_blocking_portal() as portal:  # Playwright has this thread's event loop.
        portal.call(store)


class LibraryFront(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.session, self.conditions = folder, None, {}

    def open(self, flow, pins=None):
        self.flow = flow
        _pin(self.folder, flow, pins or {})

    def break_at(self, node, condition=None, hits=None):
        self.conditions[node] = studio.Condition(condition, hits)
        if self.session:
            self._arm()

    def _arm(self):
        self.session.breakpoints.update(self.conditions)
        self.session.halts.conditions.update(self.conditions)

    def start(self):
        self.session = self.enter_context(studio.debug(self.flow, workspace=self.folder, pins=True))
        self._arm()

    def run(self):
        self.start()
        self.session.resume()

    def step(self, stride):
        self.session.step_line(stride)

    def step_back(self):
        self.session.step_back()

    def _in_the_past(self):
        return self.session.moment < len(self.session.timeline)

    def resume(self):
        self.session.replay() if self._in_the_past() else self.session.resume()

    def resume_backwards(self):
        self.session.resume_backwards()

    def run_to(self, node):
        self.session.replay(node) if self._in_the_past() else self.session.run_to(node)

    def stop(self):
        self.session.stop()

    def go_to(self, moment):
        self.session.go_to(moment)

    def watch(self, code):
        self.session.watches.append(code)

    def set_variable(self, name, value):
        self.session.set_variable(name, value)

    def complete(self, task):
        self.session.send({"complete": task})

    def edit(self, node, code):
        nodes = [
            each.model_copy(update={"params": {**each.params, "code": code}})
            if each.id == node
            else each
            for each in self.flow.nodes
        ]
        self.flow = self.flow.model_copy(update={"nodes": nodes})

    def fork(self):
        self.session = self.session.fork(self.flow)

    def run_part(self, node, extent):
        self.session = self.session.rerun(node, extent, self.flow)

    def expect_before(self, node, moment=None, past=False):
        assert (self.session.node, self._in_the_past()) == (node, past)
        assert past or self.session.report.status == "paused"
        assert moment in (None, self.session.moment)

    def expect_status(self, status):
        assert self.session.report.status == status

    def expect_line(self, number):
        assert (self.session.line and self.session.line.line) == number

    def expect_value(self, code, value):
        assert self.session.evaluate(code) == value

    def expect_watch(self, code, value=None, error=None):
        answer = self.session.watch_values()[code]
        assert (error in answer.error) if error else (answer.value, answer.error) == (value, None)

    def expect_origins(self, **origins):
        assert {node: self.session.trace.latest[node].origin for node in origins} == origins

    def expect_warning(self, text):
        assert [each for each in self.session.report.warnings if text in each["message"]]


class EditorFront(ExitStack):
    def __init__(self, server, page):
        super().__init__()
        self.server, self.page = server, page

    def open(self, flow, pins=None):
        path = self.server.write(json.loads(dump_flow(flow)))
        _pin(self.server.folder, studio.load(path), pins or {})
        self.server.visit(self.page, f"/flows/{path.name}")
        self.editor = Debugger(self.page)

    def break_at(self, node, condition=None, hits=None):
        self.editor.break_at(node, condition or "", str(hits or ""))

    def start(self):
        self.editor.key("Shift+F9")

    def run(self):
        self.editor.press("Run")

    def step(self, stride):
        self.editor.key(_STEP_KEYS[stride])

    def step_back(self):
        self.editor.key("Shift+F10")

    def resume(self):
        self.editor.key("F8")

    def resume_backwards(self):
        self.editor.key("Shift+F8")

    def run_to(self, node):
        self.editor.select(node)
        self.editor.key("Control+F10")

    def stop(self):
        self.editor.press("Stop")

    def go_to(self, moment):
        self.editor.jump(moment)

    def watch(self, code):
        self.editor.tab("Debug")
        self.editor.evaluate(code, "Shift+Enter")

    def set_variable(self, name, value):
        self.editor.change(name, json.dumps(value))
        expect(self.page.locator(".q-dialog")).to_have_count(0)  # Keys wait for it to go.
        self.editor.expect_values(**{name: value})

    def complete(self, task):
        self.editor.tab("Waiting")
        row = self.editor.dock.locator(".ns-list-row", has_text=task)
        row.get_by_role("button", name="Complete").click()
        self.page.get_by_role("dialog").get_by_role("button", name="Complete").click()
        expect(self.page.locator(".q-dialog")).to_have_count(0)

    def edit(self, node, code):
        self.editor.select(node, "Parameters")
        self.editor.write_code(code)
        expect(self.editor.node(node)).to_contain_text(code)

    def fork(self):
        self.editor.press("Fork here")

    def run_part(self, node, extent):
        self.editor.select(node)
        self.editor.side.get_by_role("button", name="Run part of the workflow").click()
        self.page.get_by_role("menuitem", name=_RUN_ITEMS[extent]).click()
        expect(self.page.get_by_role("menuitem")).to_have_count(0)

    def expect_before(self, node, moment=None, past=False):
        if moment is not None:
            self.editor.expect_moment(moment)
        lead = "In the past," if past else "Paused"
        expect(self.editor.status).to_contain_text(re.compile(f"{lead} before {node}$"))

    def expect_status(self, status):
        expect(self.editor.status).to_contain_text(_STATUS_BADGES.get(status, status.capitalize()))

    def expect_line(self, number):
        line = self.editor.dock.locator(".ns-line[aria-current]")
        if number is None:
            expect(line).to_have_count(0)
        else:
            expect(line).to_have_attribute("data-line", str(number))

    def expect_value(self, code, value):
        self.watch(code)
        self.expect_watch(code, value)

    def expect_watch(self, code, value=None, error=None):
        if error:
            expect(self.editor.row(code, "Watches")).to_contain_text(error)
        else:
            self.editor.expect_values("Watches", **{code: value})

    def expect_origins(self, **origins):
        for node, origin in origins.items():
            self.editor.select(node, "Output")
            expect(self.editor.side).to_contain_text(_ORIGIN_BADGES[origin])

    def expect_warning(self, text):
        self.editor.tab("Result")
        expect(self.editor.dock.locator(".ns-run-warnings")).to_contain_text(text, ignore_case=True)
