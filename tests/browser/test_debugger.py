"""The debugger in the editor, on data graphs, BPMN and MWL."""

import re

from playwright.sync_api import expect

from tests.browser.canvas_driver import middle
from tests.browser.debugger_driver import Debugger
from tests.support import bpmn_files, mwl
from tests.support.flows import flow, node, script
from tests.support.needs import require_cel

LOOP = flow(
    script("load", "vars.rate = 10\noutput = [1, 2, 3, 4]"),
    node("each", "for_each"),
    script("scale", "output = item * vars.rate", "each"),
    script("tip", "output = input + 1", "each"),
    script("total", "vars.total = sum(input)\noutput = vars.total"),
)
CHAIN = flow(
    script("a", "vars.x = 1\noutput = 10"),
    script("b", "vars.x = vars.x + 1\noutput = input * 2"),
    script("c", "output = input + vars.x"),
)


def expect_result(debugger, text):
    expect(debugger.status).to_contain_text("Completed")
    debugger.tab("Result")
    expect(debugger.dock.locator(".ns-tree")).to_have_text(text)


def test_a_condition_halts_one_iteration_and_steps_go_over_into_and_out(studio, page):
    debugger = Debugger.on(studio, page, LOOP)
    debugger.break_at("scale", "item == 3")
    debugger.run("Paused before scale")
    debugger.expect_stack("scale", re.compile("each.*iteration 3"))
    debugger.expect_values(item=3, rate=10)
    debugger.evaluate("input * 2", "Shift+Enter")
    debugger.expect_values("Watches", **{"input * 2": 6})
    debugger.key("F10", "Paused before tip")
    debugger.expect_values("Watches", **{"input * 2": 60})
    debugger.expect_values("Last step", output=30)
    expect(debugger.evaluate("vars.rate = 77 * 2; print(vars.rate)")).to_contain_text("154")
    expect(debugger.evaluate("[vars.rate, index]")).to_contain_text("[10, 2]")
    debugger.section("Stack").locator(".ns-frame").last.click()
    expect(debugger.row("item")).to_have_count(0)
    expect(debugger.evaluate("item")).to_contain_text("only inside a loop")
    debugger.key("Shift+F11", "Paused before scale")
    debugger.expect_values(item=4)
    debugger.select("total")
    debugger.key("Control+F10", "Paused before total")
    debugger.key("Shift+F8", "In the past, before scale")
    debugger.expect_values(item=3)
    debugger.key("F8", "Paused before total")
    debugger.key("F8")
    expect_result(debugger, "104")


def test_a_finished_run_is_scrubbed_and_forked_with_another_value(studio, page):
    debugger = Debugger.on(studio, page, CHAIN)
    debugger.run()
    debugger.key("Shift+F10", "In the past, before c")
    debugger.expect_states(a="done", b="done", c="paused")
    expect(debugger.row("x", "Last step")).to_have_text("x1→2")
    debugger.select("b", "Output")
    expect(debugger.side.locator(".ns-tree")).to_have_text("20")
    track = page.get_by_label("Timeline").bounding_box()
    _, y = middle(page.get_by_label("Timeline"))
    debugger.drag((track["x"] + track["width"] * 2 / 3, y), (track["x"] + track["width"] / 3, y))
    debugger.expect_moment(1)
    debugger.expect_values(x=1)
    expect(debugger.side).to_contain_text("No output yet")
    expect(debugger.node("c")).not_to_have_attribute("data-state", "done")
    refusing = debugger.change("x", "{oops", verb="Fork with this value")
    expect(refusing.locator(".ns-error")).not_to_be_empty()
    debugger.close_dialog()
    debugger.change("x", "vars.x + 99", verb="Fork with this value", mode="Expression")
    expect(debugger.status).to_contain_text("Paused before b")
    expect(debugger.node("a")).to_contain_text("Reused")
    debugger.change("a", "500", "Outputs")
    debugger.expect_values(x=100, input=500)
    debugger.row("x").click()
    expect(debugger.section("Variables")).to_contain_text("Edited in the debugger")
    debugger.press("Continue")
    expect_result(debugger, "1101")


def test_a_script_is_stepped_line_by_line_and_keeps_nothing_until_its_end(studio, page):
    code = "def double(n):\n    return n * 2\ntotal = double(4)\nvars.t = total\noutput = total"
    graph = flow({**script("s", code), "middleware": [{"type": "retry"}]}, script("after"))
    debugger = Debugger.on(studio, page, graph)
    line = debugger.dock.locator(".ns-line[aria-current]")
    debugger.key("F10", "Paused before s")
    for keys, number in [("F11", 1), ("F10", 3), ("F11", 2)]:
        debugger.key(keys)
        expect(line).to_have_attribute("data-line", str(number))
    debugger.expect_values("Locals", n=4)
    expect(debugger.evaluate("n + 1")).to_contain_text("5")
    for keys, number in [("Shift+F11", 4), ("Shift+F10", 2), ("F10", 4), ("F10", 5)]:
        debugger.key(keys)
        expect(line).to_have_attribute("data-line", str(number))
    debugger.expect_values(t=8)
    debugger.expect_moment(0)
    debugger.key("Shift+F11", "Paused before after")
    debugger.expect_values("Last step", t=8, output=8)


def test_a_failure_halts_before_its_retry_and_is_fixed_without_repeating_the_rest(studio, page):
    retry = {"type": "retry", "attempts": 2, "wait": 0}
    graph = flow(
        script("a", "output = 6"), {**script("b", "output = 1 / 0"), "middleware": [retry]}
    )
    debugger = Debugger.on(studio, page, graph)
    debugger.breakpoints().get_by_role("switch").click()
    debugger.close_dialog()
    debugger.run("Paused at a failure in b")
    expect(debugger.section("Stack")).to_contain_text("Not yet handled: ZeroDivisionError")
    debugger.expect_stack("attempt 1")
    debugger.key("F8")
    debugger.expect_stack("attempt 2")
    debugger.breakpoints().get_by_role("switch").click()
    debugger.close_dialog()
    debugger.key("F8", "Failed")
    debugger.select("b", "Parameters")
    debugger.write_code("output = input * 7")
    expect(debugger.node("b")).to_contain_text("input * 7")
    debugger.press("Fix and resume")
    expect_result(debugger, "42")
    expect(debugger.node("a")).to_contain_text("Reused")


def test_a_called_flow_is_entered_and_a_stored_run_opens_under_its_own_graph(studio, page):
    called = studio.write(flow(script("inner", "output = 5")).model_dump(mode="json"))
    graph = flow(node("call", "subflow", flow=called.name.split(".")[0]), script("last"))
    debugger = Debugger.on(studio, page, graph)
    debugger.key("F10", "Paused before call")
    debugger.key("F11", "Paused before inner")
    debugger.expect_states(call="paused")
    debugger.key("Shift+F11", "Paused before last")
    run = debugger.evaluate("execution.id").locator(".ns-json-text")
    expect(run).to_have_text(re.compile(r'"[\w-]{36}"'))
    run_id = run.inner_text().strip('"')
    debugger.key("F8", "Completed")
    debugger.select("last")
    debugger.key("Delete")
    expect(debugger.node("last")).to_have_count(0)
    page.goto(f"{studio.address}/flows/{debugger.path.name}?run={run_id}&step=2")
    expect(page.locator(".ns-notice")).to_contain_text("The workflow has changed since")
    debugger.expect_states(call="done", last="paused")
    debugger.press("Back to the workflow")
    expect(debugger.node("last")).to_have_count(0)
    debugger.break_at(f"{called.name.split('.')[0]} / inner")
    debugger.run("Paused before inner")


def test_a_bpmn_variable_halts_the_run_and_tells_through_which_join_it_came(studio, page):
    tasks = {"left": "price = 5", "right": "tax = 2", "add": "total = price + tax"}
    wires = "start>split split>left split>right left>join right>join join>add add>end"
    content = (
        '<startEvent id="start"/><parallelGateway id="split"/><parallelGateway id="join"/>'
        '<endEvent id="end"/>'
        + "".join(
            f'<scriptTask id="{k}"><script>{v}</script></scriptTask>' for k, v in tasks.items()
        )
        + "".join(bpmn_files.sequence(*wire.split(">")) for wire in wires.split())
    )
    debugger = Debugger.on(studio, page, bpmn_files.read(bpmn_files.process(content)))
    debugger.breakpoints().get_by_label("Variable").fill("total")
    debugger.key("Enter")
    debugger.close_dialog()
    debugger.run("Paused before end")
    expect(debugger.section("Stack")).to_contain_text("total has changed")
    debugger.row("price").click()
    history = debugger.section("Variables").locator(".ns-debug-link")
    expect(history).to_contain_text(["Written by left", "Merged in at join"])
    history.first.click()
    expect(debugger.status).to_contain_text("In the past")
    debugger.expect_values("Last step", price=5)
    expect(debugger.row("total")).to_have_count(0)
    debugger.key("F4", "Paused before end")
    debugger.key("F10", "Completed")


def test_an_mwl_loop_halts_on_a_hit_count_and_speaks_cel(studio, page):
    require_cel()
    again = {"action": "Match", "cases": [{"when": "{{ vars.n < 9 }}", "next": "s0"}]}
    definition = mwl.graph(
        mwl.assign(n="{{ vars.n + 1.0 }}"),
        {**again, "default": {"next": "done"}},
        done=mwl.ret("{{ vars.n }}"),
        parameters=mwl.variables(n=0),
    )
    debugger = Debugger.on(studio, page, mwl.load(definition))
    debugger.break_at("s0", "vars.n > 1", "3")
    debugger.run("Paused before s0")
    debugger.expect_values(n=4)
    expect(debugger.evaluate("[1.0, 2.0].map(k, k * vars.n)")).to_contain_text("[4, 8]")
    debugger.jump(2)
    debugger.expect_values(n=1)
    debugger.key("F4", "Paused before s0")
    debugger.change("n", "41")
    debugger.expect_values(n=41)
    debugger.press("Continue")
    expect_result(debugger, "42")
