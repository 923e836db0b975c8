from nicegui import ui

from studio.ui.viewers import tree, viewer
from studio.ui.viewers.rows import Rows
from studio.ui.viewers.words import preview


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
