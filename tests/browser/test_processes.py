"""BPMN and middleware in the editor: their forms, and answering a run that waits."""

import json

from playwright.sync_api import expect

from studio.examples import examples
from tests.browser.canvas_driver import cards, middle
from tests.browser.studio_driver import Editor, eventually

ORDER = """<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">
  <message id="m" name="paid"/>
  <process id="order">
    <startEvent id="start"/>
    <intermediateCatchEvent id="pay">
      <messageEventDefinition messageRef="m"/>
    </intermediateCatchEvent>
    <intermediateCatchEvent id="rest">
      <timerEventDefinition><timeDuration>P1D</timeDuration></timerEventDefinition>
    </intermediateCatchEvent>
    <userTask id="pack"/>
    <choreographyTask id="odd" name="Haggle"/>
    <sequenceFlow id="f1" sourceRef="start" targetRef="pay"/>
    <sequenceFlow id="f2" sourceRef="pay" targetRef="rest"/>
    <sequenceFlow id="f3" sourceRef="rest" targetRef="pack"/>
  </process>
</definitions>"""


def example(studio, name):
    flow = next(each.flow for each in examples() if each.flow.name == name)
    return studio.write(flow.model_dump(mode="json", exclude_defaults=True))


def answer(editor, button, variables=None):
    editor.dock.get_by_role("button", name=button).first.click()
    dialog = editor.page.get_by_role("dialog")
    if variables:
        dialog.get_by_role("button", name="JSON").click()
        dialog.locator(".cm-content").fill(json.dumps(variables))
    dialog.get_by_role("button", name=button, exact=True).click()
    expect(dialog).to_be_hidden()


def test_an_imported_process_is_sent_a_message_hurried_past_a_timer_and_completed(studio, page):
    studio.visit(page)
    file = {"name": "order.bpmn", "mimeType": "text/xml", "buffer": ORDER.encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("dialog").locator(".ns-list-row")).to_contain_text("Haggle")
    page.get_by_role("link", name="Open", exact=True).click()
    editor = Editor(page)
    editor.run("Waiting")
    answer(editor, "Send", {"amount": 5})
    editor.press("Skip to this timer")
    editor.expect_states(pay="done", rest="done", pack="waiting")
    answer(editor, "Complete", {"boxes": 2})
    expect(editor.dock.locator(".ns-twig")).to_have_text(["amount5", "boxes2"])


def test_a_cancelled_transaction_lists_what_was_undone(studio, page):
    editor = studio.edit(page, example(studio, "Travel booking"))
    editor.run()
    editor.tab("Compensation")
    expect(editor.dock.locator(".ns-badge")).to_have_text(["Cancelled", *["Compensated"] * 3])


def test_a_loop_and_a_timer_are_edited_in_forms(studio, page):
    path = example(studio, "Purchase approval")

    def saved():
        nodes = {node["id"]: node for node in json.loads(path.read_text())["nodes"]}
        return nodes["decline"].get("loop"), nodes["daily"]["params"]["triggers"][0]["time"]

    editor = studio.edit(page, path)
    editor.select("decline")
    editor.press("Add to Loop")
    page.get_by_label("Or count").fill("3")
    editor.select("daily")
    page.get_by_label("Time", exact=True).fill("R2/PT1H")
    eventually(page, saved, ({"cardinality": "3"}, "R2/PT1H"))


def test_a_sequence_flow_is_given_a_condition_and_made_the_default(studio, page):
    tasks = cards("a>b", a=(0, 0, {"type": "task"}), b=(288, 0, {"type": "task"}))
    path = studio.write({**tasks, "dialect": "bpmn", "routing": "token"})
    editor = studio.edit(page, path)
    (left, y), (right, _) = middle(editor.node("a")), middle(editor.node("b"))
    page.mouse.click((left + right) / 2, y)
    page.get_by_label("Condition", exact=True).fill("amount > 5")
    page.get_by_role("switch", name="Default flow").click()
    eventually(
        page,
        lambda: json.loads(path.read_text())["edges"],
        [{"from": "a", "to": "b", "condition": "amount > 5", "default": True}],
    )


def test_retry_is_switched_on_in_the_form_and_each_attempt_is_shown(studio, page):
    path = studio.write(cards(a=(0, 0, {"params": {"code": "1 / 0"}})))
    editor = studio.edit(page, path)
    editor.select("a")
    editor.press("On failure")
    editor.press("Add to Retry")
    page.get_by_label("Attempts", exact=True).fill("2")
    page.get_by_label("First wait (seconds)", exact=True).fill("0")
    editor.run("Failed")
    attempts = editor.side.get_by_role("button", name="Attempt")
    expect(attempts).to_contain_text(["Attempt 1 failed", "Attempt 2 failed"])
    eventually(
        page,
        lambda: json.loads(path.read_text())["nodes"][0].get("middleware"),
        [{"type": "retry", "attempts": 2, "wait": 0}],
    )
