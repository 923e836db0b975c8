"""Detects the legacy code page of text that is not Unicode."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from typing import Final

_WESTERN: Final = "cp1252"
_LATIN: Final = ("cp1250", "cp1254", "cp1257")
_OTHERS: Final = (
    *("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5hkscs"),
    *("mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2", "euc_jis_2004"),
)
_LEAD: Final = 1.2
"""How many times the next reading's score the best must have. More letters need less."""
_LEAD_OVER_WESTERN: Final = 2.5
"""Foreign names in a Western file often score a little better in another code page."""
_FEW_LETTERS: Final = 4
_CONTROL: Final = re.compile(r"[\x80-\x9f]")
# What other code pages look like when read as Windows-1252: runs of accents, symbols inside
# words, capitals after small letters, and letters or pairs that Western languages hardly use.
_NOT_WESTERN: Final = re.compile(
    r"[À-ÖØ-öø-ÿ]{4}|[^\x00-\x7f\xa0]{5}|\b[À-ÖØ-öø-ÿ]{3}\b|[a-z][À-ÖØ-ÞŠŽŒŸ]|[ƒ¤¦¨¯ýþðÝÞÐŸ]"
    r"|[A-Za-zÀ-ÿ][\u201a\u2039\u203a„†‡‰ŠŽŒ¡¢§©«¬±²¶»¼½¾¿÷][a-zà-ÿ]|[£¥³¹][a-zà-ÿ]{2}"
    r"|[èÈ][aeiouáí]|[ìù][a-z]|ø[áí]|iæ|õ(?!e)"
)


def code_pages(data: bytes) -> list[str]:
    """The likely code pages, best first. Only one is given if the text shows which it is."""
    sample = b"\n".join([row for row in data[: 2**24].splitlines() if not row.isascii()][:2000])
    western = sample.decode(_WESTERN, "replace")
    foreign = len(western) - len(western.encode("ascii", "ignore"))
    odd = foreign if "\ufffd" in western else len(_NOT_WESTERN.findall(western))
    looks_western = odd * 50 <= foreign
    if looks_western and foreign <= _FEW_LETTERS:
        return [_WESTERN]
    scores = _scores(sample, _LATIN if looks_western else _LATIN + _OTHERS)
    best, lead = max(scores.values(), default=0), min(_LEAD, 1 + 1 / max(foreign, 1))
    likely = [name for name, score in scores.items() if score * lead >= best]
    if odd * 6 > foreign or best > _LEAD_OVER_WESTERN * scores.get(_WESTERN, 0):
        return likely
    return [_WESTERN] if looks_western or _WESTERN in likely else [*likely, _WESTERN]


def _scores(sample: bytes, pages: tuple[str, ...]) -> dict[str, float]:
    """Best first. Pages that give the same text count as one: the commonest of them."""
    import chardet  # Seldom needed.

    pages = (_WESTERN, *pages)
    texts = {}
    for page in pages:
        with suppress(UnicodeDecodeError):
            if not _CONTROL.search(decoded := sample.decode(page)):
                texts[codecs.lookup(page).name] = decoded
    found = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=pages, compat_names=False
    )
    scores: dict[str, float] = {}
    for each in found:
        text = texts.get(codecs.lookup(each["encoding"] or "ascii").name)
        if name := next((name for name in texts if texts[name] == text), None):
            scores.setdefault(name, each["confidence"])
    return scores
