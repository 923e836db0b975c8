"""BPMN and middleware in the editor: their forms, and answering a run that waits."""

import json
import re

import pytest
from playwright.sync_api import expect

from studio.examples import examples
from tests.browser.canvas_driver import cards, middle
from tests.browser.studio_driver import Editor, eventually
from tests.support.processes import catch, element, end, message, process, start, sub, throw, timer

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


def type_json(dialog, text):
    """Not with `fill`, whose selection the code box may not have seen when the text arrives."""
    dialog.locator(".cm-content").press("ControlOrMeta+a")
    dialog.page.keyboard.insert_text(text)


def answer(editor, button, variables=None):
    editor.dock.get_by_role("button", name=button).first.click()
    dialog = editor.page.get_by_role("dialog")
    if variables:
        dialog.get_by_role("button", name="JSON").click()
        type_json(dialog, json.dumps(variables))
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
    expect(editor.dock.locator(".ns-tree-row")).to_have_text(["amount5", "boxes2"])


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


def opened(studio, page, flow):
    return studio.edit(page, studio.write(flow.model_dump(mode="json", exclude_defaults=True)))


def test_a_gateway_lists_its_flows_and_a_click_opens_one(studio, page):
    editor = opened(studio, page, process("start>xor>big xor>small", {"xor>big": "n > 5"}))
    editor.select("xor")
    flows = editor.side.locator("button.ns-list-row")
    expect(flows).to_have_text(["bign > 5", "smallno condition"])
    flows.last.click()
    editor.side.get_by_text("Default flow").click()
    expect(page.get_by_role("switch", name="Default flow")).to_be_checked()
    editor.select("xor")
    expect(flows).to_have_text(["bign > 5", "smallDefault"])


def test_a_warning_is_no_error_and_lies_clear_of_the_space_above_an_event(studio, page):
    editor = opened(studio, page, process("start>wait>end", wait=catch(timer("5 minutes"))))
    sign = editor.node("wait").locator('.nc-chip[data-kind="warning"]')
    expect(sign).to_have_attribute("title", re.compile("is no time"))
    assert sign.bounding_box()["y"] > editor.node("wait").bounding_box()["y"]


def test_the_run_that_a_message_starts_in_another_pool_is_one_click_away(studio, page):
    flow = process(
        "",
        messages="order>ordered served>collect",
        guest=sub(
            "start>order>collect",
            type="pool",
            order=throw(message("order")),
            collect=catch(message("coffee")),
        ),
        bar=sub(
            "ordered>brew>served",
            type="pool",
            ordered=start(message("order")),
            brew=catch(timer("PT1H")),
            served=end(message("coffee")),
        ),
    )
    editor = opened(studio, page, flow)
    editor.run("Waiting")
    expect(editor.dock).to_contain_text("a separate run, waiting at brew")
    editor.press("Show")
    editor.press("Skip to this timer")
    editor.expect_states(served="done")
    editor.press("Back to the workflow")
    editor.expect_states(collect="done")


def test_an_answer_is_pinned_in_the_form_of_its_task_for_every_instance(studio, page):
    fields = [{"name": "days", "label": "Days off", "type": "long"}]
    ask = element("user_task", {"cardinality": "2"}, fields=fields)
    editor = opened(studio, page, process("start>ask>end", ask=ask))
    editor.select("ask", "Output")
    editor.press("Type or paste a pin")
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_label("Days off")).to_be_focused()
    page.keyboard.type("many")
    dialog.get_by_role("button", name="Pin", exact=True).click()
    expect(dialog).to_contain_text("“Days off” must be a whole number")
    dialog.get_by_label("Days off").fill("3")
    dialog.get_by_role("button", name="Pin", exact=True).click()
    expect(dialog).to_be_hidden()
    editor.run()
    expect(editor.side).to_contain_text("Overall")
    expect(editor.side).to_contain_text("Pinned, not run")


@pytest.mark.parametrize(
    ("verb", "waits"), [("Send", catch(message("paid"))), ("Complete", element("user_task"))]
)
def test_json_that_cannot_be_read_is_not_sent_as_what_it_last_was(studio, page, verb, waits):
    editor = opened(studio, page, process("start>wait>end", wait=waits))
    editor.run("Waiting")
    editor.press(verb)
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("button", name="JSON").click()
    type_json(dialog, "{amount: 5}")
    dialog.get_by_role("button", name=verb, exact=True).click()
    expect(dialog).to_contain_text("Fix the marked fields first")
    type_json(dialog, '{"amount": 5}')
    dialog.get_by_role("button", name=verb, exact=True).click()
    expect(editor.dock.locator(".ns-tree-row")).to_have_text(["amount5"])


def test_a_service_task_is_offered_executors_and_told_what_the_chosen_one_takes(studio, page):
    editor = opened(studio, page, process("start>work", work=element("service_task")))
    editor.select("work")
    editor.press("Suggestions")
    page.get_by_role("menuitem", name="http_request").click()
    expect(editor.side).to_contain_text(re.compile("HTTP request takes these.*url"))
