"""Turns what ordinary Python code returns into JSON.

numpy, pandas and their kin are never imported here: if a value is theirs, they are loaded already.
"""

from __future__ import annotations

import dataclasses
import enum
import json
import sys
from collections import Counter, deque
from collections.abc import ItemsView, Iterable, Mapping, Set, ValuesView
from decimal import Decimal
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from memory.values import MAX_DEPTH, FrozenDict, FrozenList, Json, NotJsonError, freeze


def to_json(value: object) -> Json:
    """Like `freeze`, but also for paths, sets, dataclasses, arrays and data frames.

    NaN and other marks of missing data become None. `NotJsonError` names the place at fault.
    """
    return freeze(_plain(value, 0))


def _plain(value: Any, level: int) -> Any:
    """Converts what `freeze` cannot, and leaves the rest for it to convert or refuse."""
    kind = type(value)
    if kind is str or kind is int or kind is bool or value is None:
        return value
    if kind is float:
        return value if value == value else None
    if kind is FrozenDict or kind is FrozenList:
        return value
    if level > MAX_DEPTH:
        raise NotJsonError(f"the value contains itself or nests more than {MAX_DEPTH} levels deep")
    if kind is not dict and kind is not list:
        simpler = _simpler(value)
        return value if simpler is value else _plain(simpler, level + 1)
    result = value.copy()
    for key, item in value.items() if kind is dict else enumerate(value):
        try:
            result[key] = _plain(item, level + 1)
        except NotJsonError as error:
            error.path.insert(0, key)
            raise
    if kind is dict and not all(type(key) is str for key in result):
        keyed = {_key(key): item for key, item in result.items()}
        if len(keyed) < len(result):
            raise NotJsonError("two keys have the same text; make them differ")
        return keyed
    return result


def _simpler(value: Any) -> Any:
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, Mapping) or _is(value, "sqlite3", "Row"):
        return dict(value)
    if isinstance(value, set | frozenset):
        return _sorted(value)
    if isinstance(value, list | tuple | deque | Set | ValuesView | ItemsView):
        return list(value)
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    if _is(value, "fractions", "Fraction"):
        return float(value)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", fallback=to_json)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, SimpleNamespace):
        return vars(value)
    if isinstance(value, bytes | bytearray):
        raise NotJsonError(
            "bytes have no JSON form; decode them, or write a file and give its path"
        )
    if _is(value, "numpy", "ndarray", "generic"):
        return _from_numpy(value)
    if _is(value, "polars", "DataFrame"):
        return value.to_dicts()
    return _from_pandas(value) if "pandas" in sys.modules else value


def _is(value: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(value, getattr(module, name, ())) for name in classes)


def _key(key: object) -> object:
    simpler = _simpler(key)
    return key if isinstance(simpler, list | dict) else simpler


def _sorted(items: Iterable[object]) -> list[Json]:
    """A set has no order, but the same set should always give the same list."""
    members = [to_json(item) for item in items]
    try:
        return sorted(members)
    except TypeError:
        return sorted(members, key=json.dumps)


def _from_numpy(value: Any) -> Any:
    if value.dtype.kind in "mM" and value.dtype.name.endswith("[ns]"):
        # At nanosecond precision `tolist` would give bare integers.
        value = value.astype(value.dtype.name.replace("[ns]", "[us]"))
    if value.dtype.names:
        names = value.dtype.names
        return list(value) if value.ndim else {name: value[name] for name in names}
    return (value.astype(float) if value.dtype.char == "g" else value).tolist()


def _from_pandas(value: Any) -> Any:
    pandas = sys.modules["pandas"]
    if _is(value, "pandas", "DataFrame"):
        return _records(value)
    if _is(value, "pandas", "Series") and _labelled(value.index):
        if value.index.nlevels > 1 or not value.index.is_unique:
            return _records(value.to_frame("value" if value.name is None else value.name))
        return value.to_dict()
    if _is(value, "pandas", "Series", "Index") or _is(
        value, "pandas.api.extensions", "ExtensionArray"
    ):
        return value.tolist()
    if _is(value, "pandas", "Period", "Interval"):
        return str(value)
    missing = value is getattr(pandas, "NA", None) or value is getattr(pandas, "NaT", None)
    return None if missing else value


def _labelled(index: Any) -> bool:
    """Row numbers, even after a filter, are not data; group keys and dates are."""
    return any(name is not None for name in index.names) or (
        len(index) > 0 and index.dtype.kind not in "iu"
    )


def _records(frame: Any) -> list[dict[Any, Any]]:
    if _labelled(frame.index):
        if any(name in frame.columns for name in frame.index.names if name is not None):
            kept = [name for name in frame.index.names if name not in frame.columns]
            frame = frame.reset_index(kept) if kept else frame
        else:
            frame = frame.reset_index()
    names = [
        "_".join(str(part) for part in name if part != "") if isinstance(name, tuple) else name
        for name in frame.columns
    ]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise NotJsonError(f"the data frame has two columns called {repeated[0]!r}; rename one")
    return [dict(zip(names, row, strict=True)) for row in frame.itertuples(index=False, name=None)]
