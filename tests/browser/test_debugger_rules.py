"""The debugger's rules. Each holds through the library and through the editor."""

import pytest

from tests.browser.debugger_fronts import EditorFront, LibraryFront
from tests.support import mwl
from tests.support import processes as p
from tests.support.flows import flow, node, script
from tests.support.server import reply, serving

LOOP = flow(
    script("load", "vars.rate = 10\noutput = [1, 2, 3, 4]"),
    node("each", "for_each"),
    script("scale", "output = item * vars.rate", "each"),
    script("total", "vars.total = sum(input)"),
)
CHAIN = flow(
    script("a", "vars.x = 1\noutput = 10"),
    script("b", "output = input * 2"),
    script("c", "vars.result = input + vars.x"),
)


@pytest.fixture(params=["library", "editor"])
def front(request, tmp_path):
    if request.param == "library":
        made = LibraryFront(tmp_path)
    else:
        made = EditorFront(request.getfixturevalue("studio"), request.getfixturevalue("page"))
    with made:
        yield made


@pytest.fixture
def server():
    with serving(lambda _: reply(7)) as running:
        yield running


def test_steps_land_on_the_same_nodes_live_and_in_the_past(front):
    front.open(LOOP)
    front.start()
    moves = [("over", "each", 1), ("into", "scale", 2), ("out", "scale", 3)]
    front.expect_before("load", 0)
    for stride, at, moment in moves:
        front.step(stride)
        front.expect_before(at, moment)
    front.run_to("total")
    front.expect_before("total", 6)
    front.go_to(0)
    for stride, at, moment in moves:
        front.step(stride)
        front.expect_before(at, moment, past=True)
    front.run_to("scale")
    front.expect_before("scale", 4, past=True)
    front.step_back()
    front.expect_before("scale", 3, past=True)


def test_continuing_backwards_and_forwards_visits_the_breakpoints_that_held(front):
    front.open(LOOP)
    front.break_at("scale", "item % 2 == 0")
    front.run()
    front.expect_before("scale", 3)
    front.resume()
    front.expect_before("scale", 5)
    front.resume()
    front.expect_status("completed")
    for at, moment in [("scale", 5), ("scale", 3), ("load", 0)]:
        front.resume_backwards()
        front.expect_before(at, moment, past=True)
    for moment in (3, 5):
        front.resume()
        front.expect_before("scale", moment, past=True)
    front.resume()
    front.expect_status("completed")


def test_a_watch_follows_the_moment_and_says_why_it_has_no_value(front):
    front.open(LOOP)
    front.break_at("scale", hits=3)
    front.run()
    front.expect_before("scale", 4)
    front.watch("item * vars.rate")
    front.expect_watch("item * vars.rate", 30)
    front.step_back()
    front.expect_watch("item * vars.rate", 20)
    front.go_to(1)
    front.expect_watch("item * vars.rate", error="only inside a loop")


def test_a_script_is_stepped_by_line_and_runs_only_when_its_end_is_passed(front):
    code = "def double(n):\n    return n * 2\ntotal = double(4)\nvars.t = total\npass"
    front.open(flow(script("s", code), script("after")))
    front.start()
    front.expect_before("s")
    for stride, line in [("into", 1), ("over", 3), ("into", 2)]:
        front.step(stride)
        front.expect_line(line)
    front.expect_value("n + 1", 5)
    front.step_back()
    front.expect_line(3)
    for line in (4, 5):
        front.step("over")
        front.expect_line(line)
    front.expect_value("vars.t", 8)
    front.expect_before("s", 0)
    front.step("out")
    front.expect_before("after", 1)
    front.expect_line(None)
    front.step_back()
    front.expect_before("s", 0, past=True)
    front.step("into")
    front.expect_line(1)


def test_a_fork_repeats_nothing_and_takes_edits_of_values_and_of_the_graph(front, server):
    fetch = node("fetch", "http_request", url=server.url)
    front.open(flow(fetch, script("a", "vars.x = input"), script("b", "vars.y = vars.x")))
    front.run()
    front.expect_status("completed")
    front.edit("b", "vars.y = vars.x + 1")
    front.step_back()
    front.expect_before("b", past=True)
    front.fork()
    front.expect_before("b")
    front.set_variable("x", 41)
    front.resume()
    front.expect_status("completed")
    front.expect_value("vars.y", 42)
    assert len(server.requests) == 1


def test_stop_ends_a_paused_run_whatever_breakpoints_lie_ahead(front):
    front.open(LOOP)
    front.break_at("scale")
    front.run()
    front.expect_before("scale")
    front.stop()
    front.expect_status("cancelled")


@pytest.mark.parametrize("extent", ["only", "to", "from"])
def test_a_partial_run_keeps_to_the_pins(front, server, extent):
    fetch = node("fetch", "http_request", url=server.url)
    front.open(flow(fetch, script("a"), script("b", "vars.y = input")), pins={"fetch": 20})
    front.run()
    front.expect_status("completed")
    front.edit("b", "vars.y = input + 1")
    front.run_part("b", extent)
    front.expect_origins(a="reused", fetch="pinned", b="ran")
    front.expect_value("vars.y", 21)
    assert server.requests == []


def test_a_partial_run_reuses_what_an_earlier_partial_run_reused(front, server):
    fetch = node("fetch", "http_request", url=server.url)
    front.open(flow(fetch, script("a"), script("b"), script("c", "vars.y = input")))
    front.run()
    front.expect_status("completed")
    front.run_part("b", "to")
    front.expect_origins(a="reused", b="ran")
    front.run_part("c", "to")
    front.expect_origins(b="reused", fetch="reused", c="ran")
    assert len(server.requests) == 1


def test_one_node_reuses_a_stale_result_and_warns_but_up_to_it_runs_that_again(front):
    front.open(CHAIN)
    front.run()
    front.expect_status("completed")
    front.edit("b", "output = input * 3")
    front.run_part("c", "only")
    front.expect_origins(b="reused")
    front.expect_warning("reused but stale: its parameters changed")
    front.expect_value("vars.result", 21)
    front.run_part("c", "to")
    front.expect_origins(b="ran", a="reused")
    front.expect_value("vars.result", 31)


def test_a_partial_run_that_never_reaches_its_node_warns(front):
    branch = node("if", "if", condition="False")
    front.open(flow(script("a"), branch, script("yes"), wires="a>if if.true>yes"))
    front.run()
    front.expect_status("completed")
    front.run_part("yes", "to")
    front.expect_warning("it did not run")


def test_a_node_of_a_second_pool_runs_in_its_own_pool(front):
    pools = {
        "first": p.sub("start1>one>end1", type="pool", one=p.code("who = 1")),
        "second": p.sub("start2>two>end2", type="pool", two=p.code("who = 2")),
    }
    front.open(p.process("", **pools))
    front.run()
    front.expect_status("completed")
    front.run_part("two", "to")
    front.expect_before("end2")
    front.expect_value("who", 2)


def test_a_partial_run_that_another_branch_pauses_inside_its_node_warns(front, server):
    other, mine = p.element("http_request", url=server.url), p.element("user_task")
    front.open(p.process("start>and>first>other and>mine", other=other, mine=mine))
    front.start()
    front.expect_before("start")
    front.stop()
    front.expect_status("cancelled")
    front.run_part("mine", "only")
    front.expect_before("other")
    front.expect_warning("has not finished")
    assert server.requests == []


def test_a_partial_run_goes_past_its_node_after_waiting_for_a_person(front):
    front.open(p.process("start>user>work>after", work=p.code("n = 1"), after=p.code("n = 2")))
    front.start()
    front.expect_before("start")
    front.stop()
    front.expect_status("cancelled")
    front.run_part("work", "to")
    front.expect_status("waiting")
    front.complete("user")
    front.expect_before("after")
    front.expect_value("n", 1)


def test_an_mwl_definition_is_debugged_in_cel(front):
    steps = mwl.graph(mwl.assign(x=2), mwl.assign(x="{{ vars.x * 3.0 }}"), mwl.ret("{{ vars.x }}"))
    front.open(mwl.load(steps))
    front.break_at("s1", "vars.x == 2.0")
    front.run()
    front.expect_before("s1")
    front.step("over")
    front.expect_before("s2")
    front.expect_value("vars.x", 6)
    front.resume_backwards()
    front.expect_before("s1", past=True)
    front.expect_value("vars.x + 1.0", 3)
