from executors.nodes import builtin_types
from studio.cli.nodes import reference
from tests.support.needs import ROOT


def test_the_node_reference_is_current():
    written = (ROOT / "docs/reference/nodes.md").read_text(encoding="utf-8")
    assert written == reference(builtin_types()), "run `studio nodes > docs/reference/nodes.md`"


def test_one_type_gives_its_own_entry_and_the_records_it_uses(studio):
    whole, one = studio("nodes").out, studio("nodes", "filter")
    entry, _, records = one.out.partition("\n## Records in parameters\n")
    assert one.code == 0 and entry.startswith("### filter\n") and entry in whole
    assert entry.count("### ") == 1 and records.startswith("\n### Rule record\n")
    assert studio("nodes", "Read table").out == studio("nodes", "read_table").out


def test_an_unknown_type_is_refused_with_the_closest(studio):
    said = "there is no node type 'read_tabel'; did you mean 'read_table'?\n"
    assert studio("nodes", "read_tabel") == (2, "", said)
