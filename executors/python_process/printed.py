"""Turns the bytes that a child prints into a bounded number of log lines."""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Callable
from typing import Final

MAX_LINES: Final = 2_000
MAX_LINE_BYTES: Final = 10_000
MAX_BYTES: Final = 2**20


class Printed:
    """The output of one run, which the child ends with `end_mark`."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self.end_mark = f"\0{secrets.token_hex(16)}\n"
        self.ended = asyncio.Event()
        self._log = log
        self._mark = self.end_mark.encode()
        self._pending = b""
        self._lines = self._bytes = self._dropped = 0

    def feed(self, chunk: bytes) -> None:
        if self.ended.is_set():
            return
        data, mark, _ = (self._pending + chunk).partition(self._mark)
        *lines, self._pending = data.split(b"\n")
        for line in lines:
            self._emit(line)
        if len(self._pending) > 2 * MAX_LINE_BYTES:
            # Its tail is kept because that may be the first half of the mark.
            self._pending = self._pending[:MAX_LINE_BYTES] + self._pending[-len(self._mark) :]
        if mark:
            self.end()

    def end(self) -> None:
        if self.ended.is_set():
            return
        self.ended.set()
        if self._pending:
            self._emit(self._pending)
        if self._dropped:
            self._log(f"… {self._dropped:,} more lines were printed and not kept")

    def _emit(self, line: bytes) -> None:
        if self._lines >= MAX_LINES or self._bytes >= MAX_BYTES:
            self._dropped += 1
            return
        line = line.rstrip(b"\r").rpartition(b"\r")[2]  # A progress bar's last state.
        self._lines += 1
        self._bytes += min(len(line), MAX_LINE_BYTES)
        cut = "…" if len(line) > MAX_LINE_BYTES else ""
        self._log(line[:MAX_LINE_BYTES].decode(errors="replace") + cut)
