"""Turns a reply into a value or a failure."""

from __future__ import annotations

import asyncio
import codecs
import email.message
from pathlib import PurePosixPath
from typing import Final

import msgspec

from executors.engine.context import Context
from executors.files.text import TextError, decode, parse_json
from executors.nodes.files.references import store_download
from executors.nodes.http.exchange import Reply
from memory.result import NodeError
from memory.values import Json, NotJsonError, freeze

_EXCERPT: Final = 300
_KEPT: Final = 10_000
_REMEDIES: Final = {
    401: "check the authentication and its secret",
    403: "check that these credentials may do this",
    404: "check the URL",
    405: "check the method",
    429: "send fewer requests, or add a retry",
}
_CREDENTIAL_HEADERS: Final = ("set-cookie", "authorization")


async def body_of(reply: Reply, wanted: str, context: Context) -> Json:
    return await asyncio.to_thread(_body, reply, wanted, context)


def _body(reply: Reply, wanted: str, context: Context) -> Json:
    media = reply.response.headers.get("Content-Type", "").partition(";")[0].strip().lower()
    textual = not media or media.startswith("text/") or media.endswith(("json", "xml", "script"))
    if wanted != "file" and not reply.content:
        return "" if wanted == "text" else None
    if wanted == "file" or (wanted == "auto" and not textual):
        return store_download(context.workspace, reply.content, _file_name(reply), media)
    insists = wanted == "json" or (wanted == "auto" and media.endswith(("/json", "+json")))
    text = None
    try:
        text = decode(reply.content, _charset(reply))
        looks_like = wanted == "auto" and text.lstrip().startswith(("{", "["))
        return _parsed(text) if insists or looks_like else text
    except TextError as error:
        if text is not None and not insists:
            return text
        if text is None and not media and wanted == "auto":
            return store_download(context.workspace, reply.content, _file_name(reply), media)
        fault = f"is not JSON at line {error.line}" if text is not None else "is not readable text"
        message = f"the answer to {reply.call} {fault}; set 'response_type' to text or file"
        details = {"body": _text(reply, context)[:_KEPT]}
        raise NodeError("Http.BadResponse", message, details=details, retryable=False) from None


def _charset(reply: Reply) -> str | None:
    try:
        return codecs.lookup(reply.response.charset_encoding or "").name
    except LookupError:
        return None


def _parsed(text: str) -> Json:
    """Parse a JSON body.

    A server's repeated key is accepted, so the strict parser only explains a failure.
    """
    try:
        return freeze(msgspec.json.decode(text))
    except (msgspec.DecodeError, RecursionError, NotJsonError):
        return freeze(parse_json(text))


def _text(reply: Reply, context: Context) -> str:
    return context.masked(reply.content.decode(errors="replace"))


def _file_name(reply: Reply) -> str:
    header = email.message.Message()
    header["Content-Disposition"] = reply.response.headers.get("Content-Disposition", "")
    name = header.get_filename() or reply.call.url.path
    return PurePosixPath(name.replace("\\", "/")).name.lstrip(".") or "download"


def full_response(reply: Reply, body: Json) -> Json:
    headers = reply.response.headers.items()
    shown = {name: value for name, value in headers if name not in _CREDENTIAL_HEADERS}
    return {"status": reply.response.status_code, "headers": shown, "body": body}


def status_error(reply: Reply, context: Context) -> NodeError:
    status, text = reply.response.status_code, _text(reply, context)
    details: dict[str, Json] = {"status": status, "body": text[:_KEPT]}
    try:
        details["body"] = parse_json(details["body"])
    except TextError:
        text = "" if text.lstrip().startswith("<") else text
    if reply.retry_after is not None:
        details["retry_after"] = reply.retry_after
    retryable = status in (408, 425, 429) or (status >= 500 and status not in (501, 505))
    remedy = _REMEDIES.get(
        status, "try again, or add a retry" if retryable else "check the request"
    )
    excerpt = " ".join(text[:_EXCERPT].split())
    said = f"{reply.call} answered {status} {reply.response.reason_phrase}".strip()
    message = f"{said}{f' ({excerpt})' if excerpt else ''}; {remedy}"
    family = "ServerError" if status >= 500 else "ClientError"
    return NodeError(f"Http.{family}.{status}", message, details=details, retryable=retryable)
