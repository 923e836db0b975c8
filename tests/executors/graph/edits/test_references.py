import pytest

from executors.graph.edits import EditRefused, RenameNode
from tests.executors.graph.edits.sample_flows import node, sketch


def renamed(params, name):
    document = sketch([{"id": "a", "name": "old"}, {"id": "b", "params": params}], "a>b")
    document.apply(RenameNode(id="a", name=name))
    return node(document, "b").params


@pytest.mark.parametrize(
    ("code", "name", "expected"),
    [
        ('nodes["old"].total', "new", 'nodes["new"].total'),
        ("nodes[ 'old' ]", "it's", r"nodes[ 'it\'s' ]"),
        ("nodes.old + nodes.older", "new", "nodes.new + nodes.older"),
        ("nodes.old", "Two words", 'nodes["Two words"]'),
        ("nodes.old", "class", 'nodes["class"]'),
        ("nodes.get('old')", "new", "nodes.get('new')"),
        ('f"nodes.old is {nodes.old}"', "A b", """f"nodes.old is {nodes['A b']}\""""),
        ('"nodes.old" # nodes.old', "new", '"nodes.old" # nodes.old'),
        ("tree.nodes.old, subnodes.old", "new", "tree.nodes.old, subnodes.old"),
        ("nodes.a", "new", "nodes.a"),
    ],
)
def test_references_in_code_follow_a_rename_and_lookalikes_stay(code, name, expected):
    assert renamed({"code": code}, name) == {"code": expected}


def test_text_changes_only_within_braces_and_prose_not_at_all():
    params = {"value": "it's nodes.old: {{ nodes.old }}", "remark": "{{ nodes.old }}"}
    assert renamed(params, "new") == {**params, "value": "it's nodes.old: {{ nodes.new }}"}


@pytest.mark.parametrize("name", ["b", " b ", ""])
def test_a_name_is_neither_empty_nor_another_nodes(name):
    with pytest.raises(EditRefused):
        renamed({}, name)


def test_bpmn_captions_may_repeat():
    document = sketch([{"id": "a", "name": "Done"}, {"id": "b"}], dialect="bpmn")
    document.apply(RenameNode(id="b", name="Done"))
    assert [n.name for n in document.flow.nodes] == ["Done", "Done"]
