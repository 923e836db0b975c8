"""The parameters of HTTP request."""

from __future__ import annotations

import re
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator

from executors.graph.node_types import Name, Params
from executors.nodes.files.paths import Outside
from executors.nodes.files.references import Source
from executors.nodes.options import SecretName, option

PAGE_LIMIT: Final = 1_000
CREDENTIAL: Final = re.compile(
    r"(authorization|cookie|token|secret|passw(or)?d|api[-_]?key|access[-_]?key|^key)$", re.I
)
"""The names of headers and fields whose values belong in a secret."""

Method = Annotated[
    Literal["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"],
    BeforeValidator(lambda value: value.upper() if isinstance(value, str) else value),
]
_WITH_BODY: Final = {"method": ["POST", "PUT", "PATCH", "DELETE"]}
_PAGED: Final = {"pagination": ["link", "cursor", "page"]}


class HttpRequest(Params):
    """The parameters of the HTTP request node."""

    method: Method = option("GET", "Method")
    url: str = option(..., "URL", examples=["https://api.example.com/orders"])
    query: dict[str, Any] = option(
        {}, "Query", "Values are escaped. Empty (null) ones are left out."
    )
    headers: dict[str, Any] = option({}, "Headers", "A value may hold {{ secrets.NAME }}.")

    body_type: Literal["json", "form", "multipart", "text", "file"] = option(
        "json", "Send the body as", when=_WITH_BODY
    )
    body: Any = option(
        None, "Body", "Such as {{ input }}. For a file: its path or a reference.", when=_WITH_BODY
    )
    files: dict[str, Source] = option(
        {}, "Files", "By field name: a path or a reference.", when={"body_type": ["multipart"]}
    )

    auth: Literal["none", "bearer", "basic", "header", "query"] = option("none", "Authentication")
    username: str = option("", "User name", when={"auth": ["basic"]})
    auth_name: Name = option(
        "",
        "Sent as",
        "Empty: X-API-Key, or api_key in a query.",
        when={"auth": ["header", "query"]},
    )
    secret: SecretName = option(
        "",
        "Secret",
        "The token, password or key.",
        when={"auth": ["bearer", "basic", "header", "query"]},
    )

    pagination: Literal["none", "link", "cursor", "page"] = option(
        "none", "Pagination", "Follow the Link header or a cursor, or count pages."
    )
    items: Name = option(
        "", "Items at", "The list in each page, such as data.items. Empty: find it.", when=_PAGED
    )
    cursor_path: Name = option(
        "next_cursor",
        "Next cursor at",
        "Where a page holds the next cursor or URL.",
        when={"pagination": ["cursor"]},
    )
    cursor_param: Name = option("cursor", "Cursor parameter", when={"pagination": ["cursor"]})
    page_param: Name = option("page", "Page parameter", when={"pagination": ["page"]})
    first_page: int = option(1, "First page", when={"pagination": ["page"]})
    max_pages: int | None = option(
        None, "Stop after pages", f"Empty: fail after {PAGE_LIMIT:,}.", ge=1, when=_PAGED
    )

    response_type: Literal["auto", "json", "text", "file"] = option(
        "auto", "Read the response as", "A file is given as a reference.", advanced=True
    )
    full_response: bool = option(
        False, "Include status and headers", "Gives status, headers and body.", advanced=True
    )
    fail_on_error: bool = option(True, "Fail on status 400 and above", advanced=True)
    follow_redirects: bool = option(True, "Follow redirects", advanced=True)
    timeout: float = option(30, "Timeout (seconds)", "For each request.", gt=0, advanced=True)
    max_wait: float = option(
        60,
        "Longest Retry-After (seconds)",
        "A busy server that asks for no more than this is tried again, up to 3 times.",
        ge=0,
        advanced=True,
    )
    max_size_mb: float = option(
        100, "Size limit (MB)", "For all pages together, unpacked.", gt=0, advanced=True
    )
    idempotency_header: Name = option(
        "",
        "Idempotency header",
        "Such as Idempotency-Key. Its value stays the same if a crash repeats the call.",
        advanced=True,
    )
    outside_workspace: Outside = False
