"""A newcomer's first sitting, from an empty folder to a pin that outlasts a restart."""

import json
import subprocess

from playwright.sync_api import expect

from tests.browser.studio_driver import Editor, Studio
from tests.support.command import COMMAND

SLOW = """\
import pathlib, time
with open("calls.txt", "a") as calls:
    calls.write("x")
while not pathlib.Path("answer.txt").exists():
    time.sleep(0.02)
output = [{"n": 1}, {"n": 2}, {"n": 3}]
"""


def run_headless(folder, *options):
    command = [COMMAND, "run", "mine.flow.json", "--json", *options]
    report = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)
    return report["result"], report["vars"]


def test_a_newcomer_draws_runs_steps_and_pins_and_the_pin_outlasts_a_restart(page, tmp_path):
    calls = tmp_path / "calls.txt"
    with Studio(tmp_path) as studio:
        page.goto(studio.link)
        expect(page.get_by_text("No workflows in this folder yet")).to_be_visible()
        page.get_by_role("button", name="Clean up sign-ups").click()
        editor = Editor(page)
        editor.run()
        expect(editor.dock.get_by_role("cell", name="Ada Lovelace")).to_be_visible()

        page.get_by_role("link", name="Workflows").click()
        page.get_by_role("button", name="New workflow").click()
        page.get_by_role("menuitem", name="Data graph").click()
        page.get_by_label("Name", exact=True).fill("Mine")
        page.keyboard.press("Enter")
        editor = Editor(page)
        slow = editor.add("python", (420, 140), SLOW)
        total = editor.add(
            "script", (420, 270), "vars.rows = len(input)\noutput = sum(r.n for r in input)"
        )
        double = editor.add("script", (760, 270), "output = input * 2")
        editor.drag(editor.port(slow, "out"), editor.port(total, "in"))
        editor.drag(editor.port(total, "out"), editor.port(double, "in"))
        expect(page.locator(".nc-edge")).to_have_count(2)

        editor.run("Running")
        editor.expect_states(**{slow: "running"})
        (tmp_path / "answer.txt").touch()
        editor.expect_states(**{slow: "done", total: "done", double: "done"})
        editor.select(total, "Input")
        expect(editor.side.locator("td:last-child")).to_have_text(["1", "2", "3"])
        editor.tab("Output")
        expect(editor.side.locator(".ns-tree")).to_have_text("6")
        editor.select(double)
        expect(editor.side.locator(".ns-tree")).to_have_text("12")

        editor.select(total)
        editor.press("Breakpoint")
        editor.run("Paused before Script")
        editor.expect_states(**{slow: "done", total: "paused"})
        editor.tab("Memory")
        expect(page.get_by_label("Globals and scopes")).to_contain_text("No globals are set")
        editor.press("Step")
        editor.expect_states(**{total: "done", double: "paused"})
        expect(page.get_by_label("Globals and scopes").locator(".ns-tree-row")).to_have_text(
            "rows3"
        )
        editor.press("Continue")
        expect(editor.status).to_contain_text("Completed")

        editor.select(slow)
        editor.press("Pin")
        expect(editor.node(slow)).to_contain_text("Pinned")
        assert calls.read_text() == "xx"

    with Studio(tmp_path) as studio:
        page.goto(studio.link)
        page.get_by_role("link", name="Mine").click()
        editor = Editor(page)
        editor.select(slow, "Output")
        expect(editor.side).to_contain_text("Ran in")
        editor.run()
        expect(editor.side).to_contain_text("Pinned, not run")
        expect(editor.dock.locator(".ns-tree")).to_have_text("12")
        assert calls.read_text() == "xx"

    twelve = ({"type": "success", "value": 12}, {"rows": 3})
    assert (run_headless(tmp_path, "--pins"), calls.read_text()) == (twelve, "xx")
    assert (run_headless(tmp_path), calls.read_text()) == (twelve, "xxx")
