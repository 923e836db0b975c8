"""For each, with concurrency and a completion policy."""

import pytest

from tests.support.flows import flow, node, run, script
from tests.support.mwl import Restarting, codes


def each(**params):
    """Waits `item` seconds, and fails for an odd item."""
    return flow(
        node("each", "for_each", **params),
        node("nap", "wait", "each", seconds="{{ item }}"),
        script("even", "assert item % 2 == 0\noutput = item", "each"),
    )


@pytest.mark.parametrize(("concurrency", "seconds"), [(1, 12), (2, 6), (9, 6)])
def test_items_overlap_up_to_the_concurrency_and_keep_their_order(concurrency, seconds):
    resumed = Restarting(each(concurrency=concurrency), [6, 2, 4])
    assert (resumed.run()["value"], resumed.elapsed) == ([6, 2, 4], seconds)


def test_without_a_policy_the_first_failure_stops_the_rest():
    resumed = Restarting(each(concurrency=3), [6, 1, 4])
    assert (resumed.run()["details"]["node"], resumed.elapsed) == ("even", 1)


def test_a_policy_tolerates_failures_or_lists_them():
    assert run(each(successes=0), [2, 1, 4]).value == [2, 4]
    unmet = run(each(successes=3), [2, 1, 4]).result
    listed = [failed["index"] for failed in unmet["details"]["failures"]]
    assert (codes(unmet), listed) == (["GatherCompletionUnmet"], [1])


def test_without_waiting_the_rest_is_cancelled_or_skipped():
    graph = each(successes=1, wait=False, concurrency=2, output="results")
    results = run(graph, [8, 2, 4]).value
    assert [result["type"] for result in results] == ["cancellation", "success", "skipped"]
