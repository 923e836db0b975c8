"""Secrets, curl import, Read table's findings and users' nodes, worked as a person would."""

import base64
import json
import subprocess
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.browser.studio_driver import Studio
from tests.support.command import COMMAND
from tests.support.flows import flow, node
from tests.support.server import reply, serving

SECRET = "Zq81xT+v3/Kp0w7Ys4Nd"

GREETER = """
import time
from studio import NodeContext, node

@node
def greet(context: NodeContext, {parameter}: str = "world"):
    context.progress(1, 4)
    while not (context.workspace / "go").exists():
        time.sleep(0.02)
    return "hello " + {parameter}
"""


@pytest.fixture
def own_studio(tmp_path):
    with Studio(tmp_path) as studio:
        yield studio


def written(studio, *nodes, **settings):
    return studio.write(flow(*nodes, **settings).model_dump(exclude_defaults=True))


def params_of(editor, path):
    editor.page.keyboard.press("ControlOrMeta+s")
    expect(editor.page.locator(".ns-save-state")).to_contain_text("Saved")
    return json.loads(path.read_text())["nodes"][0]["params"]


def echo(request):
    sent = request.headers["Authorization"]
    token = sent.removeprefix("Bearer ")
    forms = {
        "header": sent,
        "url": quote(token, safe=""),
        token: base64.b64encode(sent.encode()).decode(),
    }
    return reply(
        {"mark": "echoed", **forms}, 401 if request.path == "/refuse" else 200, X_Echo=sent
    )


def test_a_secret_reaches_no_file_journal_pin_export_log_or_page(page, own_studio, tmp_path):
    frames = []
    page.on("websocket", lambda ws: ws.on("framereceived", lambda f: frames.append(str(f))))
    code = "key = secret('KEY')\nprint('printed', key)\nvars.kept = key\nraise ValueError(key)"
    with serving(echo) as server:
        path = written(
            own_studio,
            node("call", "http_request", url=server.url, auth="bearer", full_response=True),
            node("keep", "remember"),
            node(
                "refused", "http_request", url=f"{server.url}/refuse", auth="bearer", secret="KEY"
            ),
            node("code", "python", code=code),
            wires="call>keep>refused refused.error>code",
        )
        editor = own_studio.edit(page, path)
        editor.select("call")
        editor.press("New")
        page.get_by_label("Secret name").fill("KEY")
        page.get_by_label("Secret value").fill(SECRET)
        page.keyboard.press("Enter")
        expect(editor.side.locator('[data-field="secret"]')).to_contain_text("KEY")
        editor.run("Failed")
        editor.select("call", "Output")
        editor.press("Pin")
        expect(editor.node("call")).to_have_attribute("data-pinned", "")
        pages = []
        for id, tab in (("keep", "Output"), ("refused", "Failure"), ("code", "Logs")):
            editor.select(id, tab)
            expect(editor.side).to_contain_text("[secret KEY]")
            pages.append(page.content())
        assert params_of(editor, path)["secret"] == "KEY"
        commands = [
            ["run", path.name, "--json"],
            ["pin", "list", path.name, "--json"],
            ["convert", path.name, "--to", "flow", "--out", "exported"],
        ]
        done = [subprocess.run([COMMAND, *c], cwd=tmp_path, capture_output=True) for c in commands]
    assert {request.headers["Authorization"] for request in server.requests} == {f"Bearer {SECRET}"}
    files = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    artefacts = {
        "files": b"".join(files),
        "terminal": b"".join(each.stdout + each.stderr for each in done),
        "socket": "".join(frames).encode(),
        "pages": "".join(pages).encode(),
    }
    encoded = base64.b64encode(f"Bearer {SECRET}".encode())
    for name, content in artefacts.items():
        assert b"[secret KEY]" in content, f"the scan cannot see into the {name}"
        leaks = [part for part in (b"Zq81xT", b"Kp0w7Ys4Nd", encoded[12:28]) if part in content]
        assert (name, leaks) == (name, [])


def test_a_curl_command_fills_the_form_and_its_token_becomes_a_secret(page, studio):
    path = written(studio, node("call", "http_request"))
    editor = studio.edit(page, path)
    editor.select("call")
    editor.press("Import from curl")
    command = f"curl https://shop.example/orders -H 'Authorization: Bearer {SECRET}' -d a=1"
    page.get_by_label("curl command").fill(command)
    editor.press("Import")
    expect(editor.side.get_by_label("URL", exact=True)).to_have_value("https://shop.example/orders")
    assert params_of(editor, path) == {
        "url": "https://shop.example/orders",
        "method": "POST",
        "body_type": "form",
        "body": {"a": "1"},
        "auth": "bearer",
        "secret": "SHOP_TOKEN",
    }
    studio.visit(page)
    editor.press("Secrets")
    editor.press("Delete SHOP_TOKEN")
    editor.press("Delete")
    expect(page.get_by_role("dialog", name="Secrets")).not_to_contain_text("SHOP_TOKEN")


def test_what_read_table_detected_can_be_overruled(page, studio):
    (studio.folder / "days.csv").write_text("zip;day\n12345;01/02/2024\n")
    path = written(studio, node("read", "read_table", path="days.csv"))
    editor = studio.edit(page, path)
    editor.select("read")
    findings = editor.side.locator(".ns-findings")
    expect(findings).to_contain_text("Separator: semicolon")
    editor.press("Dates: choose…")
    page.get_by_role("menuitem", name="day first").click()
    expect(findings).not_to_contain_text("ambiguous")
    expect(findings).to_contain_text("2024-02-01")
    editor.press("Type of zip")
    page.get_by_role("menuitem", name="text").click()
    expect(findings.get_by_label("Type of zip")).to_contain_text("text")
    wanted = {"path": "days.csv", "date_order": "day_first", "types": {"zip": "text"}}
    assert params_of(editor, path) == wanted


def test_files_and_fields_are_suggested(page, studio):
    (studio.folder / "people.csv").write_text("name,age\nBob,40\nAnn,30\n")
    editor = studio.edit(page, written(studio, node("read", "read_table"), node("top", "sort")))
    editor.select("read")
    editor.press("Suggestions")
    page.get_by_role("menuitem", name="people.csv").click()
    editor.run()
    editor.select("top", "Parameters")
    editor.side.get_by_role("button", name="Add").click()
    editor.press("Suggestions")
    expect(page.get_by_role("menuitem")).to_have_text(["name", "age"])


def test_a_users_node_is_trusted_shown_reloaded_and_run(page, own_studio, tmp_path):
    (tmp_path / "nodes").mkdir()
    source = tmp_path / "nodes/mine.py"
    source.write_text(GREETER.format(parameter="whom"))
    editor = own_studio.edit(page, written(own_studio, node("g", "greet")))
    entry = page.locator('.nc-palette-item[data-type="greet"]')
    expect(entry).to_have_count(0)
    editor.press("Trust and load")
    expect(entry).to_have_count(1)
    editor.select("g")
    expect(editor.side.get_by_label("Whom")).to_be_visible()
    source.write_text("def broken(:\n")
    expect(page.get_by_text("nodes/mine.py: line 1: SyntaxError").first).to_be_visible()
    source.write_text(GREETER.format(parameter="person"))
    editor.side.get_by_label("Person").fill("Ann")
    editor.press("Run")
    expect(editor.node("g")).to_contain_text("1/4")
    (tmp_path / "go").touch()
    expect(editor.dock).to_contain_text("hello Ann")
