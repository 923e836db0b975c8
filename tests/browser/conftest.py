import shutil
from importlib.util import find_spec

import pytest

from tests.support.needs import require

if not find_spec("playwright"):
    require(False, "Playwright is not installed; it has no wheel for musl")

from playwright.sync_api import expect, sync_playwright

from tests.browser.canvas_driver import Driver, serving
from tests.browser.studio_driver import PAGE_PATIENCE, Studio

expect.set_options(timeout=PAGE_PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser():
    """Playwright holds the thread's event loop, so it must end before any async test begins."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    require(path, "Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A tab in a fresh profile. A script error on any of the profile's pages fails the test."""
    errors = []
    context = browser.new_context(viewport={"width": 1440, "height": 860})
    context.set_default_timeout(PAGE_PATIENCE * 1000)
    context.on("weberror", lambda event: errors.append(str(event.error)))
    yield context.new_page()
    context.close()
    assert errors == []


@pytest.fixture(scope="session")
def shared_studio(tmp_path_factory):
    with Studio(tmp_path_factory.mktemp("workspace")) as studio:
        yield studio


@pytest.fixture
def studio(shared_studio):
    """One process serves many tests, each of which makes files of its own."""
    yield shared_studio
    assert shared_studio.take_errors() == ""


@pytest.fixture(scope="package")
def canvas_address():
    with serving() as address:
        yield address


@pytest.fixture
def draw(page, canvas_address):
    """Opens a flow on a bare canvas, each in a tab of its own."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    drivers = []

    def opened(flow):
        drivers.append(Driver(page.context.new_page() if drivers else page, canvas_address, flow))
        return drivers[-1].open()

    yield opened
    assert [error for driver in drivers for error in driver.errors] == []
