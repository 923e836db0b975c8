"""A run's warnings on cards and shapes, in a node's output and in the result."""

import pytest
from playwright.sync_api import expect

from tests.browser.canvas_driver import cards
from tests.browser.debugger_driver import Debugger
from tests.support import processes as p

ODD = "import warnings\nif item % 2:\n    warnings.warn(f'{item} is <b>odd</b>')"


def loop():
    return cards(
        "list>loop",
        list=(0, 0, {"params": {"code": "output = [1, 1, 3, 4]"}}),
        loop=(288, 0, {"type": "for_each", "width": 320, "height": 200}),
        odd=(40, 80, {"type": "python", "name": "Odd", "parent": "loop", "params": {"code": ODD}}),
    )


def chip(editor, node):
    return editor.node(node).locator('.nc-chip[data-kind="warning"]')


def test_a_warning_from_one_iteration_is_on_the_card_and_follows_the_timeline(studio, page):
    editor = Debugger.on(studio, page, loop())
    editor.run()
    expect(chip(editor, "odd")).to_have_text("warning2 warnings")
    expect(chip(editor, "odd")).to_have_attribute("title", "1 is <b>odd</b>\n3 is <b>odd</b>")
    expect(chip(editor, "list")).to_have_count(0)
    rows = editor.dock.locator(".ns-run-warnings .ns-list-row")
    expect(rows).to_contain_text(["Odd1 is <b>odd</b>", "Odd3 is <b>odd</b>"])
    rows.last.click()
    notices = editor.side.locator(".ns-run-warnings .ns-notice > .ns-grow")
    expect(notices).to_have_text([f"In another execution: {n} is <b>odd</b>" for n in (1, 3)])
    editor.press("Previous execution")
    expect(notices).to_have_text(["3 is <b>odd</b>", "In another execution: 1 is <b>odd</b>"])
    editor.jump(3)
    expect(chip(editor, "odd")).to_contain_text("1 warning")
    editor.jump(1)
    expect(chip(editor, "odd")).to_have_count(0)
    expect(page.locator(".ns-run-warnings")).to_have_count(0)


@pytest.mark.parametrize("count", [1, 3, 50])
def test_warnings_leave_the_results_rows_in_view_in_a_small_window(studio, page, count):
    code = (
        f"import warnings\nfor n in range({count}):\n    warnings.warn(f'Row {{n}} has no date')\n"
        "output = [{'city': city} for city in ('Oslo', 'Lima')]"
    )
    page.set_viewport_size({"width": 1280, "height": 720})
    flow = cards(read=(0, 0, {"type": "python", "params": {"code": code}}))
    editor = Debugger.on(studio, page, flow)
    editor.run()
    expect(editor.dock.get_by_text("Row 0 has no date")).to_be_in_viewport(ratio=1)
    expect(editor.dock.get_by_role("cell", name="Lima")).to_be_in_viewport(ratio=0.9)


def test_the_output_tab_says_once_that_a_used_pin_is_stale(studio, page):
    editor = Debugger.on(studio, page, cards(one=(0, 0, {"params": {"code": "output = 1"}})))
    editor.run()
    editor.select("one", "Parameters")
    editor.key("p")
    expect(editor.node("one")).to_contain_text("Pinned")
    editor.write_code("output = 2")
    expect(editor.node("one")).to_contain_text("Stale pin")
    editor.run()
    expect(editor.dock.locator(".ns-run-warnings")).to_contain_text("pin is used but stale")
    editor.tab("Output")
    notices = editor.side.locator(".ns-notice")
    expect(notices).to_contain_text(["Pinned, but stale"])
    expect(notices).to_have_count(1)
    editor.tab("Pins")
    editor.dock.get_by_role("switch", name="Use pins").click()
    expect(notices).to_contain_text(["pin is used but stale", "pins are switched off"])


def test_a_warning_from_a_called_workflow_is_on_its_caller(studio, page):
    called = studio.write({**loop(), "name": "Numbers"}).name.removesuffix(".flow.json")
    caller = cards(call=(0, 0, {"type": "subflow", "params": {"flow": called}}))
    editor = Debugger.on(studio, page, caller)
    editor.run()
    expect(chip(editor, "call")).to_contain_text("2 warnings")
    editor.select("call", "Output")
    expect(editor.side).to_contain_text("'Odd' in the called workflow 'Numbers': 3 is <b>odd</b>")


def test_a_bpmn_shape_warns_and_so_does_the_collapsed_sub_process_around_one(studio, page):
    alarm = p.throw(p.on("escalation", code="late"))
    inner = p.sub("start2>inner>end2", inner=alarm)
    flow = p.process("start>outer>sub>end", outer=alarm, sub=inner)
    drawn = flow.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    places = {id: {"x": 160 * n, "y": 22} for n, id in enumerate(["start", "outer", "sub", "end"])}
    places["sub"] |= {"y": 0, "width": 100, "height": 80, "collapsed": True}
    places |= {id: {"x": 160 * n, "y": 0} for n, id in enumerate(["start2", "inner", "end2"])}
    editor = Debugger.on(studio, page, {**drawn, "layout": {"nodes": places}})
    editor.run()
    said = "Nothing caught the escalation late"
    expect(chip(editor, "outer")).to_have_attribute("title", said)
    expect(chip(editor, "sub")).to_have_attribute("title", f"inner: {said}")
