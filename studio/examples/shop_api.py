"""A small shop's web API on this machine, so that the examples need no network."""

from __future__ import annotations

import datetime as dt
import json
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Final
from urllib.parse import parse_qsl, urlsplit

PAGE_SIZE: Final = 20
ORDERS: Final = [
    {
        "id": number,
        "day": str(dt.date(2025, 1, 1) + dt.timedelta(days=number // 2)),
        "customer": f"{number * 7 % 8 + 1:04}",
        "status": "cancelled" if number % 9 == 0 else "paid",
        "total": (number * 3719 % 20_000 + 500) / 100,
    }
    for number in range(1, 96)
]


class _Handler(BaseHTTPRequestHandler):
    """`GET /orders?after=ID` gives the next orders, and a Link header while there are more."""

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        after = dict(parse_qsl(url.query)).get("after", "0")
        if url.path != "/orders" or not after.isdecimal():
            self.send_error(404, "Try /orders?after=0")
            return
        end = int(after) + PAGE_SIZE
        body = json.dumps({"orders": ORDERS[int(after) : end]}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        if end < len(ORDERS):
            self.send_header("Link", f'</orders?after={end}>; rel="next"')
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A request is not worth a line in the node's log."""


@cache
def start() -> str:
    """Serve until this process ends, and give the address."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}"
