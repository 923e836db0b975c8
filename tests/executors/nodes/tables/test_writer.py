import openpyxl
import pytest

RECORDS = [
    {"id": "007", "text": 'Zoë said "a,b;c"\nand left', "n": 1.5, "ok": True, "=sum": "=1+1"},
    {"id": "12345678901234567890", "text": "'=x", "n": -2, "ok": None, "=sum": "<r>a&b</r>"},
]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "xlsx"])
@pytest.mark.parametrize("records", [RECORDS, []])
def test_what_is_written_reads_back_the_same(one, suffix, records):
    written = one("write_table", records, path=f"out/t.{suffix}")
    assert written["rows"] == len(records)
    assert one("read_table", written, path="{{ input }}") == records


def test_text_that_looks_like_a_formula_stays_text(one):
    texts = ["=1+1", "+cmd", "-x", "@SUM(A1)", "\t=1", "{=1}"]
    records = [{"v": value} for value in [*texts, -5]]
    one("write_table", records, path="t.csv")
    one("write_table", records, path="t.xlsx")
    lines = (one.folder / "t.csv").read_text().splitlines()
    assert lines == ["v", "'=1+1", "'+cmd", "'-x", "'@SUM(A1)", "'\t=1", "{=1}", "-5"]
    cells = openpyxl.load_workbook(one.folder / "t.xlsx").active["A"][1:]
    assert [(c.data_type, c.value) for c in cells] == [*(("s", t) for t in texts), ("n", -5)]


def test_columns_are_those_of_all_records_or_those_chosen(one):
    records = [{"a": 1.5}, {"b": [1], "a": 2}]
    one("write_table", records, path="t.csv", decimal=",")
    assert (one.folder / "t.csv").read_bytes() == b"a;b\r\n1,5;\r\n2;[1]\r\n"
    one("write_table", [], path="t.csv", columns=["b", "a"])
    assert (one.folder / "t.csv").read_bytes() == b"b,a\r\n"


@pytest.mark.parametrize(
    ("name", "params", "value", "code"),
    [
        ("t.csv", {"encoding": "cp1252"}, "Москва", "File.Unwritable"),
        ("t.xlsx", {}, "x" * 40_000, "Table.TooLarge"),
        ("t.xlsx", {"sheet": "a/b"}, "x", "Table.Unwritable"),
        ("t.dat", {}, "x", "Table.Unwritable"),
    ],
    ids=["encoding", "long cell", "sheet name", "format"],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(one, name, params, value, code):
    (one.folder / name).write_text("old")
    assert one.failure("write_table", [{"v": 1}, {"v": value}], path=name, **params)["code"] == code
    assert {path.name: path.read_text() for path in one.folder.iterdir()} == {name: "old"}
