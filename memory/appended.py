"""Lists that grow by appending, at a cost that does not depend on their length."""

from __future__ import annotations

from memory.values import FrozenList, Json, extended


class AppendedList:
    """An immutable list, held as an earlier list and the items that were appended to it.

    The two are joined when the list is first needed whole. That changes nothing that anyone can
    see, so any thread may do it at any time.
    """

    __slots__ = ("_content",)

    def __init__(self, earlier: Json, items: list[Json]) -> None:
        # One attribute, so that another thread sees it either before the join or after.
        self._content: FrozenList | tuple[Json, list[Json]] = (earlier, items)

    def joined(self) -> FrozenList:
        pieces = []
        head: Json = self
        while type(head) is AppendedList:
            head = head._content
            if type(head) is tuple:
                head, items = head
                pieces.append(items)
        if pieces:
            head = extended(head, [item for items in reversed(pieces) for item in items])
            self._content = head
        whole: FrozenList = head
        return whole

    def __eq__(self, other: object) -> bool:
        return bool(self.joined() == resolved(other))

    def __repr__(self) -> str:
        return repr(self.joined())


def resolved(held: Json) -> Json:
    """The JSON value of what a scope holds."""
    return held.joined() if type(held) is AppendedList else held
