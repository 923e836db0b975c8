"""A list as a table that is searched, sorted and paged on the server."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final

from nicegui import run, ui

from memory.values import Json
from studio.authoring.field_paths import EACH, FieldPath
from studio.ui.kit.controls import box, text, text_box
from studio.ui.kit.dialogs import dialog
from studio.ui.viewers.drag_handles import below, drag_props
from studio.ui.viewers.rows import Rows, heading
from studio.ui.viewers.tree import PAGE, pager, tree

MAX_COLUMNS: Final = 60
_HEADING: Final = """
<q-th :props="props"><span v-bind="props.col.handle">{{ props.col.label }}</span></q-th>"""


class Table:
    """The Table view of a list. Its search box goes into `bar`."""

    def __init__(self, items: Sequence[Json], bar: ui.element, base: FieldPath | None) -> None:
        self._base = base
        self._rows = Rows(items)
        self._order: Sequence[int] = range(len(items))
        self._sort: tuple[int | None, bool] = (None, False)
        with bar:
            self._search = text_box("Search rows", placeholder="Search")
            self._search.props(":debounce=200").on_value_change(self._arrange)
        # With `rowsNumber` set, Quasar asks for each order and does no sorting of its own.
        self._table = ui.table(
            rows=[],
            columns=self._columns(),
            row_key="n",
            pagination={"rowsPerPage": 0, "rowsNumber": 0},
        )
        self._table.props("dense flat hide-bottom").classes("ns-table")
        self._table.add_slot("header-cell", _HEADING)
        self._table.on("request", lambda e: self._sort_by(e.args["pagination"]), ["pagination"])
        self._table.on("rowClick", lambda e: self._open(e.args), js_handler="(_, r) => emit(r.n)")
        self._footer = box("ns-pager")
        self._show_page(0)

    def _columns(self) -> list[dict[str, Any]]:
        columns: list[dict[str, Any]] = [{"name": "n", "field": "n", "label": "#", "align": "left"}]
        for position, name in enumerate(self._rows.columns[:MAX_COLUMNS]):
            sample = [self._rows.cell(index, name) for index in self._order[:PAGE]]
            numeric = any(type(v) in (int, float) for v in sample) and not any(
                isinstance(v, str) for v in sample
            )
            columns.append({
                "name": str(position),
                "field": f"c{position}",
                "label": heading(name),
                "handle": drag_props(self._base if name is None else below(self._base, EACH, name)),
                "align": "right" if numeric and name is not None else "left",
                "sortable": True,
            })  # fmt: skip
        return columns

    async def _sort_by(self, pagination: dict[str, Any]) -> None:
        column = pagination.get("sortBy")
        self._sort = (None if column is None else int(column), bool(pagination.get("descending")))
        self._table.pagination = pagination
        await self._arrange()

    async def _arrange(self) -> None:
        asked = (self._search.value or "", *self._sort)
        order = await run.io_bound(self._rows.order, *asked)
        if asked == (self._search.value or "", *self._sort) and not self._table.is_deleted:
            self._order = order
            self._show_page(0)

    def _show_page(self, start: int) -> None:
        columns = self._rows.columns
        shown = list(enumerate(columns[:MAX_COLUMNS]))
        self._table.rows = [
            {"n": index} | {f"c{at}": self._rows.cell_text(index, name) for at, name in shown}
            for index in self._order[start : start + PAGE]
        ]
        with self._footer.clear():
            if not self._order:
                text("No row matches.", "ns-hint")
            elif len(self._order) > PAGE or len(self._order) < len(self._rows.items):
                pager(len(self._order), PAGE, self._show_page, start)
            if len(columns) > MAX_COLUMNS:
                text(f"Click a row for all {len(columns):,} columns", "ns-hint")

    def _open(self, index: int) -> None:
        with dialog(f"Row {index:,}", wide=True), box("ns-framed"):
            tree(self._rows.items[index])
