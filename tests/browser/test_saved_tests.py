import json
import re

from playwright.sync_api import expect

from tests.browser.history_driver import agree, gives, written
from tests.browser.studio_driver import Editor
from tests.support.flows import flow, node, script
from tests.support.processes import code, process

STAMP = "output = {'n': input, 'at': now(), 'note': 'draft'}"


def save(editor, name, *left_out):
    editor.tab("Tests")
    editor.press("Save as test")
    editor.page.get_by_label("Test name").fill(name)
    for place in left_out:
        editor.page.get_by_role("checkbox", name=place, exact=True).click()
    agree(editor.page, "Save")
    expect(editor.dock.locator(".ns-test-row")).to_have_text([re.compile(f"{name}Passed$")])


def test_a_run_becomes_a_test_that_shows_a_difference_is_debugged_and_is_updated(page, studio):
    fetch = node("fetch", "python", code="output = 21")
    path = written(
        studio, flow(fetch, script("stamp", STAMP), script("twice", "output = input.n * 2"))
    )
    editor = studio.edit(page, path)
    gives(editor, "42")
    save(editor, "usual", "outputs.stamp.note")
    file = path.with_name(path.name.replace(".flow.", ".usual.test."))
    case = json.loads(file.read_text())
    assert case["pins"] == [{"node": "fetch", "value": 21}]
    assert case["ignore"] == ["outputs.stamp.at", "outputs.stamp.note"]

    editor.select("stamp", "Parameters")
    editor.write_code(STAMP.replace("input", "input + 1"))
    row = editor.dock.locator(".ns-test-row")
    expect(row).to_contain_text("Passed before an edit")
    editor.press("Run all")
    expect(row).to_contain_text("3 differences")
    expect(editor.dock.get_by_role("row").nth(1)).to_have_text(re.compile("^stampn2122"))

    editor.select("fetch")
    editor.dock.get_by_label("Verdict").get_by_role("button", name="Debug", exact=True).click()
    expect(page.get_by_text("This is the test “usual”.")).to_be_visible()
    expect(editor.side.locator(".ns-side-head")).to_contain_text("· stamp")
    editor.expect_states(stamp="done", twice="paused")
    editor.press("Back to the workflow")

    editor.tab("Tests")
    editor.press("Update expectations")
    agree(page, "Update")
    expect(row).to_have_text(re.compile("Passed$"))
    assert json.loads(file.read_text())["expect"]["value"] == 44


def test_a_bpmn_test_keeps_the_answer_and_a_value_can_be_left_out_later(page, studio):
    path = written(studio, process("start>user>sum>end", sum=code("total = n + 1")))
    editor = studio.edit(page, path)
    editor.run("Waiting")
    editor.press("Complete")
    page.get_by_role("dialog").get_by_role("button", name="JSON").click()
    page.get_by_role("dialog").get_by_role("textbox").fill('{"n": 4}')
    agree(page, "Complete")
    expect(editor.status).to_contain_text("Completed")
    save(editor, "four")
    file = path.with_name(path.name.replace(".flow.", ".four.test."))
    case = json.loads(file.read_text())
    assert case["events"] == [{"complete": "user", "vars": {"n": 4}}]

    case["expect"] = {"vars": {"n": 4, "total": 6}}
    file.write_text(json.dumps(case))
    editor.press("Run this test")
    expect(editor.dock.get_by_role("row").last).to_have_text(re.compile("^Variabletotal65"))
    editor.press("It varies: leave it out")
    expect(editor.dock.locator(".ns-test-row")).to_have_text(re.compile("Passed$"))

    file.write_text('{"flow": "' + path.name + '",\n"expect": 3}')
    editor.press("Run this test")
    expect(editor.dock.get_by_label("Verdict")).to_contain_text("line 2: expect")
    editor.press("Delete this test")
    agree(page, "Delete")
    expect(editor.dock).to_contain_text("No tests yet")
    assert not file.exists()


def test_an_example_comes_with_tests_that_pass(page, studio):
    studio.visit(page)
    page.locator(".ns-card", has_text="Purchase approval").click()
    editor = Editor(page)
    editor.menu("Run the tests")
    expect(editor.dock.locator(".ns-test-row")).to_have_text([re.compile("Passed$")] * 2)
