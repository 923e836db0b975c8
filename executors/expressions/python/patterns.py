"""Regular expressions with a time limit. `re` cannot be stopped, so `regex` does the work."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Final

from executors.expressions.limits import LimitExceeded, check_text
from executors.expressions.python.pattern_syntax import translate_pattern

MAX_MATCH_SECONDS: Final = 2
MAX_REPEAT: Final = 100_000

_FLAGS: Final = ("IGNORECASE", "MULTILINE", "DOTALL", "VERBOSE", "ASCII", "UNICODE")
_COUNT = re.compile(r"\{(\d+)[,}]")


class Pattern:
    """A compiled regular expression with the methods of `re.Pattern` and a time limit."""

    def __init__(self, pattern: str, flags: int) -> None:
        import regex  # Slow to import.

        if any(int(count) > MAX_REPEAT for count in _COUNT.findall(pattern)):
            raise LimitExceeded(f"a pattern may repeat a part at most {MAX_REPEAT:,} times")
        self.pattern = pattern
        known = re.compile(pattern, flags)  # `re` says what is valid.
        self.flags, self.groups, self.groupindex = known.flags, known.groups, known.groupindex
        own = sum(getattr(regex, name) for name in _FLAGS if flags & getattr(re, name))
        self._compiled = regex.compile(translate_pattern(pattern, known.flags), own)

    def _call(self, method: str, *args: Any, **keywords: Any) -> Any:
        try:
            found = getattr(self._compiled, method)(*args, **keywords, timeout=MAX_MATCH_SECONDS)
            if method == "finditer":
                return iter([Match(match) for match in found])
        except TimeoutError:
            raise LimitExceeded(
                f"the pattern {self.pattern[:60]!r} took more than {MAX_MATCH_SECONDS} seconds"
            ) from None
        return Match(found) if hasattr(found, "span") else found

    def search(self, string: str, *span: int) -> Any:
        return self._call("search", string, *span)

    def match(self, string: str, *span: int) -> Any:
        return self._call("match", string, *span)

    def fullmatch(self, string: str, *span: int) -> Any:
        return self._call("fullmatch", string, *span)

    def findall(self, string: str, *span: int) -> Any:
        return self._call("findall", string, *span)

    def finditer(self, string: str, *span: int) -> Any:
        return self._call("finditer", string, *span)

    def split(self, string: str, maxsplit: int = 0) -> Any:
        return self._call("split", string, maxsplit)

    def subn(self, repl: Any, string: str, count: int = 0) -> Any:
        if callable(repl):
            return self._call("subn", lambda match: repl(Match(match)), string, count)
        if len(repl) > 100:
            check_text(len(repl) * len(self.findall(string)))
        return self._call("subn", repl, string, count)

    def sub(self, repl: Any, string: str, count: int = 0) -> Any:
        return self.subn(repl, string, count)[0]


class Match:
    """A match, with those parts of `re.Match` that do not expose a pattern with no time limit."""

    def __init__(self, match: Any) -> None:
        self.group, self.groups, self.groupdict = match.group, match.groups, match.groupdict
        self.start, self.end, self.span = match.start, match.end, match.span
        self.expand, self.string = match.expand, match.string
        self.lastindex, self.lastgroup = match.lastindex, match.lastgroup

    def __getitem__(self, group: int | str) -> Any:
        return self.group(group)

    def __repr__(self) -> str:
        return f"<re.Match object; span={self.span()}, match={self.group()!r}>"


@lru_cache(maxsize=256)
def compile_pattern(pattern: str | Pattern, flags: int = 0) -> Pattern:
    return pattern if isinstance(pattern, Pattern) else Pattern(pattern, flags)


def _finder(name: str) -> Callable[..., Any]:
    return lambda pattern, string, flags=0: getattr(compile_pattern(pattern, flags), name)(string)


def _replacer(name: str) -> Callable[..., Any]:
    def replace(pattern: str, repl: Any, string: str, count: int = 0, flags: int = 0) -> Any:
        return getattr(compile_pattern(pattern, flags), name)(repl, string, count)

    return replace


def _split(pattern: str, string: str, maxsplit: int = 0, flags: int = 0) -> Any:
    return compile_pattern(pattern, flags).split(string, maxsplit)


def re_members() -> dict[str, object]:
    return {
        **{name: _finder(name) for name in ("search", "match", "fullmatch", "findall", "finditer")},
        **{name: _replacer(name) for name in ("sub", "subn")},
        **{name: int(getattr(re, name)) for name in (*_FLAGS, *"IMSXAU")},
        "compile": compile_pattern,
        "split": _split,
        "escape": re.escape,
        "error": re.error,
    }
