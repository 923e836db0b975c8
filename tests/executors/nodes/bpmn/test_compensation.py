from executors.nodes.bpmn.inspection import compensation_log, transactions
from tests.support.processes import (
    boundary,
    code,
    done,
    element,
    end,
    handler,
    later,
    on,
    play,
    process,
    start,
    sub,
    throw,
    timer,
    transaction,
    undone,
)

UNDO = code("undone = (undone or []) + [ref]")
ALL = on("compensation")
CANCEL = on("cancel")


def booking(ref, undo=UNDO):
    return undone(code(f"ref = {ref}"), undo)


def outcomes(played):
    return [(record.node, record.outcome) for record in transactions(played.state)]


def test_the_log_lists_every_completion_newest_first_with_its_snapshot():
    flow = process(
        "start>a>b>t", a=booking(1), b=booking(2), t=throw(on("compensation", activity="a"))
    )
    log = compensation_log(play(flow).state)
    assert [(e.number, e.activity, e.handler, e.container, e.snapshot, e.status) for e in log] == [
        (2, "b", "undo_b", None, {"ref": 2}, "Pending"),
        (1, "a", "undo_a", None, {"ref": 1}, "Compensated"),
    ]


def test_each_turn_of_a_loop_is_undone_with_its_own_values():
    flow = process("start>a>xor>a xor>t", {"xor>a": "ref < 3"}, a=booking("ref + 1"), t=throw(ALL))
    assert play(flow, vars={"ref": 0, "undone": []}).vars == {"ref": 3, "undone": [3, 2, 1]}


def test_a_sub_process_contributes_its_entries_unless_it_has_a_handler():
    flow = process(
        "start>open>closed>c>t",
        open=sub("a", a=booking(1)),
        closed=undone(sub("b", b=booking(2)), code("whole = True")),
        c=booking(3),
        t=throw(ALL),
    )
    assert play(flow).vars == {"ref": 3, "undone": [3, 1], "whole": True}


def test_every_iteration_of_a_multi_instance_sub_process_contributes():
    each = sub("a", loop={"cardinality": "3"}, a=booking("loopCounter"))
    flow = process("start>s>t", s=each, t=throw(on("compensation", activity="s")))
    assert play(flow).vars == {"undone": [2, 1, 0]}


def test_a_throw_in_a_sub_process_leaves_outer_entries_alone():
    flow = process("start>a>s", a=booking(1), s=sub("b>t", b=booking(2), t=throw(ALL)))
    assert play(flow).vars["undone"] == [2]


def test_a_throw_in_an_event_sub_process_addresses_the_container_round_it():
    flow = process(
        "start>a>bad",
        a=booking(1),
        bad=code("1 / 0"),
        h=handler("on>t", on=start(on("error")), t=end(ALL)),
    )
    assert play(flow).vars == {"ref": 1, "undone": [1]}


def test_two_walks_at_once_never_run_one_handler_twice():
    flow = process(
        "start>a>and>t1 and>t2", a=booking(1, element("user_task")), t1=throw(ALL), t2=throw(ALL)
    )
    played = play(flow, done("undo_a"))
    assert (played.status, played.ran("undo_a")) == ("completed", ["undo_a"])


def test_a_failing_handler_stops_the_walk_and_fails_the_run():
    flow = process(
        "start>s any>end",
        s=sub("a>b>t", a=booking(1), b=booking(2, code("1 / 0")), t=throw(ALL)),
        any=boundary("s", on("error")),
    )
    played = play(flow)
    assert (played.status, played.failed_node, played.ran("undo_a")) == ("failed", "undo_b", [])


def guarded(inner):
    return process(
        "start>tx>ok cancelled>end hazard>end2",
        tx=inner,
        cancelled=boundary("tx", CANCEL),
        hazard=boundary("tx", on("error", variable="code")),
    )


def test_a_transaction_is_active_and_then_completed():
    flow = guarded(transaction("user"))
    assert outcomes(play(flow)) == [("tx", "Active")]
    assert outcomes(play(flow, done("user"))) == [("tx", "Completed")]


def test_a_cancelled_transaction_with_no_cancel_boundary_ends_its_token():
    flow = process(
        "start>and>tx>ok and>other", tx=transaction("a>quit", a=booking(1), quit=end(CANCEL))
    )
    played = play(flow)
    assert (played.status, played.vars) == ("completed", {"ref": 1, "undone": [1]})
    assert (played.ran("tx", "ok"), outcomes(played)) == ([], [("tx", "Cancelled")])


def test_a_cancel_end_reaches_its_transaction_from_inside_a_sub_process():
    played = play(guarded(transaction("a>s", a=booking(1), s=sub("quit", quit=end(CANCEL)))))
    assert played.ran("undo_a", "cancelled", "ok") == ["undo_a", "cancelled"]


def test_a_hazard_compensates_and_then_discards_the_scope():
    played = play(guarded(transaction("a>bad", a=booking(1), bad=end(on("error", code="X")))))
    assert (played.ran("undo_a", "hazard"), played.vars) == (["undo_a", "hazard"], {"code": "X"})
    assert outcomes(played) == [("tx", "Hazard")]


def test_a_failing_handler_turns_a_cancel_or_a_throw_into_a_hazard():
    for last in (end(CANCEL), throw(ALL)):
        inner = transaction("a>b>last", a=booking(1), b=booking(2, code("1 / 0")), last=last)
        played = play(guarded(inner))
        assert played.ran("undo_a", "cancelled", "hazard") == ["hazard"]
        assert outcomes(played) == [("tx", "Hazard")]


def test_an_inner_cancel_leaves_the_outer_transaction_running():
    outer = transaction(
        "a>inner back>after",
        a=booking(1),
        inner=transaction("b>quit", b=booking(2), quit=end(CANCEL)),
        back=boundary("inner", CANCEL),
    )
    played = play(guarded(outer))
    assert played.vars["undone"] == [2]
    assert outcomes(played) == [("tx", "Completed"), ("inner", "Cancelled")]


def test_an_outer_cancel_aborts_an_inner_walk():
    outer = transaction(
        "a>and>inner and>wait>quit2",
        a=booking(1),
        inner=transaction("b>quit", b=booking(2, element("user_task")), quit=end(CANCEL)),
        wait=element("catch_event", triggers=[timer("PT1H")]),
        quit2=end(CANCEL),
    )
    played = play(guarded(outer), later("PT1H"))
    assert played.ran("undo_a", "undo_b", "cancelled") == ["undo_a", "cancelled"]
    assert outcomes(played) == [("tx", "Cancelled"), ("inner", "Interrupted")]


def test_an_outer_cancel_after_an_inner_hazard_is_a_hazard_that_compensates_nothing():
    outer = transaction(
        "a>inner caught>quit",
        a=booking(1),
        inner=transaction("bad", bad=code("1 / 0")),
        caught=boundary("inner", on("error")),
        quit=end(CANCEL),
    )
    played = play(guarded(outer))
    assert (played.vars, played.ran("undo_a")) == ({"code": "503"}, [])
    assert outcomes(played) == [("tx", "Hazard"), ("inner", "Hazard")]


def undoing_itself(wires, **more):
    """A sub-process of two bookings whose event sub-process goes by `wires`."""
    inside = handler(
        wires, s=start(ALL), all=throw(ALL), one=throw(on("compensation", activity="a")),
        note=code("undone = (undone or []) + [f'trip {ref}']"),
    )  # fmt: skip
    return sub("a>b", a=booking("10 + (loopCounter or 0)"), b=booking(2), undo=inside, **more)


def test_an_event_sub_process_undoes_its_sub_process_and_chooses_what_to_undo_inside():
    for wires, expected in (("s>note", ["trip 2"]), ("s>one>note>all", [10, "trip 2", 2])):
        flow = process(
            "start>trip>later>t>again",
            trip=undoing_itself(wires),
            later=code("ref = 99"),
            t=throw(on("compensation", activity="trip")),
            again=throw(ALL),
        )
        assert play(flow).vars == {"ref": 99, "undone": expected}


def test_each_iteration_of_a_sub_process_undoes_itself_when_a_transaction_is_cancelled():
    trips = undoing_itself("s>one", loop={"kind": "sequential", "cardinality": "2"})
    flow = process("tx", tx=transaction("trips>stop", trips=trips, stop=end(CANCEL)))
    assert play(flow).vars == {"undone": [11, 10]}


def test_a_cancel_undoes_the_work_of_a_branch_that_it_discards():
    inside = {"mine": code("kept = 1"), "theirs": booking(5), "stop": end(CANCEL)}
    flow = process("tx", tx=transaction("start>and>mine>stop and>theirs>user", **inside))
    assert play(flow).vars == {"kept": 1, "undone": [5]}


def test_an_outer_cancel_undoes_an_inner_transaction_that_completed():
    inner = transaction("a", a=booking(1))
    flow = process("tx", tx=transaction("inner>stop", inner=inner, stop=end(CANCEL)))
    assert play(flow).vars == {"ref": 1, "undone": [1]}
