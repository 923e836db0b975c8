"""The README and the pages under docs/, taken apart into prose and fenced examples."""

import re
import shlex
import textwrap
from dataclasses import dataclass

from tests.support.needs import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
_FENCE = re.compile(r"^ *```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)


@dataclass(frozen=True)
class Fence:
    kind: str
    """The words after the backticks, such as "python script"."""
    options: dict[str, str]
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def fences(page):
    for info, body in _FENCE.findall(page.read_text(encoding="utf-8")):
        words = shlex.split(info)
        options = dict(word.split("=", 1) for word in words if "=" in word)
        yield Fence(" ".join(w for w in words if "=" not in w), options, textwrap.dedent(body))


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))
