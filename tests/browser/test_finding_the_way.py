"""The first-run guide and the command palette."""

from playwright.sync_api import expect

from tests.browser.canvas_driver import middle
from tests.browser.studio_driver import Editor, eventually
from tests.support.flows import script


def test_the_guide_leads_through_run_pin_step_and_step_back(studio, page):
    studio.visit(page)
    page.get_by_role("button", name="Guide", exact=True).click()
    editor, guide = Editor(page), page.locator(".ns-guide")
    expect(guide).to_contain_text("1 of 5")
    editor.run()
    expect(guide).to_contain_text("2 of 5")
    page.mouse.click(*middle(editor.node("fetch")))
    page.keyboard.press("p")
    expect(guide).to_contain_text("3 of 5")
    editor.press("Run")
    expect(guide).to_contain_text("4 of 5")
    for node in ("start", "fetch", "totals", "met"):
        editor.press("Step")
        expect(editor.node(node)).to_have_attribute("data-state", "paused")
    expect(guide).to_contain_text("5 of 5")
    editor.press("Step back")
    expect(guide).to_contain_text("That is all")
    editor.press("Done")
    expect(guide).to_have_count(0)
    eventually(page, lambda: "guide" in page.url, False)


def command(page, words):
    """Typed without waiting for anything, as a quick typist does."""
    page.keyboard.press("Control+k")
    page.keyboard.type(words)
    page.keyboard.press("Enter")
    expect(page.locator(".ns-commands")).to_be_hidden()


def test_the_palette_finds_nodes_commands_and_workflows_from_the_keyboard(studio, page):
    named = {**script("load", "output = 2"), "name": "<b>Odd</b> one"}
    other = studio.write({"name": "Somewhere else", "nodes": [script("far")]})
    editor = studio.edit(page, path := studio.write({"nodes": [named]}))
    command(page, "go <b>odd")
    expect(editor.side.locator(".ns-side-head")).to_contain_text("load")
    command(page, "add node set fields")
    eventually(page, lambda: '"from": "load"' in path.read_text(), True)
    assert "disabled" not in path.read_text()  # No "d" reached the canvas.
    command(page, "undo")
    expect(page.locator(".nc-node")).to_have_count(1)
    command(page, "run")
    expect(editor.status).to_contain_text("Completed")
    page.keyboard.press("Control+k")
    page.keyboard.type("no such thing")
    expect(page.locator(".ns-commands")).to_contain_text("Nothing matches")
    page.keyboard.press("Escape")
    command(page, "somewhere else")
    expect(editor.node("far")).to_be_visible()
    assert page.url.endswith(other.name)
