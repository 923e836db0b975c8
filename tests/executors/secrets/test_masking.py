import base64
import html
import json
from urllib.parse import quote, quote_plus

import pytest

from executors.secrets.masking import Mask
from memory.values import freeze

VALUE = 'p@ss w/"örd"+&<9f8e7d>\\'
MASK = Mask({VALUE: "KEY"})


@pytest.mark.parametrize(
    "encode",
    [
        str,
        quote,
        quote_plus,
        lambda v: quote(quote(v, safe="")),
        lambda v: quote(v).replace("%C3%B6", "%c3%b6"),
        lambda v: json.dumps(v)[1:-1],
        lambda v: json.dumps(v)[1:-1].replace("/", "\\/"),
        lambda v: json.dumps(json.dumps(v)[1:-1])[1:-1],
        lambda v: repr(v.encode())[2:-1],
        html.escape,
        lambda v: v.encode().hex(),
        lambda v: base64.b64encode(v.encode()).decode(),
        lambda v: base64.urlsafe_b64encode(v.encode()).decode(),
    ],
)
def test_a_value_is_masked_in_its_common_encodings(encode):
    assert MASK.text(f"({encode(VALUE)})") == "([secret KEY])"


@pytest.mark.parametrize("user", ["a", "ab", "abc"])
def test_basic_authentication_is_masked_at_every_offset(user):
    masked = MASK.text(base64.b64encode(f"{user}:{VALUE}".encode()).decode())
    assert len(masked.replace("[secret KEY]", "")) <= 9


def test_the_password_of_a_url_and_the_lines_of_a_key_are_masked_alone():
    mask = Mask(
        {"postgresql://ann:p%40ssword@db/shop": "DB", "BEGIN\nMIIEvQIBADANBgkqhki\nEND": "PEM"}
    )
    assert mask.text("p@ssword MIIEvQIBADANBgkqhki") == "[secret DB] [secret PEM]"


def test_keys_and_numbers_are_masked_and_clean_parts_are_shared():
    value = freeze({"123456": [123456, 7], "clean": [{"a": 1}]})
    masked = Mask({"123456": "PIN"}).value(value)
    assert masked == {"[secret PIN]": ["[secret PIN]", 7], "clean": [{"a": 1}]}
    assert masked["clean"] is value["clean"]


def test_masking_twice_changes_nothing_more():
    mask = Mask({"secret": "A", "secret-and-more": "B"})
    assert mask.text(mask.text("secret-and-more secret")) == "[secret B] [secret A]"
