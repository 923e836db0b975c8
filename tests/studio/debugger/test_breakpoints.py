import pytest

import studio
from studio import Condition
from tests.support.flows import flow, node, script

LOOP = flow(
    script("first"),
    node("each", "for_each"),
    script("a", "set_global('last', item // 2)", "each"),
    script("b", "", "each"),
    script("final"),
)


def stops(session, move):
    """The node and `item` at every halt from here on."""
    seen = []
    while move().status == "paused":
        inside = session.node in "ab"
        seen.append((session.node, session.evaluate("item")) if inside else session.node)
    return seen


def test_a_condition_and_a_hit_count_narrow_a_breakpoint():
    with studio.debug(LOOP, [1, 2, 3, 4, 5, 6]) as session:
        session.breakpoints.update("ab")
        session.halts.conditions = {"a": Condition("item % 2 == 0", 2), "b": Condition("item > 4")}
        assert stops(session, session.resume) == [("a", 4), ("b", 5), ("b", 6)]


def test_a_broken_condition_halts_and_says_why():
    with studio.debug(LOOP, [1]) as session:
        session.breakpoints.add("a")
        session.halts.conditions["a"] = Condition("1 / 0")
        session.resume()
        assert "ZeroDivisionError" in session.halt.detail


def test_steps_go_into_over_and_out():
    with studio.debug(LOOP, [1, 2]) as session:
        into = ["each", ("a", 1), ("b", 1), ("a", 2), ("b", 2), "final"]
        assert stops(session, session.step) == into
    with studio.debug(LOOP, [1, 2]) as session:
        assert stops(session, lambda: session.step("over")) == ["each", "final"]
    with studio.debug(LOOP, [1, 2]) as session:
        session.run_to("a")
        assert stops(session, lambda: session.step("out")) == [("a", 2), "final"]


def test_the_stack_leads_through_iterations_and_called_flows():
    called = flow(script("deep", "vars.mine = 1"), script("deeper"), id="called")
    graph = flow(node("each", "for_each"), node("call", "subflow", "each", flow="called"))
    with studio.debug(graph, [7, 8], calls=[called], breakpoints=["called/deeper"]) as session:
        session.resume()
        frames = session.stack()
        assert [(f.flow, f.node, f.iteration) for f in frames] == [
            ("called", "deeper", None),
            ("called", None, None),
            ("test", "call", None),
            ("test", "each", 1),
            ("test", None, None),
        ]
        assert [session.evaluate("vars.mine", frame) for frame in frames[::2]] == [1, None, None]
        assert session.evaluate("item", frames[2]) == 8


def test_a_failure_halts_once_before_anything_handles_it():
    graph = flow(
        node("group", "group"),
        script("set", "vars.inner = 5", "group"),
        script("bad", "1 / 0", "group"),
        script("mend"),
        wires="set>bad group.error>mend",
    )
    with studio.debug(graph) as session:
        session.halts.on_failure = True
        report = session.resume()
        assert (report.status, session.halt.reason, session.node) == ("paused", "failure", "bad")
        assert session.evaluate("vars.inner") == 5
        assert session.resume().completed == ["set", "mend"]


def test_a_failure_that_would_end_the_run_halts_it_first():
    with studio.debug(flow(script("bad", "1 / 0"))) as session:
        session.halts.on_failure = True
        assert [session.resume().status, session.resume().status] == ["paused", "failed"]


def test_a_variable_halts_when_it_changes_and_not_when_it_is_rewritten():
    with studio.debug(LOOP, [2, 3, 4]) as session:
        session.halts.variables.add("last")
        assert stops(session, session.resume) == [("b", 2), ("b", 4)]


def test_a_mistyped_stride_or_node_is_refused_and_nothing_runs():
    with studio.debug(LOOP, [1]) as session:
        with pytest.raises(ValueError, match="no stride 'ovr'"):
            session.step("ovr")
        with pytest.raises(studio.UserError, match="no node 'finl'"):
            session.run_to("finl")
        assert session.report.completed == []
