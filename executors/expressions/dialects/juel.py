"""JUEL, the `${...}` language of Camunda 7 and Activiti, with its coercions."""

from __future__ import annotations

import ast
import json
import operator
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Final

from executors.expressions.dialects.numbers import ORDERINGS, is_number, quotient, remainder
from executors.expressions.dialects.translator import (
    Syntax,
    Translator,
    call,
    is_rule,
    load,
    logic,
    store,
)
from executors.expressions.host import Host, HostFunction
from executors.expressions.python.evaluation import Variables
from executors.expressions.python.operators import add, multiply
from executors.expressions.python.patterns import compile_pattern
from executors.expressions.templates import JUEL_OPENING, split, template_tree
from memory.values import same

_GETTER = re.compile(r"(?:get|is)([A-Z])(\w*)")


def truth(value: Any) -> bool:
    if value is None or isinstance(value, bool):
        return bool(value)
    if isinstance(value, str):
        return value.lower() == "true"
    raise TypeError(f"{_text(value)[:40]} is not true or false")


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    return json.dumps(value, ensure_ascii=False)


def _number(value: Any) -> Any:
    if is_number(value):
        return value
    if value is None or value == "":
        return 0
    if isinstance(value, str):
        try:
            return float(value) if set(value) & set(".eE") else int(value)
        except ValueError:
            pass
    raise TypeError(f"{_text(value)[:40]!r} is not a number")


def _arithmetic(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return operation(_number(left), _number(right))


def _equal(left: Any, right: Any) -> bool:
    if left is None or right is None:
        return left is right
    if isinstance(left, str) != isinstance(right, str):
        if is_number(left) or is_number(right):
            return bool(_number(left) == _number(right))
        if isinstance(left, bool) or isinstance(right, bool):
            return truth(left) == truth(right)
    return same(left, right)


def _ordered(symbol: str, left: Any, right: Any) -> bool:
    if left is None or right is None:
        return left is right and "=" in symbol
    if is_number(left) or is_number(right):
        left, right = _number(left), _number(right)
    return bool(ORDERINGS[symbol](left, right))


def _member(owner: Any, key: Any) -> Any:
    """A property or an element, or null if it or its owner is absent."""
    if isinstance(owner, Mapping):
        return owner.get(key if isinstance(key, str) else _text(key))
    if isinstance(owner, list) and key is not None:
        place = int(_number(key))
        return owner[place] if 0 <= place < len(owner) else None
    if owner is None or key is None:
        return None
    raise AttributeError(f"{_text(owner)[:40]!r} has no property {key!r}")


def _contains(whole: Any, part: Any) -> bool:
    return any(same(item, part) for item in whole) if isinstance(whole, list) else part in whole


def _index_of(whole: Any, part: Any) -> int:
    return int(whole.index(part)) if part in whole else -1


_BINARY: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": partial(_arithmetic, operator.add),
    "-": partial(_arithmetic, operator.sub),
    "*": partial(_arithmetic, multiply),
    "/": partial(_arithmetic, quotient),
    "%": partial(_arithmetic, remainder),
    "+=": lambda left, right: add(_text(left), _text(right)),
    "==": _equal,
    "!=": lambda left, right: not _equal(left, right),
    **{symbol: partial(_ordered, symbol) for symbol in ORDERINGS},
}
_UNARY: Final[dict[str, Callable[[Any], Any]]] = {
    "-": lambda value: -_number(value),
    "!": lambda value: not truth(value),
    "empty": lambda value: value is None or (isinstance(value, str | list | dict) and not value),
}
_WORDS: Final = {
    "eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=",
    "div": "/", "mod": "%", "not": "!",
}  # fmt: skip
_METHODS: Final[dict[str, Callable[..., Any]]] = {
    "size": len,
    "length": len,
    "isEmpty": lambda whole: len(whole) == 0,
    "isBlank": lambda text: not text.strip(),
    "contains": _contains,
    "containsKey": operator.contains,
    "keySet": list,
    "values": lambda record: list(record.values()),
    "get": _member,
    "getOrDefault": lambda record, key, default: record.get(key, default),
    "indexOf": _index_of,
    "equals": same,
    "equalsIgnoreCase": lambda text, other: text.lower() == _text(other).lower(),
    "startsWith": str.startswith,
    "endsWith": str.endswith,
    "toUpperCase": str.upper,
    "toLowerCase": str.lower,
    "trim": str.strip,
    "concat": add,
    "substring": lambda text, start, end=None: text[start:end],
    "charAt": operator.getitem,
    "replace": lambda text, old, new: compile_pattern(re.escape(old)).sub(lambda _: new, text),
    "split": lambda text, pattern: compile_pattern(pattern).split(text),
    "matches": lambda text, pattern: compile_pattern(pattern).fullmatch(text) is not None,
    "toString": _text,
    "intValue": int,
    "longValue": int,
    "doubleValue": float,
    # Camunda Spin wraps JSON. Here values are JSON already.
    "prop": _member,
    "hasProp": operator.contains,
    **dict.fromkeys(
        ("value", "stringValue", "numberValue", "boolValue", "booleanValue", "elements"),
        lambda value: value,
    ),
}
_FUNCTIONS: Final[dict[str, object]] = {
    "now": HostFunction(Host.now),
    **dict.fromkeys(("S", "JSON"), lambda v: json.loads(v) if isinstance(v, str) else v),
}
_ON_VARIABLES: Final[dict[str, Callable[..., Any]]] = {
    "get": lambda value: value,
    "getOrDefault": lambda value, default: default if value is None else value,
    "exists": lambda value: value is not None,
    **dict.fromkeys(("isEmpty", "empty"), _UNARY["empty"]),
    **dict.fromkeys(("isNotEmpty", "notEmpty"), lambda value: not _UNARY["empty"](value)),
    **dict.fromkeys(("equals", "eq"), _BINARY["=="]),
    **dict.fromkeys(("notEquals", "ne"), _BINARY["!="]),
    **dict.fromkeys(("lowerThan", "lessThan", "lt"), _BINARY["<"]),
    **dict.fromkeys(("lowerThanOrEquals", "lessThanOrEquals", "lte"), _BINARY["<="]),
    **dict.fromkeys(("greaterThan", "gt"), _BINARY[">"]),
    **dict.fromkeys(("greaterThanOrEquals", "gte"), _BINARY[">="]),
    "contains": lambda whole, *parts: all(_contains(whole or [], part) for part in parts),
    "containsAny": lambda whole, *parts: any(_contains(whole or [], part) for part in parts),
}
"""Flowable's `variables:get(name)` and related functions."""


def _invoke(name: str, owner: Any, *args: Any) -> Any:
    if owner is None and (name in _METHODS or _GETTER.fullmatch(name)):
        return None
    if name in _METHODS:
        return _METHODS[name](owner, *args)
    if not args and (getter := _GETTER.fullmatch(name)):
        return _member(owner, getter[1].lower() + getter[2])
    raise AttributeError(f"the Java method {name}() is not available")


class Juel(Translator):
    """The translator of JUEL expressions and of text that holds them."""

    title = "JUEL"
    grammar = "juel"

    def text(self, text: str) -> list[ast.stmt]:
        """`${...}` alone, or among literal text."""
        return template_tree(split(text, JUEL_OPENING, "}"), self.expression, _text)

    def on_number(self, token: str) -> ast.expr:
        return ast.Constant(self.integer(token) if token.isdigit() else float(token))

    def on_name(self, name: str) -> ast.expr:
        return load(str(name))

    def on_map(self, *entries: Syntax) -> ast.expr:
        pairs = [entry.children for entry in entries]
        return ast.Dict([self.on_string(key) for key, _ in pairs], self.each(v for _, v in pairs))

    def on_conditional(self, test: Syntax, yes: Syntax, no: Syntax) -> ast.expr:
        return ast.IfExp(call(truth, self.translate(test)), *self.each((yes, no)))

    def on_either(self, *sides: Syntax) -> ast.expr:
        return logic(ast.Or(), truth, *self.each(sides))

    def on_both(self, *sides: Syntax) -> ast.expr:
        return logic(ast.And(), truth, *self.each(sides))

    def on_binary(self, left: Syntax, symbol: str, right: Syntax) -> ast.expr:
        return call(_BINARY[_WORDS.get(symbol, symbol)], *self.each((left, right)))

    def on_unary(self, symbol: str, operand: Syntax) -> ast.expr:
        return call(_UNARY[_WORDS.get(symbol, symbol)], self.translate(operand))

    def on_field(self, owner: Syntax, name: str) -> ast.expr:
        return call(_member, self.translate(owner), str(name))

    def on_index(self, *parts: Syntax) -> ast.expr:
        return call(_member, *self.each(parts))

    def on_function(self, name: str, *args: Syntax) -> ast.expr:
        if name not in _FUNCTIONS:
            raise self.refuse(f"there is no function {name}()")
        return call(_FUNCTIONS[name], *self.each(args))

    def on_variable_function(self, written: str, *args: Syntax) -> ast.expr:
        function = _ON_VARIABLES.get(written.partition(":")[2])
        if function is None or not args:
            raise self.refuse(f"there is no function {written}() with these arguments")
        name, *rest = args
        variable = load(name.children[0][1:-1]) if is_rule(name, "string") else self.translate(name)
        return call(function, variable, *self.each(rest))

    def on_method(self, owner: Syntax, name: str, *args: Syntax) -> ast.expr:
        if is_rule(owner, "name") and owner.children[0] in ("execution", "task", "variables"):
            variables = call(HostFunction(Variables))
            match name.removesuffix("Local"), self.each(args):
                case "getVariable", [key]:
                    return call(_member, variables, key)
                case "hasVariable", [key]:
                    return call(operator.contains, variables, key)
                case "setVariable", [ast.Constant(str(key)), value]:
                    return call(lambda _: None, store(key, value))
        return call(_invoke, str(name), *self.each((owner, *args)))
