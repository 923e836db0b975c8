"""Python's operators, refusing a result that is too large before they build it."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, Final

from executors.expressions.limits import MAX_ITEMS, check_bits, check_items, check_text
from executors.expressions.python.formatting import percent

Binary = Callable[[Any, Any], Any]

_NUMBERS: Final = frozenset({int, float})
_SEQUENCES: Final = (str, list, tuple, bytes)


def _check_length(sequence: object, length: int) -> None:
    if length > MAX_ITEMS:
        (check_text if isinstance(sequence, str | bytes) else check_items)(length)


def add(left: Any, right: Any) -> Any:
    if type(left) not in _NUMBERS and isinstance(left, _SEQUENCES):
        _check_length(left, len(left) + operator.length_hint(right))
    return left + right


def _add_in_place(left: Any, right: Any) -> Any:
    if type(left) not in _NUMBERS and isinstance(left, _SEQUENCES):
        _check_length(left, len(left) + operator.length_hint(right))
    left += right
    return left


def _check_product(left: Any, right: Any) -> None:
    if isinstance(right, int):
        if isinstance(left, int):
            check_bits(left.bit_length() + right.bit_length())
        elif isinstance(left, _SEQUENCES):
            _check_length(left, len(left) * right)
    elif isinstance(left, int) and isinstance(right, _SEQUENCES):
        _check_length(right, len(right) * left)


def multiply(left: Any, right: Any) -> Any:
    _check_product(left, right)
    return left * right


def _multiply_in_place(left: Any, right: Any) -> Any:
    _check_product(left, right)
    left *= right
    return left


def power(base: Any, exponent: Any) -> Any:
    if isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1 and exponent > 0:
        check_bits(exponent)
        check_bits(exponent * math.log2(abs(base)))
    return base**exponent


def _shift(left: Any, right: Any) -> Any:
    if isinstance(left, int) and isinstance(right, int) and left:
        check_bits(left.bit_length() + right)
    return left << right


def _modulo(left: Any, right: Any) -> Any:
    return percent(left, right) if type(left) is str or type(left) is bytes else left % right


BINARY: Final[dict[type[ast.AST], Binary]] = {
    ast.Add: add,
    ast.Sub: operator.sub,
    ast.Mult: multiply,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: _modulo,
    ast.Pow: power,
    ast.LShift: _shift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul,
}

IN_PLACE: Final[dict[type[ast.AST], Binary]] = {
    **BINARY,
    ast.Add: _add_in_place,
    ast.Sub: operator.isub,
    ast.Mult: _multiply_in_place,
    ast.BitAnd: operator.iand,
    ast.BitOr: operator.ior,
    ast.BitXor: operator.ixor,
}
