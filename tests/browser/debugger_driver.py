"""Works the editor's debugger as a person would."""

import json

from playwright.sync_api import expect

from executors.graph.flow_file import dump_flow
from tests.browser.studio_driver import Editor


class Debugger(Editor):
    @classmethod
    def on(cls, studio, page, flow):
        """`flow` is a `Flow`, or a flow file's content."""
        path = studio.write(flow if isinstance(flow, dict) else json.loads(dump_flow(flow)))
        studio.visit(page, f"/flows/{path.name}")
        made = cls(page)
        made.path = path
        return made

    def key(self, keys, status=None):
        self.page.keyboard.press(keys)
        if status:
            expect(self.status).to_contain_text(status)

    def section(self, title):
        return self.dock.locator(f'.ns-debug-section[aria-label="{title}"]')

    def row(self, name, section="Variables"):
        return self.section(section).locator(f'.ns-value-row[data-name="{name}"]')

    def expect_values(self, section="Variables", **values):
        for name, value in values.items():
            shown = self.row(name, section).locator('[class*="ns-json-"]').last
            expect(shown).to_have_text(json.dumps(value))

    def expect_stack(self, *frames):
        expect(self.section("Stack").locator(".ns-frame")).to_contain_text(list(frames))

    def expect_moment(self, moment):
        expect(self.page.locator(".ns-scrubber")).to_have_attribute("data-shown", str(moment))

    def jump(self, moment):
        self.page.get_by_label("Step number").fill(str(moment))
        self.key("Enter")
        self.expect_moment(moment)

    def evaluate(self, code, keys="Enter"):
        self.page.get_by_role("textbox", name="Console").fill(code)
        self.key(keys)
        expect(self.page.get_by_role("textbox", name="Console")).to_have_value("")
        return self.dock.locator(".ns-console-entry").last

    def change(self, name, typed, section="Variables", verb="Change", mode=None):
        self.row(name, section).hover()
        self.row(name, section).get_by_role("button", name=f"Change {name}").click()
        dialog = self.page.get_by_role("dialog")
        if mode:
            dialog.get_by_role("button", name=mode).click()
        dialog.locator(".cm-content").press("ControlOrMeta+a")
        dialog.page.keyboard.insert_text(typed)
        dialog.get_by_role("button", name=verb, exact=True).click()
        return dialog

    def breakpoints(self):
        self.key("Control+Shift+F8")
        dialog = self.page.get_by_role("dialog")
        expect(dialog).to_be_visible()
        return dialog

    def break_at(self, label, condition="", hits=""):
        dialog = self.breakpoints()
        dialog.get_by_text("Add a breakpoint…").click()
        self.page.get_by_role("option", name=label, exact=True).click()
        row = dialog.locator(".ns-list-row", has=self.page.get_by_text(label, exact=True))
        row.get_by_label("Condition").fill(condition)
        row.get_by_label("Hit count").fill(hits)
        self.close_dialog()

    def close_dialog(self):
        self.press("Close")
        expect(self.page.get_by_role("dialog")).to_have_count(0)
