import re

from playwright.sync_api import expect

from tests.browser.history_driver import agree, choose, gives, opened
from tests.browser.studio_driver import eventually
from tests.support import mwl
from tests.support.flows import flow, node, script
from tests.support.needs import require_cel
from tests.support.processes import process

ROWS = "output = [{'n': 1}, {'n': 2}]"
TOTAL = "output = sum(row.n for row in input)"


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.get_by_role("dialog").locator(".cm-content").first.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.press("ControlOrMeta+v")


def more(editor, label):
    editor.press("More ways to pin")
    editor.page.get_by_role("menuitem", name=label).click()


def test_a_pin_is_made_with_one_key_and_it_is_plain_which_runs_used_it(page, studio):
    editor = opened(studio, page, flow(script("rows", ROWS), script("total", TOTAL)))
    usage = page.locator(".ns-pin-usage")
    gives(editor, "3")
    editor.select("rows")
    page.keyboard.press("p")
    expect(editor.node("rows")).to_contain_text("Pinned")
    expect(usage).to_contain_text("No pins used")

    editor.tab("Run input")
    editor.dock.get_by_role("textbox").first.fill("1")
    expect(editor.node("rows")).to_contain_text("Stale pin: The run's input changed")
    editor.write_code("output = [{'n': 50}]")
    expect(editor.node("rows")).to_contain_text("Stale pin: Its parameters changed")
    editor.press("Run")
    expect(usage).to_contain_text("1 pin used")
    expect(editor.dock.locator(".ns-tree")).to_have_text("3")

    usage.click()
    expect(editor.dock.get_by_role("row").last).to_contain_text("Stale: its parameters changed")
    editor.dock.get_by_role("switch", name="Use pins").click()
    gives(editor, "50")
    expect(usage).to_contain_text("No pins used")
    editor.tab("Runs")
    rows = editor.dock.locator(".ns-run-row")
    expect(rows).to_have_count(3)
    eventually(page, lambda: [row.locator(".ns-badge").count() for row in rows.all()], [0, 1, 0])


def test_a_value_is_pasted_from_a_spreadsheet_edited_and_kept_in_named_sets(page, studio):
    editor = opened(studio, page, flow(script("rows", "1 / 0"), script("total", TOTAL)))
    dialog = page.get_by_role("dialog")
    editor.select("rows", "Output")
    editor.press("Type or paste a pin")
    paste(page, "x" * 300_000)
    expect(dialog).to_contain_text("cannot be pasted here")
    paste(page, '[{"n": 1},')
    dialog.get_by_role("button", name="Pin", exact=True).click()
    expect(dialog.locator(".ns-error").last).to_contain_text("Line 1")
    paste(page, "city\tn\nOslo\t4\nLima\t5\n")
    expect(dialog).to_contain_text("Read as a table: 2 rows of city, n")
    agree(page, "Pin")
    expect(editor.side.get_by_role("cell", name="Lima")).to_be_visible()
    gives(editor, "9")

    editor.tab("Pins")
    editor.press("Pin sets")
    page.get_by_role("menuitem", name="Copy this set").click()
    page.get_by_label("Name", exact=True).fill("large")
    agree(page, "Copy")
    expect(editor.dock).to_contain_text("large (1)")
    editor.dock.get_by_role("button", name="Edit the pin").click()
    expect(dialog.locator(".cm-content")).to_contain_text("Oslo")
    paste(page, '[{"n": 700}]')
    agree(page, "Pin")
    gives(editor, "700")
    editor.tab("Pins")
    choose(page, "Pin set", "default (1)")
    gives(editor, "9")

    editor.select("rows")
    page.keyboard.press("p")
    expect(dialog).to_contain_text("it cannot be restored from a run")
    agree(page, "Unpin")
    expect(editor.node("rows")).not_to_contain_text("Pinned")


def test_one_iteration_is_pinned_and_the_others_run(page, studio):
    graph = flow(
        script("items", "output = [1, 2, 3]"),
        node("each", "for_each"),
        script("double", "output = item * 2", "each"),
        script("joined", "output = str(input)"),
    )
    editor = opened(studio, page, graph)
    gives(editor, "[2, 4, 6]")
    editor.select("double", "Output")
    more(editor, "Pin only item 3")
    expect(editor.side).to_contain_text("Pinned for 1 iteration")
    editor.press("Edit the pin")
    choose(page, "Iteration", "Item 1")
    paste(page, "99")
    agree(page, "Pin")
    editor.select("items", "Parameters")
    editor.write_code("output = [10, 20, 30]")
    expect(editor.node("double")).to_contain_text("Stale pin: Its input changed")
    gives(editor, "[99, 40, 6]")


def test_a_port_and_a_failure_are_pinned_and_a_steering_node_says_why_not(page, studio):
    graph = flow(
        node("ask", "approval"),
        script("no", "output = 'refused'"),
        script("broke", "output = input.code"),
        node("end", "return"),
        wires="ask.rejected>no>end ask.error>broke",
    )
    editor = opened(studio, page, graph)
    editor.select("end", "Output")
    expect(editor.side).to_contain_text(
        "This node cannot be pinned: it only decides where the run goes next"
    )
    editor.select("ask")
    editor.press("Type or paste a pin")
    approved = page.get_by_role("switch", name="Approved")
    expect(approved).to_be_checked()
    page.get_by_role("dialog").get_by_text("Approved").click()
    expect(approved).not_to_be_checked()
    agree(page, "Pin")
    gives(editor, "refused")
    more(editor, "Pin a failure")
    page.get_by_label("Code", exact=True).fill("Inbox.Down")
    agree(page, "Pin")
    gives(editor, "Inbox.Down")


def test_a_bpmn_task_with_a_pinned_answer_does_not_wait(page, studio):
    graph = process(
        "start>user>xor>end_big xor>end_small", {"xor>end_big": "n > 5", "xor>end_small": "n <= 5"}
    )
    editor = opened(studio, page, graph)
    editor.select("user", "Output")
    editor.press("Type or paste a pin")
    paste(page, '{"n": 9}')
    agree(page, "Pin")
    editor.run()
    editor.expect_states(end_big="done")

    more(editor, "Pin this run's output instead")
    editor.press("Edit the pin")
    paste(page, '{"n": 2}')
    agree(page, "Pin")
    editor.press("Run")
    editor.expect_states(end_small="done")


def test_a_failure_pinned_on_an_mwl_call_takes_its_catch_clause(page, studio):
    require_cel()
    catch = [{"match": {"codes": ["Card.*"]}, "next": "mend"}]
    mend = {"action": "Return", "value": "{{ failure.code }}"}
    editor = opened(studio, page, mwl.load(mwl.graph(mwl.call(mwl.mock(), catch=catch), mend=mend)))
    editor.select("s0", "Output")
    more(editor, "Pin a failure")
    page.get_by_label("Code", exact=True).fill("Card.Declined")
    agree(page, "Pin")
    gives(editor, "Card.Declined")
    expect(page.locator(".ns-pin-usage")).to_contain_text("1 pin used")


def test_the_manager_lists_outputs_and_state_with_expiry_and_clears_them(page, studio):
    graph = flow(script("seven", "output = 7"), node("keep", "remember", value="input", ttl=7200))
    editor = opened(studio, page, graph)
    gives(editor, "7")
    editor.select("seven")
    page.keyboard.press("p")
    editor.tab("Pins")
    rows = editor.dock.get_by_role("row")
    expect(rows.nth(1)).to_have_text(re.compile("seven.*Output.*7.*1 B.*just now.*never"))
    expect(rows.nth(2)).to_have_text(re.compile("keep.*Pinned state.*1 B.*just now.*in 2 hours"))
    editor.select("seven")
    page.keyboard.press("Delete")
    expect(rows.nth(1)).to_have_text(re.compile("its node was deleted.*in 30 days"))
    page.keyboard.press("ControlOrMeta+z")
    expect(rows.nth(1)).to_contain_text("never")
    editor.press("Clear the state")
    agree(page, "Clear")
    editor.press("Unpin this output")
    expect(editor.dock).to_contain_text("Nothing is pinned")
