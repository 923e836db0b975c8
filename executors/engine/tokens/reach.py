"""What a join needs to know about the shape of its container. Everything here is pure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Final, TypeAlias

from executors.graph.lazy_networkx import nx

_Vertex: TypeAlias = str | int
_ENTRY: Final = -1


class Paths:
    """The moves a token can make, as `(from, to)` pairs of node ids.

    Each move is a vertex of its own, so that two flows between the same nodes stay apart.
    """

    def __init__(self, moves: Iterable[tuple[str, str]]) -> None:
        self._graph: nx.DiGraph[_Vertex] = nx.DiGraph()
        for number, (source, target) in enumerate(moves):
            self._graph.add_edges_from([(source, number), (number, target)])
        self._enclosed: dict[tuple[str, str], bool] = {}

    def reaching(self, join: str) -> dict[str, int]:
        """By node, the moves into `join` that a token there can make without passing the join.

        Bit `n` stands for the `n`th of those moves.
        """
        graph = self._graph

        def before(vertex: _Vertex) -> Iterator[_Vertex]:
            return iter(()) if vertex == join else graph.predecessors(vertex)

        masks: dict[str, int] = {}
        for bit, move in enumerate(graph.predecessors(join)):
            for _, vertex in nx.generic_bfs_edges(graph, move, before):
                if isinstance(vertex, str):
                    masks[vertex] = masks.get(vertex, 0) | 1 << bit
        return masks

    def closes(self, join: str, split: str) -> bool:
        """Whether `split` lies at or after the last point that every path to `join` shares.

        If not, the join stands wholly inside one branch of that split, and must leave it open.
        """
        if (join, split) not in self._enclosed:
            self._enclosed[join, split] = self._dominators.get(join) in self._above(split)
        return self._enclosed[join, split]

    def _above(self, node: str) -> Sequence[_Vertex]:
        chain: list[_Vertex] = [node]
        while chain[-1] != _ENTRY:
            chain.append(self._dominators.get(chain[-1], _ENTRY))
        return chain

    @cached_property
    def _dominators(self) -> dict[_Vertex, _Vertex]:
        graph = self._graph.copy()
        graph.add_node(_ENTRY)
        graph.add_edges_from((_ENTRY, node) for node, count in self._graph.in_degree if not count)
        return dict(nx.immediate_dominators(graph, _ENTRY))
