import base64
import email
import gzip
import json
import socket
import threading

import pytest

from tests.support.flows import flow, node, run
from tests.support.server import reply, serving
from tests.support.waiting import PATIENCE

TOKEN = "tok-9f8e7d6c5b4a"


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("STUDIO_SECRET_TOKEN", TOKEN)


def sent(one, input=None, path="", **params):
    with serving(lambda _: reply({"ok": True})) as server:
        assert one("http_request", input, url=server.url + path, **params) == {"ok": True}
    return server.requests[0]


def test_query_values_are_escaped_and_join_those_of_the_url(one):
    request = sent(
        one, "a&b=c", "/p?sig=a%2fb", query={"q": "{{ input }}", "t": [1, True], "no": None}
    )
    assert request.target == "/p?sig=a%2fb&q=a%26b%3Dc&t=1&t=true"


@pytest.mark.parametrize(
    ("params", "media", "body"),
    [
        ({"body": {"a": "{{ input }}"}}, "application/json", b'{"a": "x\\"y"}'),
        ({"body": '{"a": 1}'}, "application/json", b'{"a": 1}'),
        ({"body": 0}, "application/json", b"0"),
        (
            {"body": {"a": "b c"}, "body_type": "form"},
            "application/x-www-form-urlencoded",
            b"a=b+c",
        ),
        ({"body": "é", "body_type": "text"}, "text/plain; charset=utf-8", "é".encode()),
        ({"body": "a.png", "body_type": "file"}, "image/png", b"\x89\0"),
    ],
)
def test_each_kind_of_body_is_sent_with_its_type(one, params, media, body):
    (one.folder / "a.png").write_bytes(b"\x89\0")
    request = sent(one, 'x"y', method="put", **params)
    assert (request.method, request.headers["Content-Type"], request.body) == ("PUT", media, body)


def test_a_multipart_body_has_fields_and_files(one):
    (one.folder / "a.png").write_bytes(b"\x89\0")
    request = sent(one, method="POST", body_type="multipart", body={"n": 1}, files={"f": "a.png"})
    head = f"Content-Type: {request.headers['Content-Type']}\r\n\r\n".encode()
    parts = email.message_from_bytes(head + request.body).get_payload()
    assert [(p.get_filename(), p.get_payload(decode=True)) for p in parts] == [
        (None, b"1"),
        ("a.png", b"\x89\0"),
    ]


@pytest.mark.parametrize(
    ("params", "header", "value"),
    [
        ({"auth": "bearer"}, "Authorization", f"Bearer {TOKEN}"),
        (
            {"auth": "basic", "username": "ann"},
            "Authorization",
            "Basic " + base64.b64encode(f"ann:{TOKEN}".encode()).decode(),
        ),
        ({"auth": "header"}, "X-API-Key", TOKEN),
        ({"headers": {"X-Own": "{{ 1 }} {{ secrets.TOKEN }}"}}, "X-Own", f"1 {TOKEN}"),
    ],
)
def test_credentials_follow_a_redirect_only_within_their_origin(one, params, header, value):
    with serving(lambda _: reply("there")) as other:

        def answer(request):
            return reply(status=302, Location="/second" if request.path == "/" else other.url)

        with serving(answer) as home:
            assert one("http_request", url=home.url, secret="TOKEN", **params) == "there"
    assert [r.headers[header] for r in home.requests + other.requests] == [value, value, None]


def test_a_body_with_a_secret_is_not_sent_on_to_another_origin(one):
    with (
        serving(lambda _: reply()) as other,
        serving(lambda _: reply(status=307, Location=other.url)) as home,
    ):
        failure = one.failure(
            "http_request", url=home.url, method="POST", body={"k": "{{ secrets.TOKEN }}"}
        )
    assert (failure["code"], other.requests) == ("Http.UnsafeRedirect", [])


def test_data_can_neither_add_a_header_nor_name_a_secret(one):
    headers = {"X-Data": "{{ input }}"}
    for text in ("[secret TOKEN]", "{{ secrets.TOKEN }}"):
        assert sent(one, text, headers=headers).headers["X-Data"] == text
    with serving(lambda _: reply()) as server:
        failure = one.failure("http_request", "a\r\nX-More: 1", url=server.url, headers=headers)
    assert (failure["code"], server.requests) == ("Http.InvalidRequest", [])


def test_a_cookie_from_one_answer_is_not_sent_with_the_next(one):
    def answer(request):
        return (
            reply(status=302, Location="/b", Set_Cookie="s=1") if request.path == "/" else reply()
        )

    with serving(answer) as server:
        one("http_request", url=server.url)
    assert [request.headers["Cookie"] for request in server.requests] == [None, None]


@pytest.mark.parametrize(
    ("status", "code", "retryable"),
    [
        (404, "Http.ClientError.404", False),
        (429, "Http.ClientError.429", True),
        (503, "Http.ServerError.503", True),
    ],
)
def test_a_refusal_has_a_code_and_says_whether_to_retry(one, status, code, retryable):
    with serving(lambda _: reply({"why": "no"}, status)) as server:
        failure = one.failure("http_request", url=server.url)
        kept = one("http_request", url=server.url, fail_on_error=False, full_response=True)
    assert (failure["code"], failure["retryable"]) == (code, retryable)
    assert failure["details"] == {"status": status, "body": {"why": "no"}}
    assert (kept["status"], kept["body"]) == (status, {"why": "no"})


def test_retry_after_is_obeyed_when_short_and_reported_when_long(one):
    answers = [reply(status=429, Retry_After=wait) for wait in (0, "Sun, 06 Nov 1994 08:49:37 GMT")]
    answers += [reply("done"), reply(status=503, Retry_After=3600)]
    with serving(lambda _: answers.pop(0)) as server:
        assert one("http_request", url=server.url) == "done"
        assert one.failure("http_request", url=server.url)["details"]["retry_after"] == 3600


def test_a_slow_or_absent_server_is_a_retryable_failure(one):
    release = threading.Event()
    with serving(lambda _: reply(release.wait(PATIENCE))) as server:
        slow = one.failure("http_request", url=server.url, timeout=0.05)
        release.set()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        absent = one.failure("http_request", url=f"http://127.0.0.1:{silent.getsockname()[1]}")
    assert [(f["code"], f["retryable"]) for f in (slow, absent)] == [
        ("Http.Timeout", True),
        ("Http.Connection", True),
    ]


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        (reply(bytes(2_000_000)), "Http.TooLarge"),
        (reply(gzip.compress(bytes(20_000_000)), Content_Encoding="gzip"), "Http.TooLarge"),
        (reply(b"{oops", Content_Type="application/json"), "Http.BadResponse"),
        (reply(status=302, Location="/"), "Http.TooManyRedirects"),
        (reply(status=302, Location="mailto:nobody"), "Http.InvalidRequest"),
    ],
    ids=["large", "large unpacked", "not JSON", "endless", "not the web"],
)
def test_a_bad_answer_is_refused(one, answer, code):
    with serving(lambda _: answer) as server:
        assert one.failure("http_request", url=server.url, max_size_mb=1)["code"] == code


def test_text_is_decoded_and_binary_becomes_a_reference(one):
    answers = [
        reply("é".encode("latin-1"), Content_Type="text/plain; charset=iso-8859-1"),
        reply(b"\0\1", Content_Type="image/png", Content_Disposition='a; filename="../x.png"'),
    ]
    with serving(lambda _: answers.pop(0)) as server:
        text, file = (one("http_request", url=server.url) for _ in range(2))
    assert (text, file["name"]) == ("é", "x.png")
    assert (one.folder / file["$file"]).read_bytes() == b"\0\1"


ITEMS = [{"n": n} for n in range(5)]


def paged(request):
    at = int(request.query.get("cursor", 0)) or 2 * (int(request.query.get("page", 1)) - 1)
    more = at + 2 < len(ITEMS)
    link = {"Link": f'</?cursor=0>; rel="first", </?cursor={at + 2}>; rel="next"'} if more else {}
    body = {"data": ITEMS[at : at + 2], "next_cursor": at + 2 if more else None}
    return reply({**body, "next": f"/?cursor={at + 2}" if more else None}, **link)


@pytest.mark.parametrize(
    "params",
    [
        {"pagination": "link"},
        {"pagination": "cursor"},
        {"pagination": "cursor", "cursor_path": "next", "items": "data"},
        {"pagination": "page"},
    ],
    ids=json.dumps,
)
def test_pages_are_gathered_up_to_the_cap(one, params):
    with serving(paged) as server:
        assert one("http_request", url=server.url, auth="query", secret="TOKEN", **params) == ITEMS
        assert {request.query["api_key"] for request in server.requests} == {TOKEN}
        assert one("http_request", url=server.url, max_pages=2, **params) == ITEMS[:4]
    assert "stopped after 2 pages" in one.warnings


@pytest.mark.parametrize("pagination", ["link", "cursor", "page"])
def test_pages_that_go_round_in_a_circle_fail_at_once(one, pagination):
    answer = reply({"data": ITEMS, "next_cursor": "x"}, Link='</x>; rel="next"')
    with serving(lambda _: answer) as server:
        failure = one.failure("http_request", url=server.url, pagination=pagination)
    assert (failure["code"], len(server.requests)) == ("Http.Pagination", 2)


def test_credentials_do_not_follow_a_next_link_to_another_origin(one):
    with (
        serving(lambda _: reply([2])) as other,
        serving(lambda _: reply([1], Link=f'<{other.url}>; rel="next"')) as home,
    ):
        params = {"pagination": "link", "auth": "bearer", "secret": "TOKEN"}
        assert one("http_request", url=home.url, **params) == [1, 2]
    assert other.requests[0].headers["Authorization"] is None


@pytest.mark.parametrize(("status", "calls"), [(503, 2), (404, 1)])
def test_retry_tries_again_only_where_that_can_help(tmp_path, status, calls):
    answers = [reply(status=status), reply("done")]
    with serving(lambda _: answers.pop(0)) as server:
        retry = {"type": "retry", "on": "retryable failures"}
        call = {**node("n", "http_request", url=server.url), "middleware": [retry]}
        run(flow(call), folder=tmp_path)
    assert len(server.requests) == calls
