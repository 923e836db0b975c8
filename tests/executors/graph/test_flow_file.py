import difflib

import pytest

from executors.graph import flow_file
from executors.graph.document import Flow, Node
from executors.graph.flow_file import dump_flow, parse_flow, with_lines
from executors.graph.problems import FlowError, Problem
from tests.support.needs import ROOT

STORED = (ROOT / "tests" / "fixtures" / "format-1.flow.json").read_bytes()


def refusal(text):
    with pytest.raises(FlowError) as raised:
        parse_flow(text.encode(), "a.flow.json")
    return str(raised.value).splitlines()


def test_a_stored_file_of_format_1_opens_and_is_written_back_unchanged():
    flow = parse_flow(STORED)

    assert [(node.label, node.parent) for node in flow.nodes] == [
        ("each", None),
        ("Double it", "each"),
        ("sum", None),
    ]
    assert dump_flow(flow) == STORED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_is_the_same_flow(encoding):
    saved = STORED.decode().replace("\n", "\r\n").encode(encoding)

    assert parse_flow(saved) == parse_flow(STORED)


def test_the_order_of_keys_and_spelt_out_defaults_make_no_difference():
    one = b'{"id": "a", "layout": {"nodes": {"b": {"x": 1, "y": 2}, "a": {"x": 0, "y": 0}}}}'
    other = (
        b'{"layout": {"nodes": {"a": {"y": 0, "x": 0}, "b": {"x": 1.0, "y": 2}}, "edges": {}},'
        b' "edges": [], "routing": "topological", "id": "a", "format": 1}'
    )

    assert dump_flow(parse_flow(one)) == dump_flow(parse_flow(other))


def test_parameters_keep_their_order_and_their_empty_values():
    params = {"z": None, "a": {}, "m": [[], 1.0, "x" * 200, {"k": False}]}
    flow = parse_flow(dump_flow(Flow(id="a", nodes=[Node(id="n", type="t", params=params)])))

    assert repr(flow.nodes[0].params) == repr(params)


def test_moving_a_node_changes_one_line():
    moved = dump_flow(parse_flow(STORED.replace(b"60.5", b"80")))
    changes = difflib.ndiff(STORED.decode().splitlines(), moved.decode().splitlines())

    assert [line for line in changes if line[0] == "+"] == ['+       "double": {"x": 40, "y": 80},']


def test_every_problem_is_listed_with_its_line_and_node():
    text = """{"nodes": [
        {"id": "x", "Type": "script",
         "code": "1"},
        3],
      "edges": [{"from": "x"}],
      "layout": {"nodes": {"x": {"x": null, "y": 2}}}}"""

    assert refusal(text) == [
        'a.flow.json: line 1: "id" is missing; add it',
        "a.flow.json: line 2: node 'x': \"type\" is missing; add it",
        'a.flow.json: line 2: node \'x\': "Type" is not a known key; did you mean "type"?',
        "a.flow.json: line 3: node 'x': \"code\" is not a known key; "
        'move it into "params" or remove it',
        'a.flow.json: line 4: "nodes[1]" is 3: should be a JSON object',
        "a.flow.json: line 5: edge 'x>?': \"to\" is missing; add it",
        'a.flow.json: line 6: "layout.nodes.x.x" is null: should be a valid number',
    ]


def test_a_file_cut_anywhere_is_refused_with_its_last_line():
    for length in range(1, len(STORED.rstrip())):
        with pytest.raises(FlowError) as raised:
            parse_flow(STORED[:length])
        assert [p.line for p in raised.value.problems] == [
            STORED[:length].rstrip().count(b"\n") + 1
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "future": true}', "upgrade node-studio"),
        ('{"format": "1", "id": "a"}', "whole number"),
        ('{"format": true, "id": "a"}', "whole number"),
        ("[]", "one JSON object"),
        ('{"id": "a", "nodes": {"n": {}}}', "valid list"),
    ],
)
def test_a_file_of_another_kind_gets_one_message(text, message):
    (line,) = refusal(text)

    assert message in line


def test_an_older_format_passes_through_each_migration(monkeypatch):
    migrations = {
        1: lambda old: {"title": old["key"]},
        2: lambda old: {"id": old["title"]},
    }
    monkeypatch.setattr(flow_file, "FORMAT", 3)
    monkeypatch.setattr(flow_file, "MIGRATIONS", migrations)

    assert parse_flow(b'{"format": 1, "key": "a"}') == Flow(format=3, id="a")


def test_problems_found_later_get_the_line_of_their_node_or_edge():
    problems = [Problem("", node="sum"), Problem("", edge="each:main>sum:main"), Problem("")]

    assert [p.line for p in with_lines(problems, parse_flow(STORED), STORED)] == [16, 19, None]


def test_the_manuals_example_is_as_the_studio_writes_it():
    page = (ROOT / "docs/reference/flow-file.md").read_text()
    example = page.split("```")[1].removeprefix("json\n")

    assert dump_flow(parse_flow(example.encode())).decode() == example
