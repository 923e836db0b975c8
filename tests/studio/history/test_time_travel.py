import pytest

import studio
from memory.errors import UserError
from memory.values import MISSING
from tests.support.flows import flow, node, script

GRAPH = flow(
    script("a", "vars.x = 1\noutput = 10"),
    script("b", "vars.x = vars.x + 1\noutput = input + 1"),
    script("c", "output = [input, vars.x]"),
)


def test_stepping_back_shows_each_moment_and_runs_no_user_code():
    calls = []

    @studio.node
    def counted(input):
        calls.append(input)
        return input

    graph = flow(script("a", "vars.x = 1"), node("n", "counted"), script("b", "vars.x = 2"))
    with studio.debug(graph, 0, nodes=[counted]) as session:
        session.resume()
        seen = [(session.step_back().vars, session.node) for _ in range(3)]
        assert seen == [({"x": 1}, "b"), ({"x": 1}, "n"), ({}, "a")]
        assert [session.trace.phase(name) for name in "anb"] == ["queued", None, None]
        assert [session.step().status for _ in range(3)] == ["running", "running", "completed"]
    assert calls == [0]


def test_each_step_tells_what_it_changed():
    with studio.debug(GRAPH) as session:
        session.run_to("c")
        assert [(c.what, c.name, c.before, c.after) for c in session.changes()] == [
            ("variable", "x", 1, 2),
            ("output", "b", MISSING, 11),
        ]


def test_the_console_changes_nothing_and_works_after_the_end():
    with studio.debug(GRAPH, breakpoints=["c"]) as session:
        before = len(session.trace.events)
        assert session.evaluate("vars.x = 99\nprint('hi')\noutput = vars.x + input") == 110
        assert (session.evaluate("vars.x"), len(session.trace.events)) == (2, before)
        with pytest.raises(UserError, match="NameError"):
            session.evaluate("nothing")
        session.resume()
        assert session.evaluate("[nodes['a'], vars.x]") == [10, 2]


def test_a_script_is_stepped_line_by_line_before_it_runs_and_afterwards():
    graph = flow(script("s", "total = 0\nfor n in input:\n    total += n\nvars.t = total"))
    with studio.debug(graph, [1, 2]) as session:
        ahead = session.lines()
        assert [s.locals.get("total") for s in ahead.steps if s.line in (3, 4)] == [0, 1, 3]
        assert session.report.vars == {}
        session.resume()
        session.step_back()
        assert session.lines() == ahead


def test_edits_reach_later_nodes_and_are_steps_of_their_own():
    with studio.debug(GRAPH, breakpoints=["b"]) as session:
        session.set_variable("x", 50)
        session.set_output("a", 100)
        assert (session.node, session.who_wrote("x")[0].how) == ("b", "edited")
        assert session.resume().value == [101, 51]
        assert [step.kind for step in session.timeline.steps] == [
            "node",
            "edit",
            "edit",
            "node",
            "node",
        ]
        assert (session.trace.latest["a"].output, session.trace.latest["a"].edited) == (100, True)
        session.go_to(1)
        assert session.trace.latest["a"].output == 10
        with pytest.raises(UserError, match="fork"):
            session.set_variable("x", 0)


def test_a_variable_leads_through_its_merge_to_the_node_that_wrote_it():
    graph = flow(node("group", "group"), script("inner", "vars.x = 1", "group"), script("after"))
    with studio.debug(graph, vars={"y": 0}, breakpoints=["after"]) as session:
        links = session.who_wrote("x")
        assert [(link.how, link.node) for link in links] == [
            ("merged", "group"),
            ("written", "inner"),
        ]
        assert session.timeline.steps[session.timeline.step_at(links[1].position)].node == "inner"
        assert ([link.how for link in session.who_wrote("y")], session.who_wrote("z")) == (
            ["given"],
            [],
        )


def test_a_fork_with_an_edit_leaves_the_original_alone_and_differs_there():
    with studio.debug(GRAPH) as session:
        session.resume()
        fork = session.fork(at="b")
        fork.set_variable("x", 7)
        assert (fork.resume().value, session.report.value) == ([11, 8], [11, 2])
        assert fork.report.run_id != session.report.run_id
        assert [fork.trace.latest[name].origin for name in "abc"] == ["reused", "ran", "ran"]
        pair = session.first_difference(fork)
        assert (pair.left.node, pair.what, pair.difference.path) == ("b", "variables", ("x",))
        assert session.first_difference(session) is None


def test_a_failed_node_is_fixed_and_carried_on_from_even_inside_a_loop(tmp_path):
    def graph(code):
        return flow(node("each", "for_each"), script("divide", code, "each"), script("end"))

    failed = studio.run(graph("output = 6 / item"), [2, 0, 3], workspace=tmp_path, record=True)
    with studio.open_run(failed.run_id, workspace=tmp_path, record=True) as session:
        report = session.fork(graph("output = item and 60 / item"), at="divide").resume()
    assert report.value == [3, 0, 20]
    with studio.open_run(report.run_id, workspace=tmp_path) as session:
        assert session.report == report


def test_a_fork_follows_new_nodes_and_wires():
    first, use = script("first", "output = '5'"), script("use", "output = input + 1")
    with studio.debug(flow(first, use, script("old"))) as session:
        assert session.resume().status == "failed"
        mended = flow(
            script("first", "1 / 0"),
            script("parse", "output = int(input)"),
            use,
            node("join", "merge", mode="list"),
            wires="first>parse>use>join first>join",
        )
        report = session.fork(mended, at="use").resume()
        assert (report.value, report.completed) == ([6, "5"], ["first", "parse", "use", "join"])


def test_a_fork_gives_the_failed_node_its_new_retry():
    with studio.debug(flow(script("bad", "1 / 0"))) as session:
        session.resume()
        retry = {"type": "retry", "attempts": 3, "wait": 0}
        fork = session.fork(flow({**script("bad", "1 / 0"), "middleware": [retry]}), at="bad")
        fork.resume()
        assert [e.attempt for e in fork.trace.by_node["bad"] if e.kind == "attempt"] == [1, 2, 3]


def test_a_fork_is_refused_if_what_was_under_way_is_gone():
    with studio.debug(flow(node("box", "group"), script("s", "1 / 0", "box"))) as session:
        session.resume()
        with pytest.raises(studio.FlowError, match="node 'box': it was running at that step"):
            session.fork(flow(script("s")), at="s")


def test_a_fork_reads_pinned_state_but_writes_a_private_copy(tmp_path):
    graph = flow(node("total", "remember", value="previous + 1", initial=0))
    with studio.debug(graph, workspace=tmp_path) as session:
        session.resume()
        assert [session.fork(at=0).resume().value for _ in range(2)] == [2, 2]
    assert studio.run(graph, workspace=tmp_path).value == 2


def test_a_jump_in_a_long_run_lands_between_checkpoints():
    graph = flow(node("each", "for_each"), script("add", "set_global('n', item)", "each"))
    with studio.debug(graph, list(range(3000))) as session:
        session.resume()
        assert [session.go_to(moment).vars for moment in (2900, 2, 1500)] == [
            {"n": 2898},
            {"n": 0},
            {"n": 1498},
        ]
        assert len(session.trace.by_node["add"]) == 1500
