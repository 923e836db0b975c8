"""Every edit as one union tagged by `op`, which is what a browser sends."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from executors.graph.edits.clipboard import Paste
from executors.graph.edits.draft import Draft, Edit
from executors.graph.edits.fields import RenameNode, Retype, UpdateEdge, UpdateFlow, UpdateNode
from executors.graph.edits.structure import AddNode, Arrange, Delete, Reparent
from executors.graph.edits.wiring import Connect, Insert, Reconnect

AnyEdit = Annotated[
    AddNode | Arrange | Connect | Delete | Insert | Paste | Reconnect | RenameNode | Reparent
    | Retype | UpdateEdge | UpdateFlow | UpdateNode,
    Field(discriminator="op"),
]  # fmt: skip


class Batch(Edit):
    """A group of edits that is one undo step. If one is refused, none is made."""

    op: Literal["batch"] = "batch"
    edits: list[AnyEdit]

    def apply(self, draft: Draft) -> None:
        for edit in self.edits:
            edit.apply(draft)
