"""Translates a pattern of `re` so that `regex` gives it the same meaning."""

from __future__ import annotations

import re
from typing import Final

# `regex` follows Unicode: for it an accent is part of a word and ² is not. In `re` it is the
# opposite. Four control codes are also space only to `re`.
_WORD: Final = r"\p{L}\p{N}_"
_CLASSES: Final = {
    r"\w": _WORD,
    r"\W": r"\p{M}\p{Z}\p{S}\p{C}\p{Pd}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}"
    r"\u203f\u2040\u2054\ufe33\ufe34\ufe4d-\ufe4f\uff3f",
    r"\s": r"\x1c-\x1f\s",
    r"\S": r"\x00-\x08\x0e-\x1b!-\x84\x86-\x9f\xa1-\u167f\u1681-\u1fff\u200b-\u2027"
    r"\u202a-\u202e\u2030-\u205e\u2060-\u2fff\u3001-\U0010ffff",
}
_EDGE: Final = rf"(?<=[{_WORD}])(?![{_WORD}])|(?<![{_WORD}])(?=[{_WORD}])"
_OUTSIDE: Final = {
    **{name: f"[{_CLASSES[name]}]" for name in (r"\w", r"\s")},
    **{name.upper(): f"[^{_CLASSES[name]}]" for name in (r"\w", r"\s")},
    r"\b": f"(?:{_EDGE})",
    r"\B": rf"(?!{_EDGE}|\A\Z)",
}
_ESCAPE: Final = r"\\N\{[^}]*\}|\\."
_MEMBER: Final = re.compile(rf"{_ESCAPE}|\[", re.DOTALL)
_TOKEN: Final = rf"{_ESCAPE}|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?#[^)]*\)|\{{(?:\d+|\d*,\d*)\}}|\{{"
_OWN_ALPHABET: Final = re.compile(r"\(\?[imsx]*a")


def translate_pattern(pattern: str, flags: int) -> str:
    """The pattern for `regex`. It must be valid, and `flags` those of its compiled form."""
    unicode = not (flags & re.ASCII or _OWN_ALPHABET.search(pattern))
    outside, inside = (_OUTSIDE, _CLASSES) if unicode else ({}, {})

    def member(match: re.Match[str]) -> str:
        # An inner bracket could begin a POSIX class such as [:alpha:].
        return r"\[" if match[0] == "[" else inside.get(match[0], match[0])

    def token(match: re.Match[str]) -> str:
        text = match[0]
        if text[0] == "[":
            return "[" + _MEMBER.sub(member, text[1:])
        # A brace that begins no count could ask for a fuzzy match, as in {e} or {id}.
        return r"\{" if text == "{" else outside.get(text, text)

    comments = r"|#[^\n]*" if flags & re.VERBOSE else ""
    return re.sub(_TOKEN + comments, token, pattern, flags=re.DOTALL)
