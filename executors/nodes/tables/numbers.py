"""Reads numbers as people write them, with either decimal mark."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Final

from executors.nodes.tables.options import Cell

NO_VALUE: Final = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "nan", "null", "none", "\\n"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
"""What stands for "no value" among numbers, dates and booleans, in lower case."""

MAX_DIGITS: Final = 15
"""Spreadsheets and browsers round a longer whole number, so it is taken for an id."""

PLAIN: Final = re.compile(rf"-?(?:0|[1-9][0-9]{{0,{MAX_DIGITS - 1}}})(?:\.[0-9]+)?")
CURRENCY: Final = re.compile(r"[$€£¥₹]")

_EXPONENT: Final = r"(?:[eE][-+]?[0-9]{1,3})?"
_FORMS: Final = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{gaps}])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?P<rest>(?:[{mark}][0-9]+)?{_EXPONENT})"
    )
    for mark, gaps in ((".", ", '\u2019"), (",", ". '\u2019"))
}
_CODE: Final = re.compile(
    rf"0[0-9]|[0-9]{{{MAX_DIGITS + 1}}}|[0-9]+[eE][0-9]+$|\+[0-9 ]+$"
    rf"|[0-9]{{3}}(?:[ .][0-9]{{3}}){{3}}$"
)
"""Leading zeros, long ids, codes like 12E3, telephone numbers and network addresses."""


def whole(number: float) -> int | float:
    """A whole float as an integer: 12.0 is 12, as in a spreadsheet."""
    return int(number) if number.is_integer() and abs(number) < 10**MAX_DIGITS else number


def interpretations(cell: Cell, *, insist: bool = False) -> dict[str, int | float]:
    """The number in a cell, by each decimal mark under which it is one.

    What looks like a code is no number unless we `insist`.
    """
    if not isinstance(cell, str):
        return {} if isinstance(cell, bool) else dict.fromkeys(_FORMS, cell)
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if not cell.isascii() and any(c.isnumeric() and not c.isdecimal() for c in cell):
        return {}  # Normalising would turn 10² into 102.
    sign, text = _signed(CURRENCY.sub("", text, count=1).strip())
    if not insist and (_CODE.match(text) or _CODE.match(cell)):
        return {}
    found = {}
    for mark, form in _FORMS.items():
        match = form.fullmatch(text.removeprefix("+"))
        if not match or not (match["whole"] or match["rest"].startswith(mark)):
            continue
        if mark == "," and "," in match["whole"]:
            continue
        digits = re.sub(r"\D", "", match["whole"])
        number = float(digits + match["rest"].replace(",", "."))
        if math.isfinite(number):
            found[mark] = sign * (whole(number) if match["rest"] else int(digits))
    return found


def _signed(text: str) -> tuple[int, str]:
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].strip()
    if text.startswith("-"):
        return -1, text[1:].strip()
    return (-1, text[:-1]) if text.endswith("-") else (1, text)
