"""The names that every Python expression and script can use: an allow-list."""

from __future__ import annotations

import builtins
import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, Final

from executors.expressions.host import Host, HostFunction
from executors.expressions.limits import (
    MAX_ITEMS,
    LimitExceeded,
    check_bits,
    check_expansion,
    check_text,
)
from executors.expressions.python.attributes import read_attribute
from executors.expressions.python.formatting import format_value
from executors.expressions.python.modules import MODULES
from executors.expressions.python.operators import power
from memory.values import MISSING, FrozenDict, FrozenList

_PLAIN: Final = """
    abs all any ascii bin bool callable chr complex dict divmod enumerate filter float frozenset
    hex int len list max min next oct ord repr reversed set slice sorted str sum tuple zip
    ArithmeticError AssertionError AttributeError Exception IndexError KeyError LookupError
    NameError NotImplementedError OverflowError RecursionError RuntimeError StopIteration
    TimeoutError TypeError UnboundLocalError UnicodeDecodeError UnicodeEncodeError UnicodeError
    ValueError ZeroDivisionError ConnectionError PermissionError OSError
"""


def bounded_range(*bounds: int) -> range:
    """A range of limited length: `sum` and the like iterate in C, where no step is counted."""
    numbers = range(*bounds)
    if numbers[MAX_ITEMS:]:
        raise LimitExceeded(f"the range holds more than {MAX_ITEMS:,} numbers")
    return numbers


def _bytes(*args: Any, **keywords: Any) -> bytes:
    if args and isinstance(args[0], int):
        check_text(args[0])
    return bytes(*args, **keywords)


def _type(value: object, /) -> object:
    kind = type(value)
    return _type if isinstance(value, type) else _SHOWN_AS.get(kind, kind)


_SHOWN_AS: Final[dict[type, object]] = {
    FrozenList: list,
    FrozenDict: dict,
    range: bounded_range,
    bytes: _bytes,
}
_STANDS_FOR: Final[dict[object, type]] = {
    bounded_range: range,
    _bytes: bytes,
    _type: type,
    MODULES["datetime"]: dt.datetime,
}


def _real(kinds: Any) -> Any:
    return tuple(map(_real, kinds)) if isinstance(kinds, tuple) else _STANDS_FOR.get(kinds, kinds)


def _pow(base: Any, exp: Any, mod: Any = None) -> Any:
    if mod is None:
        return power(base, exp)
    if isinstance(exp, int) and isinstance(mod, int):
        check_bits(exp.bit_length() * mod.bit_length() ** 2 / 500_000)
    return pow(base, exp, mod)


def _round(number: Any, ndigits: Any = None) -> Any:
    if isinstance(number, int) and isinstance(ndigits, int):
        check_bits(-ndigits * 3)
    return round(number, ndigits)


def _getattr(host: Host, owner: object, name: str, default: object = MISSING, /) -> object:
    try:
        return read_attribute(host, owner, name or "_", False)
    except AttributeError:
        if default is MISSING:
            raise
        return default


def _hasattr(host: Host, owner: object, name: str, /) -> bool:
    return _getattr(host, owner, name, _hasattr) is not _hasattr


def _map(host: Host, function: Callable[..., Any], /, *sources: Any) -> Iterator[Any]:
    return map(function, *(host.metered(iter(source)) for source in sources))


def _iter(host: Host, source: Any, /, *sentinel: Any) -> Iterator[Any]:
    return host.metered(iter(source, *sentinel)) if sentinel else iter(source)


def _print(
    host: Host, /, *values: object, sep: Any = None, end: Any = None, flush: Any = 0
) -> None:
    check_expansion(values)
    host.write(
        (" " if sep is None else sep).join(map(str, values)) + ("\n" if end is None else end)
    )


LIBRARY: Final[dict[str, object]] = {
    **{name: getattr(builtins, name) for name in _PLAIN.split()},
    **MODULES,
    "BaseException": Exception,
    "range": bounded_range,
    "bytes": _bytes,
    "type": _type,
    "isinstance": lambda value, kinds, /: isinstance(value, _real(kinds)),
    "issubclass": lambda kind, kinds, /: issubclass(_real(kind), _real(kinds)),
    "format": format_value,
    "pow": _pow,
    "round": _round,
    "getattr": HostFunction(_getattr),
    "hasattr": HostFunction(_hasattr),
    "map": HostFunction(_map),
    "iter": HostFunction(_iter),
    "print": HostFunction(_print),
    "now": HostFunction(Host.now),
    "date": dt.date,
    "timedelta": dt.timedelta,
    "timezone": dt.timezone,
    "Decimal": Decimal,
    "Counter": Counter,
    "defaultdict": defaultdict,
}

_OUR_CODE: Final = "executors.expressions."
# Error messages and `type(x).__name__` show a function's own name.
for _name, _member in LIBRARY.items():
    _function: Any = _member.function if isinstance(_member, HostFunction) else _member
    if getattr(_function, "__module__", "").startswith(_OUR_CODE) and callable(_function):
        _function.__name__ = _function.__qualname__ = _name

NEEDS_PYTHON_NODE: Final = frozenset(
    {"open", "eval", "exec", "compile", "setattr", "delattr", "globals"}
    | {"locals", "dir", "id", "hash", "object", "super", "bytearray", "memoryview", "breakpoint"}
)
