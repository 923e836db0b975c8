"""Authentication for the editor. Whoever passes can run code, so the default is to refuse."""

from __future__ import annotations

import hmac
import secrets
from collections.abc import Mapping, Sequence
from typing import Final
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from studio.api.access import CALLER, OWNER
from studio.api.guard import is_under

LOCAL_HOSTS: Final = frozenset({"127.0.0.1", "localhost", "[::1]"})

_HEADERS: Final = {
    # Vue compiles templates in the page, which needs inline scripts and eval.
    "content-security-policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}

_REFUSAL: Final = """<!doctype html><title>Node Studio</title>
<meta name="color-scheme" content="light dark">
<body style="font: 15px/1.6 system-ui; max-width: 30em; margin: 25vh auto; padding: 0 1em">
<h2>{}</h2><p>Open the link that <code>studio</code> printed in its terminal.
The link changes each time the studio starts.</p>"""

# Not a reload, which would repeat a POST that another site had sent here.
_RETRY: Final = """<p>Once it is open in any tab, come back to this tab and it will load.</p>
<script>onfocus = () => location.replace(location.href)</script>"""


class AuthGate:
    """ASGI middleware that checks the Host, Origin and token of every request and socket.

    An app in `sub_apps` has credentials of its own. It gets everything under its path, and nothing
    under that path reaches `app`. A request with the token and no key is the owner's.
    """

    def __init__(self, app: ASGIApp, sub_apps: Mapping[str, ASGIApp] | None = None) -> None:
        self.app = app
        self.token = secrets.token_urlsafe(24)
        self._sub_apps = sub_apps or {}
        self._tickets: list[str] = []

    def ticket(self) -> str:
        """A token that works once, for a link on a command line, which other accounts can read."""
        self._tickets.append(secrets.token_urlsafe(24))
        return self._tickets[-1]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        return await guarded(self._answer(HTTPConnection(scope)), scope, receive, send)

    def _answer(self, request: HTTPConnection) -> ASGIApp:
        host, path = request.headers.get("host", ""), request.scope["path"]
        name, _, port = host.rpartition(":")
        if not (port.isascii() and port.isdigit()):
            name, port = host, "80"
        if name.lower() not in LOCAL_HOSTS:
            return _refusal(403, "The studio answers only to this computer's own address")
        if from_another_site(request.headers, ("http",)):
            return _refusal(403, "Another site may not use the studio")
        # Browsers share cookies between ports, and two studios must not sign each other out.
        cookie = f"studio-{port}"
        offered = request.query_params.get("token")
        if offered is not None and request.scope.get("method") == "GET" and self._redeem(offered):
            rest = request.url.remove_query_params("token").query
            target = "/" + quote(path.lstrip("/")) + (f"?{rest}" if rest else "")
            response = RedirectResponse(target, 303, {"cache-control": "no-store"})
            response.set_cookie(cookie, self.token, httponly=True, samesite="lax")
            return response
        signed_in = _same(request.cookies.get(cookie, ""), self.token)
        for prefix, sub_app in self._sub_apps.items():
            if is_under(path, prefix):
                if signed_in and "authorization" not in request.headers:
                    request.scope[CALLER] = OWNER
                return sub_app
        if signed_in:
            return self.app
        return _refusal(401, "This tab is not signed in")

    def _redeem(self, offered: str) -> bool:
        if any(_same(offered, ticket) for ticket in self._tickets):
            self._tickets.remove(offered)
            return True
        return _same(offered, self.token)


async def guarded(answer: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """Calls `answer`, adding the security headers. For a socket, a plain response is a refusal."""

    async def send_guarded(message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(_HEADERS)
        await send(message)

    if scope["type"] == "websocket" and isinstance(answer, Response):
        return await send({"type": "websocket.close", "code": 1008})
    return await answer(scope, receive, send_guarded)


def from_another_site(headers: Headers, schemes: Sequence[str]) -> bool:
    own = [f"{scheme}://{headers.get('host', '').lower()}" for scheme in schemes]
    if any(origin.lower() not in own for origin in headers.getlist("origin")):
        return True
    # Images, scripts and frames carry no Origin. Following a link is all another site may do.
    foreign = headers.get("sec-fetch-site") in ("same-site", "cross-site")
    return foreign and headers.get("sec-fetch-dest") != "document"


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())


def _refusal(status: int, reason: str) -> Response:
    page = _REFUSAL.format(reason) + (_RETRY if status == 401 else "")
    return HTMLResponse(page, status, {"cache-control": "no-store"})
