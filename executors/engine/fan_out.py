"""Runs one child per item, a bounded number at a time, in index order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final

from executors.engine.data import FanOutData
from executors.engine.parts import Part
from executors.engine.state import Activation
from executors.engine.turn import Turn
from memory.ids import ScopeId
from memory.result import NodeError
from memory.values import Json

MAX_ITEMS: Final = 1_000_000


class FanOut(Part):
    """A part that runs one child for each item, a bounded number at a time.

    A subclass calls `open`, implements `launch`, and calls `fill` whenever a child ends.
    """

    def open(
        self, turn: Turn, act: Activation, items: Sequence[Json] | int, limit: int | None
    ) -> None:
        """`items` may be a bare count. `limit` caps running children; None is no cap."""
        count = items if isinstance(items, int) else len(items)
        if count > MAX_ITEMS:
            raise NodeError(
                "Studio.TooManyItems",
                f"{self.node.label!r} got {count:,} items and takes at most {MAX_ITEMS:,};"
                " process them in batches",
            )
        listed = None if isinstance(items, int) else items
        turn.note(act, "fan", FanOutData(count=count, limit=limit, items=listed))

    def count(self, act: Activation) -> int:
        return act.data["fan"]["count"]

    def item(self, act: Activation, index: int) -> Json:
        items = act.data["fan"]["items"]
        return None if items is None else items[index]

    def fill(self, turn: Turn, act: Activation) -> bool:
        """Start what may start. True once every child has started and ended."""
        count, limit = self.count(act), act.data["fan"]["limit"]
        while act.spawned < count and (limit is None or len(act.children) < limit):
            self.launch(turn, act, act.spawned)
        return not act.children

    def launch(self, turn: Turn, act: Activation, index: int) -> None:
        """Spawn exactly one child."""
        raise NotImplementedError

    def iterate(
        self,
        turn: Turn,
        act: Activation,
        part: Part,
        index: int,
        value: Json,
        *,
        parent_scope: ScopeId | None = None,
        preloaded: Mapping[str, Json] | None = None,
    ) -> None:
        """Spawn an isolated child, whose scope the subclass removes when it ends."""
        scope = turn.open_scope(act, parent_scope or act.scope)
        turn.write(act, preloaded or {}, scope=scope, preloaded=True)
        turn.spawn(act, part, value, scope=scope, index=index, opens="home")

    def collected(self, act: Activation) -> list[Json]:
        """What was passed to `Turn.collect`, by index."""
        return [act.items[index] for index in sorted(act.items)]
