"""Turns parameters into a request, and says what may go to which server."""

from __future__ import annotations

import base64
import json
import re
from dataclasses import dataclass, replace
from typing import Any, Final
from urllib.parse import unquote_plus, urlencode

import httpx2

from executors.engine.context import Context
from executors.files.text import TextError, parse_json
from executors.nodes.files.paths import locate
from executors.nodes.files.references import media_type, referenced_path
from executors.nodes.http.options import HttpRequest
from executors.nodes.rows.fields import as_text, kind_of
from memory.result import NodeError
from memory.values import Json

_TOKEN: Final = re.compile(r"[-!#$%&'*+.^_`|~0-9A-Za-z]+")
_HARMLESS: Final = ("accept", "accept-language", "content-type", "user-agent")


def invalid(message: str) -> NodeError:
    return NodeError("Http.InvalidRequest", message, retryable=False)


@dataclass(frozen=True)
class Call:
    """An HTTP request that is ready to send."""

    method: str
    url: httpx2.URL
    headers: httpx2.Headers
    content: bytes = b""

    def __str__(self) -> str:
        """For messages, so without the query, which may hold credentials."""
        return f"{self.method} {self.url.copy_with(userinfo=b'', query=None, fragment=None)}"

    def with_query(self, query: dict[str, Json]) -> Call:
        return replace(self, url=_merged(self.url, query))

    def redirected_to(self, address: str) -> Call:
        """The same call to an address that a server named. Credentials stay with their origin."""
        url = _checked(address, self.url)
        if same_origin(self.url, url):
            return replace(self, url=url)
        harmless = [pair for pair in self.headers.raw if pair[0].decode().lower() in _HARMLESS]
        return replace(self, url=url, headers=httpx2.Headers(harmless))


def same_origin(old: httpx2.URL, new: httpx2.URL) -> bool:
    upgraded = (old.scheme, old.port, new.scheme, new.port) == ("http", None, "https", None)
    return old.host == new.host and (upgraded or (old.scheme, old.port) == (new.scheme, new.port))


def build(params: HttpRequest, context: Context) -> Call:
    url = _merged(_checked(params.url), params.query)
    headers = {"User-Agent": "node-studio"}
    if url.userinfo:
        headers["Authorization"] = _basic(url.username, url.password)
        url = url.copy_with(userinfo=b"")
    if params.idempotency_header:
        headers[params.idempotency_header] = context.idempotency_key
    content, media = _body(params, context)
    if media:
        headers["Content-Type"] = media
    own = {name: as_text(value) for name, value in params.headers.items() if value is not None}
    merged = _headers(headers)
    merged.update(_headers(own))
    merged.update(_headers(_credentials(params, context)))
    merged.pop("Content-Length", None)
    if params.body_type == "multipart" and media:
        merged["Content-Type"] = media  # Only this one names the boundary.
    return Call(params.method, url, merged, content).with_query(query_credentials(params, context))


def _secret(params: HttpRequest, context: Context) -> str:
    if not params.secret:
        raise invalid(f"{params.auth} authentication needs a secret; choose one")
    return context.secret(params.secret)


def _credentials(params: HttpRequest, context: Context) -> dict[str, str]:
    match params.auth:
        case "bearer":
            return {"Authorization": f"Bearer {_secret(params, context).removeprefix('Bearer ')}"}
        case "basic":
            return {"Authorization": _basic(params.username, _secret(params, context))}
        case "header":
            return {params.auth_name or "X-API-Key": _secret(params, context)}
    return {}


def query_credentials(params: HttpRequest, context: Context) -> dict[str, Json]:
    if params.auth != "query":
        return {}
    return {params.auth_name or "api_key": _secret(params, context)}


def _basic(user: str, password: str) -> str:
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


def _headers(given: dict[str, str]) -> httpx2.Headers:
    for name, value in given.items():
        if not _TOKEN.fullmatch(name):
            raise invalid(f"{name!r} is not a header name; use letters, digits and -")
        if re.search(r"[\x00-\x08\x0a-\x1f\x7f]", value.strip()):
            raise invalid(f"the header {name} holds a line break or control code; remove it")
    return httpx2.Headers({name: value.strip() for name, value in given.items()}, "utf-8")


def _checked(address: str, base: httpx2.URL | None = None) -> httpx2.URL:
    try:
        url = base.join(address) if base else httpx2.URL(address.strip())
        usable = url.scheme in ("http", "https") and url.host and 0 <= (url.port or 0) < 2**16
    except (httpx2.InvalidURL, UnicodeError):
        usable = False
    if not usable:
        raise invalid(f"{address!r} is not a web address; give one that starts with http(s)://")
    return url


def _pairs(record: dict[str, Json]) -> list[tuple[str, str]]:
    lists = ((key, value if isinstance(value, list) else [value]) for key, value in record.items())
    return [(key, as_text(item)) for key, items in lists for item in items if item is not None]


def _merged(url: httpx2.URL, query: dict[str, Json]) -> httpx2.URL:
    """Set these parameters and leave the rest as they are spelt, which signed URLs need."""
    if not (pairs := _pairs(query)):
        return url
    names = {name for name, _ in pairs}
    old = url.query.decode().split("&")
    kept = [pair for pair in old if pair and unquote_plus(pair.partition("=")[0]) not in names]
    try:
        return url.copy_with(query="&".join([*kept, urlencode(pairs)]).encode())
    except httpx2.InvalidURL:
        raise invalid("the query is too long for a URL; send the data in the body") from None


def _body(params: HttpRequest, context: Context) -> tuple[bytes, str | None]:
    def upload(name: str) -> tuple[str, bytes, str]:
        location = locate(context.workspace, name, outside=params.outside_workspace)
        return location.path.name, location.read(), media_type(name)

    body, kind = params.body, params.body_type
    files = params.files if kind == "multipart" else {}
    if params.method in ("GET", "HEAD") or (body in (None, "") and not files):
        return b"", None
    if kind == "text":
        return as_text(body).encode(), "text/plain; charset=utf-8"
    if kind == "file":
        _, data, media = upload(referenced_path(body) or as_text(body))
        return data, body.get("media_type", media) if isinstance(body, dict) else media
    if kind == "json":
        return _json(body), "application/json"
    if not isinstance(body or {}, dict):
        raise invalid(f"a form's body must be a record, and this is {kind_of(body)}")
    if kind == "form":
        return urlencode(_pairs(body)).encode(), "application/x-www-form-urlencoded"
    parts: list[Any] = [(name, (None, text)) for name, text in _pairs(body or {})]
    parts += [(name, upload(path)) for name, path in files.items()]
    encoded = httpx2.Request("POST", params.url, files=parts)
    return encoded.read(), encoded.headers.get("Content-Type")


def _json(body: Json) -> bytes:
    """Text that looks like a record or list is taken to be JSON that someone typed."""
    if isinstance(body, str) and body.lstrip().startswith(("{", "[")):
        try:
            parse_json(body)
        except TextError as error:
            remedy = "correct it, or give the body as a record, so that values are escaped"
            raise invalid(f"the body is not JSON at line {error.line}; {remedy}") from None
        return body.encode()
    return json.dumps(body, ensure_ascii=False).encode()
