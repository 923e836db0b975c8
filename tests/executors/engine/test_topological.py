from tests.support.flows import flow, node, run, script, traced


def test_a_chain_passes_values_on_and_ends_with_the_last():
    graph = flow(
        script("load", "output = [n * 2 for n in input]"),
        script("count", "vars.count = len(input)"),
        script("sum", "output = sum(input)"),
    )
    report = run(graph, [1, 2, 3]).to_json()
    del report["run_id"]
    assert report == {
        "status": "completed",
        "result": {"type": "success", "value": 12},
        "vars": {"count": 3},
        "outputs": {"load": [2, 4, 6], "count": [2, 4, 6], "sum": 12},
        "completed": ["load", "count", "sum"],
        "waiting": [],
        "warnings": [],
    }


def test_an_empty_graph_gives_its_input():
    assert run(flow(), 7).value == 7


def test_ties_go_by_file_order_not_by_who_was_ready_first():
    graph = flow(*map(script, "abcd"), wires="a>b c>d")
    assert run(graph).completed == ["a", "b", "c", "d"]
    assert run(flow(*map(script, "dcba"), wires="a>b a>c b>d")).completed == ["a", "c", "b", "d"]


def test_input_follows_the_wiring_and_not_the_order_of_running():
    graph = flow(script("a", "output = 1"), script("b", "output = 2"), script("c"), wires="a>c")
    assert run(graph, "given").outputs == {"a": 1, "b": 2, "c": 1}


def test_further_inputs_are_read_by_port_or_by_node():
    graph = flow(
        script("side", "output = 1"),
        script("first", "output = 2"),
        script("both", "output = [input, inputs.extra, nodes['side']]"),
        wires="side>both:extra first>both",
    )
    assert run(graph).value == [2, 1, 1]


def test_a_dead_branch_propagates_so_that_a_merge_still_fires():
    graph = flow(
        node("if", "if", condition="input > 5"),
        script("big", "output = 'big'"),
        script("bigger"),
        script("small", "output = 'small'"),
        node("merge", "merge"),
        wires="if.true>big>bigger>merge if.false>small>merge",
    )
    report, trace = traced(graph, 1)
    assert (report.value, report.completed) == ("small", ["if", "small", "merge"])
    assert trace.skipped == {"big": "dead", "bigger": "dead"}
    assert run(graph, 9).value == "big"


def test_a_node_whose_every_input_is_dead_is_skipped():
    graph = flow(
        node("if", "if", condition="False"),
        *map(script, "abc"),
        wires="if.true>a>c if.true>b>c",
    )
    assert run(graph).completed == ["if"]


def test_an_unwired_error_fails_the_run_and_names_the_node_and_line():
    report = run(flow(script("ok"), script("bad", "x = 1\nx / 0"), script("never")))
    assert (report.status, report.completed, report.failed_node) == ("failed", ["ok"], "bad")
    details = report.result["details"]
    assert (details["node"], details["exception"], details["line"]) == (
        "bad",
        "ZeroDivisionError",
        2,
    )


def test_a_wired_error_port_takes_the_failure_and_kills_the_main_branch():
    graph = flow(
        script("bad", "1 / 0"),
        script("next"),
        script("mend", "output = [input.details.exception, failure.code == input.code]"),
        wires="bad>next bad.error>mend",
    )
    report = run(graph)
    assert (report.value, report.completed) == (["ZeroDivisionError", True], ["mend"])


def test_a_failed_nodes_writes_are_rolled_back_nested_changes_too():
    spoil = "vars.cart['lines'].append(2)\nvars.new = 1\nset_global('g', 1)\ninput.pop()\n1 / 0"
    graph = flow(
        script("set", "vars.cart = {'lines': [1]}\noutput = [9]"),
        script("bad", spoil),
        script("after"),
        wires="set>bad.error>after",
    )
    report = run(graph)
    assert (report.vars, report.outputs["set"]) == ({"cart": {"lines": [1]}}, [9])


def test_a_disabled_node_passes_its_input_on():
    graph = flow({**script("off", "1 / 0"), "disabled": True}, script("on", "output = input + 1"))
    assert run(graph, 1).value == 2


def test_nodes_run_one_at_a_time_unless_the_graph_says_otherwise():
    waits = [node(name, "wait", seconds=10) for name in "abc"]

    def took(concurrency):
        _, trace = traced(flow(*waits, wires="", concurrency=concurrency))
        return trace.state.clock - trace.state.memory.metadata.started_at.timestamp()

    assert [took(1), took(2), took(3)] == [30, 20, 10]


def test_a_failure_cancels_what_runs_beside_it():
    graph = flow(node("slow", "wait", seconds=99), script("bad", "1/0"), wires="", concurrency=2)
    report, trace = traced(graph)
    assert (report.status, trace.phase("slow"), report.waiting) == ("failed", "cancelled", [])


def test_a_spent_budget_fails_the_run_and_says_where():
    report = run(flow(*(script(f"n{n}") for n in range(50)), max_steps=10))
    assert (report.status, report.result["code"]) == ("failed", "Studio.StepBudgetSpent")
    assert report.result["details"] == {"node": f"n{len(report.completed)}"}


def test_a_chain_of_ten_thousand_needs_no_recursion():
    graph = flow(*(script(f"n{n}", "output = input + 1") for n in range(10_000)))
    assert run(graph, 0).value == 10_000


def test_ten_thousand_dead_nodes_need_no_recursion():
    names = [f"n{n}" for n in range(10_000)]
    graph = flow(node("if", "if"), *map(script, names), wires="if.true>" + ">".join(names))
    assert run(graph, False).completed == ["if"]
