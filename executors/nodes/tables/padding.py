"""Numbers that an xlsx sheet shows padded with zeros, such as postcodes. They are codes."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Final
from xml.etree import ElementTree

_CODE_FORMAT: Final = re.compile(r'(?:0|[-/ ]|\\[^0]|"[^"0]*")+')
_CELL: Final = re.compile(rb"<(?:\w+:)?c ([^>]*)>")
_PLACE: Final = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_STYLE: Final = re.compile(rb'\bs="(\d+)"')


def padded_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, bytes, str]]:
    """The row, the column's letters and the pattern, such as `00000-0000`, of each such cell."""
    try:
        patterns = _patterns(archive)
        xml = archive.read(_part_of(archive, sheet)) if patterns else b""
    except (KeyError, ElementTree.ParseError):
        return  # Another kind of workbook, or one with no styles.
    for cell in _CELL.finditer(xml):
        style = _STYLE.search(cell[1])
        if style and int(style[1]) in patterns and (place := _PLACE.search(cell[1])):
            yield int(place[2]), place[1], patterns[int(style[1])]


def shown(number: int, pattern: str) -> str:
    """Digits fill the zeros from the right, and the first zero takes all that are left."""
    first, *rest = pattern.split("0")
    digits = str(number).zfill(len(rest))
    extra = len(digits) - len(rest)
    return first + digits[:extra] + "".join(map(str.__add__, digits[extra:], rest))


def _patterns(archive: zipfile.ZipFile) -> dict[int, str]:
    """The zero-padding patterns of a workbook, by the number of the style."""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {
        each.get("numFmtId"): re.sub(r'\\(.)|"', r"\1", code)
        for each in styles.iterfind("{*}numFmts/*")
        if _CODE_FORMAT.fullmatch(code := each.get("formatCode", "")) and "00" in code
    }
    used = enumerate(style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/*"))
    return {number: formats[name] for number, name in used if name in formats}


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        each.get("name"): targets[link]
        for each in book.iterfind("{*}sheets/*")
        for attribute, link in each.items()
        if attribute.endswith("}id")
    }
    return posixpath.normpath(posixpath.join("/xl", parts[sheet])).lstrip("/")
