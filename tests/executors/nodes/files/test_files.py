import pytest

from tests.executors.nodes.single import Single


@pytest.fixture
def one(tmp_path):
    (tmp_path / "space").mkdir()
    (tmp_path / "private.txt").write_text("private")
    (tmp_path / "space/link").symlink_to(tmp_path)
    return Single(tmp_path / "space")


def test_text_and_json_go_out_and_come_back(one):
    one("write_file", "Zoë\n", path="a/b.txt", encoding="utf-16")
    one("write_file", path="a/b.txt", content="{{ 1 + 1 }} more", append=True, encoding="utf-16")
    one("write_file", {"a": [1]}, path="c.json")
    assert one("read_file", path="a/b.txt") == "Zoë\n2 more"
    assert one("read_file", path="c.json", format="json") == {"a": [1]}


def test_binary_data_travels_by_reference(one):
    (one.folder / "a.png").write_bytes(bytes(range(256)))
    reference = one("read_file", path="a.png", format="binary")
    assert reference == {"$file": "a.png", "name": "a.png", "size": 256, "media_type": "image/png"}
    one("write_file", reference, path="b.png")
    assert (one.folder / "b.png").read_bytes() == bytes(range(256))


def test_files_are_listed_by_pattern_in_order(one):
    for name in ("d/b.csv", "d/e/a.csv", "d/c.txt", "d/.hidden.csv"):
        one("write_file", "x", path=name)
    assert [f["path"] for f in one("list_files", pattern="d/**/*.csv")] == ["d/b.csv", "d/e/a.csv"]
    assert one("list_files", pattern="*/*.txt")[0]["path"] == "d/c.txt"
    assert len(one("list_files", pattern="*/*.txt")) == 1


@pytest.mark.parametrize("path", ["../private.txt", "link/private.txt", "..\\private.txt", "{}"])
def test_paths_stay_in_the_workspace_unless_allowed(one, path):
    path = path.format(one.folder.parent / "private.txt")
    failures = [
        one.failure("read_file", path=path),
        one.failure("read_table", path=path),
        one.failure("write_file", "x", path=path),
        one.failure("write_table", [], path=path),
        one.failure("write_file", {"$file": path}, path="copy.txt"),
        one.failure("list_files", pattern=path),
        one.failure("sql_query", database=path, query="select 1"),
    ]
    assert {failure["code"] for failure in failures} == {"File.OutsideWorkspace"}
    assert one("read_file", path=path, outside_workspace=True) == "private"


@pytest.mark.parametrize("path", [".studio/studio.db", "nodes/x.py", ".git/hooks/pre-commit"])
def test_history_and_code_are_not_overwritten(one, path):
    assert one.failure("write_file", "x", path=path)["code"] == "File.Protected"


def test_a_missing_file_suggests_its_neighbour(one):
    one("write_file", "x", path="Orders.csv")
    assert one.failure("read_table", path="order.csv")["message"] == (
        "order.csv: there is no such file; did you mean 'Orders.csv'?"
    )


def test_a_code_page_that_was_detected_is_named_in_a_warning(one):
    (one.folder / "a.txt").write_bytes("Москва".encode("cp1251"))
    assert one("read_file", path="a.txt") == "Москва"
    assert "is read as cp1251" in one.warnings
