"""The requests that the canvas in the browser sends about its document."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from executors.graph.document import Model, Placement
from executors.graph.edits import Arrange, Batch, Document, Edit, EditRefused, Paste, UpdateNode
from executors.graph.flow_file import parse_flow
from executors.graph.layout import lay_out
from executors.graph.problems import FlowError
from studio.ui.canvas.view import Json, text_field


class Request(Model):
    """A request from the canvas. Its `ask` field says which kind."""

    def answer(self, document: Document) -> Json:
        raise NotImplementedError


class Write(Request):
    """A request that changes the document, which a read-only canvas refuses."""


def _apply(document: Document, edit: Edit) -> Json:
    outcome = document.apply(edit)
    return {"created": outcome.created, "notices": outcome.notices}


class Apply(Write):
    """A request to apply a batch of edits as one undo step."""

    ask: Literal["apply"]
    batch: Batch

    def answer(self, document: Document) -> Json:
        return _apply(document, self.batch)


class UndoRedo(Write):
    """A request to undo or redo one step."""

    ask: Literal["undo", "redo"]

    def answer(self, document: Document) -> Json:
        (document.undo if self.ask == "undo" else document.redo)()
        return {}


class LayOut(Write):
    """A request to lay out the whole workflow on the server."""

    ask: Literal["lay_out"]

    def answer(self, document: Document) -> Json:
        layout = lay_out(document.flow, document.registry, from_scratch=True)
        routes = {edge.key: layout.edges.get(edge.key) for edge in document.flow.edges}
        return _apply(document, Arrange(nodes=layout.nodes, edges=routes))


class PasteText(Write):
    """A request to paste the nodes in the text of a flow file at a position."""

    ask: Literal["paste"]
    text: str
    x: int
    y: int
    parent: str | None = None

    def answer(self, document: Document) -> Json:
        try:
            flow = parse_flow(self.text.encode())
        except FlowError:
            raise EditRefused("The clipboard holds no nodes. Copy some, or a flow file.") from None
        return _apply(document, Paste(flow=flow, x=self.x, y=self.y, parent=self.parent))


class SetText(Write):
    """A request to change the text of a note or annotation."""

    ask: Literal["set_text"]
    id: str
    text: str

    def answer(self, document: Document) -> Json:
        node = next((node for node in document.flow.nodes if node.id == self.id), None)
        field = node and text_field(document.registry.get(node.type))
        if not node or not field:
            raise EditRefused("That note has been deleted.")
        changes = {"params": {**node.params, field: self.text}}
        return _apply(document, Batch(edits=[UpdateNode(id=self.id, changes=changes)]))


class Probe(Request):
    """A request for the reason why a batch of edits would be refused, without applying it."""

    ask: Literal["probe"]
    batch: Batch

    def answer(self, document: Document) -> Json:
        return {"reason": document.why_not(self.batch)}


class Copy(Request):
    """A request for some nodes as the text of a flow file, for the clipboard."""

    ask: Literal["copy"]
    ids: list[str]

    def answer(self, document: Document) -> Json:
        return {"text": document.copy(self.ids).model_dump_json(exclude_defaults=True, indent=2)}


class Assume(Request):
    """A request to use the browser's layout for nodes that have no position. It is not an edit."""

    ask: Literal["assume"]
    placements: dict[str, Placement]

    def answer(self, document: Document) -> Json:
        document.assume(self.placements)
        return {}


REQUEST: TypeAdapter[Request] = TypeAdapter(
    Annotated[
        Apply | UndoRedo | LayOut | PasteText | SetText | Probe | Copy | Assume,
        Field(discriminator="ask"),
    ]
)
