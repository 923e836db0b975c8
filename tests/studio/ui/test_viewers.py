import csv
import json

from nicegui import ui

from memory.values import freeze
from studio.ui.viewers import series, tree, viewer
from studio.ui.viewers.downloads import as_csv, as_json
from studio.ui.viewers.rows import Rows
from studio.ui.viewers.schema_inference import fields_of
from studio.ui.viewers.summaries import preview


def test_a_column_of_mixed_types_sorts_with_blanks_last_either_way():
    rows = Rows([{"a": "b"}, {}, {"a": 10}, {"a": None}, {"a": "A"}, {"a": 9.5}, {"a": [1]}])
    assert rows.order("", 0, descending=False) == [5, 2, 4, 0, 6, 1, 3]
    assert rows.order("", 0, descending=True) == [6, 0, 4, 2, 5, 1, 3]


def test_search_looks_at_values_at_any_depth_and_not_at_keys():
    rows = Rows([{"oslo": 1}, {"to": {"city": ["OSLO"]}}, "near Oslo"])
    assert rows.order(" oslo ", None, descending=False) == [1, 2]


def test_columns_include_a_key_that_only_the_last_row_has():
    assert Rows([{"a": 1}] * 500 + [7, {"b": 2}]).columns == ["a", None, "b"]


def test_a_preview_is_cut_short():
    assert preview({"rows": [{"n": n} for n in range(1000)]}, 20) == "{rows: [{n: 0}, {n: …"


def test_a_table_holds_one_page_of_short_cells(screen):
    viewer([{"n": n, "text": "x" * 1000} for n in range(100_000)])
    screen.click("Last page")
    [table] = [e for e in screen.client.content.descendants() if isinstance(e, ui.table)]
    assert table.rows == [
        {"n": n, "c0": str(n), "c1": "x" * 120 + "…"} for n in range(99_950, 100_000)
    ]


def test_a_tree_opens_a_huge_text_one_page_at_a_time(screen):
    tree({"log": "a" * 5_000_000 + "the end"})
    screen.choose("log")
    screen.click("Last page")
    assert screen.texts("ns-pre") == ["the end"]


def test_a_schema_tells_types_depth_and_how_often_a_field_is_there():
    orders = [{"id": 1, "lines": [{"sku": "a"}], "note": None}, {"id": "x", "lines": []}]
    assert [(f.path, f.depth, f.types, f.share, f.example) for f in fields_of(orders)] == [
        ((None, "id"), 0, "number or text", 1, 1),
        ((None, "lines"), 0, "list of records", 1, None),
        ((None, "lines", None, "sku"), 1, "text", 1, "a"),
        ((None, "note"), 0, "null", 0.5, None),
    ]


def test_a_long_column_is_charted_by_few_points_that_keep_every_spike():
    cells = [n % 7 for n in range(100_000)]
    cells[31_337], cells[77_001], cells[5] = 900, -900, "not a number"
    points = series.by_row(cells).points
    assert len(points) <= series.MAX_POINTS
    assert {(31_337, 900), (77_001, -900)} <= set(points)
    assert sum(count for _, count in series.histogram(cells).points) == 99_999


def test_totals_are_largest_first_and_only_numbers_are_offered_for_charts():
    items = [{"k": "a", "n": 1, "b": True}, {"k": "b", "n": 5}, {"k": "a", "n": 2}, {"n": 10**400}]
    rows = Rows(items)
    assert series.columns_by_kind(items) == (["n"], ["k", "b"])
    assert series.totals(rows.column("n"), rows, "k").points == [("b", 5), ("a", 3)]


def test_a_csv_download_has_every_column_and_no_formula():
    value = freeze([{"=a": "=1+1", "n": -2}, {"n": 1.5, "deep": {"é": None}}, "@x"])
    assert list(csv.reader(as_csv(value).decode("utf-8-sig").splitlines())) == [
        ["'=a", "n", "deep", "value"],
        ["'=1+1", "-2", "", ""],
        ["", "1.5", '{"é": null}', ""],
        ["", "", "", "'@x"],
    ]


def test_a_json_download_is_the_value():
    value = [{"big": 10**30, "text": 'é"\n', "none": None, "empty": {}}]
    assert json.loads(as_json(freeze(value))) == value
