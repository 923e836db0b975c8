import uuid

import pytest

from studio import Pin
from tests.support.processes import (
    boundary,
    code,
    done,
    element,
    later,
    mapped,
    on,
    play,
    process,
    sub,
    timer,
)

COLLECT = {"collection": "xs", "element": "x", "output_collection": "ys", "output_element": "y"}
IN_TURN = {**COLLECT, "kind": "sequential"}


@pytest.mark.parametrize(("kind", "active"), [("parallel", [3, 2, 1]), ("sequential", [1, 1, 1])])
def test_iterations_see_the_counts_which_vanish_with_the_host(kind, active):
    text = "y = [loopCounter, nrOfInstances, nrOfActiveInstances, nrOfCompletedInstances]"
    flow = process("start>each", each=code(text, loop={**COLLECT, "kind": kind}))
    ys = [[n, 3, active[n], n] for n in range(3)]
    assert play(flow, vars={"xs": [7, 8, 9]}).vars == {"xs": [7, 8, 9], "ys": ys}


def test_a_sequential_loop_shows_its_output_as_it_grows_and_a_parallel_one_at_the_end():
    for loop, so_far in ((IN_TURN, [5]), (COLLECT, None)):
        flow = process("start>user", user=element("user_task", loop))
        assert play(flow, done("user", y=5), vars={"xs": [1, 2]}).vars.get("ys") == so_far


def test_an_unset_element_gives_null():
    flow = process("start>each", each=code("if x: y = x", loop=COLLECT))
    assert play(flow, vars={"xs": [1, 0, 2]}).vars["ys"] == [1, None, 2]


def test_the_completion_condition_reads_the_iterations_scope_and_starts_no_more():
    each = code("y = x * 2", loop={**IN_TURN, "completion_condition": "y > 3"})
    assert play(process("start>each", each=each), vars={"xs": [1, 2, 3]}).vars["ys"] == [2, 4]


def test_a_count_may_be_an_expression_and_may_start_at_one():
    loop = {**COLLECT, "collection": None, "cardinality": "${n + 1}", "first_index": 1}
    flow = process("start>each", each=code("y = loopCounter", loop=loop))
    assert play(flow, vars={"n": 1}).vars["ys"] == [1, 2]


@pytest.mark.parametrize("loop", [{"collection": "'abc'"}, {"cardinality": "0 - 1"}])
def test_a_collection_that_is_no_list_or_a_count_below_zero_fails_the_host(loop):
    played = play(process("start>each", each=code("", loop=loop)))
    assert (played.result["code"], played.failed_node) == ("500", "each")


def test_a_boundary_belongs_to_the_host_and_cancels_every_iteration():
    flow = process(
        "start>s late>end", s=sub("user", loop=COLLECT), late=boundary("s", timer("PT1H"))
    )
    played = play(flow, done("user", y=1), later("PT1H"), vars={"xs": [1, 2, 3]})
    assert (played.ran("s", "late"), played.vars) == (["late"], {"xs": [1, 2, 3]})


def test_a_call_activity_may_loop():
    child = process("start>a", id="child", a=code("y = x * x"))
    flow = process("start>call", call=element("call_activity", COLLECT, process="child"))
    assert play(flow, calls=[child], vars={"xs": [2, 3]}).vars == {"xs": [2, 3], "ys": [4, 9]}


def test_a_pin_stands_in_for_one_iteration():
    flow = process("start>user", user=element("user_task", COLLECT))
    pins = {"user": {"1": Pin({"y": "pinned"})}}
    played = play(flow, done("user", y="typed"), vars={"xs": [1, 2]}, pins=pins)
    assert played.vars["ys"] == ["typed", "pinned"]


@pytest.mark.parametrize(
    ("settings", "passes"),
    [
        ({"condition": "False"}, 1),
        ({"condition": "False", "test_before": True}, 0),
        ({"condition": "n < 9", "maximum": 4}, 4),
        ({"maximum": 2}, 2),
        ({}, 1),
    ],
)
def test_a_standard_loop_repeats_in_its_hosts_scope(settings, passes):
    flow = process("start>a>end", a=code("n += 1", loop={"kind": "standard", **settings}))
    played = play(flow, vars={"n": 0})
    assert (played.vars, played.completed) == ({"n": passes}, ["start", "a", "end"])


def test_a_failing_pass_ends_a_standard_loop():
    looping = code("n += 1; 1 / (3 - n)", loop={"kind": "standard", "condition": "True"})
    flow = process("start>a caught>end", a=looping, caught=boundary("a", on("error")))
    assert play(flow, vars={"n": 0}).vars == {"n": 2}


def test_every_id_that_a_run_draws_is_new():
    io = mapped(inputs={"a": "=uuid()", "b": "=uuid()"}, outputs={"ids": "=[a, b, c, uuid()]"})
    loop = {"cardinality": "2", "output_collection": "all", "output_element": "ids"}
    flow = process("draw", draw=element("script", loop, code="_context.c = Guid.NewGuid()", io=io))
    drawn = [each for _ in "12" for ids in play(flow).vars["all"] for each in ids]
    assert len({uuid.UUID(each) for each in drawn}) == 16


def test_a_standard_loops_condition_can_count_the_passes():
    loop = {"kind": "standard", "condition": "loopCounter < 3"}
    assert play(process("a", a=code("n += 1", loop=loop)), vars={"n": 0}).vars == {"n": 3}


def test_loops_nest_and_each_has_its_own_counter():
    inner = {"cardinality": "2", "output_collection": "row", "output_element": "cell"}
    outer = {"cardinality": "2", "output_collection": "grid", "output_element": "row"}
    cells = code("cell = tens + loopCounter", loop=inner)
    flow = process("rows", rows=sub("a>b", a=code("tens = loopCounter * 10"), b=cells, loop=outer))
    assert play(flow).vars == {"grid": [[0, 1], [10, 11]]}


def test_a_non_interrupting_boundary_fires_once_for_all_the_iterations():
    flow = process(
        "each late>remind",
        each=sub("user", loop=COLLECT),
        late=boundary("each", timer("PT1H"), interrupting=False),
        remind=code("reminders = (reminders or 0) + 1"),
    )
    played = play(flow, later("PT2H"), done("user", y=1), done("user", y=2), vars={"xs": [7, 8]})
    assert played.vars == {"xs": [7, 8], "ys": [1, 2], "reminders": 1}
