"""Edit commands on a flow, and the document that applies them and keeps undo."""

from executors.graph.edits.clipboard import Paste
from executors.graph.edits.commands import Batch
from executors.graph.edits.draft import Edit, EditRefused, Outcome
from executors.graph.edits.fields import RenameNode, Retype, UpdateEdge, UpdateFlow, UpdateNode
from executors.graph.edits.history import Change, Document
from executors.graph.edits.structure import AddNode, Arrange, Delete, Port, Reparent
from executors.graph.edits.wiring import Connect, Insert, Reconnect

__all__ = [
    "AddNode",
    "Arrange",
    "Batch",
    "Change",
    "Connect",
    "Delete",
    "Document",
    "Edit",
    "EditRefused",
    "Insert",
    "Outcome",
    "Paste",
    "Port",
    "Reconnect",
    "RenameNode",
    "Reparent",
    "Retype",
    "UpdateEdge",
    "UpdateFlow",
    "UpdateNode",
]
