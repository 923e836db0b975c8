import io

from tests.support.flows import flow, node


def test_a_piped_secret_is_saved_used_listed_and_deleted(studio, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("value-one\r\n".encode("utf-16"))))
    graph = flow(node("w", "write_file", path="out.txt", content="{{ secrets.KEY }}"))
    assert studio("secret", "set", "KEY").code == 0
    assert studio("run", graph).json["size"] == len("value-one")
    assert studio("secret", "list", "--json").json == [{"name": "KEY", "source": "saved"}]
    assert [studio("secret", "delete", "KEY").code for _ in range(2)] == [0, 2]
    assert "there is no secret KEY" in studio("run", graph).err
