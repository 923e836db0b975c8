"""`studio run --only`, `--to` and `--from`."""

import pytest

from studio import open_run
from tests.support import processes as p
from tests.support.flows import flow, node, script
from tests.support.server import reply, serving


@pytest.fixture
def server():
    with serving(lambda _: reply(7)) as running:
        yield running


def chain(server, b="output = input * vars.k", d="output = -input"):
    fetch = node("fetch", "http_request", url=server.url)
    named = {**script("c", "output = input + 1"), "name": "Add one"}
    return flow(fetch, script("b", b), named, script("d", d))


def first_run(studio, graph, *words):
    return studio("run", graph, "--vars", '{"k": 2}', "--json", *words).json["run_id"]


@pytest.mark.parametrize(
    ("extent", "completed", "value", "stale"),
    [
        ("--only", ["fetch", "b", "c"], 15, ["b"]),
        ("--to", ["fetch", "b", "c"], 29, []),
        ("--from", ["fetch", "b", "c", "d"], -29, []),
    ],
)
def test_it_reuses_a_run_with_its_variables(studio, server, extent, completed, value, stale):
    run_id = first_run(studio, chain(server))
    edited = chain(server, b="output = input * vars.k * 2")
    done = studio("run", edited, extent, "Add one", "--reuse", run_id[:8], "--json")
    assert (done.code, done.json["completed"]) == (0, completed)
    assert done.json["result"]["value"] == value
    assert [each["node"] for each in done.json["warnings"]] == stale
    assert ("reused  fetch" in done.err, len(server.requests)) == (True, 1)


def test_without_a_run_to_reuse_all_before_the_node_runs_and_nothing_after(studio, server):
    first_run(studio, chain(server))
    done = studio("run", chain(server, d="output = ("), "--only", "b", "--vars", '{"k": 3}')
    assert (done.code, done.out, len(server.requests)) == (0, "21\n", 2)


def test_other_variables_make_the_reused_results_stale(studio, server):
    run_id = first_run(studio, chain(server))
    done = studio("run", chain(server), "--to", "c", "--reuse", run_id, "--vars", '{"k": 3}')
    assert (done.out, len(server.requests)) == ("22\n", 2)


def test_a_partial_run_can_be_reused_in_turn_whatever_ran_between(studio, server):
    run_id = first_run(studio, chain(server))
    studio("run", chain(server, b="output = 0"), "--only", "b", "--reuse", run_id)
    second = studio("run", chain(server), "--only", "c", "--reuse", run_id, "--json").json
    done = studio("run", chain(server), "--from", "d", "--reuse", second["run_id"])
    assert (done.out, len(server.requests)) == ("-15\n", 1)


@pytest.mark.parametrize("extent", ["--only", "--to", "--from"])
def test_a_loop_that_was_reused_whole_can_be_reused_in_turn(studio, server, extent):
    def loop(**params):
        fetch = node("fetch", "http_request", "each", url=server.url, **params)
        return flow(node("each", "for_each"), fetch, script("after", "output = sum(input)"))

    run_id = first_run(studio, loop(), "--input", "[1, 2]")
    for _ in range(2):
        done = studio("run", loop(), extent, "after", "--reuse", run_id, "--json").json
        assert (done["result"]["value"], done["warnings"], len(server.requests)) == (14, [], 2)
        run_id = done["run_id"]
    studio("run", loop(method="POST"), "--to", "after", "--reuse", run_id)
    assert len(server.requests) == 4


def test_the_pins_of_the_reused_run_stay_in_use(studio, server):
    studio("pin", "set", chain(server), "fetch", "--value", "100")
    run_id = first_run(studio, chain(server), "--pins")
    assert studio("run", chain(server), "--to", "c", "--reuse", run_id).out == "201\n"
    studio("pin", "set", chain(server), "fetch", "--value", "5")
    assert studio("run", chain(server), "--to", "c", "--reuse", run_id, "--pins").out == "11\n"
    assert server.requests == []


def test_a_pin_that_one_partial_run_overruled_applies_again_in_the_next(studio, server):
    studio("pin", "set", chain(server), "fetch", "--value", "100")
    run_id = first_run(studio, chain(server), "--pins")
    real = studio("run", chain(server), "--only", "fetch", "--reuse", run_id, "--json").json
    assert (real["result"]["value"], len(server.requests)) == (7, 1)
    done = studio("run", chain(server), "--to", "c", "--reuse", real["run_id"])
    assert (done.out, len(server.requests)) == ("201\n", 1)


@pytest.mark.parametrize(
    ("edit", "words", "reason"),
    [
        ({"b": "output = 0"}, [], "its parameters changed"),
        ({}, ["--input", "1"], "the run's input changed"),
    ],
)
def test_a_pin_of_the_reused_run_warns_once_it_is_stale(studio, server, edit, words, reason):
    studio("pin", "set", chain(server), "b", "--value", "100")
    partly = ("--to", "c", "--json", "--reuse", first_run(studio, chain(server), "--pins"))
    assert studio("run", chain(server), *partly).json["warnings"] == []
    done = studio("run", chain(server, **edit), *partly, *words).json
    message = f"its pin is used but stale: {reason} since it was pinned"
    assert done["warnings"] == [{"node": "b", "message": message}]


def test_a_pin_of_the_reused_run_is_dropped_if_its_node_can_no_longer_be_pinned(studio):
    before = flow(script("a"), script("b", "output = 2"))
    studio("pin", "set", before, "a", "--value", "1")
    run_id = first_run(studio, before, "--pins")
    after = flow(node("a", "if", condition="True"), script("b", "output = 2"), wires="a.true>b")
    assert studio("run", after, "--to", "b", "--reuse", run_id).out == "2\n"


def branches(server, mine):
    other = p.element("http_request", url=f"{server.url}/other")
    return p.process("start>and>first>other>and2>rest and>mine>and2", other=other, mine=mine)


@pytest.mark.parametrize("reuse", [False, True])
def test_a_node_beside_another_branch_ends_its_effect_before_the_run_is_left(studio, server, reuse):
    graph = branches(server, p.element("http_request", url=f"{server.url}/mine"))
    words = ["--reuse", first_run(studio, graph)] if reuse else []
    server.requests.clear()
    done = studio("run", graph, "--only", "mine", "--json", *words).json
    assert (done["status"], done["outputs"]["mine"], done["warnings"]) == ("paused", 7, [])
    assert [each.path for each in server.requests] == ["/mine"]


def test_a_sub_process_beside_another_branch_finishes_or_says_that_it_has_not(studio, server):
    graph = branches(server, p.sub("start2>one>two", two=p.code("n = 2")))
    alone = studio("run", graph, "--only", "mine", "--json").json
    [warning] = alone["warnings"]
    assert (warning["node"], "has not finished" in warning["message"]) == ("mine", True)
    assert server.requests == []
    done = studio("run", graph, "--only", "mine", "--json", "--reuse", first_run(studio, graph))
    assert (done.json["completed"][-1], done.json["warnings"]) == ("mine", [])
    assert len(server.requests) == 1


def test_a_node_outside_the_chosen_process_is_refused(studio):
    done = studio("run", p.shop(), "--only", "answer", "--process", "buyer")
    assert (done.code, "it is in the process 'seller', not 'buyer'" in done.err) == (2, True)


def test_a_process_that_waits_before_the_node_says_that_resuming_passes_it(studio):
    graph = p.process("start>user>one>two")
    assert "does not pause there" in studio("run", graph, "--to", "one").err
    assert "does not pause there" not in studio("run", graph, "--from", "one").err


def test_a_node_in_a_loop_runs_for_each_item(studio):
    def loop(code):
        inside = (script("one", "output = item + 1", "each"), script("two", code, "each"))
        return flow(node("each", "for_each", concurrency=3), *inside, script("after", "1 / 0"))

    run_id = studio("run", loop(""), "--input", "[1, 2, 3]", "--json").json["run_id"]
    done = studio("run", loop("output = -input"), "--only", "two", "--reuse", run_id)
    assert (done.json, done.err.count("reused  one")) == ([-2, -3, -4], 3)


def test_a_process_pauses_after_the_node_and_can_be_resumed(studio):
    pools = {
        "first": p.sub("start1>one", type="pool", one=p.code("who = 1")),
        "second": p.sub(
            "start2>two>rest", type="pool", two=p.code("who = 2"), rest=p.code("z = 1")
        ),
    }
    done = studio("run", p.process("", **pools), "--to", "two", "--json")
    assert (done.code, done.json["status"], done.json["vars"]) == (3, "paused", {"who": 2})
    assert "studio runs resume" in done.err
    assert studio("runs", "resume", done.json["run_id"], "--json").json["vars"]["z"] == 1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--only", "Add on"], "test.flow.json: there is no node 'Add on'; did you mean 'Add one'"),
        (["--reuse", "abc"], "--reuse is for a partial run"),
        (["--to", "c", "--reuse", "abc"], "abc"),
        (["--to", "c", "--from", "b"], "not allowed with"),
        (["--to", "c", "--events", "e.json"], "not allowed with"),
        (["--to", "c", "--process", "x"], "it has no process 'x'"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(studio, server, words, said):
    done = studio("run", chain(server), *words)
    assert (done.code, said in done.err, server.requests) == (2, True, [])


def test_a_run_of_another_workflow_is_not_reused(studio, server):
    run_id = studio("run", flow(script("b"), id="other"), "--json").json["run_id"]
    done = studio("run", chain(server), "--only", "c", "--reuse", run_id)
    assert (done.code, "is of the workflow 'other'" in done.err) == (2, True)


def test_rerunning_a_node_that_was_left_out_as_half_made_warns(studio, server, tmp_path):
    half_made = chain(server, d="output = (")
    run_id = studio("run", half_made, "--to", "b", "--vars", '{"k": 2}', "--json").json["run_id"]
    with open_run(run_id, workspace=tmp_path) as session:
        [warning] = session.rerun("d").report.warnings
    assert (warning["node"], "it did not run" in warning["message"]) == ("d", True)
