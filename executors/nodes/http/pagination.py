"""Performs an HTTP request node: one call, or one for each page."""

from __future__ import annotations

import asyncio

from executors.engine.context import Context
from executors.nodes.http.exchange import Exchange, Reply
from executors.nodes.http.options import PAGE_LIMIT, HttpRequest
from executors.nodes.http.requests import Call, build
from executors.nodes.http.responses import body_of, full_response, status_error
from executors.nodes.rows.fields import kind_of, records_in, value_at
from memory.result import NodeError
from memory.values import MISSING, Json


async def fetch(params: HttpRequest, context: Context) -> Json:
    exchange = Exchange(params, context)
    call = await asyncio.to_thread(build, params, context)
    if params.pagination != "none":
        reply, body = await _Pages(params, context, exchange).collect(call)
    else:
        reply = await exchange.send(call)
        if reply.response.is_error and params.fail_on_error:
            raise status_error(reply, context)
        body = await body_of(reply, params.response_type, context)
    return full_response(reply, body) if params.full_response else body


def _pagination_error(message: str) -> NodeError:
    return NodeError("Http.Pagination", message, retryable=False)


class _Pages:
    def __init__(self, params: HttpRequest, context: Context, exchange: Exchange) -> None:
        self._params = params
        self._context = context
        self._exchange = exchange
        self._items_at = params.items

    async def collect(self, call: Call) -> tuple[Reply, list[Json]]:
        """The last reply, and the items of all pages."""
        params, context = self._params, self._context
        counted = params.pagination == "page"
        if counted:
            call = call.with_query({params.page_param: params.first_page})
        items: list[Json] = []
        asked, previous = {call.url}, None
        for number in range(1, (params.max_pages or PAGE_LIMIT) + 1):
            reply = await self._exchange.send(call)
            if counted and number > 1 and reply.response.status_code == 404:
                return reply, items  # Some servers answer so past the last page.
            if reply.response.is_error:
                raise status_error(reply, context)
            body = await body_of(reply, "json", context)
            page = self._items(body, number)
            if counted and page == previous:
                raise _pagination_error(f"page {number} repeats the one before; check 'page_param'")
            items += page
            context.progress(number, None)
            following = self._next(reply, body, number) if page or not counted else None
            if following is None:
                return reply, items
            if following.url in asked:
                raise _pagination_error(
                    f"page {number} leads back to an earlier page; check the pagination"
                )
            call, previous = following, page
            asked.add(call.url)
        if params.max_pages is None:
            raise _pagination_error(f"there are more than {PAGE_LIMIT:,} pages; set 'max_pages'")
        context.warn(f"stopped after {params.max_pages:,} pages; there may be more")
        return reply, items

    def _items(self, body: Json, number: int) -> list[Json]:
        if body is None or (
            number > 1 and self._items_at and value_at(body, self._items_at) is None
        ):
            return []
        try:
            page, self._items_at = records_in(body, self._items_at)
        except LookupError as error:
            raise _pagination_error(
                f"page {number}: {error.args[0]}; set 'items' to the list's path"
            ) from None
        if not self._items_at and not isinstance(body, list):
            raise _pagination_error(
                f"page {number} is {kind_of(body)} with no list of records; set 'items'"
            )
        return page

    def _next(self, reply: Reply, body: Json, number: int) -> Call | None:
        params, call = self._params, reply.call
        if params.pagination == "page":
            return call.with_query({params.page_param: params.first_page + number})
        if params.pagination == "link":
            links = reply.response.links.values()
            link = next((x for x in links if "next" in x.get("rel", "").lower().split()), None)
            return self._exchange.next_call(call, link["url"]) if link else None
        cursor = value_at(body, params.cursor_path)
        if cursor is MISSING and number == 1:
            where = f"the first page has no {params.cursor_path!r}"
            self._context.warn(f"{where}; if there are more pages, check 'cursor_path'")
        if cursor is MISSING or cursor is False or cursor in (None, ""):
            return None
        if isinstance(cursor, str) and (
            cursor.startswith(("http://", "https://")) or (cursor[0] in "/?" and "?" in cursor)
        ):
            return self._exchange.next_call(call, cursor)
        return call.with_query({params.cursor_param: cursor})
