from pathlib import Path

from studio import Pin, examples, load
from tests.support.processes import done, later, play


def example(stem):
    return load(Path(examples.__file__).with_name(f"{stem}.flow.json"))


def test_a_trip_over_budget_is_refunded_latest_first():
    variables = play(example("travel-booking")).vars
    assert (variables["refunded"], variables["total"]) == (["CA-9", "HO-77", "FL-204"], 0)


def test_a_trip_within_budget_is_booked():
    assert (
        play(example("travel-booking"), vars={"budget": 1200}).vars["outcome"] == "Booked for 1070"
    )


def test_one_refusal_ends_the_review_of_a_purchase():
    steps = [done("review", approved=True), later("P2D"), done("review", approved=False)]
    variables = play(example("purchase-approval"), *steps).vars
    assert [variables[name] for name in ("votes", "reminders", "outcome")] == [
        [True, False],
        2,
        "Declined",
    ]


def test_a_pinned_approval_needs_no_answers():
    played = play(example("purchase-approval"), pins={"review": {"": Pin({"approved": True})}})
    assert played.vars["outcome"] == "Ordered for 4800"
