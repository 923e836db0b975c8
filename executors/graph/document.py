"""The flow file as a pydantic document.

Documents are frozen. An edit makes a new `Flow` that shares the nodes it left alone.
"""

from __future__ import annotations

from typing import Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field

FORMAT: Final = 1
MAIN: Final = "main"
ERROR: Final = "error"

Dialect = Literal["native", "bpmn", "mwl"]
Routing = Literal["topological", "token"]


class Model(BaseModel):
    """The base of document models: frozen, and refusing unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True
    )


class Node(Model):
    """A node of a workflow: its type, its parameters and the container that holds it."""

    id: str = Field(min_length=1)
    type: str
    name: str | None = None
    """The label. Expressions may name a node by it or by its id."""
    parent: str | None = None
    """The container that holds this node."""
    attached_to: str | None = None
    """The node on whose border this one sits."""
    params: dict[str, Any] = {}
    loop: dict[str, Any] | None = None
    """Makes the node repeat: BPMN's multi-instance and standard loops."""
    middleware: list[dict[str, Any]] = []
    """Wrappers around the node, outermost first."""
    disabled: bool = False
    """A disabled node passes its input on."""
    notes: str | None = None
    source: dict[str, Any] = {}
    """What a bridge keeps so that export loses nothing. It has no effect on a run."""

    @property
    def label(self) -> str:
        return self.name or self.id


class Edge(Model):
    """A connection between two nodes: a wire, or one of BPMN's flows and associations."""

    id: str | None = None
    from_node: str = Field(alias="from")
    to_node: str = Field(alias="to")
    from_port: str = MAIN
    to_port: str = MAIN
    kind: Literal["flow", "message", "association", "data"] = "flow"
    """Only `flow` edges carry data and tokens."""
    name: str | None = None
    condition: str | None = None
    """In a token graph, the expression that must hold for the edge to be taken."""
    language: str | None = None
    default: bool = False
    """In a token graph, taken only when no other edge is."""
    notes: str | None = None
    source: dict[str, Any] = {}

    @property
    def key(self) -> str:
        """Identifies the edge within its flow, with or without an `id`."""
        return self.id or f"{self.from_node}:{self.from_port}>{self.to_node}:{self.to_port}"


class Box(Model):
    """A position on the canvas, with an optional size."""

    x: int | float
    y: int | float
    width: int | float | None = None
    height: int | float | None = None


class Placement(Box):
    """A node's top left corner, measured from its parent's top left corner."""

    label: Box | None = None
    """An outside label, measured from the node's own corner."""
    collapsed: bool = False
    vertical: bool = False


class Route(Model):
    """An edge's waypoints and label, measured from the canvas origin."""

    points: list[tuple[int | float, int | float]] = []
    label: Box | None = None


class Layout(Model):
    """The positions of a workflow's nodes and the routes of its edges."""

    nodes: dict[str, Placement] = {}
    edges: dict[str, Route] = {}
    """By `Edge.key`."""


class Flow(Model):
    """A workflow as a flow file holds it: nodes, edges, settings and layout."""

    format: int = FORMAT
    id: str = Field(min_length=1)
    """Pins and runs are filed under this, so it outlasts a rename of the file."""
    name: str | None = None
    description: str | None = None
    dialect: Dialect = "native"
    """Decides the expression language and the palette."""
    routing: Routing = "topological"
    concurrency: int = Field(default=1, ge=1)
    """How many nodes of a topological graph may be running at once."""
    max_steps: int | None = Field(default=None, ge=1)
    """Replaces the default step budget."""
    parameters: dict[str, Any] | None = None
    """A JSON Schema for the arguments that become the flow's first variables."""
    middleware: list[dict[str, Any]] = []
    """Wrappers around the whole graph, outermost first."""
    nodes: list[Node] = []
    edges: list[Edge] = []
    layout: Layout = Layout()
    source: dict[str, Any] = {}

    @property
    def label(self) -> str:
        return self.name or self.id
