"""The Chart view. The browser fetches the charting library only when it is first shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final

from nicegui import background_tasks, run, ui

from memory.values import Json
from studio.authoring.field_paths import FieldPath
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, text
from studio.ui.viewers import series
from studio.ui.viewers.rows import Rows, heading
from studio.ui.viewers.schema_inference import spread

_WAYS: Final = ("By row", "Distribution")


def has_numbers(value: Json) -> bool:
    return isinstance(value, list) and bool(series.columns_by_kind(value)[0])


class Chart:
    """The Chart view of a list: a numeric column by row, as a histogram, or as totals by group."""

    def __init__(self, items: Sequence[Json], bar: ui.element, _base: FieldPath | None) -> None:
        self._rows = Rows(items)
        self._numeric, self._named = series.columns_by_kind(items)
        ways = [*_WAYS, *(f"Total by {heading(name)}" for name in self._named)]
        sample = Rows(spread(items, 50))
        telling = (not series.counts_up(sample.column(name)) for name in self._numeric)
        first = next((position for position, tells in enumerate(telling) if tells), 0)
        with bar:
            self._column = select("Column", list(map(heading, self._numeric)), first, self._draw)
            self._way = select("Kind of chart", ways, 0, self._draw)
        self._body = box("ns-fill")
        background_tasks.create(self._draw(), name="chart")

    async def _draw(self, _choice: object = None) -> None:
        asked = (self._column.value, self._way.value)
        found = await run.io_bound(self._series, *asked)
        if asked != (self._column.value, self._way.value) or self._body.is_deleted:
            return
        name = "Rows" if asked[1] == 1 else heading(self._numeric[asked[0]])
        with self._body.clear():
            ui.echart(_options(found, name), renderer="svg").classes("ns-chart")
            with box("ns-pager"):
                if found.note:
                    text(found.note, "ns-hint")

    def _series(self, column: int, way: int) -> series.Series:
        cells = self._rows.column(self._numeric[column])
        if way < len(_WAYS):
            return (series.by_row, series.histogram)[way](cells)
        return series.totals(cells, self._rows, self._named[way - len(_WAYS)])


def _options(found: series.Series, name: str) -> dict[str, Any]:
    """As SVG the chart can take the theme's variables, and so follows light and dark."""
    is_line = isinstance(found.points[0][0], int)
    words = {"color": "var(--ns-muted)", "fontSize": 11, "hideOverlap": True}
    rule = {"lineStyle": {"color": "var(--ns-border)"}}
    hidden = {"show": False}
    across: dict[str, Any] = {"axisLine": {**rule, "onZero": not is_line}, "axisTick": rule}
    if is_line:
        across |= {"type": "value", "max": "dataMax", "splitLine": hidden}
        data: list[Any] = [[row, float(value)] for row, value in found.points]
    else:
        across |= {"type": "category", "data": [label for label, _ in found.points]}
        data = [float(value) for _, value in found.points]
    return {
        "animation": False,
        "grid": {"left": 16, "right": 24, "top": 16, "bottom": 28},
        "tooltip": {"trigger": "axis", "confine": True, "className": "ns-chart-tip"},
        "xAxis": {**across, "axisLabel": {**words, "width": 90, "overflow": "truncate"}},
        "yAxis": {
            "type": "value",
            "scale": is_line,
            "axisLabel": words,
            "splitLine": rule,
            "axisLine": hidden,
            "axisTick": hidden,
        },
        "series": [
            {
                "type": "line" if is_line else "bar",
                "name": name,
                "data": data,
                "color": "var(--ns-accent)",
                "showSymbol": False,
                "barMaxWidth": 48,
                "lineStyle": {"width": 1.5},
                "emphasis": {"disabled": True},
            }
        ],
    }
