"""The home page, and files on their way in and out."""

import json

from playwright.sync_api import expect

from tests.browser.canvas_driver import cards
from tests.browser.studio_driver import Editor

DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([content], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def act_on(page, label, action):
    page.get_by_role("button", name=f"Actions for {label}", exact=True).click()
    page.get_by_role("menuitem", name=action).click()


def test_a_workflow_is_duplicated_renamed_deleted_and_restored(studio, page):
    studio.write({**cards(a=(0, 0)), "name": "Payroll"})
    renamed = studio.folder / "wages-q3.flow.json"
    studio.visit(page)
    act_on(page, "Payroll", "Duplicate")
    act_on(page, "Payroll copy", "Rename")
    page.get_by_label("Name", exact=True).fill(" ")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("A workflow needs a name")
    page.get_by_label("Name", exact=True).fill("Wages / Q3")
    page.keyboard.press("Enter")
    act_on(page, "Wages / Q3", "Delete")
    content = renamed.read_bytes()
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Deleted (1)").click()
    assert not renamed.exists()
    page.get_by_role("button", name="Restore").click()
    expect(page.get_by_role("link", name="Wages / Q3")).to_be_visible()
    assert renamed.read_bytes() == content


def test_a_broken_file_shows_its_line_and_is_left_untouched(studio, page):
    content = b'{\n  "format": 1,\n  "id": "cut",\n  "nodes": [oops]\n}\n'
    (studio.folder / "cut.flow.json").write_bytes(content)
    studio.visit(page)
    page.get_by_role("link").filter(has_text="Broken").filter(has_text="line 4").click()
    expect(page.locator(".ns-error-line")).to_have_text('4 "nodes": [oops]')
    assert (studio.folder / "cut.flow.json").read_bytes() == content


def test_a_chosen_file_opens_and_exports_as_the_same_flow(studio, page):
    flow = {"format": 1, "id": "chosen", "name": "Café", "nodes": [{"id": "a", "type": "start"}]}
    content = json.dumps(flow, ensure_ascii=False).encode("utf-16")
    studio.visit(page)
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Import").click()
    chooser.value.set_files({"name": "x.flow.json", "mimeType": "text/plain", "buffer": content})
    with page.expect_download() as download:
        Editor(page).menu("Export as flow file")
    exported = json.loads(download.value.path().read_bytes())
    assert (download.value.suggested_filename, exported["nodes"]) == (
        "café.flow.json",
        flow["nodes"],
    )


def test_a_dropped_file_that_is_no_workflow_is_refused_with_the_reason(studio, page):
    before = set(studio.folder.iterdir())
    studio.visit(page)
    page.evaluate(DROP, ["notes.flow.json", '{\n"id": }'])
    expect(page.get_by_role("dialog")).to_contain_text("notes.flow.jsonwas not imported")
    expect(page.get_by_role("dialog")).to_contain_text("Line 2")
    assert set(studio.folder.iterdir()) == before
