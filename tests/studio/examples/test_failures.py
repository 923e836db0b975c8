from pathlib import Path

import pytest

import studio.examples
from studio.runtime.loading import load
from tests.support.flows import run, traced
from tests.support.mwl import codes

FOLDER = Path(studio.examples.__file__).parent


def test_the_flaky_call_works_at_the_third_attempt_and_closes_its_connection():
    report, trace = traced(load(FOLDER / "flaky-call.flow.json"))
    attempts = [each.phase for each in trace.by_node["fetch"] if each.kind == "attempt"]
    assert attempts == ["failed", "failed", "completed"]
    assert (report.value["fresh"], report.vars) == (True, {"connection": "closed"})


def test_with_two_attempts_the_flaky_call_falls_back_as_its_note_says(tmp_path):
    text = (FOLDER / "flaky-call.flow.json").read_text().replace('"attempts": 4', '"attempts": 2')
    (tmp_path / "two.flow.json").write_text(text)
    report = run(load(tmp_path / "two.flow.json"))
    assert (report.value["fresh"], report.vars) == (False, {"connection": "closed"})


@pytest.mark.parametrize(
    ("budget", "booked"), [(40, {"carrier": "Steady", "price": 35}), (20, None)]
)
def test_the_cheapest_quote_that_comes_in_time_is_booked(budget, booked):
    report = run(load(FOLDER / "quotes.flow.json"), vars={"budget": budget})
    assert report.value == booked
    assert booked or codes(report.result) == ["Shipping.NoDeal"]
