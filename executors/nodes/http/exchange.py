"""Sends one call, following redirects, retrying busy servers and enforcing limits."""

from __future__ import annotations

import asyncio
import email.utils
import logging
import re
import time
from contextlib import aclosing
from dataclasses import dataclass, replace
from http.cookiejar import CookieJar, DefaultCookiePolicy
from pathlib import Path
from typing import Final

import httpx2

from executors.engine.context import Context
from executors.nodes.http.options import HttpRequest
from executors.nodes.http.requests import Call, query_credentials, same_origin
from memory.result import NodeError

MAX_REDIRECTS: Final = 10
BUSY_RETRIES: Final = 3
_BIG: Final = 2**20


class Connections:
    """The workspace's connection pool."""

    def __init__(self, _workspace: Path) -> None:
        logging.getLogger("httpx2").setLevel(logging.WARNING)  # Below that it logs whole URLs.
        self.client = httpx2.AsyncClient(
            timeout=None,
            cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),  # Runs share no cookies.
            mounts={"all://localhost": None, "all://127.0.0.1": None},  # These skip any proxy.
        )

    async def close(self) -> None:
        await self.client.aclose()


@dataclass(frozen=True)
class Reply:
    """An HTTP response, with its body and the call that it answers."""

    call: Call
    """What was last sent, after any redirects."""
    response: httpx2.Response
    content: bytes

    @property
    def retry_after(self) -> float | None:
        """The seconds that the server asked us to wait."""
        value = self.response.headers.get("Retry-After", "").strip()
        if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", value):
            return float(value)
        date = email.utils.parsedate_tz(value)
        valid = date is not None and date[0] < 10_000
        return max(0.0, email.utils.mktime_tz(date) - time.time()) if date and valid else None


class Exchange:
    """The HTTP client of one execution of a node. All of its calls share one size limit."""

    def __init__(self, params: HttpRequest, context: Context) -> None:
        self._params = params
        self._context = context
        self._client = context.services.resources.get(Connections).client
        self._bytes_left = int(params.max_size_mb * 2**20)

    async def send(self, call: Call) -> Reply:
        for _ in range(BUSY_RETRIES):
            reply = await self._follow(call)
            status, wait = reply.response.status_code, reply.retry_after
            if status not in (429, 503) or wait is None or wait > self._params.max_wait:
                return reply
            self._context.log(f"{call} answered {status}; trying again in {wait:.0f} s")
            await asyncio.sleep(wait)
        return await self._follow(call)

    def next_call(self, call: Call, address: str) -> Call:
        """The call to make where a redirect or a page points to `address`."""
        moved = call.redirected_to(address)
        if same_origin(call.url, moved.url):
            first_origin = same_origin(httpx2.URL(self._params.url.strip()), moved.url)
            return moved.with_query(
                query_credentials(self._params, self._context) if first_origin else {}
            )
        for part in (str(moved.url), moved.content.decode(errors="replace")):
            if self._context.masked(part) != part:
                message = f"{call} points to {moved.url.host}, and following would send it a secret"
                remedy = "if you trust that server, call it directly"
                raise NodeError("Http.UnsafeRedirect", f"{message}; {remedy}", retryable=False)
        return moved

    async def _follow(self, first: Call) -> Reply:
        call = first
        for _ in range(MAX_REDIRECTS + 1):
            reply = await self._once(call)
            response = reply.response
            if not (self._params.follow_redirects and response.has_redirect_location):
                return reply
            see_other = response.status_code == 303 and call.method != "HEAD"
            if see_other or (response.status_code in (301, 302) and call.method == "POST"):
                headers = call.headers.copy()
                headers.pop("Content-Type", None)
                call = replace(call, method="GET", headers=headers, content=b"")
            call = self.next_call(call, response.headers["Location"])
        message = f"{first} redirects more than {MAX_REDIRECTS} times; check the URL"
        raise NodeError("Http.TooManyRedirects", message, retryable=False)

    async def _once(self, call: Call) -> Reply:
        request = self._client.build_request(
            call.method, call.url, headers=call.headers, content=call.content or None
        )
        seconds = self._params.timeout
        try:
            async with asyncio.timeout(seconds):
                response = await self._client.send(request, stream=True)
                async with aclosing(response):
                    return Reply(call, response, await self._receive(call, response))
        except TimeoutError:
            message = f"{call} took more than {seconds:g} s; try again, or raise 'timeout'"
            raise NodeError("Http.Timeout", message, retryable=True) from None
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            raise _transport_failure(call, error) from None

    async def _receive(self, call: Call, response: httpx2.Response) -> bytes:
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() and call.method != "HEAD" else None
        content = bytearray()
        self._check_size(call, total or 0)
        async for chunk in response.aiter_bytes():
            content += chunk
            self._check_size(call, len(content))
            if len(content) > _BIG and self._params.pagination == "none":
                self._context.progress(response.num_bytes_downloaded, total)
        self._bytes_left -= len(content)
        return bytes(content)

    def _check_size(self, call: Call, size: int) -> None:
        if size > self._bytes_left:
            limit = f"{self._params.max_size_mb:g} MB"
            message = f"{call} gives more than {limit}; ask for less, or raise 'max_size_mb'"
            raise NodeError("Http.TooLarge", message, retryable=False)


def _transport_failure(call: Call, error: Exception) -> NodeError:
    reason = str(error).rstrip(".") or type(error).__name__
    if "certificate" in reason.lower():
        message = f"{call}: {reason}; to trust a private authority, set SSL_CERT_FILE"
        return NodeError("Http.Certificate", message, retryable=False)
    if isinstance(error, httpx2.DecodingError | httpx2.InvalidURL):
        return NodeError(
            "Http.BadResponse", f"{call} gave a damaged answer: {reason}", retryable=False
        )
    if isinstance(error, httpx2.LocalProtocolError):
        return NodeError(
            "Http.InvalidRequest", f"{call}: {reason}; check the headers", retryable=False
        )
    message = f"{call} got no full answer ({reason}); check the address and that the server is up"
    return NodeError("Http.Connection", message, retryable=True)
