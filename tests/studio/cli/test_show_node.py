"""`studio runs show RUN --node`"""

import pytest

from tests.support import processes as p
from tests.support.flows import flow, node, script

HALVE = {**script("halve", "print('got', item)\noutput = 8 / item", "loop"), "name": "Divide"}
LOOP = flow(node("loop", "for_each"), HALVE, script("after"))


@pytest.fixture
def ran(studio):
    """Runs files, and gives a function that shows a node of that run."""

    def run(*words):
        run_id = studio("run", *words, "--json").json["run_id"]
        return lambda *more: studio("runs", "show", run_id, "--node", *more)

    return run


def test_an_iteration_counts_from_zero_and_the_default_is_the_last(ran):
    show = ran(LOOP, "--input", "[1, 2, 4]")
    assert show("halve", "--iteration", "1", "--json").json == {
        "input": 2,
        "output": 4,
        "origin": "ran",
        "logs": ["got 2"],
        "failure": None,
        "frames": [],
    }
    last = show("Divide")
    assert last.out == "Divide: completed\ninput: 4\noutput: 2.0\nlogs:\n  got 4\n"
    assert "node 'Divide' ran 3 times; this is --iteration 2" in last.err


def test_an_iteration_is_the_loops_index_even_if_the_node_missed_some(ran):
    inside = node("if", "if", "loop", condition="item > 1"), script("big", parent="loop")
    show = ran(
        flow(node("loop", "for_each"), *inside, wires="if.true>big"), "--input", "[0, 5, 0, 7]"
    )
    assert show("big", "--iteration", "3", "--json").json["input"] == 7
    missed = show("big", "--iteration", "2")
    assert missed.code == 2 and "it did not run in iteration 2; choose from 1, 3" in missed.err


def test_nested_loops_need_every_index(ran):
    loops = node("outer", "for_each"), node("inner", "for_each", "outer")
    show = ran(flow(*loops, script("s", parent="inner")), "--input", "[[1, 2], [3, 4]]")
    assert show("s", "--iteration", "1.0", "--json").json["input"] == 3
    vague = show("s", "--iteration", "1")
    assert vague.code == 2 and "in iteration 1 it ran 2 times; choose from 1.0, 1.1" in vague.err


def test_the_turns_of_a_cycle_of_wires_are_iterations(ran):
    count = p.code("n = n + 1\nprint(n)")
    when = {"xor>count": "n < 3", "xor>end": "n >= 3"}
    show = ran(p.process("start>count>xor>end xor>count", when, count=count), "--vars", '{"n": 0}')
    assert [show("count", "--iteration", n, "--json").json["logs"] for n in "02"] == [["1"], ["3"]]


def test_the_default_is_the_iteration_that_failed_the_run(ran):
    shown = ran(flow(node("loop", "for_each", concurrency=3), HALVE), "--input", "[1, 0, 4]")
    found = shown("halve", "--json").json
    assert (found["input"], found["failure"]["details"]["exception"]) == (0, "ZeroDivisionError")
    assert found["frames"] == [{"file": None, "line": 2, "function": None, "locals": {}}]
    assert shown("loop", "--json").json["frames"] == []


def test_what_cannot_be_shown_is_refused_with_the_remedy(studio, ran):
    show = ran(LOOP, "--input", "[0]")
    for words, said in (
        (["after"], "node 'after' did not run in this run"),
        (["Divde"], "there is no node 'Divde'; did you mean 'Divide'?"),
        (["halve", "--iteration", "9"], "it did not run in iteration 9; choose from 0"),
        (["halve", "--iteration", "-1"], "give an iteration, such as 0"),
        (["halve", "--at", "1"], "not allowed with argument --node"),
    ):
        refused = show(*words, "--json")
        assert (refused.code, refused.out) == (2, "") and said in refused.err
    assert "give --node too" in studio("runs", "show", "any", "--iteration", "0").err


def test_a_pinned_node_says_so(studio, ran):
    graph = flow(script("a"))
    studio("pin", "set", graph, "a", "--value", "7")
    found = ran(graph, "--pins")("a", "--json").json
    assert (found["origin"], found["output"]) == ("pinned", 7)


def test_a_called_workflows_node_is_found_by_workflow_and_node(ran):
    inner = LOOP.model_copy(update={"id": "inner"})
    show = ran(flow(node("call", "subflow", flow="inner")), inner, "--input", "[1, 2]")
    assert show("inner/Divide", "--iteration", "0", "--json").json["output"] == 8


def places(shown):
    return [(each["file"], each["line"], each["function"]) for each in shown.json["frames"]]


def test_a_python_node_gives_the_frames_of_the_exception_that_ended_it(ran):
    quoted = 'Traceback (most recent call last):\n  File "other.py", line 9, in other'
    code = (
        f"def parse():\n  try:\n    int('x')\n  except ValueError:\n    raise OSError({quoted!r})"
    )
    show = ran(flow(node("py", "python", code=f"{code}\nparse()")))
    here = "<python node>"
    assert places(show("py", "--json")) == [(here, 6, "<module>"), (here, 5, "parse")]
    assert show("py").out.endswith(f"  at {here}, line 5, in parse\n")


def test_a_script_gives_the_line_of_each_call(ran):
    show = ran(flow(script("s", "def half(n):\n    return 1 / n\nhalf(0)")))
    assert places(show("s", "--json")) == [(None, 3, None), (None, 2, None)]


def test_a_users_node_gives_its_own_frames_and_no_librarys(studio, ran, tmp_path):
    (file := tmp_path / "nodes" / "mine.py").parent.mkdir()
    file.write_text("import json\nfrom studio import node\n@node\ndef mine():\n    json.loads('')")
    studio("trust")
    assert places(ran(flow(node("m", "mine")))("m", "--json")) == [(str(file), 5, "mine")]
