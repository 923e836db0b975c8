"""The terminal calls nodes by their labels, and JSON by their ids."""

import re

from tests.support.flows import flow, node, script

LOAD, SUM = "script_1811bd6eaa", "script_2c0ffee123"


def named(name, each):
    return {**each, "name": name}


def totals(code="print('adding')\noutput = sum(input)", name="Add up", **settings):
    load = named("Load", script(LOAD, "output = [1, 2]"))
    return flow(load, named(name, script(SUM, code)), **settings)


def has_no_ids(outcome):
    return not re.search(r"_[0-9a-f]{10}", outcome.out + outcome.err)


def test_progress_and_logs_name_labels_and_the_report_keeps_ids(studio):
    done = studio("run", totals(), "--json")
    assert done.err.splitlines()[:3] == ["completed  Load", "Add up: adding", "completed  Add up"]
    assert done.json["completed"] == [LOAD, SUM]
    shown = studio("runs", "show", done.json["run_id"])
    assert shown.err.startswith("completed: Load, Add up\n")


def test_an_unnamed_node_is_called_by_its_type_and_its_neighbour(studio):
    done = studio("run", totals("1 / 0", name=None))
    assert "test.flow.json: node 'Script after Load': ZeroDivisionError" in done.err
    assert has_no_ids(done)


def test_two_nodes_with_one_label_are_told_apart_by_id(studio):
    graph = flow(script(LOAD), script(SUM))
    done = studio("run", graph, "--json")
    assert done.err.splitlines()[:2] == [f"completed  Script ({id})" for id in (LOAD, SUM)]
    shown = studio("runs", "show", done.json["run_id"], "--node", "Script")
    assert (
        shown.code == 2 and f"2 nodes are called 'Script'; give an id: {LOAD}, {SUM}" in shown.err
    )
    assert studio("runs", "show", done.json["run_id"], "--node", f"Script ({SUM})").code == 0


def test_a_label_cannot_steer_the_terminal(studio):
    done = studio("run", totals(name="Add\nup \x1b[2J"))
    assert "completed  Add up \\x1b[2J\n" in done.err


def test_a_waiting_run_names_where_also_when_it_is_resumed(studio):
    graph = flow(named("Ask the boss", node("approval_1811bd6eaa", "approval")))
    begun = studio("run", graph, "--json")
    for outcome in (begun, studio("runs", "resume", begun.json["run_id"])):
        assert outcome.err.endswith(" waiting at Ask the boss\n")


def test_a_called_workflows_nodes_have_their_own_labels(studio):
    caller = flow(named("Call", node(SUM, "subflow", flow="inner")))
    done = studio("run", caller, totals("1 / 0", id="inner"))
    assert "completed  inner/Load\n   failed  inner/Add up\n   failed  Call\n" in done.err
    assert "in the called workflow 'inner': node 'Add up': ZeroDivisionError" in done.err


def test_a_problem_names_its_node_by_label_in_every_command(studio):
    broken = totals("output = (")
    for command in ("check", "run", "publish"):
        refused = studio(command, broken)
        assert refused.code == 2 and ": node 'Add up': " in refused.err and has_no_ids(refused)


def test_a_pin_is_set_listed_and_cleared_by_the_name_that_is_printed(studio):
    graph, name = totals(name=None), "Script after Load"
    assert f"pinned {name!r}" in studio("pin", "set", graph, name, "--value", "1").err
    assert studio("pin", "list", graph).out.splitlines()[1].startswith(f"{name}  all")
    assert studio("pin", "list", graph, "--json").json[0]["node_id"] == SUM
    assert studio("pin", "clear", graph, name).err == "cleared 1 pin\n"


def test_a_failing_test_names_the_label(studio):
    run_id = studio("run", totals(), "--json").json["run_id"]
    studio("runs", "save", run_id, "adds")
    studio("check", totals("output = 4"))
    assert "node 'Add up': expected 3, got 4" in studio("test").out


def test_a_trigger_is_listed_by_its_label(studio):
    graph = flow(named("New order", node("webhook_1811bd6eaa", "webhook")))
    for outcome in (studio("publish", graph), studio("published", "show", "test")):
        assert "webhook  New order" in outcome.out
