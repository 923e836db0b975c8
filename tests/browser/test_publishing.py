import httpx2
from playwright.sync_api import expect

from tests.support.flows import node, script

ORDERS = {
    "format": 1,
    "nodes": [
        node("daily", "schedule", cron="30 9 * * 1-5", zone="Europe/Paris"),
        node("hook", "webhook", reply="with the result"),
        script("total", "output = input.body.n * 2"),
    ],
    "edges": [{"from": "hook", "to": "total"}],
}


def caller(place):
    """Calls the webhook whose address and secret are shown there."""
    place.get_by_role("button", name="Show or hide the secret").click()
    url, secret = (place.locator(f'[data-value="{name}"]') for name in ("URL", "Secret"))
    expect(secret).not_to_contain_text("•")
    url, headers = url.inner_text(), {"X-Webhook-Secret": secret.inner_text()}
    return lambda n: httpx2.post(url, headers=headers, json={"n": n}, timeout=60)


def test_a_webhook_is_tried_out_published_edited_and_disabled(page, studio):
    editor = studio.edit(page, studio.write(ORDERS))
    editor.select("hook", "Test call")
    call = caller(editor.side)
    editor.press("Listen for a test call")
    expect(editor.side).to_contain_text("Waiting for a call")
    assert call(21).status_code == 202
    expect(editor.status).to_contain_text("Completed")
    expect(editor.dock).to_contain_text("42")

    dialog = page.get_by_role("dialog")
    editor.press("Publish")
    editor.press("Publish version 1")
    expect(dialog).to_contain_text("Version 1 is live")
    expect(dialog).to_contain_text("Next: ")
    call = caller(dialog)
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)

    editor.select("total", "Parameters")
    editor.write_code("output = (")
    expect(editor.dock.get_by_role("tab", name="Problems")).to_contain_text("1")
    editor.press("Publish")
    expect(dialog).to_contain_text("The workflow has unpublished changes")
    editor.press("Publish version 2")
    expect(dialog.get_by_role("alert")).to_contain_text("1 problem to fix first")
    assert call(4).json() == 8
    editor.press("Disable version 1")
    expect(dialog).to_contain_text("Version 1 is disabled")
    assert call(4).status_code == 404
