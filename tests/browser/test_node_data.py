"""The node view, help with expressions, and partial runs."""

import csv
import json
import re

from playwright.sync_api import expect

from studio.bridges.mwl import import_mwl
from tests.browser.canvas_driver import cards, middle
from tests.browser.studio_driver import eventually
from tests.support import mwl
from tests.support import processes as p
from tests.support.needs import require_cel

ORDERS = """output = [
    {"id": n, "total": n * 10, "region": "=West" if n % 2 else "East", "to": {"city": "Oslo"}}
    for n in range(1, 61)
]"""


def code(source, type="script", **fields):
    return {"type": type, "params": {"code": source}, **fields}


def as_file(flow):
    return flow.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def params_of(path, id):
    def read():
        return next(n for n in json.loads(path.read_text())["nodes"] if n["id"] == id).get("params")

    return read


class View:
    """The node view, opened with a double click."""

    def __init__(self, editor, id):
        self.editor, self.page = editor, editor.page
        editor.node(id).dblclick()
        self.sheet = self.page.get_by_role("region", name="Node view")
        self.input, self.form, self.output = (
            self.sheet.get_by_role("region", name=name, exact=True)
            for name in ("Input", "Parameters", "Output")
        )
        self.expect_node(id)

    def expect_node(self, id):
        expect(self.sheet.locator(".ns-side-head .ns-hint")).to_contain_text(f"· {id}")

    def field(self, path):
        return self.form.locator(f'[data-field="{path}"]')

    def drop(self, name, target):
        """Drags the input's field of this name."""
        handle = self.input.locator("[data-drag]").get_by_text(name, exact=True)
        expect(handle).to_be_visible()
        expect(self.form.locator("[data-assisted]").first).to_be_visible()
        target.scroll_into_view_if_needed()
        self.editor.drag(handle, target)

    def press(self, pane, label):
        pane.get_by_role("button", name=label, exact=True).click()


def command(page, name):
    return page.locator(f'.nc-selection-bar [data-command="{name}"]')


def chips(editor, kind):
    """The ids of the nodes that show such a chip."""
    nodes = editor.page.locator(".nc-node").filter(has=editor.page.locator(f"[data-kind={kind}]"))
    return lambda: sorted(nodes.evaluate_all("nodes => nodes.map(node => node.dataset.id)"))


def test_a_node_is_built_from_dragged_fields_and_run_from_its_view(studio, page):
    mapping = {"type": "map_fields", "params": {"keep": False}}
    flow = cards(
        "a>b b>c", a=(0, 0, code(ORDERS)), b=(288, 0, mapping), c=(576, 0, {"type": "sort"})
    )
    path = studio.write(flow)
    view = View(studio.edit(page, path), "b")
    view.input.get_by_role("button", name="Run the nodes before it").click()
    view.drop("total", view.field("fields").get_by_role("button", name="Add"))
    total = view.field("fields.total")
    expect(total.locator("textarea")).to_have_value("item.total")
    expect(total.locator(".ns-preview")).to_have_text("10")

    total.locator("textarea").click()
    page.keyboard.type(" + item.i")
    expect(total.get_by_role("option")).to_have_text(["id1"])
    page.keyboard.press("Enter")
    expect(total.locator(".ns-preview")).to_have_text("11")
    view.press(view.input, "Schema")
    expect(view.input.locator(".ns-schema-row").last).to_have_text('citytext"Oslo"')
    view.drop("city", view.field("fields").get_by_role("button", name="Add"))
    fields = {"total": "item.total + item.id", "city": "item.to.city"}
    eventually(page, params_of(path, "b"), {"keep": False, "fields": fields})

    view.press(view.sheet, "Run this node")
    expect(view.output.locator("tbody tr").nth(1).locator("td")).to_have_text(["1", "22", "Oslo"])
    view.editor.press("Next node")
    view.expect_node("c")
    page.keyboard.press("Delete")
    page.keyboard.press("[")
    view.expect_node("b")
    page.keyboard.press("Escape")
    expect(view.sheet).to_be_hidden()
    expect(page.locator(".nc-node")).to_have_count(3)
    page.keyboard.press("Enter")
    view.expect_node("b")


def test_a_field_goes_into_text_a_number_or_code_and_no_preview_runs_a_node(studio, page):
    witness = studio.folder / "witness.txt"
    source = code(f"open({str(witness)!r}, 'a').write('x')\noutput = {{'pause': 0.01}}", "python")
    flow = cards(
        "a>w w>r w>s",
        a=(0, 0, source),
        w=(288, 0, {"type": "wait"}),
        r=(0, 160, {"type": "return", "params": {"value": "Waited "}}),
        s=(288, 160, code("output = ")),
    )
    editor = studio.edit(page, studio.write(flow))
    editor.select("w")
    command(page, "run_to").click()
    editor.expect_states(w="done")
    view = View(editor, "w")
    view.drop("pause", view.field("seconds").locator("input"))
    expect(view.field("seconds").locator("textarea")).to_have_value("{{ input.pause }}")
    expect(view.field("seconds").locator(".ns-preview")).to_have_text("0.01")

    editor.press("Next node")
    page.get_by_role("menuitem").first.click()
    view.expect_node("r")
    view.drop("pause", view.field("value").locator("textarea"))
    expect(view.field("value").locator(".ns-preview")).to_have_text('"Waited 0.01"')
    view.field("value").locator("textarea").fill("{{ input.nothing }}")
    expect(view.field("value").locator(".ns-preview")).to_contain_text("nothing")

    editor.press("Previous node")
    view.expect_node("w")
    editor.press("Next node")
    page.get_by_role("menuitem").last.click()
    view.expect_node("s")
    view.input.get_by_label("Data to show").click()
    page.get_by_role("option", name="a", exact=True).click()
    view.drop("pause", view.form.locator(".cm-line"))
    expect(view.form.locator(".cm-line")).to_have_text('output = nodes["a"].pause')
    page.keyboard.type(' + nodes["a"].pa')
    expect(page.get_by_role("option", name="pause")).to_contain_text("0.01")
    expect(view.form.locator(".cm-line")).to_have_text('output = nodes["a"].pause + nodes["a"].pa')
    assert witness.read_text() == "x"


def test_an_output_is_charted_and_downloaded_with_nothing_fetched_from_elsewhere(studio, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    editor = studio.edit(page, studio.write(cards(a=(0, 0, code(ORDERS, name="My orders")))))
    editor.run()
    view = View(editor, "a")
    expect(view.output.locator("tbody tr")).to_have_count(50)
    assert not any("echart" in url for url in asked)
    view.press(view.output, "Chart")
    view.output.get_by_label("Kind of chart").click()
    page.get_by_role("option", name="Total by region").click()
    expect(view.output.locator(".ns-chart svg")).to_contain_text("East=West")

    files = {}
    for kind in ("CSV", "JSON"):
        view.press(view.output, "Download")
        with page.expect_download() as download:
            page.get_by_role("menuitem", name=f"As {kind}").click()
        files[download.value.suggested_filename] = download.value.path().read_text("utf-8-sig")
        expect(page.get_by_role("menuitem")).to_have_count(0)
    rows = list(csv.reader(files["my-orders.csv"].splitlines()))
    assert (len(rows), rows[1]) == (61, ["1", "10", "'=West", '{"city": "Oslo"}'])
    assert json.loads(files["my-orders.json"])[59]["total"] == 600
    assert [url for url in asked if not url.startswith((studio.address, "data:", "blob:"))] == []


def test_an_iteration_and_an_attempt_are_chosen_with_their_own_data(studio, page):
    retry = [{"type": "retry", "attempts": 2, "wait": 0}]
    flaky = code("output = item * 10 // (1 if item != 13 else attempt - 1)", middleware=retry)
    flow = cards(
        "a>each",
        a=(0, 0, code("output = list(range(1, 21))")),
        each=(288, 0, {"type": "for_each", "width": 320, "height": 220}),
        b=(48, 96, flaky | {"parent": "each"}),
    )
    editor = studio.edit(page, studio.write(flow))
    editor.run()
    view = View(editor, "b")
    expect(view.output.locator(".ns-tree")).to_have_text("200")
    expect(view.output).to_contain_text("20 iterations, 1 retried")
    editor.press("Choose an execution")
    page.get_by_label("Find an execution").fill("failed")
    expect(page.get_by_role("menuitem")).to_have_text([re.compile("Iteration 13, attempt 1")])
    page.get_by_role("menuitem").click()
    expect(view.output.locator(".ns-failure-message")).to_contain_text("ZeroDivisionError")
    expect(view.input.locator(".ns-tree")).to_have_text("13")
    editor.press("Next execution")
    expect(view.output.locator(".ns-tree")).to_have_text("130")


def test_an_edit_marks_what_is_stale_and_a_partial_run_does_as_foreseen(studio, page):
    flow = cards(
        "a>b b>c c>d",
        a=(0, 0, code("output = 1")),
        b=(288, 0, code("output = input + 1")),
        c=(0, 200, code("output = input * 10")),
        d=(288, 200, code("output = -input")),
    )
    editor = studio.edit(page, studio.write(flow))
    editor.run()
    editor.select("b")
    editor.write_code("output = input / 0")
    eventually(page, chips(editor, "stale"), ["b", "c", "d"])
    expect(editor.node("b")).to_contain_text("Stale: its parameters changed")
    expect(editor.node("d")).to_contain_text("Stale: it depends on 'b'")

    editor.select("c", "Output")
    command(page, "run_to").hover()
    eventually(page, chips(editor, "will-run"), ["b", "c"])
    eventually(page, chips(editor, "will-reuse"), ["a"])
    command(page, "run_node").hover()
    eventually(page, chips(editor, "will-reuse"), ["a", "b"])
    command(page, "run_to").click()
    editor.expect_states(b="failed")
    expect(editor.node("a")).to_contain_text("Reused")

    editor.select("b", "Parameters")
    editor.write_code("output = input + 2")
    editor.select("c", "Output")
    command(page, "run_node").hover()
    eventually(page, chips(editor, "will-run"), ["b", "c"])
    command(page, "run_node").click()
    expect(editor.side.locator(".ns-tree")).to_have_text("30")
    page.mouse.move(0, 0)
    eventually(page, chips(editor, "stale"), ["d"])
    editor.select("d")
    expect(editor.side).to_contain_text("Stale: the result of 'c' changed")
    expect(editor.side.locator(".ns-tree")).to_have_text("-20")
    command(page, "run_from").click()
    expect(editor.side.locator(".ns-tree")).to_have_text("-30")
    eventually(page, chips(editor, "stale"), [])


def test_a_bpmn_task_takes_a_variable_and_runs_again_without_asking_twice(studio, page):
    nodes = {"ask": p.element("user_task"), "price": p.code("total = 0"), "after": p.code("n = 1")}
    process = p.process("start>load>ask>price>after", load=p.code("order = {'n': 4}"), **nodes)
    editor = studio.edit(page, studio.write(as_file(process)))
    editor.select("price")
    command(page, "run_to").click()
    expect(editor.status).to_contain_text("Waiting")
    editor.dock.get_by_role("button", name="Complete").click()
    page.get_by_role("dialog").get_by_role("button", name="Complete").click()
    expect(editor.status).to_contain_text("Paused before after")

    view = View(editor, "price")
    view.press(view.input, "Schema")
    view.form.locator(".cm-content").first.fill("total = 3 * ")
    view.drop("n", view.form.locator(".cm-line").first)
    expect(view.form.locator(".cm-line").first).to_have_text("total = 3 * order.n")
    expect(view.output).to_contain_text("Stale: its parameters changed")
    view.press(view.sheet, "Run this node")
    expect(view.output.locator(".ns-tree-row")).to_have_text("total12")
    view.expect_node("price")
    editor.press("Previous node")
    expect(view.output).to_contain_text("Reused, not run")
    view.drop("n", view.field("assignee").locator("input"))
    expect(view.field("assignee").locator("input")).to_have_value("=order.n")
    expect(view.field("assignee").locator(".ns-preview")).to_have_text("4")


def test_an_mwl_step_takes_a_field_in_cel_and_runs_alone(studio, page):
    require_cel()
    first = {"action": "Pass", "output": [{"kg": 2}, {"kg": 5}]}
    steps = mwl.graph(first, {"action": "Pass"}, mwl.ret("{{ step.input }}"))
    flow = import_mwl(json.dumps({"$schema": mwl.SCHEMA, **steps}).encode(), "a.json")[0]
    editor = studio.edit(page, studio.write(as_file(flow)))
    editor.run()
    view = View(editor, "s1")
    output = view.field("output")
    view.drop("kg", output.locator("textarea"))
    expect(output.locator("textarea")).to_have_value("{{ step.input.map(row, row.kg) }}")
    expect(output.locator(".ns-preview")).to_have_text("[2, 5]")
    page.keyboard.press("Alt+Enter")
    expect(view.output.locator("tbody td:last-child")).to_have_text(["2", "5"])
    expect(view.output.get_by_role("columnheader", name="value")).to_be_visible()
    view.expect_node("s1")


def condition_after(code, studio, page):
    """Runs a process that begins with `code`, and selects the wire out of its gateway."""
    nodes = {"load": p.code(code), "which": p.element("exclusive_gateway")}
    process = p.process("start>load>which>last", **nodes, last=p.code("ok = False"))
    editor = studio.edit(page, studio.write(as_file(process)))
    editor.run()
    (x, y), last = middle(editor.node("which")), editor.node("last").bounding_box()
    page.mouse.click((x + last["x"]) / 2 + 12, y)
    return editor, editor.side.locator('[data-field="condition"][data-assisted]')


def test_a_condition_on_a_bpmn_wire_takes_a_variable_and_previews(studio, page):
    editor, condition = condition_after("ok = True", studio, page)
    editor.drag(editor.side.locator("[data-drag]"), condition.locator("textarea"))
    expect(condition.locator("textarea")).to_have_value("ok")
    expect(condition.locator(".ns-preview")).to_have_text("true")


def test_the_variables_beside_a_condition_stay_in_place_while_they_do_not_change(studio, page):
    editor, condition = condition_after("order = {'n': 4}", studio, page)
    editor.side.locator(".ns-tree-row", has_text="order").click()
    field = editor.side.locator("[data-drag]").get_by_text("n", exact=True)
    editor.drag(field, condition.locator("textarea"))
    expect(condition.locator(".ns-preview")).to_have_text("4")
    assert field.is_visible()


def test_a_preview_follows_a_pin_and_a_drop_is_undone(studio, page):
    flow = cards("a>w", a=(0, 0, code("output = {'pause': 0}")), w=(288, 0, {"type": "wait"}))
    editor = studio.edit(page, studio.write(flow))
    editor.select("a")
    page.keyboard.press("r")
    editor.expect_states(a="done")
    page.keyboard.press("p")
    expect(editor.node("a")).to_have_attribute("data-pinned", "")
    editor.write_code("output = {'pause': 99}")
    command(page, "run_node").click()
    editor.tab("Output")
    expect(editor.side.locator(".ns-tree-row")).to_have_text("pause99")
    view = View(editor, "w")
    expect(view.input).to_contain_text("Expected input")
    view.drop("pause", view.field("seconds").locator("input"))
    expect(view.field("seconds").locator(".ns-preview")).to_have_text("0")
    page.keyboard.press("ControlOrMeta+z")
    expect(view.field("seconds").locator("input")).to_have_value("")
