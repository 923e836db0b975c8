import re

import pytest

from tests.docs.pages import DOCS, PAGES, name_of, prose


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    without_code = re.sub(r"`[^`\n]*`", "", prose(page))
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", without_code):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    dead = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert dead == []


def test_the_index_lists_every_page():
    readme, *pages = PAGES
    index = DOCS / "README.md"
    assert index in {path for path, _ in links(readme)}
    assert set(pages) - {path for path, _ in links(index)} == {index}


def test_the_readme_lists_every_page_for_users():
    readme, *pages = PAGES
    for_users = {page for page in pages if page.parent.name != "internals"}
    assert for_users - {path for path, _ in links(readme)} == set()
