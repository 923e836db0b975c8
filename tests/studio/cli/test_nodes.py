from executors.nodes import builtin_types
from studio.cli.nodes import reference
from tests.support.needs import ROOT


def test_the_node_reference_is_current():
    written = (ROOT / "docs/nodes.md").read_text(encoding="utf-8")
    assert written == reference(builtin_types()), "run `studio nodes > docs/nodes.md`"
