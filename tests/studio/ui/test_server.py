"""The gate as the real server has it: before its pages, its uploads and its socket."""

import re
import socket
import subprocess

import httpx2
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

pytest.importorskip("playwright")  # `Studio` comes with the browser's driver.

from tests.browser.studio_driver import Studio
from tests.support.command import COMMAND

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
FLOW = {"file": ("new.flow.json", b'{"id": "new"}')}


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    with Studio(tmp_path_factory.mktemp("workspace")) as studio:
        yield studio


@pytest.fixture(scope="module")
def cookie(studio):
    return {"cookie": httpx2.get(studio.link).headers["set-cookie"].partition(";")[0]}


def answers(cookie, ask):
    """To the owner, to one with no token, through a foreign Host and from a foreign Origin."""
    foreign = ({"host": "rebound.example"}, {"origin": "http://other.example"})
    return [ask(headers) for headers in (cookie, {}, *(cookie | each for each in foreign))]


@pytest.mark.parametrize(
    "path",
    ["/", "/favicon.ico", f"{SOCKET}polling", "/inbox", "/api/runs", "/api/health", "/api/docs"],
)
def test_pages_files_and_polling_answer_only_the_owner(studio, cookie, path):
    def ask(headers):
        return httpx2.get(studio.address + path, headers=headers).status_code

    assert answers(cookie, ask) == [200, 401, 403, 403]


def test_a_key_opens_the_api_with_its_own_role_and_no_page(studio, cookie):
    command = [COMMAND, "key", "create", "script", "--role", "view"]
    made = subprocess.check_output(command, cwd=studio.folder, text=True, stderr=subprocess.DEVNULL)
    key = {"authorization": f"Bearer {made.strip()}"}

    def ask(headers, path="/api/runs", method="GET"):
        return httpx2.request(method, studio.address + path, headers=headers).status_code

    assert answers(key, ask) == [200, 401, 403, 403]
    assert [ask(key, "/"), ask(key | cookie, "/Workflow/deploy", "POST")] == [401, 403]


def test_an_upload_is_taken_only_from_the_owner(studio, cookie):
    page = httpx2.get(studio.address, headers=cookie).text
    url = studio.address + re.search(r"/_nicegui/client/[\w-]+/upload/\d+", page).group()

    def ask(headers):
        return httpx2.post(url, files=FLOW, headers=headers).status_code

    assert answers(cookie, ask) == [200, 401, 403, 403]


def test_the_socket_opens_only_for_the_owner(studio, cookie):
    def ask(headers):
        headers = dict(headers)
        host = headers.pop("host", studio.address.removeprefix("http://"))
        port = int(studio.address.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as own:
            try:
                with connect(f"ws://{host}{SOCKET}websocket", sock=own, additional_headers=headers):
                    return 101
            except InvalidStatus as refusal:
                return refusal.response.status_code

    assert answers(cookie, ask) == [101, 403, 403, 403]


def test_a_port_in_use_is_refused_with_the_remedy(studio):
    port = studio.address.rpartition(":")[2]
    command = [COMMAND, str(studio.folder), "--port", port, "--no-browser"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        2,
        f"port {port} cannot be used (address already in use); choose another with --port\n",
    )
