import pytest

from executors.nodes.http.curl import from_curl
from executors.nodes.http.options import HttpRequest
from tests.support.server import reply, serving

URL = "https://api.shop.example/v1"


@pytest.mark.parametrize(
    ("command", "params"),
    [
        (f"curl -sSL '{URL}?a=1&a=2&b=x%20y' | jq .", {"query": {"a": ["1", "2"], "b": "x y"}}),
        (
            f'curl -XPUT {URL} \\\n --data-raw $\'{{"a":"it\\\'s"}}\'',
            {"method": "PUT", "body": {"a": "it's"}},
        ),
        (
            f"curl {URL} -d a=1 --data-urlencode 'b=x&y'",
            {"method": "POST", "body_type": "form", "body": {"a": "1", "b": "x&y"}},
        ),
        (f"curl -G {URL} -d a=1 -m 5", {"query": {"a": "1"}, "timeout": 5}),
        (
            f"curl {URL} -F n=1 -F f=@a.png",
            {
                "method": "POST",
                "body_type": "multipart",
                "body": {"n": "1"},
                "files": {"f": "a.png"},
            },
        ),
        (f"curl -T a.csv {URL}", {"method": "PUT", "body_type": "file", "body": "a.csv"}),
        (f'curl ^"{URL}^" ^\n -H ^"Accept: text/csv^"', {"headers": {"Accept": "text/csv"}}),
        (f'curl {URL} -H "Authorization: Bearer $KEY"', {"auth": "bearer", "secret": "KEY"}),
    ],
)
def test_a_command_becomes_parameters(command, params):
    assert from_curl(command).params == {"url": URL, **params}
    HttpRequest.model_validate(from_curl(command).params)


def test_credentials_become_secrets_and_stay_out_of_the_parameters():
    command = f"curl -u ann:pass-one '{URL}?api_key=key-two' -H 'X-Token: token-three' -k"
    imported = from_curl(command, taken=["SHOP_PASSWORD"])
    assert imported.params == {
        "url": URL,
        "auth": "basic",
        "username": "ann",
        "secret": "SHOP_PASSWORD_2",
        "headers": {"X-Token": "{{ secrets.SHOP_X_TOKEN }}"},
        "query": {"api_key": "{{ secrets.SHOP_API_KEY }}"},
    }
    assert sorted(imported.secrets.values()) == ["key-two", "pass-one", "token-three"]
    assert imported.notes == ["Left out the option insecure, which this node does not have."]


def test_braces_in_a_command_are_sent_and_not_evaluated(one):
    with serving(lambda _: reply()) as server:
        one("http_request", **from_curl(f"curl {server.url} -d 'a {{{{ 1 + 1 }}}}'").params)
    assert server.requests[0].body == b"a {{ 1 + 1 }}"


@pytest.mark.parametrize("command", ["", "wget x", "curl 'open", "curl -s", f"curl {URL} -H"])
def test_half_a_command_is_refused(command):
    with pytest.raises(ValueError, match="Paste the whole command"):
        from_curl(command)
