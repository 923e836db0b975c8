import copy
import datetime as dt
from decimal import Decimal

import pytest

from memory.result import CHAIN_TRUNCATED, MAX_CHAIN, chained, failure, links
from memory.values import FrozenError, NotJsonError, freeze, merged, same, thaw


def test_a_stored_value_refuses_change_at_any_depth():
    stored = freeze({"lines": [{"n": 1}]})
    with pytest.raises(FrozenError):
        stored["lines"][0]["n"] = 2
    with pytest.raises(FrozenError):
        stored["lines"].append(1)
    assert stored == {"lines": [{"n": 1}]}


@pytest.mark.parametrize("duplicate", [thaw, copy.deepcopy])
def test_a_copy_is_free_to_change(duplicate):
    stored = freeze({"lines": [1]})
    duplicate(stored)["lines"].append(2)
    assert stored == {"lines": [1]}


def test_frozen_parts_are_shared_and_not_copied():
    rows = freeze([1, 2, 3])
    assert freeze({"rows": rows})["rows"] is rows


def test_everyday_python_values_become_json():
    value = {1: (dt.date(2026, 1, 2), Decimal("1.5"), Decimal("2.00")), None: range(2)}
    assert freeze(value) == {"1": ["2026-01-02", 1.5, 2], "null": [0, 1]}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"a": [1, {2}]}, r"set has no JSON form; use sorted.*\['a'\]\[1\]"),
        ([float("nan")], "not a JSON number"),
        ({1: 0, "1": 0}, "same text"),
        ({(1, 2): 0}, "cannot be a key"),
        (["\ud800"], "surrogate"),
        ([10**5000], "too long"),
    ],
    ids=["set", "nan", "keys", "tuple key", "surrogate", "huge"],
)
def test_a_value_without_a_json_form_is_refused_with_its_place(value, message):
    with pytest.raises(NotJsonError, match=message):
        freeze(value)


def test_a_cycle_and_slow_growth_in_depth_are_both_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(NotJsonError, match="contains itself"):
        freeze(loop)
    value = []
    with pytest.raises(NotJsonError, match="levels deep"):
        for _ in range(300):
            value = freeze([value])


def test_json_equality_tells_booleans_from_numbers():
    assert same({"a": [5]}, {"a": [5.0]})
    assert not same([True], [1])


def test_a_long_failure_chain_ends_in_a_marker():
    envelope = failure("E0")
    for n in range(1, 150):
        envelope = chained(failure(f"E{n}"), envelope)
    codes = [link["code"] for link in links(envelope)]
    assert (len(codes), codes[0], codes[-1]) == (MAX_CHAIN, "E149", CHAIN_TRUNCATED)


def test_a_like_failure_is_chained_but_nothing_beneath_an_explicit_null():
    first = failure("A")
    assert chained(failure("A"), first) == {**first, "previous": first}
    assert chained({**failure("C"), "previous": None}, first)["previous"] is None


def test_merged_records_weigh_what_a_frozen_copy_weighs():
    first, second = freeze({"a": "text", "b": 1.5}), freeze({"c": [None, "é"]})
    quick, walked = merged(first, second), freeze({**first, **second})
    assert (quick, quick.weight, quick.depth) == (walked, walked.weight, walked.depth)
