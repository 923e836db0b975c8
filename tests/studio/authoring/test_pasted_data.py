import pytest

from memory.errors import UserError
from studio.authoring.pasted_data import read_pasted
from studio.ui.pins.labels import iteration_name


@pytest.mark.parametrize(
    ("text", "value", "read_as"),
    [
        ('{"a": [1, null]}', {"a": [1, None]}, "JSON"),
        (" 42\n", 42, "JSON"),
        ("null", None, "JSON"),
        ("plain words, with a comma", "plain words, with a comma", "Text"),
        (
            "id\tprice\r\n007\t1,5\r\n008\t2\r\n",
            [{"id": "007", "price": 1.5}, {"id": "008", "price": 2}],
            "Table",
        ),
        ('"the name"\tn\n"two\nlines"\t1\n', [{"the name": "two\nlines", "n": 1}], "Table"),
        ("city,n\nKöln,1\nTotal,1", [{"city": "Köln", "n": 1}, {"city": "Total", "n": 1}], "Table"),
        ("name\nAda\nGrace", [{"name": "Ada"}, {"name": "Grace"}], "Table"),
    ],
)
def test_pasted_text_is_read_as_what_it_looks_like(text, value, read_as):
    pasted = read_pasted(text)
    assert (pasted.value, pasted.read_as) == (value, read_as)


@pytest.mark.parametrize("text", ['{"a": 1,}', "[1,\n2", '"unclosed', "  ", "[" * 100_000])
def test_broken_json_is_refused_and_never_pinned_as_text(text):
    with pytest.raises(UserError):
        read_pasted(text)


def test_the_reading_can_be_chosen():
    assert read_pasted("[draft]\nhello", "Text").value == "[draft]\nhello"
    with pytest.raises(UserError, match="line 1"):
        read_pasted("a\n1", "JSON")


def test_iterations_are_named_from_one():
    keys = ["", "@0", "0.2@1", "/quote.3"]
    names = ["every time", "visit 1", "item 1, item 3, visit 2", "from quote, item 4"]
    assert list(map(iteration_name, keys)) == names
