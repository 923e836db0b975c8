"""Runs the real `studio` command, and works its pages as a person would."""

import json
import re
import tempfile
import time
import uuid

from playwright.sync_api import expect

from tests.browser.canvas_driver import middle
from tests.support.command import launch

PAGE_PATIENCE = 60
"""Seconds after which a page is taken never to show what is expected."""


def eventually(page, read, wanted):
    deadline = time.monotonic() + PAGE_PATIENCE
    while (found := read()) != wanted and time.monotonic() < deadline:
        page.wait_for_timeout(50)
    assert found == wanted


class Studio:
    """A studio process on a folder. Leaving the `with` block ends it, and it can begin again."""

    def __init__(self, folder):
        self.folder = folder

    def __enter__(self):
        self._errors = tempfile.TemporaryFile("a+")
        words = (str(self.folder), "--port", "0", "--no-browser")
        self.process = launch(None, *words, stderr=self._errors)
        links = (found for line in self.process.stdout if (found := re.search(r"http\S+", line)))
        found = next(links, None)
        assert found, self.take_errors()
        self.link = found.group()
        self.address, self.token = self.link.split("/?token=")
        return self

    def __exit__(self, *_error):
        self.process.terminate()
        self.process.communicate()
        with self._errors:
            assert self.take_errors() == ""

    def take_errors(self):
        self._errors.seek(0)
        written = self._errors.read()
        self._errors.truncate(0)
        return written

    def write(self, flow):
        """Puts a flow, under an id of its own, into the workspace. Gives the file's path."""
        name = f"flow-{uuid.uuid4().hex[:8]}"
        path = self.folder / f"{name}.flow.json"
        path.write_text(json.dumps({**flow, "id": name}, indent=1))
        return path

    def visit(self, page, path="/"):
        page.goto(f"{self.address}{path}?token={self.token}")
        page.wait_for_function("window.did_handshake")

    def edit(self, page, path):
        self.visit(page, f"/flows/{path.name}")
        return Editor(page)


class Editor:
    def __init__(self, page):
        self.page = page
        self.side, self.dock = page.locator(".ns-side"), page.locator(".ns-dock")
        self.status = page.locator(".ns-run-status")
        page.locator(".nc-node, .nc-empty button").first.wait_for()

    def node(self, id):
        return self.page.locator(f'.nc-node[data-id="{id}"]')

    def port(self, id, side):
        return self.node(id).locator(f'.nc-port[data-side="{side}"][data-port="main"]')

    def select(self, id, tab=None):
        self.page.mouse.click(*middle(self.node(id)))
        expect(self.side.locator(".ns-side-head .ns-hint")).to_contain_text(f"· {id}")
        if tab:
            self.tab(tab)

    def tab(self, title):
        tab = self.page.get_by_role("tab", name=re.compile(f"^{title}"))
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def menu(self, label):
        self.page.locator(".ns-bar").get_by_role("button", name="More").click()
        self.page.get_by_role("menuitem", name=label).click()

    def run(self, ending="Completed"):
        self.press("Run")
        expect(self.status).to_contain_text(ending)

    def drag(self, start, end):
        self.page.mouse.move(*middle(start))
        self.page.mouse.down()
        self.page.mouse.move(*middle(end), steps=4)
        self.page.mouse.up()

    def write_code(self, code):
        self.side.locator(".cm-content").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(code)

    def expect_states(self, **states):
        for id, state in states.items():
            expect(self.node(id)).to_have_attribute("data-state", state)

    def add(self, type, point, code):
        """Drags a node from the palette and gives it code. Returns its id."""
        nodes = self.page.locator(".nc-node")
        count = nodes.count()
        self.drag(self.page.locator(f'.nc-palette-item[data-type="{type}"]'), point)
        expect(nodes).to_have_count(count + 1)
        id = nodes.last.get_attribute("data-id")
        self.select(id)
        self.write_code(code)
        return id
