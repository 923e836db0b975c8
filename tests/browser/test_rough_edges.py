"""What a newcomer runs into: the focus in odd places, a small window, a lost connection."""

import json

from playwright.sync_api import expect

from tests.browser.studio_driver import eventually
from tests.support.flows import script


def chain(count):
    nodes = [script(f"n{at}", f"output = {at}") for at in range(count)]
    return {
        "nodes": nodes,
        "edges": [{"from": f"n{at}", "to": f"n{at + 1}"} for at in range(count - 1)],
        "layout": {"nodes": {f"n{at}": {"x": 0, "y": 150 * at} for at in range(count)}},
    }


def nodes_in(path):
    return json.loads(path.read_text())["nodes"]


def test_canvas_keys_work_from_a_tab_but_not_from_a_field_and_escape_leads_back(studio, page):
    editor = studio.edit(page, path := studio.write(chain(1)))
    editor.select("n0", "Output")
    page.keyboard.press("Delete")
    page.keyboard.press("d")
    eventually(page, lambda: nodes_in(path)[0].get("disabled"), True)
    page.keyboard.press("Control+z")
    eventually(page, lambda: nodes_in(path)[0].get("disabled"), None)
    page.get_by_label("Node name").click()
    page.keyboard.press("n")
    page.keyboard.press("Escape")
    expect(page.locator(".nc-pane")).to_be_focused()
    expect(page.locator(".nc-picker")).to_have_count(0)


def test_a_loop_is_found_by_another_name_and_filled_from_the_keyboard(studio, page):
    editor = studio.edit(page, path := studio.write(chain(1)))
    editor.select("n0", "Output")
    for count, words in enumerate(["loop", "javascript"], 2):
        page.keyboard.press("n")
        page.keyboard.type(words)
        page.keyboard.press("Enter")
        eventually(page, lambda: len(nodes_in(path)), count)
    _, loop, inner = nodes_in(path)
    assert (loop["type"], inner["type"], inner["parent"]) == ("for_each", "script", loop["id"])
    expect(page.get_by_role("tab", name="Parameters")).to_have_attribute("aria-selected", "true")


def test_tab_passes_through_a_code_box_until_something_is_typed(studio, page):
    editor = studio.edit(page, path := studio.write({"nodes": [script("a", "x")]}))
    editor.select("a")
    page.keyboard.press("Enter")
    code = page.locator(".ns-node-view .cm-content")
    expect(code).to_be_visible()
    for key, focused in [("Tab", True), ("Tab", False), ("Shift+Tab", True), ("y", True),
                         ("Tab", True), ("Escape", True), ("Escape", False)]:  # fmt: skip
        page.keyboard.press(key)
        expect(code.and_(page.locator(":focus"))).to_have_count(int(focused))
    expect(page.locator(".nc-pane")).to_be_focused()
    eventually(page, lambda: nodes_in(path)[0]["params"]["code"], "    yx")


def test_a_button_shows_that_it_has_the_focus(studio, page):
    studio.visit(page)
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect(page.locator(".q-btn:focus")).to_have_css("outline-style", "solid")


def test_alt_and_a_letter_is_a_shortcut_where_that_types_another_character(studio, page):
    studio.edit(page, studio.write(chain(1)))
    page.dispatch_event("body", "keydown", {"key": "˙", "code": "KeyH", "altKey": True})
    expect(page.locator(".q-dialog")).to_contain_text("Run history")


def test_the_paused_node_stays_clear_of_the_zoom_buttons_as_the_pane_shrinks(studio, page):
    def is_clear(id):
        node = editor.node(id).bounding_box()
        buttons = page.get_by_role("button", name="Zoom out").bounding_box()
        return 0 < node["y"] < buttons["y"] - node["height"]

    editor = studio.edit(page, studio.write(chain(4)))
    editor.select("n3")
    page.keyboard.press("b")
    editor.run("Paused")
    page.set_viewport_size({"width": 1280, "height": 640})
    eventually(page, lambda: is_clear("n0") and is_clear("n3"), True)
    page.keyboard.press("0")
    expect(page.locator(".nc-percent")).to_have_text("100%")
    for key in ("ArrowUp", "ArrowDown"):
        page.locator(".nc-pane").press(key)
    page.set_viewport_size({"width": 1280, "height": 560})
    eventually(page, lambda: is_clear("n3"), True)
    expect(page.locator(".nc-percent")).to_have_text("100%")


def test_a_page_without_its_server_says_so_and_takes_no_edits_until_it_is_back(studio, page):
    editor = studio.edit(page, path := studio.write({"nodes": [script("a")]}))
    editor.select("a")
    editor.write_code("before")
    eventually(page, lambda: nodes_in(path)[0]["params"]["code"], "before")
    page.evaluate("void socket.disconnect()")
    notice = page.get_by_role("alertdialog", name="Connection lost")
    expect(notice).to_be_visible()
    for key in ("Escape", "Escape", "x", "Delete", "Control+k"):
        page.keyboard.press(key)
    expect(notice).to_be_visible()
    page.evaluate("socket.io.opts.query.next_message_id = nextMessageId; void socket.connect()")
    expect(notice).to_be_hidden()
    page.keyboard.type("_after")
    eventually(page, lambda: nodes_in(path)[0]["params"]["code"], "before_after")
