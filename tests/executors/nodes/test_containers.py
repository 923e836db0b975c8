from tests.support.flows import flow, node, run, script, traced


def test_for_each_outputs_each_iterations_result_in_order():
    graph = flow(node("each", "for_each"), script("one", "output = [index, item, input]", "each"))
    report = run(graph, ["a", "b"])
    assert report.value == [[0, "a", "a"], [1, "b", "b"]]
    assert report.completed == ["one", "one", "each"]


def test_for_each_over_nothing_gives_an_empty_list():
    assert run(flow(node("each", "for_each"), script("one", "1/0", "each")), []).value == []


def test_for_each_refuses_what_is_not_a_list():
    report = run(flow(node("each", "for_each")), {"a": 1})
    assert (report.status, report.failed_node) == ("failed", "each")
    assert "list" in report.result["message"]


def test_iterations_are_isolated_but_globals_reach_the_root():
    code = "output = vars.seen\nvars.seen = item\nset_global('total', get_global('total') + item)"
    graph = flow(node("each", "for_each"), script("add", code, "each"))
    report = run(graph, [1, 2, 3], vars={"total": 0})
    assert (report.value, report.vars) == ([None, None, None], {"total": 6})


def test_an_iteration_never_sees_anothers_output():
    graph = flow(
        node("each", "for_each"),
        node("if", "if", "each", condition="item"),
        script("maybe", "output = 'ran'", "each"),
        script("look", "output = nodes['maybe']", "each"),
        wires="if.true>maybe>look if.false>look",
    )
    assert run(graph, [True, False]).value == ["ran", None]


def test_nested_loops_see_the_nearest_item_and_outputs_from_outside():
    graph = flow(
        script("base", "output = [[1, 2], [3]]"),
        node("rows", "for_each"),
        node("cells", "for_each", "rows"),
        script("cell", "output = item * 10 + len(nodes['base'])", "cells"),
    )
    report, trace = traced(graph)
    assert report.value == [[12, 22], [32]]
    assert [each.iteration for each in trace.by_node["cell"]] == ["0.0", "0.1", "1.0"]
    assert len(trace.state.memory.scopes) == 1


def test_a_failing_iteration_fails_the_loop_through_its_error_port():
    graph = flow(
        node("each", "for_each"),
        script("divide", "output = 1 / item", "each"),
        script("mend", "output = input.details.node"),
        wires="each.error>mend",
    )
    report = run(graph, [1, 0, 2])
    assert (report.value, report.completed) == ("divide", ["divide", "mend"])


def test_a_group_merges_when_it_completes_and_not_when_it_fails():
    def variables(code):
        graph = flow(
            node("group", "group"),
            script("write", "vars.x = vars.x + 1", "group"),
            script("then", code, "group"),
            script("after"),
            wires="write>then group.error>after",
        )
        return run(graph, vars={"x": 1}).vars

    assert (variables(""), variables("1 / 0")) == ({"x": 2}, {"x": 1})


def test_return_ends_the_whole_flow_from_any_depth():
    graph = flow(
        node("each", "for_each"),
        node("group", "group", "each"),
        node("if", "if", "group", condition="item > 1"),
        node("found", "return", "group", value="{{ item }}"),
        script("never"),
        wires="if.true>found each>never",
    )
    report = run(graph, [1, 5, 7])
    assert (report.value, "never" in report.completed) == (5, False)


def test_a_called_flow_has_its_own_root_and_outputs():
    called = flow(
        script("a", "output = [input, vars.given, vars.secret]\nset_global('mine', 1)"),
        node("end", "return"),
        id="called",
    )
    graph = flow(
        script("a", "vars.secret = 1\noutput = 2"),
        node("call", "subflow", flow="called", variables={"given": "{{ input + 1 }}"}),
        script("after", "output = [input, nodes['a']]"),
    )
    report = run(graph, calls=[called])
    assert (report.value, report.vars) == ([[2, 3, None], 2], {"secret": 1})
    assert report.completed == ["a", "call", "after"]


def test_a_flow_that_calls_itself_without_end_fails_clearly():
    report = run(flow(node("again", "subflow", flow="test")))
    assert (report.status, report.result["code"]) == ("failed", "Studio.CallsTooDeep")
