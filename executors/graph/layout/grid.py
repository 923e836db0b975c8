"""Gives the nodes of one container columns and rows, and each long edge a free row to run along.

Columns are longest-path layers. Rows are handed out to whole chains of nodes, the first way out of
a node going straight on and the others going below it, which is how people draw processes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from executors.graph.lazy_networkx import nx


class Link(NamedTuple):
    """An edge as the layout sees it."""

    source: str
    target: str
    kind: Literal["ahead", "aside", "beside"]
    """`aside` never goes straight on. `beside` keeps its target in its source's column."""
    key: str


class Row(NamedTuple):
    """A row of the grid, numbered within its lane."""

    lane: int
    number: int


class Grid:
    """A layered layout of one container: a column and a row for each node."""

    def __init__(self, nodes: Sequence[str], links: Sequence[Link], lanes: Mapping[str, int]):
        self._lane = defaultdict(int, lanes)
        self._links: dict[str, list[Link]] = {node: [] for node in nodes}
        for link in links:
            self._links[link.source].append(link)
        self._taken: defaultdict[Row, int] = defaultdict(int)
        """By row, one bit for each column in use."""
        self._depth: defaultdict[int, int] = defaultdict(int)
        self._floor: dict[int, int] = {}
        self._tried: dict[tuple[str, int], int] = {}
        self.columns = dict.fromkeys(nodes, 0)
        self.rows: dict[str, Row] = {}
        self.tracks: dict[Link, Row] = {}
        self.parts: list[list[str]] = []
        """The connected parts, which lie one below another in each lane."""

        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(nodes)
        graph.add_edges_from(link[:2] for link in links)
        entered = {link.target for link in links}
        order = {node: (node in entered, position) for position, node in enumerate(nodes)}
        for connected in nx.connected_components(graph):
            self.parts.append(sorted(connected, key=order.__getitem__))
        for part in self.parts:
            self._assign_columns(part)
            self._assign_rows(part)

    def _assign_columns(self, part: list[str]) -> None:
        finished: dict[str, int] = {}
        seen: set[str] = set()
        for root in part:
            stack = [] if root in seen else [(root, iter(self._links[root]))]
            seen.add(root)
            while stack:
                links = stack[-1][1]
                later = next((link.target for link in links if link.target not in seen), None)
                if later is None:
                    finished[stack.pop()[0]] = len(finished)
                else:
                    seen.add(later)
                    stack.append((later, iter(self._links[later])))
        for node in reversed(finished):
            for link in self._links[node]:
                # Any other link closes a cycle.
                if finished[link.target] < finished[node]:
                    least = self.columns[node] + (link.kind != "beside")
                    self.columns[link.target] = max(self.columns[link.target], least)

    def _assign_rows(self, part: list[str]) -> None:
        self._floor = dict(self._depth)
        for root in part:
            pending = [] if root in self.rows else self._chain(root, None)
            while pending:
                link = pending.pop()
                if link.target not in self.rows:
                    pending += self._chain(link.target, link)
                elif link.kind != "beside":
                    self._reserve(link)

    def _chain(self, first: str, entry: Link | None) -> list[Link]:
        """Place a run of nodes in one row, and give the links that leave it."""
        lane, start = self._lane[first], self.columns[first]
        chain, along = [first], []
        if entry is not None and self.columns[entry.source] < start:
            start = self.columns[entry.source] + 1
            along.append(entry)
        end = self.columns[first]
        while link := next(self._onward(chain[-1]), None):
            along.append(link)
            if link.target in self.rows or self._lane[link.target] != lane:
                end = self.columns[link.target] - 1
                break
            chain.append(link.target)
            end = self.columns[link.target]
        row = self._free_row(lane, entry.source if entry else None, start, end)
        self.rows.update(dict.fromkeys(chain, row))
        for link in along:
            self.tracks.setdefault(link, row)
        # The last to leave is placed first, so nested branches lie nearest and do not cross.
        return [link for node in chain for link in reversed(self._links[node])]

    def _onward(self, node: str) -> Iterator[Link]:
        ahead = [
            link
            for link in self._links[node]
            if link.kind == "ahead" and self.columns[link.target] > self.columns[node]
        ]
        yield from (link for link in ahead if link.target not in self.rows)
        yield from ahead

    def _reserve(self, link: Link) -> None:
        if link in self.tracks:
            return
        start, end = self.columns[link.source], self.columns[link.target]
        if end == start + 1:
            self.tracks[link] = self.rows[link.target]
        else:
            span = (start + 1, end - 1) if end > start + 1 else sorted((start, end))
            self.tracks[link] = self._free_row(self._lane[link.source], link.source, *span)

    def _free_row(self, lane: int, source: str | None, start: int, end: int) -> Row:
        number = self._floor.get(lane, 0)
        if source is not None:
            if self.rows[source].lane == lane:
                number = self.rows[source].number + 1
            number = self._tried.get((source, lane), number)
        span = (1 << end + 1) - (1 << start)
        while self._taken[Row(lane, number)] & span:
            number += 1
        self._taken[Row(lane, number)] |= span
        self._depth[lane] = max(self._depth[lane], number + 1)
        if source is not None:
            self._tried[source, lane] = number + 1
        return Row(lane, number)
