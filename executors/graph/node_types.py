"""A node type is one declaration: a parameter model, ports and a behaviour.

The palette entry, the form, validation and the reference docs all come from it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from executors.expressions.language import Language
from executors.graph.document import ERROR, MAIN, Dialect, Flow, Node, Routing
from executors.graph.problems import Problem

# A parameter may hold `{{ }}` unless one of these types says how else it is read. The form picks
# its control by the same `widget`.
Code = Annotated[str, Field(json_schema_extra={"widget": "code"})]
"""A script in the flow's dialect."""
Expression = Annotated[str, Field(json_schema_extra={"widget": "expression"})]
"""One expression, braces optional, which the node evaluates when and as often as it needs."""
PythonCode = Annotated[str, Field(json_schema_extra={"widget": "python"})]
"""Source for real CPython."""
Name = Annotated[str, Field(json_schema_extra={"widget": "name"})]
"""One line of literal text."""
Prose = Annotated[str, Field(json_schema_extra={"widget": "prose"})]
"""Several lines of literal text."""
FlowName = Annotated[str, Field(json_schema_extra={"widget": "flow"})]
"""The id of another workflow."""
NodeName = Annotated[str, Field(json_schema_extra={"widget": "node"})]
"""The id of a node of the same workflow."""

RawParams: TypeAlias = Mapping[str, Any]
"""Parameters as the file has them: unchecked, with expressions not yet evaluated."""
Ports: TypeAlias = Sequence[str] | Callable[[RawParams], Sequence[str]]

Shape = Literal[
    "card", "container", "note",
    "event", "gateway", "task", "subprocess", "pool", "lane",
    "data_object", "data_store", "annotation", "group",
]  # fmt: skip


class Params(BaseModel):
    """The base of parameter models. Field titles and descriptions are shown in the form."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True
    )


def _no_summary(_params: RawParams) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class NodeType:
    """The declaration of a type of node: its parameters, ports, behaviour and appearance."""

    name: str
    """The `type` in a flow file."""
    title: str
    description: str
    category: str
    icon: str
    """A Material Icons name."""
    keywords: str = ""
    """Other words, in lower case, by which a search of the palette finds it."""
    params: type[BaseModel] = Params
    shown: Mapping[Dialect, Sequence[str]] = field(default_factory=dict)
    """The parameters that a dialect's form offers, where it is not all of them."""
    inputs: Ports = (MAIN,)
    any_input: bool = False
    """An edge may also name an input port of its own, which the node reads from `inputs`."""
    outputs: Ports = (MAIN,)
    summary: Callable[[RawParams], str] = _no_summary
    """One line for the card. It must cope with half-typed parameters."""
    behaviour: Callable[..., Any] | None = None
    """A function `(params, context)` or an engine `Part` class. None means "only drawn".

    A plain function runs inside the engine's turn and must be deterministic. An `async` one is an
    effect, which the runtime performs.
    """
    check: Callable[[Node], Iterable[Problem]] | None = None
    """Finds what the parameter model cannot."""
    shape: Shape = "card"
    container: bool = False
    isolates: bool = False
    """A container whose inner outputs and variables do not outlast an iteration."""
    is_trigger: bool = False
    """A trigger. A run of a data graph begins at one trigger, or else at its Start nodes."""
    is_control_flow: bool = False
    """The node only decides where the run goes next, so it cannot be pinned."""
    writes: Callable[[RawParams], Literal["variable", "global", "state"] | None] | None = None
    """What the node changes besides its output, where its expressions do not show that."""
    error_port: bool = True
    dialects: tuple[Dialect, ...] = ("native",)
    """The dialects whose palettes offer the type."""

    def input_ports(self, params: RawParams) -> Sequence[str]:
        return self.inputs(params) if callable(self.inputs) else self.inputs

    def output_ports(self, params: RawParams) -> Sequence[str]:
        """Every port an edge may leave by, the error port last."""
        ports = self.outputs(params) if callable(self.outputs) else self.outputs
        return (*ports, ERROR) if self.error_port and self.behaviour else ports


def _whole_flow(flow: Flow) -> dict[str, str | None]:
    return {flow.id: None}


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The rules of one dialect.

    They hold all that differs between dialects, so that no engine or debugger asks which one it
    runs.
    """

    language: Language
    frame: Callable[..., Any]
    """Builds the engine part for one running instance of a flow."""
    routers: Mapping[Routing, Callable[..., Any]]
    wrappers: Sequence[Callable[..., Any]] = ()
    """Each takes a node's compile context and part, and may wrap the part. Innermost first."""
    loop: Callable[..., Any] | None = None
    """The outermost wrapper. Pins and breakpoints apply inside it, once per iteration."""
    entries: Callable[[Flow], dict[str, str | None]] = _whole_flow
    """What can be started or called, by name: a container's id, or None for the top level."""
    check: Callable[[Flow, Registry], Iterable[Problem]] | None = None
    lenient: bool = False
    """Text that cannot be compiled is only a warning, and fails when it is evaluated."""
    bare_variables: bool = False
    """Data lives in variables: a bare name is one, and a task's answer is merged into them."""
    calls_containers: bool = False
    """A container is entered when a step calls it, and not along an edge."""
    records_edges: bool = False
    """A token says which edge brought it. Otherwise an edge is taken when its port fires."""


class Registry(Mapping[str, NodeType]):
    """A catalogue of node types by name, in palette order, with the rules of each dialect."""

    def __init__(
        self, types: Iterable[NodeType] = (), rules: Mapping[Dialect, Rules] | None = None
    ) -> None:
        self._types = {node_type.name: node_type for node_type in types}
        self.rules = rules or {}

    def extended(self, types: Iterable[NodeType]) -> Registry:
        return Registry([*self._types.values(), *types], self.rules)

    def __getitem__(self, name: str) -> NodeType:
        return self._types[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._types)

    def __len__(self) -> int:
        return len(self._types)
