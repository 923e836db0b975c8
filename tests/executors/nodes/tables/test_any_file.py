import csv
import io
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from executors.nodes.blocking import Job
from executors.nodes.tables.options import Findings, ReadTable, TableError
from executors.nodes.tables.reader import read
from memory.values import freeze

PIECES = [
    *",,;;\t|\"\n\n\n #:.-+()e$%'{}[]",
    "1",
    "0",
    "234",
    "a",
    "Total",
    "n/a",
    "true",
    "²",
    "٣",
]
PIECES += ["01/02/2024", "2024-01-31", " 25:00", "9" * 400, "sep=", "\0", "é", "```"]
OPTIONS = st.fixed_dictionaries(
    {"path": st.sampled_from(["t.csv", "t.json", "t.jsonl"])},
    optional={
        "header_row": st.integers(0, 2),
        "delimiter": st.sampled_from(["space", "\\", ";"]),
        "decimal": st.just(","),
        "snake_case": st.just(True),
        "types": st.sampled_from([{"a": kind} for kind in ("number", "date", "boolean")]),
    },
)
QUICK = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@QUICK
@given(
    st.sampled_from(["", "a\n", "a,b\n"]), st.lists(st.sampled_from(PIECES), max_size=30), OPTIONS
)
def test_any_text_gives_records_or_a_message(head, pieces, options):
    with suppress(TableError):
        data = (head + "".join(pieces)).encode()
        records = freeze(read(data, ReadTable(**options), Findings(), Job()))
        assert all(isinstance(record, dict) for record in records)


WORDS = st.sampled_from(["Ann", "a, b", "x;y;z", 'say "hi"', "two\nlines", "a|b", "# 1", None])
FIGURES = st.one_of(st.none(), st.integers(-9999, 99_999), st.sampled_from([0.5, 12.25]))


@QUICK
@given(st.lists(st.tuples(WORDS, WORDS, FIGURES).filter(any), min_size=1), st.sampled_from(",;\t"))
def test_no_row_of_a_plain_table_is_taken_for_a_title_or_a_note(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("name", "note", "n"), *rows])
    records = read(text.getvalue().encode(), ReadTable(path="t.csv"), Findings(), Job())
    assert records == [dict(zip(("name", "note", "n"), row, strict=True)) for row in rows]
