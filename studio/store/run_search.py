"""Finds stored runs by what people remember of them, a page at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import ColumnElement, func, or_, select

from pinned_data.storage import Storage
from studio.store.run_tables import RUNS
from studio.store.runs import RunInfo, run_info


@dataclass(frozen=True)
class RunFilter:
    """A filter on stored runs. Whatever is None or empty lets every run through."""

    flow_id: str | None = None
    status: str | None = None
    since: float | None = None
    until: float | None = None
    """Of when the run began, in seconds since the epoch. `until` is not included."""
    triggered_by: str | None = None
    text: str = ""
    """Each word must be in the run's id, its failure or who started it, in any letter case."""
    version: int | None = None
    """Of the published workflow."""


class RunSearch:
    """A search among the runs of one tenant."""

    def __init__(self, storage: Storage, tenant_id: str) -> None:
        self._storage = storage
        self._ours = RUNS.c.tenant_id == tenant_id

    async def page(self, wanted: RunFilter, offset: int, limit: int) -> tuple[list[RunInfo], int]:
        """Newest first, and how many there are on all pages."""
        where = (self._ours, *_conditions(wanted))
        query = select(RUNS).where(*where).order_by(RUNS.c.created_at.desc(), RUNS.c.id)
        async with self._storage.read() as connection:
            total = await connection.scalar(select(func.count()).select_from(RUNS).where(*where))
            rows = await connection.execute(query.offset(offset).limit(limit))
        return [run_info(row) for row in rows.mappings()], total or 0

    async def starters(self, flow_id: str, limit: int = 100) -> list[str]:
        """Who has started runs of a workflow, the busiest first."""
        who = RUNS.c.triggered_by
        query = select(who).where(self._ours, RUNS.c.flow_id == flow_id, who.is_not(None))
        busiest = (func.count().desc(), func.max(RUNS.c.created_at).desc())
        query = query.group_by(who).order_by(*busiest).limit(limit)
        async with self._storage.read() as connection:
            return list(await connection.scalars(query))


def _conditions(wanted: RunFilter) -> Iterator[ColumnElement[bool]]:
    for name in ("flow_id", "status", "triggered_by", "version"):
        if (value := getattr(wanted, name)) is not None:
            yield RUNS.c[name] == value
    if wanted.since is not None:
        yield RUNS.c.created_at >= wanted.since
    if wanted.until is not None:
        yield RUNS.c.created_at < wanted.until
    searched = RUNS.c["id", "failure", "triggered_by"]
    for word in wanted.text.replace("\0", " ").split()[:20]:
        yield or_(*(column.icontains(word, autoescape=True) for column in searched))
