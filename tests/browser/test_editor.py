"""Editing, running and saving in the editor page."""

import json

from playwright.sync_api import expect

from tests.browser.canvas_driver import cards
from tests.browser.studio_driver import eventually


def code(source, type="script"):
    return {"type": type, "params": {"code": source}}


def params_in(path):
    return lambda: json.loads(path.read_text())["nodes"][0].get("params")


def test_a_form_is_saved_as_typed_shows_faults_and_follows_undo(studio, page):
    path = studio.write(cards(a=(0, 0, {"type": "wait"})))
    editor = studio.edit(page, path)
    editor.select("a")
    seconds = page.get_by_label("Seconds", exact=True)
    seconds.press_sequentially("-25")
    expect(page.locator('[data-field="seconds"]')).to_contain_text("greater than or equal to 0")
    eventually(page, params_in(path), {"seconds": -25})
    editor.press("Run")
    expect(editor.dock.locator(".ns-list-row")).to_contain_text("Parameter 'seconds' is -25")
    editor.select("a")
    page.keyboard.press("ControlOrMeta+z")
    expect(seconds).to_have_value("")
    expect(editor.dock).to_contain_text("No problems")
    editor.press("Seconds as an expression")
    expect(seconds).to_have_value("{{ 1 }}")
    seconds.fill("{{ 1 + }}")
    expect(page.locator('[data-field="seconds"]')).to_contain_text("SyntaxError")


def test_a_failure_is_brought_up_with_its_line_and_users_text_stays_text(studio, page):
    markup = "<img src=x onerror=boom()>"
    failing = code(f"print({markup!r})\nraise ValueError({markup!r})")
    editor = studio.edit(page, studio.write(cards(a=(0, 0, {**failing, "name": markup}))))
    editor.run("Failed")
    expect(editor.side.locator(".ns-failure-message")).to_have_text(
        f"ValueError: {markup} (line 2)"
    )
    expect(editor.dock).to_contain_text(f"The run failed at {markup}")
    editor.tab("Logs")
    expect(editor.side.locator(".ns-pre")).to_have_text(markup)
    expect(page.locator("img")).to_have_count(0)


def test_a_reload_keeps_the_run_and_stop_ends_an_endless_node(studio, page):
    endless = code("import time\ntime.sleep(600)", "python")
    path = studio.write(cards("a>b", a=(0, 0, code("output = input.n + 1")), b=(288, 0, endless)))
    editor = studio.edit(page, path)
    editor.tab("Run input")
    editor.dock.locator(".cm-content").fill('{"n": 41}')
    page.keyboard.press("ControlOrMeta+Enter")
    editor.expect_states(a="done", b="running")
    page.reload()
    editor.expect_states(a="done", b="running")
    editor.select("a", "Output")
    expect(editor.side.locator(".ns-tree")).to_have_text("42")
    editor.press("Stop")
    expect(editor.status).to_contain_text("Stopped")
    editor.expect_states(a="done", b="cancelled")


def test_a_hundred_thousand_rows_are_sorted_and_searched_a_page_at_a_time(studio, page):
    rows = code('output = [{"n": n, "word": f"w{n % 50_000}"} for n in range(100_000)]', "python")
    editor = studio.edit(page, studio.write(cards(a=(0, 0, rows))))
    editor.run()
    shown = editor.dock.locator("tbody tr")
    expect(shown).to_have_count(50)
    heading = editor.dock.get_by_role("columnheader", name="word")
    heading.click()
    expect(shown.nth(1).locator("td")).to_have_text(["50000", "50000", "w0"])
    heading.click()
    expect(shown.first.locator("td")).to_have_text(["9999", "9999", "w9999"])
    editor.dock.get_by_label("Search rows").fill("w49999")
    expect(shown.locator("td:first-child")).to_have_text(["49999", "99999"])


def test_scopes_tell_written_values_from_inherited_ones(studio, page):
    inner = {"parent": "g"}
    flow = cards(
        "a>g b>c",
        a=(0, 0, code("vars.outer = 1")),
        g=(288, 0, {"type": "group", "width": 560, "height": 200}),
        b=(32, 96, code("vars.inner = 2") | inner),
        c=(320, 96, inner),
    )
    editor = studio.edit(page, studio.write(flow))
    editor.select("c")
    page.keyboard.press("b")
    editor.run("Paused before c")
    editor.tab("Memory")
    scope = page.get_by_label("Globals and scopes").locator(".ns-fold .ns-tree-row")
    expect(scope).to_have_text(["outer1inherited", "inner2written"])


def test_another_tab_follows_and_a_broken_edit_on_disk_is_never_overwritten(studio, page):
    path = studio.write(cards(a=(0, 0, code("output = 1"))))
    first, second = studio.edit(page, path), studio.edit(page.context.new_page(), path)
    for editor in (first, second):
        editor.select("a")
    second.write_code("output = 2")
    expect(first.side.locator(".cm-content")).to_have_text("output = 2")
    expect(page.get_by_text("was changed elsewhere")).to_be_visible()
    second.page.close()

    path.write_text('{"format": 1,\n "id": ')
    first.write_code("output = 3")
    expect(page.locator(".ns-notice")).to_contain_text("is now broken (line 2")
    expect(page.locator(".ns-save-state")).to_have_text("Not saved")
    assert path.read_text() == '{"format": 1,\n "id": '
    first.press("Replace it with mine")
    expect(page.locator(".ns-save-state")).to_have_text("Saved")
    assert params_in(path)() == {"code": "output = 3"}

    first.menu("Earlier versions")
    page.get_by_role("button", name="Restore").last.click()
    expect(first.side.locator(".cm-content")).to_have_text("output = 1")
    eventually(page, params_in(path), {"code": "output = 1"})


def test_the_theme_is_remembered_and_the_help_sheet_leaves_typing_alone(studio, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    editor = studio.edit(page, studio.write(cards(a=(0, 0))))
    editor.press("Switch between light and dark")
    expect(page.locator("body")).to_contain_class("body--dark")
    page.reload()
    expect(page.locator("body")).to_contain_class("body--dark")
    page.get_by_label("Description").press_sequentially("why?")
    expect(page.get_by_label("Description")).to_have_value("why?")
    editor.select("a")
    page.keyboard.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Set or clear a breakpoint")
    assert [url for url in asked if not url.startswith((studio.address, "data:", "blob:"))] == []
