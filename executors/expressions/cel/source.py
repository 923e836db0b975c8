"""Static analysis and rewriting of CEL source, without the evaluator."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Final, TypeAlias

Members: TypeAlias = "dict[str, Members | None]"
"""What is read beneath a value: names, `SIZE`, and subscripts. None stands for all of it."""

SIZE: Final = "#"
SUBSCRIPT: Final = "["
"""Followed by the source of the subscript."""

ROOTS: Final = frozenset(
    {"vars", "execution", "frame", "failure", "step"}
    | {"call", "flow", "provider", "match", "middleware"}
)

_TOKEN: Final = re.compile(
    r"""//[^\n]*
    |[bB]?[rR](?:'''.*?'''|\"\"\".*?\"\"\"|'[^'\n]*'|"[^"\n]*")
    |[bB]?(?:'''(?:\\.|[^\\])*?'''|\"\"\"(?:\\.|[^\\])*?\"\"\"
        |'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*")
    |`[^`\n]*`|\w+|\S""",
    re.VERBOSE | re.DOTALL,
)
_CONTEXTUAL: Final = frozenset(
    {"all", "exists", "exists_one", "existsOne", "map", "filter", "sortBy", "bind", "wallTime"}
)
# Durations cross into Python as text, since a timedelta would drop their nanoseconds.
_WRAPPED: Final = {
    "durationToIso8601": ("_toIso8601(string(duration('0s') + (", ")))"),
    "durationFromIso8601": ("duration(_fromIso8601(", "))"),
}


def _tokens(source: str) -> Iterator[re.Match[str]]:
    return (token for token in _TOKEN.finditer(source) if not token[0].startswith("//"))


def body_of(value: object) -> str | None:
    """The source inside `{{ }}`, if one pair encloses all of a text."""
    if not (isinstance(value, str) and value.startswith("{{") and value.endswith("}}")):
        return None
    body, depth = value[2:-2], 0
    for token in _tokens(body):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth < 0:
            return None
    return body


def plain_path(source: str) -> list[str] | None:
    """The names in a source that is no more than `root.member.member`."""
    words = [token[0] for token in _tokens(source)]
    names = words[::2]
    dotted = len(words) % 2 == 1 and all(word == "." for word in words[1::2])
    return names if dotted and names[0] in ROOTS and all(map(str.isidentifier, names)) else None


def members_read(source: str) -> Members:
    """What the source may read. It errs towards too much."""
    tokens = list(_tokens(source))
    words = ["", "", "", *(token[0] for token in tokens), "", "", ""]
    # Only without these does a subscript mean the same when it is evaluated on its own.
    plain = not any(word in _CONTEXTUAL and after == "(" for word, after in pairwise(words))

    def step_after(at: int) -> tuple[str, int] | None:
        """The member that follows the word `at`, and its last word."""
        if words[at + 1] == "." and words[at + 2].isidentifier() and words[at + 3] != "(":
            return words[at + 2], at + 2
        if plain and words[at + 1] == "[" and (end := _closer(words, at + 1)):
            return SUBSCRIPT + source[tokens[at - 2].end() : tokens[end - 3].start()], end
        return None

    found: Members = {}
    for start, root in enumerate(words):
        if root not in ROOTS or (words[start - 1] == "." and _ends_operand(words[start - 2])):
            continue
        path, at = [root], start
        while step := step_after(at):
            path.append(step[0])
            at = step[1]
        counted = words[start - 2 : start] == ["size", "("] and words[at + 1] == ")"
        if counted or words[at + 1 : at + 4] == [".", "size", "("]:
            path.append(SIZE)
        _include(found, path)
    return found


def _include(members: Members, path: list[str]) -> None:
    for name in path[:-1]:
        inner = members.setdefault(name, {})
        if inner is None:
            return
        members = inner
    members[path[-1]] = None


def _closer(words: list[str], opener: int) -> int | None:
    depth = 0
    for at in range(opener, len(words)):
        depth += (words[at] == "[") - (words[at] == "]")
        if depth == 0:
            return at
    return None


def _ends_operand(word: str) -> bool:
    return word in (")", "]", "}") or (word.isidentifier() and word != "in")


def with_own_functions(source: str) -> str:
    """Rewrite the calls of those functions that `functions.py` declares under another name."""
    tokens = list(_tokens(source))
    words = ["", *(token[0] for token in tokens), ""]
    closers: list[str] = []
    pieces: list[str] = []
    copied = 0
    for token, before, after in zip(tokens, words, words[2:], strict=False):
        word = token[0]
        if word == "format" and (before, after) == (".", "("):
            word = "_format"
        elif word in _WRAPPED and before != "." and after == "(":
            word = ""
        elif word == "(":
            called = pieces and pieces[-1] == "" and before in _WRAPPED
            word, closer = _WRAPPED[before] if called else ("(", ")")
            closers.append(closer)
        elif word == ")" and closers:
            word = closers.pop()
        pieces += [source[copied : token.start()], word]
        copied = token.end()
    return "".join(pieces)
