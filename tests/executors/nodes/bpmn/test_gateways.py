import pytest

from tests.support.flows import traced
from tests.support.processes import (
    DEFAULT,
    boundary,
    catch,
    code,
    done,
    element,
    end,
    later,
    message,
    on,
    play,
    process,
    send,
    sub,
    throw,
    timer,
)


@pytest.mark.parametrize(
    ("wires", "n", "taken"),
    [
        ("xor>other xor>free xor>big", 9, "big"),
        ("xor>other xor>free xor>big", 1, "free"),
        ("xor>other xor>big", 1, "other"),
    ],
)
def test_an_exclusive_gateway_prefers_true_then_unconditioned_then_default(wires, n, taken):
    flow = process(f"start>xor {wires}", {"xor>other": DEFAULT, "xor>big": "n > 5"})
    assert play(flow, vars={"n": n}).completed == ["start", "xor", taken]


@pytest.mark.parametrize("gateway", ["xor", "or"])
def test_a_gateway_with_no_open_flow_fails_with_500(gateway):
    played = play(process(f"start>{gateway}>a", {f"{gateway}>a": "False"}))
    assert (played.result["code"], played.failed_node) == ("500", gateway)
    assert played.completed == ["start"]


def test_a_parallel_split_ignores_conditions():
    assert play(process("start>and>a and>b", {"and>a": "False"})).ran("a", "b") == ["a", "b"]


@pytest.mark.parametrize(("n", "taken"), [(9, ["free", "big"]), (1, ["free", "other"])])
def test_flows_leaving_a_task_take_the_default_only_if_no_condition_held(n, taken):
    flow = process("start>t>free t>big t>other", {"t>big": "n > 5", "t>other": DEFAULT})
    assert play(flow, vars={"n": n}).completed == ["start", "t", *taken]


def test_a_node_that_is_no_join_runs_once_per_token():
    assert play(process("start>and>a>both and>b>both")).ran("both") == ["both", "both"]


def test_tokens_take_turns_whatever_wraps_their_nodes():
    io = {"inputs": [{"target": "x", "source": "1"}]}
    flow = process("start>and>a>a2 and>b>b2", a=code("", io=io))
    assert play(flow).completed == ["start", "and", "a", "b", "a2", "b2"]


def test_a_parallel_join_takes_one_token_from_each_flow_and_keeps_the_extras():
    flow = process("start>and>a>xor>and2>after and>b>xor and>user1>xor2>and2 and>user2>xor2")
    assert play(flow).ran("after") == []
    assert play(flow, done("user1")).ran("after") == ["after"]
    both = play(flow, done("user1"), done("user2"))
    assert (both.status, both.ran("after")) == ("completed", ["after", "after"])


def test_a_split_and_its_join_work_again_on_every_turn_of_a_loop():
    flow = process(
        "start>xor>and>a>and2>xor2>xor and>b>and2 xor2>end",
        {"xor2>xor": "a < 3", "xor2>end": DEFAULT},
        a=code("a += 1"),
        b=code("b = b + [a]"),
    )
    assert play(flow, vars={"a": 0, "b": []}).vars == {"a": 3, "b": [0, 1, 2]}


def test_a_gateway_joins_and_then_splits():
    flow = process(
        "start>and>a>and2>c and>b>and2>d", a=code("a = 1"), b=code("b = 2"), d=code("d = a + b")
    )
    assert play(flow).vars == {"a": 1, "b": 2, "d": 3}


def test_arrivals_from_different_splits_merge_level_by_level():
    flow = process(
        "start>and>x>and2>b>and3>user and2>c>and3 and>a>and3",
        x=code("x = 'x'; last = 'x'"),
        a=code("a = 'a'; last = 'a'"),
        b=code("b = x; last = 'b'"),
        c=code("c = x"),
    )
    played = play(flow)
    assert played.vars == {"x": "x", "a": "a", "b": "x", "c": "x", "last": "b"}
    assert len(played.state.memory.scopes) == 1


def test_an_inclusive_join_merges_a_lone_branch_while_an_unrelated_one_lives():
    flow = process(
        "start>user>or>a>or2>user2 or>b>or2 ping>user3",
        {"or>b": "False"},
        a=code("a = 1"),
        ping=boundary("user", message("ping"), interrupting=False),
    )
    assert play(flow, send("ping"), done("user")).vars == {"a": 1}


def test_a_join_inside_one_branch_leaves_that_branch_open():
    flow = process("start>and>xor>a>or>user>and2 xor>b>or and>c>and2", a=code("a = 1"))
    assert play(flow).vars == {}
    assert play(flow, done("user")).vars == {"a": 1}


def test_an_inclusive_join_fires_once_the_awaited_token_turns_away():
    flow = process("start>and>a>or>after and>user>xor>or xor>end", {"xor>end": "away"})
    assert play(flow).ran("after") == []
    assert play(flow, done("user", away=True)).ran("end", "after") == ["end", "after"]


def test_an_inclusive_join_follows_boundaries_and_links():
    flow = process(
        "start>and>a>or>after and>user>end late>jump land>or",
        late=boundary("user", timer("PT1H")),
        jump=throw(on("link", name="l")),
        land=catch(on("link", name="l")),
    )
    assert play(flow).ran("after") == []
    assert play(flow, later("PT1H")).ran("land", "after") == ["land", "after"]
    assert play(flow, done("user")).ran("after") == ["after"]


def test_an_inclusive_join_fires_when_the_awaited_token_is_cancelled():
    played = play(process("start>and>a>or>after and>user>or"), {"cancel": "user"})
    assert (played.status, played.ran("user", "after")) == ("completed", ["after"])


def test_an_inclusive_join_ignores_a_token_that_could_also_reach_a_filled_flow():
    flow = process("start>and>xor>or>after and>user>xor2>xor xor2>or")
    assert play(flow).ran("after") == ["after"]


def test_a_complex_join_with_no_condition_waits_for_every_flow():
    flow = process("start>and>a>join>after and>user>join", join=element("complex_gateway"))
    assert play(flow).ran("after") == []
    assert play(flow, done("user")).ran("after") == ["after"]


def test_a_complex_join_resets_once_every_flow_has_delivered():
    flow = process(
        "start>xor>and>a>join>user>xor and>slow>b>join",
        a=code("n += 1"),
        b=code("dropped = True"),
        join=element("complex_gateway", activation_condition="_nroftoken >= 1"),
    )
    played = play(flow, done("user"), vars={"n": 0})
    assert (played.vars, played.ran("join")) == ({"n": 2}, ["join", "join"])


def test_an_event_gateway_keeps_its_branch_and_cancels_the_losers():
    flow = process(
        "start>and>w>race>paid>and2>end race>late>and2b and>user>and2",
        w=code("w = 1"),
        paid=element("receive_task", message=message("paid")),
        late=catch(timer("PT1H")),
    )
    assert play(flow, send("paid", sum=3), later("PT2H")).vars == {}
    played = play(flow, send("paid", sum=3), later("PT2H"), done("user"))
    assert (played.status, played.vars) == ("completed", {"w": 1, "sum": 3})


def test_one_signal_wins_a_race_only_once():
    go = catch(on("signal", name="go"))
    played = play(process("start>race>a race>b", a=go, b=go), {"signal": "go"})
    assert (played.status, played.ran("a", "b")) == ("completed", ["a"])


def test_a_join_that_can_never_fire_fails_the_run_by_name_past_every_catcher():
    flow = process(
        "start>s any>end",
        s=sub("start2>xor>a>and_stuck xor>b>and_stuck"),
        any=boundary("s", on("error")),
    )
    played = play(flow)
    assert (played.status, played.failed_node) == ("failed", "and_stuck")
    assert played.result["message"].startswith(
        "the join 'and_stuck' can never fire: no token can still come from 'b'"
    )


def test_a_terminate_end_keeps_its_own_writes_and_ends_only_its_container():
    flow = process(
        "start>s>after",
        s=sub(
            "start2>and>lost>user and>outer>and2>kept>stop and2>user2",
            lost=code("lost = 1"),
            outer=code("outer = 1"),
            kept=code("kept = 1"),
            stop=end(on("terminate")),
        ),
    )
    played = play(flow)
    assert (played.vars, played.completed[-3:]) == ({"outer": 1, "kept": 1}, ["stop", "s", "after"])


def test_a_branch_that_outlives_its_origin_merges_into_the_nearest_scope_alive():
    flow = process(
        "start>and>user>and2>end and>a>and2 ping>user2",
        ping=boundary("user", message("ping"), interrupting=False),
    )
    played = play(flow, send("ping", p=1), done("user", u=2), done("user2", v=3))
    assert played.vars == {"p": 1, "u": 2, "v": 3}


def test_a_container_with_no_start_event_starts_every_node_with_no_incoming_flow():
    flow = process(
        "a>c b land>never late>never2",
        land=catch(on("link", name="l")),
        late=boundary("a", timer("PT1H")),
    )
    assert play(flow).completed == ["a", "b", "c"]


def test_an_event_gateway_is_armed_before_the_next_token_moves():
    go = on("signal", name="go")
    flow = process("start>and>race>w race>t and>s", w=catch(go), t=catch(timer("P1D")), s=throw(go))
    assert play(flow).completed == ["start", "and", "race", "w", "s"]


def test_two_flows_between_the_same_nodes_carry_a_token_each():
    assert play(process("start>and>and2>end and>and2")).completed == ["start", "and", "and2", "end"]


def test_a_trace_knows_the_flows_that_were_taken():
    flow = process("start>xor>a>b xor>no a>never", {"xor>a": "True", "a>never": "False"})
    assert traced(flow)[1].travelled == {edge.key for edge in flow.edges[:3]}


def test_an_inclusive_join_takes_piled_up_tokens_one_at_a_time():
    flow = process(
        "start>and1>user>or>note and1>count>and2>or and2>xor>count xor>end",
        {"xor>count": "n < 4"},
        count=code("n += 1"),
        note=code("n"),
    )
    assert play(flow, vars={"n": 0}).ran("note") == []
    assert play(flow, done("user"), vars={"n": 0}).ran("note") == ["note"] * 4


@pytest.mark.parametrize("wires", ["start>race>bad race>late", "start>race>late race>bad"])
@pytest.mark.parametrize("trigger", [message("bid", "unset"), timer("soon")])
def test_a_catch_that_fails_in_a_race_fails_the_run(wires, trigger):
    played = play(process(wires, bad=catch(trigger), late=catch(timer("PT1H"))))
    assert (played.status, played.failed_node) == ("failed", "bad")


def test_a_faulty_condition_after_the_winner_of_a_race_fails_the_run():
    flow = process(
        "start>race>won>end race>late",
        {"won>end": "1 / 0"},
        won=catch(message("bid")),
        late=catch(timer("PT1H")),
    )
    assert play(flow, send("bid")).status == "failed"
