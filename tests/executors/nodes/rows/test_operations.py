import asyncio

import pytest

from studio import Workspace
from tests.support.flows import flow, node, run, script

MIXED = [10, None, "9", "apple", True, "Banana", 1, [1], "007"]


def column(records, name="v"):
    return [record[name] for record in records]


def records(values):
    return [{"v": value} for value in values]


@pytest.mark.parametrize(
    ("operator", "value", "kept"),
    [
        (">", 5, [10, "9"]),
        ("<", "10", ["9", 1]),
        (">=", "b", ["Banana"]),
        ("==", 1, [1]),
        ("==", "true", [True]),
        ("==", 7, []),
        ("!=", 9, [10, None, "apple", True, "Banana", 1, [1], "007"]),
        ("contains", "AN", ["Banana"]),
        ("starts with", "0", ["007"]),
        ("in", "10, apple", [10, "apple"]),
        ("in", [None, 9], [None, "9"]),
        ("is empty", None, [None]),
    ],
)
def test_a_rule_never_fails_on_nulls_or_mixed_types(one, operator, value, kept):
    rules = [{"field": "v", "operator": operator, "value": value}]
    assert repr(column(one("filter", records(MIXED), rules=rules))) == repr(kept)


def test_a_condition_sees_item_and_index_and_a_fault_names_the_item(one):
    assert one("filter", [5, 6, 7, 8], condition="item > 5 and index < 3") == [6, 7]
    failure = one.failure("filter", records([1, None]), condition="item.v > 0")
    assert failure["message"].startswith("item 2 of 2: TypeError")


def test_a_field_is_found_in_any_letter_case_and_a_misspelt_one_is_an_error(one):
    table = [{"Unit Price": 2, "to": {"city": "b"}}, {"Unit Price": 1, "to": {"city": "c"}}]
    assert one("sort", table, by="unit_price") == table[::-1]
    assert one("sort", table, by=[{"field": "to.city", "descending": True}]) == table[::-1]
    message = one.failure("sort", table, by="Unit Prise")["message"]
    assert message == "there is no field 'Unit Prise'; did you mean 'Unit Price'?"


def test_sort_orders_every_type_and_puts_empties_last_both_ways(one):
    ordered = [True, 1, "9", 10, "007", "apple", "Banana", [1]]
    assert repr(one("sort", MIXED)) == repr([*ordered, None])
    assert repr(one("sort", MIXED, descending=True)) == repr([*ordered[::-1], None])


def test_sort_keeps_ties_in_order(one):
    table = [{"a": a, "b": b, "v": v} for v, (a, b) in enumerate(["xa", "yb", "xb", "xb"])]
    assert column(one("sort", table, by=["a", {"field": "b", "descending": True}])) == [2, 3, 0, 1]


def test_limit_takes_from_either_end(one):
    assert one("limit", [1, 2, 3, 4], count=2, offset=1) == [2, 3]
    assert one("limit", [1, 2, 3, 4], count=3, keep="last") == [2, 3, 4]
    assert one("limit", [1], count=0, keep="last") == []


def test_duplicates_are_judged_by_value(one):
    items = [1, 1.0, True, "1", {"a": 1, "b": 2}, {"b": 2, "a": 1}, None, None, "1.10", "1.1"]
    assert repr(one("remove_duplicates", items)) == repr([1, True, items[4], None, "1.10", "1.1"])
    table = [{"k": k, "v": v} for v, k in enumerate("aba")]
    assert column(one("remove_duplicates", table, fields="k", keep="last")) == [1, 2]


def test_map_fields_computes_renames_and_removes(one):
    table = [{"a": 2, "b": 3, "c": 0}]
    params = {"fields": {"d": "item.a * item.b"}, "rename": {"a": "b", "b": "a"}}
    assert one("map_fields", table, **params, remove=["c"]) == [{"b": 2, "a": 3, "d": 6}]
    assert one("map_fields", [4], fields={"v": "No. {{ item }}"}, keep=False) == [{"v": "No. 4"}]


def test_split_out_makes_a_record_for_each_element(one):
    table = [{"id": 1, "v": ["a", "b"]}, {"id": 2, "v": []}, {"id": 3, "v": "c; d"}]
    assert one("split_out", table, field="v", separator=";", include="nothing") == list("abcd")
    assert column(one("split_out", table, field="v", keep_empty=True), "id") == [1, 1, 2, 3]


def test_aggregates_leave_out_empties_and_an_empty_key_is_a_group(one):
    table = [{"k": "a", "v": 0.1}, {"v": None}, {"k": "a", "v": "0.2"}, {"k": "a"}]
    measures = [{"function": name, "field": "v", "name": name} for name in ("sum", "max", "count")]
    assert one(
        "aggregate", table, group_by="k", aggregates=[*measures, {"function": "count", "name": "n"}]
    ) == [
        {"k": "a", "sum": 0.3, "max": "0.2", "count": 2, "n": 3},
        {"k": None, "sum": 0, "max": None, "count": 0, "n": 1},
    ]
    assert one("aggregate", []) == [{"count": 0}]
    assert one("aggregate", [], group_by="k") == []


def test_a_sum_over_words_names_the_record(one):
    failure = one.failure("aggregate", records([1, "two"]), aggregates=[{"field": "v"}])
    assert failure["message"].startswith("sum needs numbers, but 'v' is 'two' in record 2")


LEFT = [{"id": 1, "name": "a"}, {"id": None, "name": "b"}, {"id": 3, "name": "c"}]
RIGHT = [{"key": "1", "name": "x"}, {"key": 1, "name": "y"}, {"key": None, "name": "z"}, {"key": 4}]
MATCHED = [(1, "a", "x"), (1, "a", "y")]
LEFT_ONLY = [(None, "b", None), (3, "c", None)]


def joined(left, right, **params):
    sides = script("l", "output = input[0]"), script("r", "output = input[1]")
    graph = flow(*sides, node("j", "join", **params), wires="l>j:left r>j:right")
    return run(graph, [left, right]).result


@pytest.mark.parametrize(
    ("how", "rows"),
    [
        ("inner", MATCHED),
        ("left", MATCHED + LEFT_ONLY),
        ("outer", [*MATCHED, *LEFT_ONLY, (None, None, "z"), (4, None, None)]),
    ],
)
def test_join_matches_keys_and_never_empty_ones(how, rows):
    expected = [dict(zip(["id", "name", "name_right"], row, strict=True)) for row in rows]
    assert joined(LEFT, RIGHT, on="id", right_on="key", how=how)["value"] == expected


def test_a_join_that_would_explode_is_refused():
    many = records([1] * 3000)
    assert joined(many, many, on="v")["code"] == "Table.TooLarge"


def test_input_that_is_no_table_is_named(one):
    assert (
        one.failure("limit", "text")["message"] == "the input is text, not a list; give it a list"
    )


def test_a_template_escapes_values_and_never_evaluates_them(one):
    parts = {"text": "<h1>{{ len(input) }}</h1>", "row": "<p>{{ item.v }}</p>", "footer": "end"}
    assert one("template", records(["<b>{{ 1 }}", None]), **parts, escape="html") == (
        "<h1>2</h1>\n<p>&lt;b&gt;{{ 1 }}</p>\n<p></p>\nend"
    )
    assert one("template", 5, text="{{ input }}") == "5"


async def test_a_long_operation_shows_progress_and_can_be_stopped(tmp_path):
    graph = flow(node("m", "map_fields", fields={"n": "sum([n for n in range(50)])"}))
    async with Workspace(tmp_path) as workspace:
        started = await workspace.start(graph, list(range(500_000)), record=False)
        while not (seen := dict(started.progress)):
            await asyncio.sleep(0.01)
        started.stop()
        assert ((await started.wait()).status, seen["m"][1]) == ("cancelled", 500_000)
        assert started.progress == {}
