"""Replaces secrets' values in text and JSON, in the forms that they commonly travel in."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Mapping
from typing import Final
from urllib.parse import unquote

import msgspec

from memory.values import Json, freeze

_MIN_PART: Final = 4
_MIN_LINE: Final = 16
_PASSWORD_IN_URL: Final = re.compile(r"[\w+]+://[^/:@]*:(.+)@[^@]*")
_ESCAPES: Final = {"\n": r"\\+n", "\r": r"\\+r", "\t": r"\\+t", " ": r"\+|%2[bB]"}
_ENTITIES: Final = {"&": "amp", "<": "lt", ">": "gt", '"': "quot", "'": "apos"}


def mask_marker(name: str) -> str:
    return f"[secret {name}]"


class Mask:
    """A filter that replaces the values of secrets with markers such as `[secret NAME]`."""

    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` gives each value's name."""
        self.names = names
        forms = {form: name for value, name in names.items() for form in _forms(value)}
        longest_first = sorted(forms, key=len, reverse=True)
        self._markers = [mask_marker(forms[form]) for form in longest_first]
        # One pass, which also steps over markers, so that masking twice changes nothing.
        choices = [f"({_pattern(form)})" for form in longest_first]
        self._pattern = re.compile("|".join([r"\[secret \w+\]", *choices]))
        # No encoding alters ASCII letters and digits, so text without these runs is clean.
        self._clues = {max(re.findall(r"[A-Za-z0-9]*", form), key=len) for form in forms}

    def text(self, text: str) -> str:
        if not any(clue in text for clue in self._clues):
            return text
        return self._pattern.sub(self._replacement, text)

    def value(self, value: Json) -> Json:
        """A frozen value, masked. Its clean parts are shared."""
        if not self._clues:
            return value
        encoded = msgspec.json.encode(value)
        if not any(clue.encode() in encoded for clue in self._clues):
            return value
        if isinstance(value, dict):
            record = {self.text(key): self.value(item) for key, item in value.items()}
            return value if record == value else freeze(record)
        if isinstance(value, list):
            items = [self.value(item) for item in value]
            return value if items == value else freeze(items)
        if isinstance(value, str):
            return self.text(value)
        name = self.names.get(encoded.decode()) if type(value) in (int, float) else None
        return mask_marker(name) if name else value

    def _replacement(self, match: re.Match[str]) -> str:
        return self._markers[match.lastindex - 1] if match.lastindex else match[0]


def _forms(value: str) -> Iterator[str]:
    parts = {value, *(line.strip() for line in value.splitlines() if len(line) >= _MIN_LINE)}
    if url := _PASSWORD_IN_URL.fullmatch(value):
        parts |= {url[1], unquote(url[1])}
    if token := re.fullmatch(r"(?:Bearer|Basic|Token) (\S+)", value, re.IGNORECASE):
        parts.add(token[1])
    for part in parts:
        if len(part) >= _MIN_PART:
            data = part.encode(errors="surrogateescape")
            yield from (part, data.hex(), data.hex().upper())
            yield from _base64_forms(data)


def _base64_forms(data: bytes) -> Iterator[str]:
    """Alone, and at each offset inside something longer, as in `user:password`."""
    for encode in (base64.b64encode, base64.urlsafe_b64encode):
        yield encode(data).decode()
        for offset in range(3):
            bits = 8 * (offset + len(data))
            core = encode(bytes(offset) + data)[(8 * offset + 5) // 6 : bits // 6]
            if len(core) > _MIN_PART:
                yield core.decode()


def _pattern(form: str) -> str:
    return "".join(c if c.isascii() and c.isalnum() else _spellings(c) for c in form)


def _spellings(character: str) -> str:
    """A character as itself, or as URLs, JSON, Python and HTML escape it."""
    utf8 = character.encode(errors="surrogateescape")
    utf16 = character.encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
    codes = [
        "".join(f"%(?:25)?{byte:02x}" for byte in utf8),
        "".join(rf"\\+x{byte:02x}" for byte in utf8),
        "".join(rf"\\+u{unit}" for unit in utf16),
        f"&#0*{ord(character)};|&#x0*{ord(character):x};",
        *([f"&{_ENTITIES[character]};"] if character in _ENTITIES else []),
        *([_ESCAPES[character]] if character in _ESCAPES else []),
    ]
    return rf"(?:(?i:{'|'.join(codes)})|\\{{0,7}}{re.escape(character)})"
