"""Drawing and editing BPMN, with real mouse and key events."""

import pytest
from lxml import etree
from playwright.sync_api import expect

from executors.graph.layout.geometry import on_canvas
from executors.nodes import builtin_types
from studio.bridges.bpmn import import_bpmn
from tests.browser.canvas_driver import beside, cards, middle
from tests.support.bpmn_files import write
from tests.support.needs import shared

TASK = {"type": "task"}


def process(wires="", **nodes):
    return {**cards(wires, **nodes), "dialect": "bpmn", "routing": "token"}


def boxes(canvas):
    flow = canvas.flow
    rects = on_canvas(flow, builtin_types())
    return [tuple(rects[node.id]) for node in flow.nodes]


def routes(canvas):
    return [route.points for route in canvas.flow.layout.edges.values()]


def connect(canvas, start, end):
    canvas.page.mouse.move(*middle(canvas.node(start)))
    canvas.drag(canvas.port(start), end)


def test_a_process_is_typed_out_in_a_straight_line(draw):
    canvas = draw(process(start=(0, 22, {"type": "start_event"})))
    canvas.click(canvas.node("start"))
    for words in ("user task", "exclusive", "error end"):
        canvas.press("n")
        canvas.pick(words)
    assert [(node.type, node.params) for node in canvas.flow.nodes[1:]] == [
        ("user_task", {}),
        ("exclusive_gateway", {}),
        ("end_event", {"triggers": [{"kind": "error"}]}),
    ]
    assert [y + height / 2 for _, y, _, height in boxes(canvas)] == [40] * 4
    assert len(canvas.wires) == 3


def test_an_event_dropped_on_a_border_becomes_a_boundary_event_and_rides_along(draw):
    canvas = draw(process(task=(0, 0, TASK)))
    canvas.drag(canvas.entry("Timer boundary"), beside(canvas.node("task"), 200, 0))
    expect(canvas.page.locator(".nc-notice")).to_contain_text("on the border of a task")
    canvas.drag(canvas.entry("Timer catch"), beside(canvas.node("task"), 30, 46))
    [_, event] = canvas.flow.nodes
    assert (event.type, event.attached_to) == ("boundary_event", "task")
    canvas.drag(canvas.node("task"), beside(canvas.node("task"), -100, -100))
    canvas.drag(canvas.node(event.id), beside(canvas.node(event.id), 200, 200))
    assert boxes(canvas) == [(-100, -100, 100, 80), (-38, -38, 36, 36)]


def test_lanes_fill_their_pool_and_share_their_borders(draw):
    canvas = draw(process(pool=(0, 0, {"type": "pool", "width": 600, "height": 200})))
    for _ in range(2):
        canvas.drag(canvas.entry("Lane"), canvas.node("pool"))
    assert boxes(canvas) == [(0, 0, 600, 325), (30, 0, 570, 200), (30, 200, 570, 125)]
    canvas.drag(canvas.entry("Task"), beside(canvas.node("pool"), 0, 95))
    assert canvas.flow.nodes[-1].parent == "pool"
    canvas.click(canvas.node(canvas.flow.nodes[1].id))
    corner = canvas.page.locator("[data-sides=se]")
    canvas.drag(corner, beside(corner, 50, -50))
    assert boxes(canvas)[:3] == [(0, 0, 650, 325), (30, 0, 620, 150), (30, 150, 620, 175)]


def test_a_lane_that_is_dropped_on_the_name_of_another_goes_inside_it(draw):
    lane = {"type": "lane", "parent": "pool", "width": 570, "height": 200}
    pool = {"type": "pool", "width": 600, "height": 200}
    canvas = draw(process(pool=(0, 0, pool), outer=(30, 0, lane)))
    for _ in range(2):
        shown = canvas.node("outer").bounding_box()
        name = shown["x"] + shown["width"] * 15 / 570, shown["y"] + shown["height"] / 2
        canvas.drag(canvas.entry("Lane"), name)
    assert boxes(canvas)[1:] == [(30, 0, 570, 200), (60, 0, 540, 100), (60, 100, 540, 100)]
    exported = etree.fromstring(write(canvas.flow))
    assert len(exported.findall(".//{*}childLaneSet/{*}lane")) == 2


def test_what_a_wire_joins_decides_its_kind(draw):
    pool, inside = {"type": "pool", "width": 600, "height": 200}, {"parent": "us"}
    canvas = draw(
        process(
            us=(0, 0, pool),
            them=(0, 260, {**pool, "height": 60}),
            a=(80, 20, {**TASK, **inside}),
            b=(300, 20, {**TASK, **inside}),
            form=(220, 130, {"type": "data_object", **inside}),
        )
    )
    for end in ("b", "them", "form"):
        connect(canvas, "a", canvas.node(end))
    assert [edge.kind for edge in canvas.flow.edges] == ["flow", "message", "data"]


def test_waypoints_are_edited_and_stay_square_when_an_end_moves(draw):
    canvas = draw(process("a>b", a=(0, 0, TASK), b=(300, 200, TASK)))
    canvas.click(beside(canvas.node("a"), 100, 0))
    upright = canvas.page.locator('[data-part=segment][data-index="1"]')
    canvas.drag(upright, beside(upright, 50, 0))
    assert routes(canvas) == [[(100, 40), (250, 40), (250, 240), (300, 240)]]
    canvas.drag(canvas.node("b"), beside(canvas.node("b"), 50, -50))
    assert routes(canvas) == [[(100, 40), (250, 40), (250, 190), (350, 190)]]
    canvas.click(beside(canvas.node("a"), 100, 0))
    canvas.page.locator('[data-part=bend][data-index="2"]').dblclick()
    assert routes(canvas) == [[(100, 40), (250, 40), (360, 150)]]


def test_a_flow_is_named_in_place_and_a_label_is_dragged(draw):
    canvas = draw(
        process("a>b", a=(0, 22, {"type": "start_event", "name": "Go"}), b=(300, 0, TASK))
    )
    canvas.page.mouse.dblclick(*beside(canvas.node("a"), 80, 0))
    canvas.page.keyboard.type("yes")
    canvas.press("Enter")
    label = canvas.node("a").get_by_text("Go")
    canvas.drag(label, beside(label, 0, -70))
    flow = canvas.flow
    assert (flow.edges[0].name, flow.layout.nodes["a"].label.y) == ("yes", 41 - 70)


def test_a_collapsed_sub_process_is_opened_added_to_and_expanded(draw):
    closed = {"type": "sub_process", "collapsed": True, "width": 100, "height": 80}
    canvas = draw(process(sub=(0, 0, closed), inner=(500, 300, {**TASK, "parent": "sub"})))
    expect(canvas.node("inner")).to_have_count(0)
    canvas.node("sub").get_by_title("Look inside").click()
    canvas.drag(canvas.entry("End"), beside(canvas.node("inner"), 150, 0))
    assert canvas.flow.nodes[-1].parent == "sub"
    canvas.page.get_by_role("button", name="Whole process").click()
    canvas.click(canvas.node("sub"), button="right")
    canvas.page.get_by_role("menuitem", name="Expand").click()
    expect(canvas.node("inner")).to_be_visible()
    (x, y, width, height), *contents = boxes(canvas)
    assert all(x < a < a + w < x + width and y < b < b + h < y + height for a, b, w, h in contents)


def test_selecting_a_hidden_node_opens_its_sub_process_and_shows_its_tokens(draw):
    closed = {"type": "sub_process", "collapsed": True}
    canvas = draw(process(sub=(0, 0, closed), inner=(0, 0, {**TASK, "parent": "sub"})))
    canvas.tell(select="inner", statuses={"inner": {"state": "waiting", "tokens": 3}})
    expect(canvas.node("inner").locator(".nc-token")).to_have_text("3")


@pytest.mark.parametrize("name", ["B.2.0", "C.1.0", "C.9.0"])
def test_a_reference_model_is_drawn_whole_and_can_be_laid_out_afresh(draw, name):
    flow, _ = import_bpmn(shared("corpus", "miwg", "reference", f"{name}.bpmn").read_bytes(), name)
    canvas = draw(flow.model_dump(mode="json"))
    expect(canvas.page.locator(".nc-node .nc-symbol")).to_have_count(len(flow.nodes))
    expect(canvas.page.locator(".nc-edge")).to_have_count(len(flow.edges))
    canvas.press("l")
    assert canvas.flow.layout != flow.layout
    canvas.press("Control+z")
    assert canvas.flow == flow


def test_a_pool_dropped_on_a_process_takes_it_in_where_it_is(draw):
    canvas = draw(process("a>b", a=(0, 0, TASK), b=(600, 0, TASK)))
    before = boxes(canvas)
    canvas.drag(canvas.entry("Pool"), canvas.node("a"))
    *tasks, pool = canvas.flow.nodes
    assert [task.parent for task in tasks] == [pool.id] * 2
    assert (boxes(canvas)[:2], canvas.wires) == (before, ["a>b"])


def test_an_element_changes_type_in_place(draw):
    timer = {"type": "catch_event", "params": {"triggers": [{"kind": "timer"}]}}
    canvas = draw(process("a>b", a=(0, 0, TASK), b=(200, 22, timer)))
    for id, words in (("a", "script"), ("b", "end")):
        canvas.click(canvas.node(id))
        canvas.press("t")
        canvas.pick(words)
    found = [(node.type, node.params) for node in canvas.flow.nodes]
    assert found == [("script", {}), ("end_event", {"triggers": []})]
