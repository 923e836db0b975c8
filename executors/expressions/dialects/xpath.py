"""XPath 1.0 conditions. A variable stands for a node, a list for a node-set, null for none."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, Final

from executors.expressions.dialects.numbers import (
    ORDERINGS,
    is_number,
    number_text,
    quotient,
    remainder,
)
from executors.expressions.dialects.translator import Syntax, Translator, call, load, logic
from executors.expressions.python.operators import multiply


def truth(value: Any) -> bool:
    return bool(value) and not (isinstance(value, float) and math.isnan(value))


def _nodes(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _string(value: Any) -> str:
    first = next(iter(_nodes(value)), "")
    if isinstance(first, bool):
        return str(first).lower()
    return number_text(first)


def _number(value: Any) -> Any:
    if is_number(value) or isinstance(value, bool):
        return value + 0
    text = _string(value).strip()
    try:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return math.nan


def _compare(symbol: str, left: Any, right: Any) -> bool:
    if symbol not in ORDERINGS and (left is None or right is None):
        other = right if left is None else left
        return isinstance(other, bool) and other != (symbol == "=")
    return any(_holds(symbol, one, other) for one in _nodes(left) for other in _nodes(right))


def _holds(symbol: str, left: Any, right: Any) -> bool:
    if symbol in ORDERINGS:
        return bool(ORDERINGS[symbol](_number(left), _number(right)))
    convert = _number if is_number(left) or is_number(right) else _string
    return bool(convert(left) == convert(right)) == (symbol == "=")


def _arithmetic(symbol: str, left: Any, right: Any) -> Any:
    return _whole(_ARITHMETIC[symbol](_number(left), _number(right)))


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _step(owner: Any, name: str) -> Any:
    if isinstance(owner, list):
        return [node for item in owner for node in _nodes(_step(item, name))]
    return owner.get(name) if isinstance(owner, dict) else None


def _position(nodes: Any, place: float) -> Any:
    return next((node for n, node in enumerate(_nodes(nodes), 1) if n == place), None)


def _round(value: Any) -> Any:
    number = _number(value)
    return math.floor(number + 0.5) if math.isfinite(number) else number


def _substring(text: Any, start: Any, length: Any = math.inf) -> str:
    first = _round(start)
    return "".join(c for n, c in enumerate(_string(text), 1) if first <= n < first + _round(length))


def _before(text: str, mark: str) -> str:
    return text[: max(text.find(mark), 0)]


def _translate(text: str, old: str, new: str) -> str:
    table = {ord(c): new[n : n + 1] for n, c in reversed(list(enumerate(old)))}
    return text.translate(table)


def _textual(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: function(*map(_string, args))


_ARITHMETIC: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": multiply,
    "div": quotient,
    "mod": lambda left, right: remainder(left, right) if right else math.nan,
}
_WORDS: Final = {"eq": "=", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_READERS: Final = frozenset({"getDataObject", "getDataInput", "getDataOutput", "getVariableData"})
_FUNCTIONS: Final[dict[str, Callable[..., Any]]] = {
    "true": lambda: True,
    "false": lambda: False,
    "not": lambda value: not truth(value),
    "boolean": truth,
    "string": _string,
    "number": _number,
    "count": lambda value: len(_nodes(value)),
    "exists": lambda value: bool(_nodes(value)),
    "empty": lambda value: not _nodes(value),
    "sum": lambda value: sum(map(_number, _nodes(value))),
    "floor": lambda value: math.floor(_number(value)),
    "ceiling": lambda value: math.ceil(_number(value)),
    "round": _round,
    "substring": _substring,
    "concat": _textual(lambda *parts: "".join(parts)),
    "contains": _textual(operator.contains),
    "starts-with": _textual(str.startswith),
    "ends-with": _textual(str.endswith),
    "string-length": _textual(len),
    "upper-case": _textual(str.upper),
    "lower-case": _textual(str.lower),
    "normalize-space": _textual(lambda text: " ".join(text.split())),
    "substring-before": _textual(_before),
    "substring-after": _textual(lambda text, mark: text.partition(mark)[2] if mark else text),
    "translate": _textual(_translate),
}


def _local(name: str) -> str:
    return name.rpartition(":")[2]


class XPath(Translator):
    """The translator of XPath 1.0 conditions."""

    title = "XPath"
    grammar = "xpath"

    def on_number(self, token: str) -> ast.expr:
        return ast.Constant(self.integer(token) if token.isdigit() else float(token))

    def on_string(self, token: str) -> ast.expr:
        return ast.Constant(token[1:-1])

    def on_name(self, name: str) -> ast.expr:
        if name in ("true", "false"):
            return ast.Constant(name == "true")
        first, *steps = _local(name).split(".")
        node = load(first)
        for step in steps:
            node = call(_step, node, step)
        return node

    def on_either(self, *sides: Syntax) -> ast.expr:
        return logic(ast.Or(), truth, *self.each(sides))

    def on_both(self, *sides: Syntax) -> ast.expr:
        return logic(ast.And(), truth, *self.each(sides))

    def on_comparison(self, left: Syntax, symbol: str, right: Syntax) -> ast.expr:
        return call(_compare, _WORDS.get(symbol, str(symbol)), *self.each((left, right)))

    def on_arithmetic(self, left: Syntax, symbol: str, right: Syntax) -> ast.expr:
        return call(_arithmetic, str(symbol), *self.each((left, right)))

    def on_negative(self, operand: Syntax) -> ast.expr:
        return call(_arithmetic, "-", 0, self.translate(operand))

    def on_step(self, owner: Syntax, name: str) -> ast.expr:
        return call(_step, self.translate(owner), _local(name))

    def on_position(self, owner: Syntax, place: str) -> ast.expr:
        return call(_position, self.translate(owner), float(place))

    def on_function(self, name: str, *args: Syntax) -> ast.expr:
        name = _local(name)
        if name in _FUNCTIONS:
            return call(_FUNCTIONS[name], *self.each(args))
        if name not in _READERS:
            raise self.refuse(f"there is no function {name}()")
        match self.each(args):
            case [*_, ast.Constant(str(variable))]:  # The process may be named first.
                return load(variable)
        raise self.refuse(f"{name}() needs a name in quotes")
