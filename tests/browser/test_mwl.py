"""Editing an MWL definition in forms."""

import json

from playwright.sync_api import expect

from executors.graph.flow_file import dump_flow
from executors.nodes import builtin_types
from studio.bridges.mwl import export_mwl
from studio.runtime.loading import load
from tests.browser.test_editor import eventually
from tests.support import mwl


def test_a_retry_policy_is_edited_in_its_form_run_and_exported(studio, page):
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
