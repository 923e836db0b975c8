"""The log of `studio serve` and `studio worker`: one record a line, on standard error."""

from __future__ import annotations

import json
import logging
import sys
from typing import Final

from executors.engine.times import format_timestamp
from studio.cli.output import plain

_STANDARD: Final = {*vars(logging.makeLogRecord({})), "message", "color_message", "asctime"}


class _Lines(logging.Formatter):
    """A log formatter that gives one line of text or of JSON for each record."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time, level = format_timestamp(record.created), record.levelname.lower()
        extra = {name: value for name, value in vars(record).items() if name not in _STANDARD}
        trace = self.formatException(record.exc_info) if record.exc_info else ""
        if self._as_json:
            head = {"time": time, "level": level, "logger": record.name}
            tail = {"traceback": trace} if trace else {}
            return json.dumps(
                {**head, "message": record.getMessage(), **extra, **tail}, default=str
            )
        fields = " ".join(f"{name}={value!r}" for name, value in extra.items() if value is not None)
        return plain(f"{time} {level:7} {record.getMessage()} {fields}\n{trace}".rstrip())


def start_logging(form: str | None) -> None:
    """By default it is text for a person at a terminal, and otherwise JSON."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(form == "json" if form else not sys.stderr.isatty()))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("studio", "pinned_data"):
        logging.getLogger(name).setLevel(logging.INFO)
