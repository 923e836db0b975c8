import asyncio
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from studio import Workspace
from studio.runtime.loading import load
from studio.service.core import Service
from tests.browser.history_driver import choose, gives, written
from tests.support.command import COMMAND
from tests.support.flows import flow, node, script

PRICES = flow(
    script("rate", "output = 2"),
    script("price", "print('pricing', vars.n)\noutput = {'rows': [{'total': 60 // vars.n}]}"),
    script("total", "output = input.rows[0].total"),
)


def record(path, numbers, by):
    """Published runs, as the API makes them. Playwright holds this thread's loop."""

    async def go():
        async with Workspace(path.parent) as workspace, await Service.open(workspace) as service:
            tenant = service.tenant("default")
            name = (await tenant.definitions.publish([load(path)])).flow_id
            for n in numbers:
                await tenant.runs.start(name, vars={"n": n}, triggered_by=by, wait=30)

    with ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, go()).result()


def history(editor):
    editor.menu("Run history")
    dialog = editor.page.get_by_role("dialog")
    return dialog, dialog.locator(".ns-run-row")


def test_runs_of_other_processes_are_listed_filtered_and_paged(page, studio):
    path = written(studio, PRICES)
    record(path, [0, *[1] * 26], "nightly")
    editor = studio.edit(page, path)
    dialog, rows = history(editor)
    expect(rows).to_have_count(25)
    dialog.get_by_role("button", name="Next page").click()
    expect(rows).to_have_count(2)

    subprocess.run([COMMAND, "run", path.name, "--vars", '{"n": 3}'], cwd=path.parent, check=True)
    expect(dialog).to_contain_text("26 to 28 of 28")
    choose(page, "Started by", "cli")
    expect(rows).to_have_text([re.compile("cli")])
    choose(page, "Status", "Failed")
    expect(dialog).to_contain_text("No run matches")
    choose(page, "Started by", "Anyone")
    expect(rows).to_have_text([re.compile("nightly · version 1.*by zero")])
    choose(page, "Status", "Any status")
    expect(rows).to_have_count(25)
    dialog.get_by_label("Search runs").fill("ZERO")
    expect(rows).to_have_count(1)

    rows.click()
    expect(dialog.locator(".ns-span")).to_have_text(
        [re.compile("^rate"), re.compile("^price.*failed")]
    )
    expect(dialog.get_by_label("Execution", exact=True)).to_contain_text("by zero")
    dialog.get_by_role("button", name="Logs").click()
    expect(dialog.locator(".ns-log-line")).to_have_text(["pricepricing 0"])
    choose(page, "Time", "Dates")
    dialog.get_by_label("To", exact=True).fill("2001-01-01")
    expect(rows).to_have_count(0)


def test_a_comparison_points_at_the_first_difference_and_opens_it(page, studio):
    path = written(studio, PRICES)
    record(path, [2, 3], "nightly")
    editor = studio.edit(page, path)
    dialog, rows = history(editor)
    editor.press("Compare")
    rows.last.click()
    expect(dialog.get_by_label("Difference")).to_contain_text("price: output at rows[0].total")
    expect(dialog.get_by_label("Earlier").locator(".ns-tree")).to_contain_text("total30")
    expect(dialog.get_by_label("Later").locator(".ns-tree")).to_contain_text("total20")
    expect(dialog).to_contain_text("The runs started differently: vars.n was 2, then 3.")
    dialog.get_by_label("Earlier").get_by_role("button", name="Open here").click()
    expect(dialog).to_have_count(0)
    expect(editor.side.locator(".ns-side-head")).to_contain_text("· price")
    expect(editor.side).to_contain_text("30")
    editor.expect_states(price="done", total="paused")


def test_an_output_is_pinned_from_a_past_run(page, studio):
    path = written(studio, PRICES)
    record(path, [5, 6], "nightly")
    editor = studio.edit(page, path)
    editor.select("price", "Output")
    editor.press("More ways to pin")
    page.get_by_role("menuitem", name="Pin from a past run").click()
    execution = page.get_by_label("Execution", exact=True)
    expect(execution).to_contain_text("total: 10")
    page.locator(".ns-run-row").last.click()
    expect(execution).to_contain_text("total: 12")
    editor.press("Pin this output")
    page.keyboard.press("Escape")
    expect(editor.node("price")).to_contain_text("Pinned")
    gives(editor, "12")

    editor.tab("Runs")
    expect(editor.dock.locator(".ns-span")).to_have_text(
        [re.compile("^price.*pinned"), re.compile("^total")]
    )
    editor.dock.locator(".ns-run-row").nth(1).click()
    expect(editor.dock.locator(".ns-span")).to_have_count(3)
    editor.dock.locator('.ns-span[data-node="total"]').click()
    expect(editor.side.locator(".ns-tree")).to_have_text("10")

    record(path, [4], "nightly")
    rows = editor.dock.locator(".ns-run-row")
    expect(rows).to_have_count(4)
    rows.first.click()
    expect(editor.side.locator(".ns-tree")).to_have_text("15")
    expect(page.locator(".ns-pin-usage")).to_contain_text("No pins used")


def test_a_long_loop_is_folded_so_that_the_nodes_after_it_stay_in_sight(page, studio):
    graph = flow(
        script("items", "output = list(range(100))"),
        node("each", "for_each"),
        script("one", "", "each"),
        script("count", "output = len(input)"),
    )
    editor = studio.edit(page, written(studio, graph))
    gives(editor, "100")
    editor.tab("Runs")
    spans = editor.dock.locator(".ns-span")
    names = ["items", "each", *(f"oneitem {n}" for n in range(1, 6)), "Show 95 more", "count"]
    expect(spans).to_contain_text(names)
    spans.nth(7).click()
    expect(editor.dock).to_contain_text("1 to 40 of 103")
    spans.nth(9).click()
    expect(editor.side.locator(".ns-tree")).to_have_text("7")
