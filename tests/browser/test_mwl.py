"""Editing an MWL definition in forms."""

import json
import shutil

from playwright.sync_api import expect

from executors.expressions.cel.language import NOT_INSTALLED
from executors.graph.flow_file import dump_flow
from executors.nodes import builtin_types
from studio.bridges.mwl import export_mwl
from studio.runtime.loading import load
from tests.browser.studio_driver import Studio
from tests.browser.test_editor import eventually
from tests.support import mwl
from tests.support.command import WITHOUT_CEL, starting_with
from tests.support.needs import ROOT, require_cel


def test_a_retry_policy_is_edited_in_its_form_run_and_exported(studio, page):
    require_cel()

    def definition(attempts):
        return mwl.graph(mwl.call(mwl.failing("A"), mwl.retry(attempts), comment="kept"))

    path = studio.write(json.loads(dump_flow(mwl.load(definition(2)))))
    editor = studio.edit(page, path)
    editor.select("s0")
    expect(editor.side).to_contain_text("Retry middleware")
    page.get_by_label("Attempts", exact=True).fill("4")
    eventually(
        page,
        lambda: json.loads(export_mwl(load(path), builtin_types())),
        json.loads(mwl.encoded(definition(4))),
    )
    editor.run("Failed")
    expect(editor.side).to_contain_text("gave up after 4 attempts")


def test_without_cel_a_definition_opens_and_says_what_it_lacks(page, tmp_path, monkeypatch):
    for name, value in starting_with(WITHOUT_CEL, tmp_path).items():
        monkeypatch.setenv(name, value)
    shutil.copy(ROOT / "studio/examples/quotes.flow.json", tmp_path)
    with Studio(tmp_path) as studio:
        editor = studio.edit(page, tmp_path / "quotes.flow.json")
        editor.press("Run")
        expect(editor.dock.get_by_text(NOT_INSTALLED)).to_have_count(1)
