import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from executors.files import text
from executors.files.text import TextError, decode, json_lines, parse_json

WESTERN = "name;price\nCafé Müller, Straße 3;5 €\n«Añejo» São João;£2 per m²\n"
RUSSIAN = (
    "Каждое утро мы проверяем новые заказы, считаем общую сумму и отправляем отчёт в бухгалтерию.\n"
    "Если товара нет на складе, покупатель получает письмо и предложение подождать неделю.\n"
    "Вечером программа сохраняет результаты работы и готовит список задач на следующий день.\n"
)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_reads_alike(encoding, mark, line_end):
    clean = f"{WESTERN}報告 😀\n"

    assert decode((mark + clean.replace("\n", line_end)).encode(encoding)) == clean


@pytest.mark.parametrize(
    ("clean", "encoding"),
    [
        (WESTERN, "cp1252"),
        ("café", "latin-1"),
        ("José\nFrançois\nSøren\nNuño\nZoë\nNiccolò", "cp1252"),
        (RUSSIAN, "cp1251"),
        ("Москва", "cp1251"),
        ("Москва, Казань", "cp866"),
        ("city\nŁódź", "cp1250"),
        ("name\nDvořák\nČapek", "cp1250"),
        ("Αθήνα, Πάτρα", "cp1253"),
        ("city\n東京都", "cp932"),
    ],
)
def test_a_code_page_is_read_where_the_text_shows_which_it_is(clean, encoding):
    assert decode(clean.encode(encoding)) == clean


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("Łódź, Gdańsk, Śląsk", "iso8859_2"), ("Müller", "mac_roman")],
)
def test_an_unclear_code_page_is_not_guessed_but_may_be_named(word, encoding):
    data = f"city\n{word}\n".encode(encoding)

    with pytest.raises(TextError, match=r"line 2: .*encoding is unclear"):
        decode(data)
    assert decode(data, encoding) == f"city\n{word}\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("é\né".encode()[:-1], "line 2: the text is cut short"),
        ("café\nthé vert\n".encode() + b"caf\xe9 noir", "line 3: .*not utf-8"),
        (b"name\nZo\xeb " + "Müller".encode(), "line 2: .*not utf-8"),
        ("ab\ncd".encode("utf-16")[:-1], "line 2: the text is cut short"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00", "binary data"),
    ],
)
def test_damaged_text_is_refused_and_not_garbled(data, message):
    with pytest.raises(TextError, match=message):
        decode(data)


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        (" \n", 1, "empty"),
        ('{\n"a": [1,\n2\n', 3, "stops short"),
        ('{\n"a": "tex', 2, "stops short"),
        ('{\n"a": tr', 2, "not JSON"),
        ('{\n"a": 1,\n}', 2, "no comma before"),
        ("{\n// why\n}", 2, "no comments"),
        ("{\n'a': 1}", 2, "double quotes"),
        ("[\nTrue]", 2, "true, false and null"),
        ('[\n"C:\\data"]', 2, "backslash"),
        ('[\n"a\nb"]', 2, "line break"),
        ("[\n<<<<<<< HEAD\n1\n=======\n2\n>>>>>>> b\n]", 2, "merge conflict"),
        ('["NaN",\nNaN]', 2, "NaN is not a JSON number"),
        ("[1,\n-Infinity]", 2, "-Infinity is not"),
        ("[\n1e999]", 2, "too large"),
        pytest.param("[\n" + "9" * 5000 + "]", 2, "too large", id="long integer"),
        ('{"b": {"a": 1}, "a": {"a": {}},\n"\\u0061": 2}', 2, "'a' appears twice"),
        ('["\\ud83d\\ude00",\n"\\ud83d"]', 2, "surrogate"),
        pytest.param("[" * 201 + "]" * 201, 1, "200 levels", id="deep"),
        pytest.param("[" * 1_000_000, 1, "200 levels", id="absurdly deep"),
    ],
)
def test_bad_json_is_explained_with_its_line(source, line, message):
    with pytest.raises(TextError, match=message) as raised:
        parse_json(source.encode())
    assert raised.value.line == line


def test_oversized_json_is_refused(monkeypatch):
    monkeypatch.setattr(text, "MAX_JSON_SIZE", 2**20)

    with pytest.raises(TextError, match="limit of 1 MB"):
        parse_json(b" " * 2**20 + b"1")


VALUES = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=10,
)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(VALUES)
def test_valid_json_reads_back_and_a_member_after_it_is_found(value):
    source = json.dumps({"first": value, "last": 0}, indent=1)

    assert parse_json(source) == {"first": value, "last": 0}
    assert json_lines(source, [("last", "absent")]) == {("last", "absent"): source.count("\n")}
