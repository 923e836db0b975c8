"""Lets code write `order.total` while `order` stays a plain dict that every library accepts.

Compiling turns `x.name` into `__fields__(x).name`, unless it is called. So `order.items` is the
field of that name and `order.items()` is still the method.
"""

from __future__ import annotations

import ast
from types import CodeType
from typing import Any, Final

from executors.python_process.names import Variables

FILE: Final = "<python node>"
HELPER: Final = "__fields__"


def compile_node(source: str) -> CodeType:
    return compile(_Rewrite().visit(ast.parse(source, FILE)), FILE, "exec", dont_inherit=True)


def fields(value: Any) -> Any:
    kind = type(value)
    return _Fields(value) if kind is dict or kind is Variables else value


class _Fields:
    __slots__ = ("record",)

    def __init__(self, record: Any) -> None:
        _RECORD.__set__(self, record)

    def __getattribute__(self, name: str) -> Any:
        record = _RECORD.__get__(self)
        if name in record:
            return record[name]
        if hasattr(type(record), name):
            return getattr(record, name)
        if type(record) is Variables:
            return None
        known = ", ".join(map(str, list(record)[:10])) or "none"
        raise AttributeError(f"the record has no field {name!r} (it has: {known})")

    def __setattr__(self, name: str, value: Any) -> None:
        _RECORD.__get__(self)[name] = value

    def __delattr__(self, name: str) -> None:
        del _RECORD.__get__(self)[name]


_RECORD: Final = vars(_Fields)["record"]


class _Rewrite(ast.NodeTransformer):
    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if not (isinstance(node.value, ast.Name) and node.value.id == "self"):
            helper = ast.copy_location(ast.Name(HELPER, ast.Load()), node.value)
            node.value = ast.copy_location(ast.Call(helper, [node.value], []), node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute):
            self.generic_visit(node.func)
        else:
            node.func = self.visit(node.func)
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        return node

    def visit_match_case(self, node: ast.match_case) -> ast.AST:
        """Patterns may hold only dotted names."""
        pattern, node.pattern = node.pattern, ast.MatchAs()
        self.generic_visit(node)
        node.pattern = pattern
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        """Dataclasses read annotations such as `typing.ClassVar` as text."""
        node.target = self.visit(node.target)
        node.value = node.value and self.visit(node.value)
        return node
