import random
import re
import warnings

import pytest

from executors.expressions.python.patterns import Pattern

TEXT = "Cafe\u0301 12m² _a‿b\x1c \xa0x\u200b\U000e0080 [a:] {e} ${id} a{s} aab-#\nहिंदी ½"
PIECES = [
    *(
        r"\w",
        r"\W",
        r"\s",
        r"\S",
        r"\b",
        r"\B",
        r"\d",
        r"[^\w\s]",
        r"[^\W\d_]",
        r"[\S]",
        r"[^\S\n]",
    ),
    *(
        "{e}",
        "{id}",
        "{s}",
        "{",
        "}",
        "{2}",
        "{,2}",
        "{}",
        "[[:alpha:]]",
        "[]a]",
        r"[\]\w-]",
        r"[\b]",
    ),
    *("a", "+", "*", "?", "|", ".", r"\$", r"\\", "(?#[)", " ", "#[\n", r"\N{DIGIT ONE}", "(a|b)"),
]


@pytest.mark.parametrize("flags", [0, re.IGNORECASE, re.ASCII, re.VERBOSE])
def test_a_pattern_matches_what_it_matches_in_re(flags):
    dice = random.Random(flags)
    generated = ("".join(dice.choices(PIECES, k=3)) for _ in range(150))
    for pattern in (*PIECES, *generated):
        with warnings.catch_warnings(action="ignore"):
            try:
                expected = [match.span() for match in re.finditer(pattern, TEXT, flags)]
            except re.error:
                continue
            found = [match.span() for match in Pattern(pattern, flags).finditer(TEXT)]
        assert found == expected, pattern
