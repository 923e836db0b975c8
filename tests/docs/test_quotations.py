"""The files, classes and messages that the docs quote must exist in the code."""

import ast
import re
from functools import cache

import pytest

import studio
from tests.docs.pages import DOCS, name_of, prose
from tests.support.needs import ROOT

PACKAGES = ["memory", "pinned_data", "executors", "studio"]
ABOUT_THE_CODE = [DOCS / "glossary.md", DOCS / "CONTRIBUTING.md", *sorted(DOCS.glob("internals/*"))]


def quoted(text):
    return [words for _, words in re.findall(r"(``?)(.+?)\1(?!`)", text)]


@cache
def sources():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    return [file.read_text(encoding="utf-8") for file in [*files, ROOT / "hatch_build.py"]]


def texts_in(source):
    """Its string literals, with `...` for each field of an f-string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "..." for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


@pytest.mark.parametrize("page", ABOUT_THE_CODE, ids=name_of)
def test_the_files_and_classes_that_a_page_names_exist(page):
    roots = [ROOT / folder for folder in [*PACKAGES, "tests", "assets/canvas"]]
    paths = [f"/{path.relative_to(ROOT).as_posix()}" for root in roots for path in root.rglob("*")]
    words = set(re.findall(r"\w+", "\n".join(sources())))

    def exists(name):
        if re.fullmatch(r"[\w/.-]+(/|\.py)", name):
            ending = f"/{name.rstrip('/')}"
            return (ROOT / name).exists() or any(path.endswith(ending) for path in paths)
        if re.fullmatch(r"[A-Z]\w+(\.\w+)?", name):
            return set(name.split(".")) <= words
        return True

    assert [name for name in quoted(prose(page)) if not exists(name)] == []


def test_troubleshooting_quotes_messages_that_the_studio_gives():
    scripts = (ROOT / "studio/ui/kit/scripts").glob("*.js")
    texts = [text for source in sources() for text in texts_in(source)]
    said = "\n".join([*texts, *(script.read_text(encoding="utf-8") for script in scripts)])
    rows = re.findall(r"^\| (.*?) \|", prose(DOCS / "start/troubleshooting.md"), re.MULTILINE)
    messages = [message for row in rows for message in quoted(row)]
    assert messages
    assert [message for message in messages if message not in said] == []


def test_the_library_page_lists_every_member_of_a_session():
    section = prose(DOCS / "reference/library.md").split("## `Session`")[1].split("\n## ")[0]
    listed = {re.match(r"\w*", name)[0] for name in quoted(section)}
    members = {name for name in vars(studio.Session) if not name.startswith("_")}
    assert members - listed == {"trace"}  # Its type is not public.
