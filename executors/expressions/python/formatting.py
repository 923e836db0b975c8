"""Python's three ways of formatting text, with bounded widths and no way to reach attributes."""

from __future__ import annotations

import re
import string
from _string import formatter_field_name_split  # type: ignore[import-not-found]
from collections.abc import Mapping, Sequence
from typing import Any

from executors.expressions.limits import check_text

_NUMBER = re.compile(r"\d{7,}")
_PERCENT_FIELD = re.compile(r"%(?:\([^)]*\))?([-+ #\d.*]*)")


def _check_widths(spec: str) -> None:
    for digits in _NUMBER.findall(spec):
        check_text(int(digits[:30]))


def format_value(value: object, spec: str = "", /) -> str:
    if len(spec) > 6 and not hasattr(value, "strftime"):
        _check_widths(spec)
    return format(value, spec)


def percent(template: str | bytes, values: Any) -> Any:
    text = template if isinstance(template, str) else template.decode("latin-1")
    for spec in _PERCENT_FIELD.findall(text):
        _check_widths(spec)
        if "*" in spec and isinstance(values, tuple):
            check_text(max((abs(value) for value in values if type(value) is int), default=0))
    return template % values


class _Formatter(string.Formatter):
    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        first, rest = formatter_field_name_split(field_name)
        value = self.get_value(first, args, kwargs)
        for dotted, key in rest:
            if not dotted or (isinstance(value, Mapping) and key in value):
                value = value[key]
            elif key.startswith("_") or not isinstance(
                part := getattr(value, key), str | int | float
            ):
                raise AttributeError(f"a format string may not read the attribute {key!r}")
            else:
                value = part
        return value, first

    def format_field(self, value: Any, format_spec: str) -> str:
        return format_value(value, format_spec)


format_fields = _Formatter().vformat
