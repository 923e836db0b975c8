"""A failure with its chain of previous failures."""

from __future__ import annotations

from typing import Final

from memory.result import Failure, links
from studio.ui.kit.controls import badge, box, fold, text
from studio.ui.viewers.tree import tree

_TEXT_LENGTH: Final = 5000


def failure_chain(failure: Failure) -> None:
    with box("ns-stack"):
        for position, link in enumerate(links(failure)):
            if position:
                text("Previous failure", "ns-caption")
            _failure(link)


def _failure(link: Failure) -> None:
    details = link.get("details")
    trace = details.get("trace") if isinstance(details, dict) else None
    with box("ns-failure"):
        with box("ns-row"):
            text(str(link.get("code")), "ns-mono ns-grow ns-clip ns-danger ns-toned")
            if link.get("retryable"):
                badge("Retryable")
        if link.get("message"):
            text(str(link["message"])[:_TEXT_LENGTH], "ns-failure-message")
        if isinstance(trace, str) and trace:
            text(trace[-_TEXT_LENGTH:].rstrip(), "ns-pre")
        if details is not None:
            fold("Details", lambda: tree(details))
