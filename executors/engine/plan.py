"""Compiles flows into parts, once per run."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace

from executors.engine.functions import EffectNode, FunctionNode
from executors.engine.keys import escaped
from executors.engine.parts import Disabled, Part
from executors.expressions.language import Language
from executors.graph.analysis import Structure
from executors.graph.document import Dialect, Flow, Node
from executors.graph.node_types import NodeType, Registry
from executors.graph.problems import FlowError, Problem
from executors.graph.validation import check_structure


@dataclass(frozen=True, slots=True)
class CompileContext:
    """The place at which a part is compiled: its flow, its node and its key.

    Keys are stored in journals, and survive edits to the flow.
    """

    compiler: Compiler
    node: Node
    key: str
    container: str | None
    """The id whose children a router built here will run."""
    dialect: Dialect | None = None
    """Set where a node type is borrowed from another dialect, and speaks that one's language."""

    @property
    def language(self) -> Language:
        rules = self.compiler.registry.rules[self.dialect] if self.dialect else self.compiler.rules
        return rules.language

    @property
    def structure(self) -> Structure:
        return self.compiler.structure

    def inner(self, role: str, node: Node | None = None) -> CompileContext:
        """The context for one more part of the same node."""
        return replace(self, node=node or self.node, key=f"{self.key}#{role}")

    def router(self) -> Part:
        """Build the part that runs this node's children."""
        compiler = self.compiler
        router: Part = compiler.rules.routers[compiler.flow.routing](self.inner("body"))
        return router

    def core(self, node_type: NodeType) -> Part:
        """Build a node type's own behaviour here, with no wrappers."""
        behaviour = node_type.behaviour
        if behaviour is None:
            return Part(self)
        if isinstance(behaviour, type):
            part: Part = behaviour(self)
            return part
        is_effect = inspect.iscoroutinefunction(behaviour)
        return (EffectNode if is_effect else FunctionNode)(self, node_type)


class Compiler:
    """The compiler of one flow, which builds each of its parts once."""

    def __init__(self, plan: Plan, flow: Flow, prefix: str) -> None:
        self.plan = plan
        self.flow = flow
        self.registry = plan.registry
        self.rules = plan.registry.rules[flow.dialect]
        self.structure = Structure(flow, plan.registry)
        self._prefix = prefix
        self._nodes: dict[str, Part] = {}
        self._frames: dict[str | None, Part] = {}

    def compile_context(self, node: Node) -> CompileContext:
        return CompileContext(self, node, self._prefix + escaped(node.id), node.id)

    def node(self, node_id: str) -> Part:
        """The outermost part of a node."""
        if node_id not in self._nodes:
            node = self.structure.nodes[node_id]
            compile_context = self.compile_context(node)
            part = (
                Disabled(compile_context)
                if node.disabled
                else compile_context.core(self.registry[node.type])
            )
            for wrap in () if node.disabled else self.rules.wrappers:
                part = wrap(compile_context, part)
            part.unit = True
            if self.rules.loop is not None and not node.disabled:
                part = self.rules.loop(compile_context, part)
            part.outermost = True
            self._nodes[node_id] = part
        return self._nodes[node_id]

    def frame(self, container: str | None) -> Part:
        """The part that runs a container, or the top level, as a flow of its own."""
        if container not in self._frames:
            if container is None:
                flow = self.flow
                whole = Node(id=flow.id, type="flow", name=flow.name, middleware=flow.middleware)
                compile_context = CompileContext(self, whole, self._prefix, None)
            else:
                compile_context = self.compile_context(self.structure.nodes[container])
            self._frames[container] = self.rules.frame(compile_context.inner("frame"))
        return self._frames[container]


class Plan:
    """A flow and the flows it may call, checked and compiled. Raises `FlowError`."""

    def __init__(self, flows: Sequence[Flow], registry: Registry) -> None:
        self.flows = list(flows)
        self.registry = registry
        self.parts: dict[str, Part] = {}
        self.entries: dict[str, Part] = {}
        """The frames that can be started or called, by name. The first flow's come first."""
        self.compilers = [
            Compiler(self, flow, f"{escaped(flow.id)}/" if position else "")
            for position, flow in enumerate(flows)
        ]
        self.main = self.compilers[0]
        self.warnings: list[Problem] = []
        for compiler in self.compilers:
            problems = check_structure(compiler.structure)
            errors = [problem for problem in problems if problem.severity == "error"]
            if errors:
                raise FlowError(errors, None if compiler is self.main else compiler.flow.id)
            if compiler is self.main:
                self.warnings = problems
        for compiler in self.compilers:
            for name, container in compiler.rules.entries(compiler.flow).items():
                self.entries.setdefault(name, compiler.frame(container))

    def entry(self, name: str | None = None) -> Part:
        found = self.entries.get(name) if name else next(iter(self.entries.values()), None)
        if found is None:
            known = ", ".join(map(repr, self.entries))
            missing = f"there is no process {name!r}" if name else "there is nothing to run"
            raise FlowError([Problem(f"{missing}; choose from {known}" if known else missing)])
        return found
