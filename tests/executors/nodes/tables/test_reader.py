import datetime as dt
import json
import unicodedata

import openpyxl
import pytest

CLEAN = "id,name,zip,day,amount\n1,Zoë Müller,01234,2024-01-31,1250.5\n2,Bob,90210,2024-02-03,-20\n"
RECORDS = [
    {"id": 1, "name": "Zoë Müller", "zip": "01234", "day": "2024-01-31", "amount": 1250.5},
    {"id": 2, "name": "Bob", "zip": "90210", "day": "2024-02-03", "amount": -20},
]
GERMAN = CLEAN.replace(",", ";").replace("1250.5", "1.250,50 €").replace("2024-01-31", "31.01.2024")
HEAD, FIRST, SECOND = CLEAN.splitlines(keepends=True)

AS_SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "German Excel": GERMAN.replace("2024-02-03", "03.02.2024").encode("cp1252"),
    "separator hint": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "title rows": ("Sales, by region\n\n" + CLEAN).encode(),
    "padded title": ("Sales,,,,\nExported:,2024-05-01,,,\n,,,,\n" + CLEAN).encode(),
    "comments": ("# from the shop\n# by hand\n" + CLEAN + "# end\n").encode(),
    "group names above": ("Who,,,What,\n" + CLEAN).encode(),
    "empty rows": (HEAD + "\n" + FIRST + "  \n,,,,\n" + SECOND + "\n\n").encode(),
    "repeated header": (HEAD + FIRST + HEAD + SECOND).encode(),
    "units": (HEAD + ",,,,EUR\n" + FIRST + SECOND).encode(),
    "totals and a note": (CLEAN + "Total,,,,1230.5\n\nMade by the shop\n").encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "padding": CLEAN.replace(",", " , ").replace("Bob", '"Bob"').encode(),
    "accountants' numbers": CLEAN.replace("1250.5", '"1,250.50"').replace("-20", "(20)").encode(),
    "US dates": CLEAN.replace("2024-01-31", "1/31/2024").replace("2024-02-03", "2/3/2024").encode(),
    "month names": CLEAN.replace("2024-01-31", "31 Jan 2024").encode(),
    "separate accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "padding with NUL": CLEAN.replace("Bob", "Bob\0").encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
    "JSON under another name": json.dumps(RECORDS).encode(),
}


@pytest.fixture
def read(one):
    def reading(data, name="t.csv", fails=False, **params):
        (one.folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return (one.failure if fails else one)("read_table", path=name, **params)

    return reading


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    assert read(AS_SAVED[form]) == RECORDS


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["007", "12"], ["007", "12"]),
        (["12345678901234567890", "1"], ["12345678901234567890", "1"]),
        (["+4915112345678", "+15551234567"], ["+4915112345678", "+15551234567"]),
        (["12E3", "45E6"], ["12E3", "45E6"]),
        (["192.168.100.200"], ["192.168.100.200"]),
        (["1.5E+03", "0.25"], [1500, 0.25]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["3", "n/a", ""], [3, None, None]),
        (["NA", "DE", "null"], ["NA", "DE", "null"]),
        (["TRUE", "false"], [True, False]),
        (["$5", "€5"], ["$5", "€5"]),
        (["2024-01-02 3:04 PM"], ["2024-01-02T15:04:00"]),
        (["2024-02-30"], ["2024-02-30"]),
        (["inf", "1"], ["inf", "1"]),
    ],
)
def test_a_column_takes_the_type_that_loses_nothing(read, cells, values):
    records = read("n,v\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells)))
    assert [(type(r["v"]), r["v"]) for r in records] == [(type(v), v) for v in values]


def test_an_ambiguous_date_stays_text_until_its_order_is_given(read, one):
    table = "id,day\n1,01/02/2024\n"
    assert read(table) == [{"id": 1, "day": "01/02/2024"}]
    assert "'01/02/2024' in row 2, which is ambiguous: 2024-02-01 or 2024-01-02" in one.warnings
    assert read(table, date_order="day_first") == [{"id": 1, "day": "2024-02-01"}]
    assert read(table, fails=True, types={"day": "date"})["code"] == "Table.Ambiguous"


def test_an_ambiguous_number_is_refused_unless_something_settles_it(read):
    assert read("a;b\nx;1.234\n", fails=True)["message"] == (
        "t.csv: column 'b' has '1.234' in row 2, which is ambiguous: 1.234 or 1234;"
        " set 'decimal' to '.' or ','"
    )
    assert read("a;b\nx;1.234\n", decimal=",") == [{"a": "x", "b": 1234}]
    assert read("a;b\n0,5;1.234\n") == [{"a": 0.5, "b": 1234}]


def test_one_column_of_decimal_commas_is_not_two_columns(read):
    assert read("price\n1,5\n22,75\n") == [{"price": 1.5}, {"price": 22.75}]


def test_one_column_keeps_its_commas_and_loses_its_title(read):
    assert read("v\nAnn\nSmith, J\nBob\n") == [{"v": "Ann"}, {"v": "Smith, J"}, {"v": "Bob"}]
    assert read("Sales report\n\nv\n1\n2\n") == [{"v": 1}, {"v": 2}]


def test_ragged_and_repeated_headers_lose_no_cell(read):
    assert read("a,a,,a_2\n1,2,3,4,5\n6\n") == [
        {"a": 1, "a_3": 2, "column_3": 3, "a_2": 4, "column_5": 5},
        {"a": 6, "a_3": None, "column_3": None, "a_2": None, "column_5": None},
    ]


def test_rows_that_only_resemble_titles_and_totals_are_data(read):
    assert read("name,,city\nAnn,x,Oslo\n") == [{"name": "Ann", "column_2": "x", "city": "Oslo"}]
    assert len(read("firm,sales\nShell,5\nBP,6\nTotal,7\n")) == 3
    assert read("#,name\n#1,Ann\n") == [{"#": "#1", "name": "Ann"}]


def test_what_was_detected_is_logged_and_can_be_overridden(read, one):
    table = "Report\nUnit Price;Zip\n1,5;12345\n".encode("utf-16")
    assert read(table) == [{"Unit Price": 1.5, "Zip": 12345}]
    assert one.logs[0] == (
        "t.csv: 1 row; encoding 'utf-16-le', format 'csv', delimiter ';', header_row 2, decimal ','"
    )
    assert read(table, types={"zip": "text"}) == [{"Unit Price": 1.5, "zip": "12345"}]
    assert read(table, snake_case=True) == [{"unit_price": 1.5, "zip": 12345}]
    assert read("1|2\n", header_row=0, delimiter="|") == [{"column_1": 1, "column_2": 2}]
    assert read("\n".join(["имя", "Юля"]).encode("cp1251"), encoding="cp1251") == [{"имя": "Юля"}]


def test_a_stray_word_keeps_a_column_text_and_says_where(read, one):
    table = "a,n\nx,1\ny,about 2\nz,3\n"
    assert [record["n"] for record in read(table)] == ["1", "about 2", "3"]
    assert "column 'n' has 'about 2' in row 3" in one.warnings
    assert read(table, fails=True, types={"n": "number"})["code"] == "Table.BadValue"


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("t.csv", 'a,b\n1,"open\n2,x\n', "line 2: a quoted field is not closed"),
        ("t.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", "binary data"),
        ("t.csv", "<!DOCTYPE html><title>Sign in</title>", "web page"),
        ("t.xlsx", b"PK\x03\x04cut short", "not a readable workbook"),
        ("t.jsonl", '{"a": 1}\n\n{"a": \n', "line 3: the JSON stops short"),
        ("t.json", '{"a": [{"x": 1}], "b": [{"x": 2}]}', "several lists: 'a', 'b'; set 'records'"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(read, name, data, message):
    failure = read(data, name, fails=True)
    assert failure["message"].startswith(f"{name}: ")
    assert message in failure["message"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.json", json.dumps({"count": 2, "data": {"orders": RECORDS}}, indent=2)),
        ("t.json", json.dumps([list(RECORDS[0]), *(list(r.values()) for r in RECORDS)])),
        ("t.json", "\n".join(map(json.dumps, RECORDS))),
        ("t.jsonl", "\r\n\r\n".join(map(json.dumps, RECORDS))),
        ("t.jsonl", json.dumps(RECORDS, indent=2)),
    ],
)
def test_json_gives_its_records_however_they_are_wrapped(read, name, text):
    assert read(text.encode("utf-16"), name) == RECORDS


def test_a_json_record_that_holds_a_list_is_still_one_record_per_line(read):
    assert read('{"id": 1, "lines": [{"n": NaN}]}\n', "t.jsonl") == [
        {"id": 1, "lines": [{"n": None}]}
    ]


def test_a_workbook_reads_like_the_same_table_in_csv(one):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Orders")
    for row in (["Orders 2024"], [], [None, *RECORDS[0]]):
        sheet.append(row)
    for record in RECORDS:
        sheet.append([None, *{**record, "day": dt.date.fromisoformat(record["day"])}.values()])
    book.save(one.folder / "t.xlsx")
    assert one("read_table", path="t.xlsx") == RECORDS
    assert one("read_table", path="t.xlsx", sheet=2) == RECORDS
    assert (
        "it has 'Sheet', 'Orders'" in one.failure("read_table", path="t.xlsx", sheet="x")["message"]
    )


def test_a_stray_cell_at_the_far_corner_is_refused_before_it_fills_memory(one):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(one.folder / "t.xlsx")
    assert one.failure("read_table", path="t.xlsx")["code"] == "Table.TooLarge"


@pytest.mark.parametrize(
    ("number_format", "cells", "expected"),
    [
        ("00000", [501, 90210, None, 1234567], ["00501", "90210", None, "1234567"]),
        (r"00000\-0000", [5011234], ["00501-1234"]),
        ('"INV-"0000', [7], ["INV-0007"]),
        ("0.00", [1.239, 2], [1.239, 2]),
        ("#,##0", [1000], [1000]),
        ('0" kg"', [5], [5]),
    ],
)
def test_a_number_that_a_workbook_pads_with_zeros_is_a_code(one, number_format, cells, expected):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Codes & more")
    sheet["C2"], sheet["D2"] = "n", "code"
    for row, cell in enumerate(cells, 3):
        sheet.cell(row, 3, row)
        sheet.cell(row, 4, cell).number_format = number_format
    sheet["F40"].number_format = number_format
    book.save(one.folder / "t.xlsx")
    records = [{"n": row, "code": code} for row, code in enumerate(expected, 3)]
    assert one("read_table", path="t.xlsx") == records


def test_text_that_an_export_wrote_as_a_constant_formula_is_that_text(read):
    text = 'zip,n\n="00501",1\n"=""12345""",2\n="",3\n\'="a",4\n'
    assert [record["zip"] for record in read(text)] == ["00501", "12345", None, '="a"']


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ("10.1\n10.10", "'10.10' in row 3 and also '10.1', which are the same number"),
        ("1.23457E+15", "a spreadsheet has rounded it"),
        ("10.10\n10.20\n100\n10", ""),
    ],
)
def test_digits_that_a_number_loses_are_pointed_out(read, one, cells, warning):
    read(f"v\n{cells}\n")
    assert warning in one.warnings if warning else not one.warnings


def test_cells_merged_downward_are_pointed_out(one):
    book = openpyxl.Workbook()
    for row in (["region", "n"], ["north", 1], [None, 2]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(one.folder / "t.xlsx")
    assert [record["region"] for record in one("read_table", path="t.xlsx")] == ["north", None]
    assert "merged downward from row 2" in one.warnings
