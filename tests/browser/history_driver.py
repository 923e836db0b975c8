"""Gestures that the tests of pins, run history and saved tests share."""

from playwright.sync_api import expect


def written(studio, graph):
    return studio.write(graph.model_dump(mode="json", by_alias=True))


def opened(studio, page, graph):
    return studio.edit(page, written(studio, graph))


def agree(page, verb):
    page.get_by_role("dialog").last.get_by_role("button", name=verb, exact=True).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def choose(page, label, option):
    page.locator(".q-select", has=page.get_by_label(label, exact=True)).click()
    page.get_by_role("option", name=option, exact=True).click()


def gives(editor, text):
    """Runs, and waits for a result that differs from the one before."""
    editor.tab("Result")
    editor.press("Run")
    expect(editor.dock.locator(".ns-tree")).to_have_text(text)
    expect(editor.status).to_contain_text("Completed")
