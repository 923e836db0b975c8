"""Turns HTTP requests into runs of published workflows, or into a test call for the editor."""

from __future__ import annotations

import asyncio
import base64
import hmac
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Final
from urllib.parse import parse_qsl

import msgspec

from executors.nodes.triggers import WEBHOOK, Webhook
from memory.values import Json, freeze
from studio.service.tenant import Tenant
from studio.store.database import Database
from studio.store.definitions import Hook, find_hook

SECRET_HEADER: Final = "x-webhook-secret"
_SIGNATURE_HEADER: Final = "x-hub-signature-256"
_SECRET_PARAMETER: Final = "secret"
_PRIVATE: Final = (_SIGNATURE_HEADER, "authorization", "proxy-authorization", "cookie")


@dataclass(frozen=True)
class Call:
    """An HTTP request to a webhook."""

    method: str
    headers: Mapping[str, str]
    query: Mapping[str, str]
    body: bytes


@dataclass(frozen=True)
class Reply:
    """The HTTP response to a webhook call."""

    status: int
    body: Json


class Webhooks:
    """The receiver of all tenants' webhook calls."""

    def __init__(self, database: Database, tenant: Callable[[str], Tenant]) -> None:
        self._database = database
        self._tenant = tenant
        self._listening: dict[str, list[asyncio.Future[Json]]] = {}

    async def listen(self, hook: Hook) -> Json:
        """Wait for a test call, and give it as the Webhook node would."""
        heard: asyncio.Future[Json] = asyncio.get_running_loop().create_future()
        self._listening.setdefault(hook.id, []).append(heard)
        try:
            return await heard
        finally:
            self._listening[hook.id].remove(heard)

    async def call(self, hook_id: str, call: Call, test: bool = False) -> Reply:
        """A test call starts no published run: it goes to whoever listens in this process."""
        hook = await find_hook(self._database, hook_id) if hook_id.isalnum() else None
        if hook is None:
            return _refusal(404, "there is no such webhook; copy its address from Publish")
        headers = {name.lower(): value for name, value in call.headers.items()}
        if not _is_authentic(hook, headers, call):
            return _refusal(401, "the secret is wrong or missing; send it as X-Webhook-Secret")
        try:
            request = freeze(_request(hook, headers, call))
        except (ValueError, RecursionError, msgspec.DecodeError) as error:
            return _refusal(400, f"the body is not what its Content-Type says: {error}")
        if not test:
            return await self._run(hook, request, headers.get("idempotency-key"))
        listeners = [each for each in self._listening.get(hook.id, ()) if not each.done()]
        if not listeners:
            return _refusal(404, "nobody is listening; press 'Listen for a test call' first")
        for listener in listeners:
            listener.set_result(request)
        return Reply(202, {"heard": True})

    async def _run(self, hook: Hook, request: Json, key: str | None) -> Reply:
        tenant, which = self._tenant(hook.tenant_id), {"flow_id": hook.flow_id, "node": hook.node}
        found = await tenant.definitions.store.triggers(kind=WEBHOOK, **which)
        if not found:
            return _refusal(404, "this webhook is switched off; publish or enable its workflow")
        params = Webhook.model_validate(found[0].params)
        if request["method"] != params.method:
            return _refusal(405, f"this webhook takes {params.method}")
        started = await tenant.runs.start(
            hook.flow_id,
            request,
            version=found[0].version,
            trigger=hook.node,
            triggered_by=f"{WEBHOOK} {hook.node}",
            idempotency_key=key and f"{hook.id} {key}",
        )
        run_id = started.run_id
        if params.reply == "at once" or not (await tenant.runs.end(run_id, params.patience)).ended:
            return Reply(202, {"run_id": run_id})
        report = await tenant.runs.report(run_id)
        if report.status == "completed":
            return Reply(200, report.value)
        # Only the code: a failure's message may hold what the caller should not see.
        code = report.result and report.result.get("code")
        return Reply(500, {"error": f"the run is {report.status}", "code": code, "run_id": run_id})


def _refusal(status: int, message: str) -> Reply:
    return Reply(status, {"error": message})


def _is_authentic(hook: Hook, headers: Mapping[str, str], call: Call) -> bool:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    signature = "sha256=" + hmac.new(hook.secret.encode(), call.body, "sha256").hexdigest()
    pairs = (
        (headers.get(SECRET_HEADER), hook.secret),
        (token if scheme.lower() == "bearer" else None, hook.secret),
        (call.query.get(_SECRET_PARAMETER), hook.secret),
        (headers.get(_SIGNATURE_HEADER), signature),
    )
    return any(
        hmac.compare_digest(given.encode(errors="replace"), wanted.encode())
        for given, wanted in pairs
        if given
    )


def _request(hook: Hook, headers: Mapping[str, str], call: Call) -> Json:
    """It is stored in the journal, so it leaves out whatever is a credential."""
    shown = {k: v for k, v in headers.items() if k not in _PRIVATE and hook.secret not in v}
    query = {name: value for name, value in call.query.items() if value != hook.secret}
    body = _body(call.body, headers.get("content-type", "").partition(";")[0].strip().lower())
    return {"method": call.method.upper(), "headers": shown, "query": query, "body": body}


def _body(data: bytes, media: str) -> Json:
    if not data:
        return None
    if media == "application/json" or media.endswith("+json"):
        return msgspec.json.decode(data)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(data).decode()}
    if media != "application/x-www-form-urlencoded":
        return text
    try:
        return msgspec.json.decode(data)  # `curl -d` labels JSON as a form.
    except msgspec.DecodeError:
        return dict(parse_qsl(text, keep_blank_values=True))
