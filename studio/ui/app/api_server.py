"""What `studio serve` serves: the API, and the inbox for those who sign in with a key."""

from __future__ import annotations

from functools import partial
from typing import Final
from urllib.parse import parse_qs

from fastapi import FastAPI, Request
from nicegui import ui
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from pinned_data.storage import StorageError
from studio.api.access import CALLER, KeyRing
from studio.api.app import create_app
from studio.api.guard import PREFIXES, is_under
from studio.service.core import Service
from studio.service.tasks import TaskService
from studio.ui.app.auth_gate import from_another_site, guarded
from studio.ui.app.mounting import PAGE_SECONDS, mount
from studio.ui.inbox.page import INBOX, SIGN_OUT, inbox_page
from studio.ui.kit import theme

_COOKIE: Final = "studio-key"
_MAX_FORM: Final = 1000
_NOT_KEPT: Final = {"cache-control": "no-store"}

_SIGN_IN: Final = """<!doctype html><html lang="en"><title>Sign in · Node Studio</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><style>{styles}</style>
<body class="ns-sign-in"><script>
const chosen = document.cookie.match(/studio-theme=(dark|light)/)?.[1];
const dark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
document.body.classList.toggle("body--dark", dark);
</script><form method="post" class="ns-inbox-card ns-stack">
<div class="ns-row"><span class="ns-logo">{logo}</span><span class="ns-title">Inbox</span></div>
<label for="key">Your key</label>
<input id="key" name="key" type="password" required autofocus autocomplete="current-password">
<div class="ns-error" role="alert">{error_text}</div>
<button class="ns-button ns-accent">Sign in</button>
<div class="ns-hint">Keys are made with <code>studio key create</code>.</div>
</form>"""


def unattended_app(service: Service) -> ASGIApp:
    """The ASGI app of `studio serve`. It needs lifespan events; a process can have only one."""
    pages, keys = FastAPI(openapi_url=None), KeyRing(service)

    @ui.page(INBOX, response_timeout=PAGE_SECONDS)
    async def inbox(request: Request, task: str | None = None) -> None:
        key, secret = request.scope[CALLER], request.cookies[_COOKIE]
        await inbox_page(TaskService(service, key.tenant), key, task, partial(keys.find, secret))

    mount(pages)
    return _InboxAuth(create_app(service), pages, keys)


class _InboxAuth:
    """ASGI middleware that requires the sign-in cookie for pages, their files and their socket.

    The API never accepts the cookie.
    """

    def __init__(self, api: ASGIApp, pages: ASGIApp, keys: KeyRing) -> None:
        self._api = api
        self._pages = pages
        self._keys = keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._pages(scope, receive, send)
        if any(is_under(scope["path"], prefix) for prefix in PREFIXES):
            return await self._api(scope, receive, send)
        try:
            answer = await self._answer(HTTPConnection(scope), receive)
        except StorageError:
            answer = PlainTextResponse("The database is not available; try again later.", 503)
        return await guarded(answer, scope, receive, send)

    async def _answer(self, request: HTTPConnection, receive: Receive) -> ASGIApp:
        path, posted = request.scope["path"], request.scope.get("method") == "POST"
        if from_another_site(request.headers, ("http", "https")):
            return PlainTextResponse("Another site may not use the inbox.", 403)
        if path == "/":
            return RedirectResponse(INBOX, 303)
        if posted and path == INBOX:
            return await self._sign_in(Request(request.scope, receive))
        if posted and path == SIGN_OUT:
            response = RedirectResponse(INBOX, 303)
            response.delete_cookie(_COOKIE)
            return response
        if (key := await self._keys.find(request.cookies.get(_COOKIE, ""))) is None:
            return _form() if path == INBOX else PlainTextResponse(f"Sign in at {INBOX}.", 401)
        request.scope[CALLER] = key
        return self._pages

    async def _sign_in(self, request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MAX_FORM:
                break
        secret = parse_qs(body[:_MAX_FORM].decode("latin-1")).get("key", [""])[0].strip()
        if await self._keys.find(secret) is None:
            return _form("This server has no such key. It may have been revoked.")
        query = request.url.query
        response = RedirectResponse(INBOX + (f"?{query}" if query else ""), 303, _NOT_KEPT)
        secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(_COOKIE, secret, httponly=True, samesite="lax", secure=secure)
        return response


def _form(error_text: str = "") -> Response:
    page = _SIGN_IN.format(styles=theme.styles(), logo=theme.LOGO, error_text=error_text)
    return HTMLResponse(page, 401, _NOT_KEPT)
