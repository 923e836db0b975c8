"""Runs an effect's blocking work in a thread that stops when the effect is cancelled."""

from __future__ import annotations

import asyncio
import contextvars
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Final, TypeVar

from executors.engine.context import Context
from executors.expressions.language import Interrupted

T = TypeVar("T")

BATCH: Final = 5_000
GRACE: Final = 2.0
"""Seconds that cancelled work gets to clean up before it is left behind."""


class Job:
    """A handle through which blocking work reports to its node and notices cancellation.

    Each call raises `Interrupted` once the job is cancelled.
    """

    def __init__(self, context: Context | None = None) -> None:
        self.cancelled = False
        self.on_cancel: Callable[[], object] | None = None
        """Called from another thread, to wake work that cannot poll."""
        self._context = context

    def check(self) -> None:
        if self.cancelled:
            raise Interrupted

    def warn(self, text: str) -> None:
        self.check()
        if self._context is not None:
            self._context.warn(text)

    def progress(self, done: float, total: float | None = None) -> None:
        self.check()
        if self._context is not None:
            self._context.progress(done, total)

    def batches(self, items: Sequence[T], part: int = 1, of: int = 1) -> Iterator[Sequence[T]]:
        """`items` in slices, with progress between them. They may be one `part` of the work."""
        for start in range(0, len(items), BATCH):
            if start:
                self.progress(((part - 1) * len(items) + start) // of, len(items))
            yield items[start : start + BATCH]


def as_failure(error: BaseException) -> Exception:
    """Wrap an exit or a StopIteration, so that it fails its node and not the event loop."""
    if isinstance(error, Exception) and not isinstance(error, StopIteration):
        return error
    return RuntimeError(f"the code raised {error!r}").with_traceback(error.__traceback__)


async def in_thread(context: Context, work: Callable[[Job], T]) -> T:
    job = Job(context)
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(job))
        except BaseException as error:
            if job.cancelled:
                outcome.cancel()
            else:
                outcome.set_exception(as_failure(error))

    # A daemon, unlike a pool's thread, cannot keep the process alive after Ctrl-C.
    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    finished = asyncio.wrap_future(outcome)
    try:
        return await asyncio.shield(finished)
    except asyncio.CancelledError:
        job.cancelled = True
        if wake := job.on_cancel:
            wake()
        await asyncio.wait([finished], timeout=GRACE)
        raise
