"""Reads text and JSON as people save them. Every file reader starts here."""

from __future__ import annotations

import codecs
import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, Final, NoReturn, TypeAlias

from executors.files.code_pages import code_pages
from memory.errors import UserError
from memory.values import MAX_DEPTH, Json

MAX_JSON_SIZE: Final = 256 * 2**20

JsonPath: TypeAlias = tuple[str | int, ...]

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL: Final = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UTF8_LETTER: Final = re.compile(rb"[\xc2-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")


class TextError(UserError, ValueError):
    """An error for unreadable text or invalid JSON. `message` includes the remedy."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(f"line {line}: {message}" if line else message)
        self.message = message
        self.line = line


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text in `data`, with no byte-order mark and with `\\n` for every line end.

    A byte-order mark outranks `encoding`; with neither, `detect_encoding` decides.
    """
    encoding = _marked(data) or encoding or detect_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise TextError(f"there is no encoding {encoding!r}; try 'utf-8' or 'cp1252'") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"the text is cut short or is not {encoding}; save it again as UTF-8"
        raise TextError(message, line) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def detect_encoding(data: bytes) -> str:
    """Name the codec of `data`, or raise `TextError` where that would be a mere guess."""
    if marked := _marked(data):
        return marked
    if b"\0" in data[:4096]:
        return _wide_encoding(data[:4096])
    try:
        data.decode()
    except UnicodeDecodeError as error:
        # Damaged UTF-8 is still UTF-8: a code page would garble the letters that are intact.
        head = data[: error.start]
        near = data[error.start : error.start + 2**16]
        stray = near.decode(errors="replace").count("\ufffd")
        if not _UTF8_LETTER.search(head) and len(_UTF8_LETTER.findall(near)) < stray:
            return _code_page(data, line=head.count(b"\n") + 1)
    return "utf-8"


def guessed_encoding_warning(encoding: str) -> str:
    """The warning for a code page that was detected and not named."""
    return f"the file is not UTF-8 and is read as {encoding}; if letters look wrong, set 'encoding'"


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _wide_encoding(head: bytes) -> str:
    """Unmarked UTF-16 or UTF-32 is whichever reading gives the most ASCII and no control codes."""
    scores = {}
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(name)().decode(head)
        except UnicodeDecodeError:
            continue
        plain = len(text.encode("ascii", "ignore"))
        if plain * 10 > len(text) and not _CONTROL.search(text):
            scores[name] = plain
    if not scores:
        raise TextError("this is binary data, not text; check that it is the right file")
    return max(scores, key=scores.__getitem__)


def _code_page(data: bytes, line: int) -> str:
    candidates = code_pages(data)
    if len(candidates) == 1:
        return candidates[0]
    guess = f" (perhaps {' or '.join(candidates[:3])})" if candidates else ""
    message = f"the text is not UTF-8 and its encoding is unclear{guess}; save it as UTF-8"
    raise TextError(message, line)


def parse_json(source: bytes | str) -> Json:
    """Read strict JSON into plain lists and dicts, or raise `TextError` with the line."""
    if len(source) > MAX_JSON_SIZE:
        limit = MAX_JSON_SIZE // 2**20
        raise TextError(f"the JSON is larger than the limit of {limit} MB; split it up")
    text = source.lstrip("\ufeff") if isinstance(source, str) else decode(source)
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise _syntax_error(text, error) from None
    except (ValueError, RecursionError):
        raise _broken_rule(text) or TextError("the JSON nests too deeply; flatten it") from None
    if (_too_deep(value) or _SURROGATE.search(text)) and (fault := _broken_rule(text)):
        raise fault
    return value


def json_lines(text: str, paths: Iterable[JsonPath]) -> dict[JsonPath, int]:
    """The line of each path in valid JSON. An absent path gets that of its nearest ancestor."""
    paths = list(paths)
    wanted = {path[:length] for path in paths for length in range(len(path) + 1)}
    lines: dict[JsonPath, int] = {}
    line, counted = 1, 0
    for path, offset, _token in _values(text):
        if path in wanted:
            line += text.count("\n", counted, offset)
            lines[path], counted = line, offset
    return {
        path: next(lines[path[:n]] for n in range(len(path), -1, -1) if path[:n] in lines)
        for path in paths
    }


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) != len(pairs):
        raise ValueError("duplicate key")
    return record


def _finite(token: str) -> float:
    number = float(token)
    return number if math.isfinite(number) else _refuse(token)


def _refuse(token: str) -> NoReturn:
    raise ValueError(token)


# The C decoder only finds out that a rule is broken; `_broken_rule` then finds which, and where.
_DECODER: Final = json.JSONDecoder(
    object_pairs_hook=_record, parse_float=_finite, parse_constant=_refuse
)
_SURROGATE: Final = re.compile(r"\\u[dD][89a-fA-F]")
_TOKEN: Final = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{},]|[^\s\[\]{},:"]++')


def _too_deep(value: Json) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        level = [item for item in level if type(item) is dict or type(item) is list]
        if not level:
            return False
        level = [x for item in level for x in (item.values() if type(item) is dict else item)]
    return True


def _values(text: str) -> Iterator[tuple[JsonPath, int, str]]:
    """The path, offset and first token of every value, in order."""
    path: list[Any] = []  # None stands for a key that is still to come.
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token in "]}":
            path.pop()
        elif token == ",":
            path[-1] = path[-1] + 1 if type(path[-1]) is int else None
        elif path and path[-1] is None:
            path[-1] = json.loads(token)
        else:
            yield tuple(path), match.start(), token
            if token in "[{":
                path.append(0 if token == "[" else None)


def _broken_rule(text: str) -> TextError | None:
    keys: list[set[str | int]] = []
    for path, offset, token in _values(text):
        del keys[len(path) :]
        message = _bad_token(token)
        if path and isinstance(path[-1], str):
            if path[-1] in keys[-1]:
                message = f"the key {path[-1]!r} appears twice in one object; keep one"
            keys[-1].add(path[-1])
            message = message or _bad_token(json.dumps(path[-1]))
        if token in "[{" and len(path) >= MAX_DEPTH:
            message = f"the JSON nests more than {MAX_DEPTH} levels deep; flatten it"
        if message:
            return TextError(message, text.count("\n", 0, offset) + 1)
        keys.append(set())
    return None


def _bad_token(token: str) -> str | None:
    if token in "[{" or (token[0] == '"' and not _SURROGATE.search(token)):
        return None
    try:
        str(_DECODER.decode(token)).encode()
    except UnicodeEncodeError:
        return "a \\u escape is half of a surrogate pair; write the whole character"
    except ValueError:
        if token[-1].isdigit():
            return f"the number {token[:20]} is too large; put it in quotes"
        return f"{token} is not a JSON number; use null, or put it in quotes"
    return None


def _syntax_error(text: str, error: json.JSONDecodeError) -> TextError:
    before, rest = text[: error.pos].rstrip(), text[error.pos :].strip()
    line = error.lineno
    if not before and not rest:
        return TextError("there is no JSON here: the text is empty", 1)
    if conflict := re.search(r"^<{7} ", text, re.MULTILINE):
        line = text.count("\n", 0, conflict.start()) + 1
        message = "a merge conflict is unresolved; keep one side and remove the markers"
    elif not rest or error.msg.startswith("Unterminated"):
        line = text.rstrip().count("\n") + 1
        message = "the JSON stops short; restore its end, or close the open quotes and brackets"
    elif "trailing comma" in error.msg or (rest[0] in "]}" and before.endswith(",")):
        line = line if rest[0] == "," else before.count("\n") + 1
        message = "JSON allows no comma before a closing bracket; remove it"
    elif rest.startswith(("//", "/*", "#")):
        message = "JSON allows no comments; remove this one"
    elif rest[0] in "'\u2018\u2019\u201c\u201d":
        message = f'JSON needs straight double quotes; replace {rest[0]} with "'
    elif rest.startswith(("True", "False", "None")):
        message = "JSON spells these true, false and null; change the word"
    elif "control character" in error.msg:
        message = "a line break or tab stands inside quotes; close them, or write \\n or \\t"
    elif "escape" in error.msg:
        message = "a backslash starts no JSON escape; write \\\\ for a backslash"
    else:
        found = rest.partition("\n")[0][:20]
        message = f"this is not JSON: {error.msg.lower()} at column {error.colno}, near {found!r}"
    return TextError(message, line)
