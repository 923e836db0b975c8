import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.studio_driver import Studio
from tests.needs import require

expect.set_options(timeout=15_000)


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    require(path, "Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A tab in a fresh profile. A script error on any of the profile's pages fails the test."""
    errors = []
    context = browser.new_context(viewport={"width": 1440, "height": 860})
    context.on("weberror", lambda event: errors.append(str(event.error)))
    yield context.new_page()
    context.close()
    assert errors == []


@pytest.fixture(scope="package")
def shared_studio(tmp_path_factory):
    with Studio(tmp_path_factory.mktemp("workspace")) as studio:
        yield studio


@pytest.fixture
def studio(shared_studio):
    """One process serves many tests, each of which makes files of its own."""
    yield shared_studio
    assert shared_studio.take_errors() == ""
