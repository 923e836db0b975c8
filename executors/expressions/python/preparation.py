"""The pass that prepares a Python AST for the interpreter, once.

It refuses what is not supported, decides which scope each name belongs to, and leaves on each node
the interpreter's method for it.
"""

from __future__ import annotations

import ast
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType
from typing import Any, Final

from executors.expressions.host import HostFunction
from executors.expressions.python.asteval_import import OPERATORS
from executors.expressions.python.errors import compile_error
from executors.expressions.python.expression_interpreter import Node
from executors.expressions.python.interpreter import Interpreter
from executors.expressions.python.modules import IMPORTABLE
from executors.expressions.python.operators import BINARY, IN_PLACE

_UNSUPPORTED: Final = {
    "ClassDef": "a class",
    "With": "'with'",
    "Match": "'match'",
    "Yield": "'yield'",
    "YieldFrom": "'yield'",
    "Await": "'await'",
    "AsyncFunctionDef": "'async'",
    "TryStar": "'except*'",
    "TypeAlias": "'type'",
    "TemplateStr": "a t-string",
}
_OPERANDS: Final = (ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.If, ast.While, ast.FormattedValue)


@dataclass
class _Scope:
    parent: _Scope | None = None
    level: int = 0
    comprehension: bool = False
    bound: set[str] = field(default_factory=set)
    outer: set[str] = field(default_factory=set)
    """Declared `nonlocal`."""
    top: set[str] = field(default_factory=set)
    """Declared `global`."""

    def level_of(self, name: str) -> int:
        if self.parent is None or name in self.top:
            return 0
        if name in self.bound and name not in self.outer:
            return self.level
        return self.parent.level_of(name)


def prepare(body: list[Node]) -> list[Node]:
    """Give the statements to run, or raise `ExpressionError`."""
    preparer = _Preparer()
    module = ast.Module(body, [])
    preparer.generic_visit(module)
    for name, scope in preparer.names:
        name.level = scope.level_of(name.id)
    return module.body


class _Preparer(ast.NodeTransformer):
    def __init__(self) -> None:
        self.scope = _Scope()
        self.names: list[tuple[Node, _Scope]] = []

    def visit(self, node: Node) -> Any:
        kind = type(node).__name__
        if kind in _UNSUPPORTED:
            raise compile_error(
                f"{_UNSUPPORTED[kind]} is not supported here; use a Python node", node
            )
        if not isinstance(node, ast.expr | ast.stmt):
            return super().visit(node)
        if isinstance(node, _OPERANDS):
            _mark_data(*ast.iter_child_nodes(node))
        node.handler = getattr(Interpreter, f"on_{kind.lower()}", None)  # type: ignore[union-attr]
        return super().visit(node)

    def _target(self, name: str, place: Node) -> Any:
        return self.visit(ast.copy_location(ast.Name(name, ast.Store()), place))

    def visit_Constant(self, node: Node) -> Node:
        if type(node.value) is HostFunction:
            node.handler = Interpreter.on_host_function
        return node

    def visit_Name(self, node: Node) -> Node:
        if _is_dunder(node.id):
            raise compile_error(
                f"the name {node.id!r} is not available here; use a Python node", node
            )
        if not isinstance(node.ctx, ast.Load):
            self.scope.bound.add(node.id)
        node.role = getattr(node, "role", "")
        self.names.append((node, self.scope))
        return node

    def visit_Attribute(self, node: Node) -> Node:
        if _is_dunder(node.attr) and node.attr != "__name__":
            raise compile_error(f"the attribute {node.attr!r} is not available here", node)
        node.called = getattr(node, "role", "") == "called"
        return self.generic_visit(node)

    def visit_Call(self, node: Node) -> Node:
        vars(node.func).setdefault("role", "called")
        node.looped = getattr(node, "looped", False)
        return self.generic_visit(node)

    def visit_BinOp(self, node: Node) -> Node:
        node.operator = BINARY[type(node.op)]
        return self.generic_visit(node)

    def visit_Compare(self, node: Node) -> Node:
        sides = [node.left, *node.comparators]
        if any(isinstance(side, ast.Constant) for side in sides):
            _mark_data(*sides)
        if len(node.ops) == 1:
            node.handler = Interpreter.on_comparison
            node.operator = getattr(node, "operator", OPERATORS[type(node.ops[0])])
        return self.generic_visit(node)

    def visit_IfExp(self, node: Node) -> Node:
        _mark_data(node.test)
        return self.generic_visit(node)

    def visit_Expr(self, node: Node) -> Node:
        _mark_data(node.value)
        return self.generic_visit(node)

    def visit_Slice(self, node: Node) -> Node:
        for part in node._fields:
            setattr(node, part, getattr(node, part) or ast.Constant(None))
        return self.generic_visit(node)

    def visit_Return(self, node: Node) -> Node:
        node.value = node.value or ast.Constant(None)
        return self.generic_visit(node)

    def visit_Tuple(self, node: Node) -> Node:
        stars = (n for n, part in enumerate(node.elts) if isinstance(part, ast.Starred))
        node.star = next(stars, None)
        return self.generic_visit(node)

    visit_List = visit_Tuple

    def visit_Assign(self, node: Node) -> Node:
        match node:
            case ast.Assign([ast.Name(name) as target], ast.BinOp(ast.Name(left), op, right)) if (
                name == left
            ):
                update = ast.copy_location(ast.AugAssign(target, op, right), node)
                update.in_place = False  # type: ignore[attr-defined]
                return self.visit(update)
        return self.generic_visit(node)

    def visit_AugAssign(self, node: Node) -> Node:
        _mark_data(node.target, node.value)
        node.in_place = getattr(node, "in_place", True)
        node.operator = (IN_PLACE if node.in_place else BINARY)[type(node.op)]
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: Node) -> Node:
        if node.value is not None:
            return self.visit(ast.copy_location(ast.Assign([node.target], node.value), node))
        self.visit(node.target)
        return self._nothing(node)

    def _nothing(self, node: Node) -> Node:
        return self.visit(ast.copy_location(ast.Pass(), node))

    def visit_Global(self, node: Node) -> Node:
        self.scope.top.update(node.names)
        return self._nothing(node)

    def visit_Nonlocal(self, node: Node) -> Node:
        self.scope.outer.update(node.names)
        return self._nothing(node)

    def visit_NamedExpr(self, node: Node) -> Node:
        node.value = self.visit(node.value)
        inner = self.scope
        while self.scope.comprehension and self.scope.parent:
            self.scope = self.scope.parent
        self.visit(node.target)
        self.scope = inner
        return node

    def visit_For(self, node: Node) -> Node:
        node.iter.looped = True
        return self.generic_visit(node)

    def visit_ExceptHandler(self, node: Node) -> Node:
        if node.name:
            node.target = self._target(node.name, node)
        return self.generic_visit(node)

    def visit_Import(self, node: Node) -> list[Node]:
        for alias in node.names:
            _module(alias.name, node)
            if alias.asname is None:  # `import a.b` binds `a`.
                alias.name = alias.name.partition(".")[0]
        return [self._bind(alias, IMPORTABLE[alias.name], node) for alias in node.names]

    def visit_ImportFrom(self, node: Node) -> list[Node]:
        members = _module("." * node.level + (node.module or ""), node).members()
        aliases = [ast.alias(name) for name in members] if node.names[0].name == "*" else node.names
        for alias in aliases:
            if alias.name not in members:
                message = f"{node.module}.{alias.name} is not available here; use a Python node"
                raise compile_error(message, node, "ImportError")
        return [self._bind(alias, members[alias.name], node) for alias in aliases]

    def _bind(self, alias: ast.alias, value: Any, place: Node) -> Node:
        target = ast.Name(alias.asname or alias.name, ast.Store())
        return self.visit(ast.copy_location(ast.Assign([target], ast.Constant(value)), place))

    def visit_FunctionDef(self, node: Node) -> Node:
        node.decorator_list = [self.visit(decorator) for decorator in node.decorator_list]
        node.target = self._target(node.name, node)
        outer = self._enter_function(node)
        node.body = self.generic_visit(ast.Module(node.body, [])).body  # type: ignore[attr-defined]
        self.scope = outer
        return node

    def visit_Lambda(self, node: Node) -> Node:
        outer = self._enter_function(node)
        node.body = self.visit(node.body)
        self.scope = outer
        return node

    def _enter_function(self, node: Node) -> _Scope:
        args, outer = node.args, self.scope
        args.defaults = [self.visit(default) for default in args.defaults]
        args.kw_defaults = [default and self.visit(default) for default in args.kw_defaults]
        groups = args.posonlyargs, args.args, [args.vararg], args.kwonlyargs, [args.kwarg]
        names = [tuple(parameter.arg for parameter in group if parameter) for group in groups]
        node.binder = _binder(*names)
        self.scope = _Scope(outer, outer.level + 1, bound=set().union(*names))
        return outer

    def visit_ListComp(self, node: Node) -> Node:
        if _unpacks(node):
            message = "unpacking in a comprehension is not supported here; add a second 'for'"
            raise compile_error(message, node)
        outer = self.scope
        inner = _Scope(outer, outer.level + 1, comprehension=True)
        for clause in node.generators:
            clause.iter.looped = isinstance(node, ast.GeneratorExp)
            clause.iter = self.visit(clause.iter)  # The first belongs to the enclosing scope.
            self.scope = inner
            clause.target = self.visit(clause.target)
            clause.ifs = [self.visit(test) for test in clause.ifs]
        for part in ("key", "value") if isinstance(node, ast.DictComp) else ("elt",):
            setattr(node, part, self.visit(getattr(node, part)))
        self.scope = outer
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp


def _unpacks(comprehension: Node) -> bool:
    """Whether it is `[*x for ...]` or `{**x for ...}`, which Python parses from 3.15 on."""
    if isinstance(comprehension, ast.DictComp):
        return comprehension.value is None
    return isinstance(comprehension.elt, ast.Starred)


def _mark_data(*nodes: Node) -> None:
    """Mark these names as values, so that they never resolve to a function of the library."""
    for node in nodes:
        if isinstance(node, ast.Name):
            vars(node).setdefault("role", "data")


def _is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _module(name: str, node: Node) -> Any:
    if name not in IMPORTABLE:
        message = f"{name!r} cannot be imported here; use a Python node, which can import anything"
        raise compile_error(message, node, "ImportError")
    return IMPORTABLE[name]


@lru_cache(maxsize=1024)
def _binder(*groups: tuple[str, ...]) -> CodeType:
    """Code that takes these parameters and returns them by name, so CPython binds arguments."""
    positional, either, rest, keyword, others = ([ast.arg(name) for name in g] for g in groups)
    signature = ast.arguments(
        positional,
        either,
        rest[0] if rest else None,
        keyword,
        [None] * len(keyword),
        others[0] if others else None,
        [],
    )
    names = [name for group in groups for name in group]
    table = ast.Dict([ast.Constant(n) for n in names], [ast.Name(n, ast.Load()) for n in names])
    tree = ast.fix_missing_locations(ast.Expression(ast.Lambda(signature, table)))
    constants = compile(tree, "<parameters>", "eval").co_consts
    return next(code for code in constants if isinstance(code, CodeType))
