from tests.support.flows import flow, node, run, script


def python(id, code, parent=None, **params):
    return node(id, "python", parent, code=code, **params)


def test_real_python_reads_the_run_and_writes_to_it(tmp_path):
    code = """
import decimal, statistics
vars.seen.append(execution.metadata.tenant_id)
del vars.draft
output = {"mean": statistics.mean(inputs.main), "first": decimal.Decimal(nodes["load"][0])}
"""
    load = script("load", "vars.seen = []\nvars.draft = 1\noutput = [2, 4]")

    report = run(flow(load, python("stats", code), python("pass", "")), folder=tmp_path)

    assert (report.value, report.vars) == ({"mean": 3, "first": 2}, {"seen": ["default"]})


def test_each_iteration_has_its_item_and_can_add_to_a_global(tmp_path):
    code = "set_global('total', get_global('total', 0) + item)\noutput = [index, item]"
    graph = flow(node("each", "for_each"), python("add", code, "each"))

    report = run(graph, [5, 7], folder=tmp_path)

    assert (report.value, report.vars) == ([[0, 5], [1, 7]], {"total": 12})


def test_a_failure_names_the_node_and_line_and_writes_nothing(tmp_path):
    report = run(flow(python("divide", "vars.started = True\n1 / 0")), folder=tmp_path)

    details = report.result["details"]
    assert (report.result["code"], report.vars) == ("Python.Exception", {})
    assert (details["node"], details["line"]) == ("divide", 2)


def test_a_timeout_can_be_handled_on_the_error_port(tmp_path):
    graph = flow(
        python("spin", "while True: pass", timeout=0.2),
        python("handle", "output = input.code"),
        wires="spin.error>handle",
    )

    assert run(graph, folder=tmp_path).value == "Python.Timeout"
