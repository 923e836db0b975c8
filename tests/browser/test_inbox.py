"""People answer tasks: in the editor, in its inbox, and in the inbox of `studio serve`."""

import pytest
from playwright.sync_api import expect

from studio.examples import examples
from tests.studio.api.served import Served
from tests.studio.api.world import ORDER, claim

EXPENSES = next(each.flow for each in examples() if each.flow.id == "example-expense-claim")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served")) as served:
        yield served


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def sign_in(page, served, key):
    page.goto(served.address)
    page.get_by_label("Your key").fill(key)
    page.keyboard.press("Enter")


def test_a_run_of_the_editor_is_answered_in_the_inbox_and_in_the_waiting_tab(studio, page):
    path = studio.write(EXPENSES.model_dump(mode="json", exclude_defaults=True))
    editor = studio.edit(page, path)
    editor.run("Waiting")

    inbox = page.context.new_page()
    studio.visit(inbox)
    inbox.get_by_role("button", name="Inbox").click()
    inbox.get_by_role("button", name="Enter the claim").click()
    expect(inbox.get_by_role("heading")).to_have_text("Enter the claim")
    inbox.get_by_label("Amount in euros").fill("lots")
    press(inbox, "Submit")
    expect(inbox.locator('[data-field="purpose"] .ns-error')).to_have_text("This is required.")
    expect(inbox.locator('[data-field="amount"] .ns-error')).to_have_text("This must be a number.")
    inbox.get_by_label("What it was for").fill("<b>a train</b>")
    inbox.get_by_label("Amount in euros").fill("140")
    inbox.get_by_label("Paid on").fill("2030-01-31")
    press(inbox, "Submit")
    inbox.get_by_role("button", name="Pay 140 euros for <b>a train</b>?").click()
    expect(inbox.locator(".ns-inbox-details")).to_contain_text("2030-01-31")

    page.bring_to_front()
    editor.expect_states(claim="done", review="waiting")
    editor.tab("Waiting")
    editor.press("Reject")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Comment").fill("too dear")
    press(dialog, "Reject")
    editor.expect_states(review="done", refused="done")
    expect(inbox.locator(".ns-inbox-facts")).to_contain_text("Rejected")


def test_someone_signs_in_claims_and_completes_until_their_key_is_revoked(served, page):
    served.publish(ORDER)
    served.publish(claim(title="Pay the carrier?"))
    order, run = served.start("order", vars={"orderId": 1}), served.start("claim")
    sign_in(page, served, "nsk_wrong")
    expect(page.get_by_role("alert")).to_contain_text("no such key")
    sign_in(page, served, served.studio("key", "create", "ann"))
    expect(page.get_by_role("heading")).to_have_text("Pack the order")
    expect(page.get_by_role("status")).to_contain_text("This task is not for “ann”")
    page.get_by_label("Boxes used").fill("3")
    page.get_by_label("Your groups").press_sequentially("Packers")
    press(page, "Claim")
    expect(page.locator(".ns-inbox-facts")).to_contain_text("Claimed by ann")
    press(page, "Unclaim")
    expect(page.locator(".ns-inbox-facts")).not_to_contain_text("Claimed")
    press(page, "Complete")
    press(page, "Next task")
    expect(page.get_by_role("heading")).to_have_text("Pay the carrier?")
    assert served.rest(order)["outputs"]["pack"] == {"boxes": 3}
    press(page, "Approve")
    expect(page.get_by_text("Nothing is waiting")).to_be_visible()
    assert served.rest(run)["completed"][-1] == "yes"
    press(page, "Done")
    expect(page.locator(".ns-inbox-facts")).to_contain_text("Approved by ann")
    served.studio("key", "revoke", "ann")
    expect(page.get_by_label("Your key")).to_be_visible()


def test_another_tenant_sees_no_task_and_the_cookie_opens_only_the_inbox(served, page):
    served.publish(claim())
    served.start("claim")
    [task] = served.api.get("/api/tasks?kind=approval").json()["items"]
    socket = f"{served.address}/_nicegui_ws/socket.io/?EIO=4&transport=polling"
    assert page.request.get(socket).status == 401
    sign_in(page, served, served.studio("key", "create", "eve", "--tenant", "other"))
    expect(page.get_by_text("Nothing is waiting")).to_be_visible()
    page.goto(f"{served.address}/inbox?task={task['id']}")
    expect(page.get_by_text("Nothing is waiting")).to_be_visible()
    expect(page.get_by_role("heading")).to_have_count(0)
    assert page.request.get(socket).status == 200
    assert page.request.get(socket, headers={"origin": "http://other.example"}).status == 403
    assert page.request.get(f"{served.address}/api/tasks").status == 401
    press(page, "Sign out")
    expect(page.get_by_label("Your key")).to_be_visible()


def test_the_description_loads_nothing_from_elsewhere(served, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{served.address}/api/docs")
    expect(page.get_by_text("Start Run", exact=True)).to_be_visible()
    assert [url for url in asked if not url.startswith((served.address, "data:"))] == []


def test_the_instances_of_a_task_are_told_apart_and_shown_in_plain_words(studio, page):
    flow = next(each.flow for each in examples() if each.flow.name == "Purchase approval")
    renamed = {**flow.model_dump(mode="json", exclude_defaults=True), "name": "Three to ask"}
    studio.edit(page, studio.write(renamed)).run("Waiting")
    studio.visit(page, "/inbox")
    page.get_by_role("button", name="Three to ask · for ben").click()
    details = page.locator(".ns-inbox-details")
    expect(details).to_contain_text("ann, ben, cy")
    expect(details).not_to_contain_text("instances")
