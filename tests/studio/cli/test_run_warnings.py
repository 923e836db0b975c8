"""A run's warnings in its report and in the terminal."""

import json

from executors.engine.warnings import MAX_DISTINCT
from studio import FakeContext, Report, debug
from tests.support import processes as p
from tests.support.flows import flow, node, script


def python(id, code, parent=None):
    return node(id, "python", parent, code=f"import warnings\n{code}")


def messages(outcome):
    return [each["message"] for each in outcome.json["warnings"]]


def test_a_warning_from_every_iteration_is_printed_once_and_recorded(studio):
    noisy = {**python("py", "warnings.warn('rounded')", "loop"), "name": "Round"}
    graph = flow(node("loop", "for_each", concurrency=2), noisy)
    done = studio("run", graph, "--input", "[1, 2, 3]", "--json")
    assert (done.code, done.json["warnings"]) == (0, [{"node": "py", "message": "rounded"}])
    assert done.err.count("rounded") == 1
    assert "test.flow.json: node 'Round': warning: rounded\n" in done.err
    show = ("runs", "show", done.json["run_id"])
    assert studio(*show, "--json").json == done.json
    assert "node 'Round': warning: rounded\n" in studio(*show).err
    assert studio(*show, "--at", "0", "--json").json["warnings"] == []
    for n in "012":
        found = studio(*show, "--node", "py", "--iteration", n, "--json")
        assert found.json["logs"] == ["warning: rounded"]


def test_a_python_nodes_filters_apply_to_it_alone(studio):
    quiet = python("quiet", "warnings.simplefilter('ignore')\nwarnings.warn('hidden')")
    loud = python("loud", "warnings.warn('old', DeprecationWarning)\n1 / 0")
    done = studio("run", flow(quiet, loud), "--json")
    assert (done.code, messages(done)) == (1, ["DeprecationWarning: old (line 2)"])


def test_the_last_of_too_many_warnings_says_how_many_more_there_were(studio):
    done = studio("run", flow(python("py", "for n in range(500): warnings.warn(str(n))")), "--json")
    kept = MAX_DISTINCT - 1
    assert messages(done) == [*map(str, range(kept)), f"and {500 - kept} more warnings"]


def test_read_table_warns_of_its_guesses_also_after_a_restart(studio, tmp_path):
    (tmp_path / "t.csv").write_text("n\n1\nn/a\n2\n")
    graph = flow(node("read", "read_table", path="t.csv"), node("ask", "approval"))
    begun = studio("run", graph, "--json")
    [message] = messages(begun)
    assert message.startswith("t.csv: ") and message.endswith("which is read as empty")
    resumed = studio("runs", "resume", begun.json["run_id"], "--json")
    assert messages(resumed) == [message] and message in resumed.err


def test_a_stale_pin_warns_only_if_it_is_used(studio):
    def graph(code):
        gate = node("if", "if", condition="vars.go")
        return flow(gate, script("a", code), script("b"), wires="if.true>a if.false>b")

    studio("pin", "set", graph("output = 1"), "a", "--value", "5")
    run = ("run", "--pins", "--json", "--vars")
    assert messages(studio(*run, '{"go": true}', graph("output = 1"))) == []
    assert messages(studio(*run, '{"go": false}', graph("output = 2"))) == []
    [warning] = studio(*run, '{"go": true}', graph("output = 2")).json["warnings"]
    assert warning["node"] == "a" and warning["message"].startswith("its pin is used but stale: ")


def test_a_reused_result_repeats_its_warnings_and_those_from_inside_it(tmp_path):
    inside = python("inner", "warnings.warn('deep')", "loop")
    first = python("first", "warnings.warn('guessed')")
    graph = flow(first, node("loop", "for_each"), inside, script("last"))
    with debug(graph, [1, 2], workspace=tmp_path) as session:
        session.resume()
        again = session.rerun("last", "only")
        assert again.report.warnings == [
            {"node": "first", "message": "guessed"},
            {"node": "loop", "message": "'inner': deep"},
        ]


def test_a_users_node_warns_through_its_context(studio, tmp_path):
    (tmp_path / "nodes").mkdir()
    (tmp_path / "nodes" / "mine.py").write_text(
        "from studio import NodeContext, node\n"
        "@node\ndef mine(context: NodeContext):\n    context.warn('took the first')"
    )
    studio("trust")
    assert messages(studio("run", flow(node("m", "mine")), "--json")) == ["took the first"]
    (fake := FakeContext()).warn("took the first")
    assert (fake.warnings, fake.logs) == (["took the first"], [])


def test_an_outside_event_that_nothing_takes_is_a_warning_of_the_whole_run(studio, tmp_path):
    (tmp_path / "events.json").write_text(json.dumps([p.send("nobody")]))
    done = studio("run", p.process("start>end"), "--events", "events.json", "--json")
    [warning] = done.json["warnings"]
    assert warning["node"] is None and warning["message"].startswith("step 1: ")
    assert done.err.count("warning") == 1


def test_a_saved_test_passes_with_a_warning_and_prints_it(studio):
    graph = p.process("start>up>end", up=p.throw(p.on("escalation", code="late")))
    studio("runs", "save", studio("run", graph, "--json").json["run_id"], "late")
    tested = studio("test")
    assert tested.code == 0 and "node 'up': warning: nothing caught the escalation" in tested.err


def test_a_report_is_built_without_warnings():
    assert Report("id", "completed", None, {}, {}, [], [], None, None).warnings == []
