"""HTTP request."""

from __future__ import annotations

import re
from collections.abc import Iterator

from executors.engine.context import Context
from executors.graph.document import Node
from executors.graph.node_types import NodeType, RawParams
from executors.graph.problems import Problem
from executors.nodes.http.options import CREDENTIAL, HttpRequest
from memory.values import Json


async def http_request(params: HttpRequest, context: Context) -> Json:
    from executors.nodes.http.pagination import fetch  # The client is slow to import.

    return await fetch(params, context)


def _check(node: Node) -> Iterator[Problem]:
    params = node.params
    if params.get("auth", "none") != "none" and not params.get("secret"):
        yield Problem(f"{params['auth']} authentication needs a secret; choose one", node.id)
    if params.get("body") and str(params.get("method", "GET")).upper() in ("GET", "HEAD"):
        message = "a GET or HEAD request sends no body; choose another method"
        yield Problem(message, node.id, severity="warning")
    headers = params.get("headers")
    for name, value in headers.items() if isinstance(headers, dict) else ():
        if CREDENTIAL.search(name) and value and "{{" not in str(value):
            message = f"the header {name} is saved in the flow file; use {{{{ secrets.NAME }}}}"
            yield Problem(message, node.id, severity="warning")


def _summary(params: RawParams) -> str:
    address = re.sub(r"^https?://(?:[^/@]*@)?|\?.*", "", str(params.get("url", "")))
    return f"{params.get('method', 'GET')} {address}" if address else ""


TYPES = [
    NodeType(
        name="http_request",
        title="HTTP request",
        description="Call a web API, with authentication and pagination, and give its answer.",
        category="Network and databases",
        icon="language",
        keywords="api rest fetch url curl",
        params=HttpRequest,
        summary=_summary,
        behaviour=http_request,
        check=_check,
    )
]
