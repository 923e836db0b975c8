"""Which nodes a Python tree reads and which variables it may write, without running it."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from typing import Final

from executors.expressions.language import Analysis
from executors.expressions.python.copy_on_write import MUTATORS

ANY: Final = "*"
"""Stands for a variable whose name is computed."""

_GLOBAL: Final = "get_global()"


def analyse(tree: ast.AST, *, bare_variables: bool = False) -> Analysis:
    """The `Analysis` of a tree.

    With `bare_variables`, as in BPMN, a bare name is a variable too.
    """
    parts = list(ast.walk(tree))
    names = [part.id for part in parts if isinstance(part, ast.Name)]
    nodes: list[str] = []
    if "nodes" in names and not bare_variables:
        nodes = [key for part in parts if (key := _node_named(part)) is not None]
    writes: set[str] = set()
    if bare_variables or "vars" in names or "get_global" in names:
        writes = _writes(parts, bare_variables)
    return Analysis(
        nodes=frozenset(nodes),
        any_node=not bare_variables and names.count("nodes") > len(nodes),
        writes=frozenset(writes - {_GLOBAL}),
        writes_globals="set_global" in names or _GLOBAL in writes,
    )


def _node_named(part: ast.AST) -> str | None:
    match part:
        case ast.Subscript(ast.Name("nodes"), ast.Constant(str(key))) | ast.Call(
            ast.Attribute(ast.Name("nodes"), "get"), [ast.Constant(str(key)), *_]
        ):
            return key
        case ast.Attribute(ast.Name("nodes"), key) if key != "get":
            return key
    return None


def _writes(parts: list[ast.AST], bare_variables: bool) -> set[str]:
    aliases: dict[str, set[str]] = {"vars": {ANY}}

    def held(part: ast.AST) -> set[str]:
        """The variables that the value of `part` may be, or be a piece of."""
        match part:
            case ast.Name(name):
                own = {name} if bare_variables and name != "vars" else set()
                return aliases.get(name, set()) | own
            case (
                ast.Subscript(ast.Name("vars"), ast.Constant(str(key)))
                | ast.Attribute(ast.Name("vars"), key)
                | ast.Call(ast.Attribute(ast.Name("vars")), [ast.Constant(str(key)), *_])
            ):
                return {key}
            case ast.Call(ast.Name("get_global")):
                return {_GLOBAL}
            case ast.Call(ast.Attribute(_, "copy")):
                return set()
            case ast.Call(ast.Attribute(ast.Name("vars"))):
                return {ANY}
            case ast.Subscript(whole) | ast.Attribute(whole) | ast.Call(ast.Attribute(whole)):
                return held(whole)
            case ast.BoolOp(_, choices) | ast.Call(ast.Name("enumerate" | "zip"), choices):
                return set().union(*map(held, choices))
        return set()

    functions = {part.name: part.args for part in parts if isinstance(part, ast.FunctionDef)}
    bindings = [binding for part in parts for binding in _bindings(part, functions)]
    for alias, value in bindings * 2:  # The walk may meet a use before what it depends on.
        aliases[alias] = aliases.get(alias, set()) | held(value)
    writes: set[str] = set()
    for part in parts:
        match part:
            case (
                ast.Attribute(ctx=ast.Store() | ast.Del())
                | ast.Subscript(ctx=ast.Store() | ast.Del())
            ):
                writes |= held(part)
            case ast.Name(variable, ast.Store() | ast.Del()) if bare_variables:
                writes.add(variable)
            case ast.AugAssign(ast.Name() as target, _, ast.List() | ast.ListComp() | ast.Dict()):
                writes |= held(target)
            case ast.Call(ast.Attribute(owner, method)) if method in MUTATORS:
                writes |= held(part if _is_vars(owner) else owner)
    return {name for name in writes if not name.startswith(".")}


def _is_vars(part: ast.AST) -> bool:
    return isinstance(part, ast.Name) and part.id == "vars"


def _bindings(part: ast.AST, functions: dict[str, ast.arguments]) -> list[tuple[str, ast.AST]]:
    """The names that `part` binds, each with an expression that it may take its value from."""
    match part:
        case ast.Assign(targets, value):
            return [(name, value) for target in targets for name in _names(target)]
        case ast.For(bound, value) | ast.comprehension(bound, value) | ast.NamedExpr(bound, value):
            return [(name, value) for name in _names(bound)]
        case ast.Call(ast.Name(callee), args, keywords) if callee in functions:
            given = [*args, *(keyword.value for keyword in keywords)]
            return [(name, value) for name in _names(functions[callee]) for value in given]
    return []


def _names(target: ast.AST) -> Iterable[str]:
    if isinstance(target, ast.Name):
        return [target.id]
    if isinstance(target, ast.arg):
        return [target.arg]
    if isinstance(target, ast.Attribute | ast.Subscript):
        return []
    return [name for part in ast.iter_child_nodes(target) for name in _names(part)]
