import os
import subprocess
import sys
from textwrap import dedent

import pytest

import studio
from studio import FlowError, Workspace
from tests.support.flows import flow, node

DOUBLE = "from studio import node\n@node\ndef double(input: int): return input * {factor}\n"
GRAPH = flow(node("d", "double"))


@pytest.fixture
def save(tmp_path):
    def write(name, source, encoding="utf-8"):
        path = tmp_path / "nodes" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(source), encoding)

    return write


def command(folder, *words):
    line = [sys.executable, "-c", "import sys, studio.cli.main as m; sys.exit(m.main())", *words]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True, input="")


def test_nothing_is_imported_before_trust(tmp_path, save):
    save("mine.py", f"open({str(tmp_path / 'ran')!r}, 'w').close()\n" + DOUBLE.format(factor=2))
    with pytest.raises(FlowError, match=r"nodes/mine.py not loaded.*studio trust"):
        studio.run(GRAPH, 2, workspace=tmp_path)
    assert not (tmp_path / "ran").exists()


def test_trust_is_kept_outside_the_workspace_and_can_be_withdrawn(tmp_path, save):
    save("mine.py", "print('loading')\n" + DOUBLE.format(factor=2))
    (tmp_path / "f.flow.json").write_text(GRAPH.model_dump_json())
    before = set(tmp_path.rglob("*"))
    running = ("run", "f.flow.json", "--input", "4", "--no-record")
    assert command(tmp_path, "trust").returncode == 0
    assert command(tmp_path, *running).stdout == "8\n"
    assert set(tmp_path.rglob("*")) == before
    command(tmp_path, "trust", "--revoke")
    assert command(tmp_path, *running).returncode == 2


def test_a_copy_of_a_trusted_workspace_is_not_trusted(tmp_path, save):
    Workspace(tmp_path).user_nodes.trust()
    assert not Workspace(tmp_path / "copy").user_nodes.trusted


async def test_a_saved_file_is_loaded_again(tmp_path, save):
    values = []
    async with Workspace(tmp_path, trust=True) as workspace:
        for factor in (2, 3):
            save("mine.py", DOUBLE.format(factor=factor))
            os.utime(tmp_path / "nodes/mine.py", ns=(factor, factor))  # The same second and size.
            values.append((await (await workspace.start(GRAPH, 5, record=False)).wait()).value)
    assert values == [10, 15]


@pytest.mark.parametrize(
    ("source", "report"),
    [
        ("x = 1\ndef broken(:\n", "line 2: SyntaxError: invalid syntax"),
        ("import not_installed\n", "line 1: ModuleNotFoundError: No module named 'not_installed'"),
        ("import sys\nsys.exit(3)\n", "line 2: SystemExit: 3"),
        (
            "from studio import node\n@node\ndef script(): pass\n",
            "line 2: Node Studio has a node 'script' too; rename this one",
        ),
        (
            "from studio import node\n@node\ndef odd(*parts): pass\n",
            "line 2: odd: 'parts' cannot be given by name; list each",
        ),
    ],
)
def test_a_broken_file_is_reported_and_harms_nothing_else(tmp_path, save, source, report):
    save("bad.py", source)
    save("mine.py", DOUBLE.format(factor=2))
    nodes = Workspace(tmp_path, trust=True).user_nodes
    nodes.refresh()
    assert nodes.notices() == [f"nodes/bad.py: {report}"]
    assert nodes.sources == {"double": "nodes/mine.py"}


@pytest.mark.parametrize("module", ["._shared", "nodes._shared", "_shared"])
def test_files_import_each_other(tmp_path, save, module):
    save("_shared.py", "FACTOR = 7\n", "utf-16")
    save("mine.py", f"from {module} import FACTOR\n" + DOUBLE.format(factor="FACTOR"))
    assert studio.run(GRAPH, 2, workspace=tmp_path, trust=True).value == 14


def test_a_file_may_share_its_name_with_the_library_it_uses(tmp_path, save):
    save("math.py", "import math\n" + DOUBLE.format(factor="math.isqrt(9)"))
    assert studio.run(GRAPH, 2, workspace=tmp_path, trust=True).value == 6


def test_an_installed_package_offers_nodes_through_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme_doubling.py").write_text(DOUBLE.format(factor=2))
    info = tmp_path / "acme-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[node_studio.nodes]\nacme = acme_doubling\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert studio.run(GRAPH, 21, workspace=tmp_path).value == 42
