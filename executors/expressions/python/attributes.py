"""Attribute access in scripts: fields of records, members of modules and safe methods."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from types import CodeType, FrameType, GeneratorType, TracebackType
from typing import Any, Final

from executors.expressions.host import Host, bound
from executors.expressions.limits import check_items, check_text
from executors.expressions.python.asteval_import import UNSAFE_ATTRS
from executors.expressions.python.copy_on_write import MUTATORS
from executors.expressions.python.formatting import format_fields
from memory.values import FrozenDict
from memory.wording import did_you_mean


class Module:
    """The allowed part of a standard module. Scripts never hold the real one."""

    def __init__(self, name: str, members: Callable[[], Mapping[str, object]]) -> None:
        self.name = name
        self.members = members

    def __repr__(self) -> str:
        return f"<module {self.name!r}>"


class View(Mapping[str, Any]):
    """A record whose fields are looked up on demand, such as `vars`."""

    methods: frozenset[str] = frozenset({"get", "keys", "values", "items"})

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


_BOOKKEEPING: Final = frozenset(FrozenDict.__slots__)
_INTERNALS: Final = frozenset({GeneratorType, FrameType, CodeType, TracebackType, partial})
# An AttributeError's `obj` may be one of the interpreter's own objects.
_UNSAFE: Final = frozenset(UNSAFE_ATTRS) | _BOOKKEEPING - {"digest"} | {"obj"}


def read_attribute(host: Host, owner: Any, name: str, called: bool) -> Any:
    """`owner.name`. A field wins over a method of the same name unless it is being called."""
    if isinstance(owner, dict):
        if name in owner and not called:
            return owner[name]
        if name[0] != "_" and name not in _BOOKKEEPING and hasattr(owner, name):
            return getattr(dict if name == "fromkeys" else owner, name)
        if name not in owner:
            raise AttributeError(f"the record has no field {name!r}{suggestion(name, owner)}")
        return owner[name]
    kind = type(owner)
    if kind is Module:
        members = owner.members()
        if name not in members:
            hint = suggestion(name, members) or "; a Python node has the whole module"
            raise AttributeError(f"{owner.name}.{name} is not available in scripts{hint}")
        return bound(members[name], host)
    if View in kind.__mro__:
        return getattr(owner, name) if called and name in owner.methods else owner[name]
    if (name[0] == "_" and name != "__name__") or name in _UNSAFE or kind in _INTERNALS:
        raise AttributeError(f"the attribute {name!r} is not available in scripts")
    attribute = getattr(owner, name)
    if name in MUTATORS and isinstance(owner, type):
        # `list.append(stored, 1)` would bypass the stored list's protection against change.
        return lambda it, /, *args, **named: read_attribute(host, it, name, True)(*args, **named)
    return _guarded(host, owner, name, attribute) if name in _GUARDED_NAMES else attribute


def record_for_writing(owner: Any, name: str) -> Any:
    """`owner`, if `owner.name` may be assigned or deleted, which is then done by key."""
    if isinstance(owner, dict | View):
        return owner
    raise AttributeError(f"cannot change the attribute {name!r} of {type(owner).__name__!r} object")


def suggestion(name: str, known: Iterable[object]) -> str:
    remedy = did_you_mean(name, known, 0.75)
    return f"; {remedy}" if remedy else ""


def _guarded(host: Host, owner: Any, name: str, attribute: Any) -> Any:
    is_class = isinstance(owner, type)
    for kind in (owner if is_class else type(owner)).__mro__:
        if clock := _CLOCKS.get((kind, name)):
            return partial(clock, host)
        if guard := _GUARDS.get((kind, name)):
            return partial(guard, host) if is_class else partial(guard, host, owner)
    return attribute


def _sized(method: Callable[..., Any], length: Callable[..., int]) -> Callable[..., Any]:
    """`method`, refused if `length` of the same arguments is too great."""

    def guard(_host: Host, /, *args: Any, **keywords: Any) -> Any:
        try:
            expected = length(*args, **keywords)
        except (TypeError, AttributeError):
            expected = 0  # The method itself says what is wrong with the arguments.
        check_text(expected)
        return method(*args, **keywords)

    return guard


def _width(_text: Any, width: int, *_fill: Any) -> int:
    return width + 0


def _replaced_length(text: Any, old: Any, new: Any, count: int = -1) -> int:
    found = text.count(old)
    return int(len(text) + (found if count < 0 else min(found, count)) * (len(new) - len(old)))


def _tabbed_length(text: Any, tabsize: int = 8) -> int:
    return int(text.count("\t" if isinstance(text, str) else b"\t") * tabsize)


def _translated_length(text: str, table: Any) -> int:
    parts = table.values() if isinstance(table, dict) else table
    return len(text) * max((len(part) for part in parts if isinstance(part, str)), default=1)


def _join(_host: Host, separator: Any, parts: Iterable[Any], /) -> Any:
    listed = list(parts)
    check_text(len(separator) * len(listed) + sum(len(p) for p in listed if isinstance(p, Sized)))
    return separator.join(listed)


def _extend(host: Host, items: list[Any], more: Iterable[Any], /) -> None:
    if isinstance(more, Sized):
        check_items(len(items) + len(more))
        items.extend(more)
    else:
        items.extend(host.metered(more))


_LENGTHS: Final[dict[str, Callable[..., int]]] = {
    **dict.fromkeys(("center", "ljust", "rjust", "zfill"), _width),
    "replace": _replaced_length,
    "expandtabs": _tabbed_length,
}
_GUARDS: Final[dict[tuple[type, str], Callable[..., Any]]] = {
    (str, "format"): lambda _host, text, /, *args, **fields: format_fields(text, args, fields),
    (str, "format_map"): lambda _host, text, fields: format_fields(text, (), fields),
    (str, "translate"): _sized(str.translate, _translated_length),
    (int, "to_bytes"): _sized(int.to_bytes, lambda _n, length=1, *_a, **_k: length + 0),
    (list, "extend"): _extend,
    (str, "join"): _join,
    (bytes, "join"): _join,
    **{
        (kind, name): _sized(getattr(kind, name), length)
        for kind in (str, bytes)
        for name, length in _LENGTHS.items()
    },
}


def pinned_now(host: Host, tz: dt.tzinfo | None = None) -> dt.datetime:
    return dt.datetime.fromtimestamp(host.environment.now(), tz)


# Every clock reads the step's fixed time, so that running a script again gives the same result.
_CLOCKS: Final[dict[tuple[type, str], Callable[..., Any]]] = {
    **{(dt.datetime, name): pinned_now for name in ("now", "today")},
    (dt.datetime, "utcnow"): lambda host: host.now().replace(tzinfo=None),
    (dt.date, "today"): lambda host: pinned_now(host).date(),
}
_GUARDED_NAMES: Final = frozenset(name for _, name in (*_GUARDS, *_CLOCKS))
