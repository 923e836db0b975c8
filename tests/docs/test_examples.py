"""Every example in the docs is run, each page's in order and in a folder of its own.

| Fence | What is done with it |
|---|---|
| any, with `title="name"` | saved as that file; a workflow must pass `studio check` |
| `console` | each `$` command is run and must print what follows, where `...` is any text |
| `console` that names `$STUDIO` | the same, while `studio serve` runs there, with a `$KEY` |
| `python` | run after the page's earlier ones, and its `test_` functions are called |
| `python script`, `python node` | run as a node's code, with `input='JSON'` |
| `csharp` | run as a BPMN script, with `vars='JSON'` |
| `sh` | a server or a prompt: its `studio` commands are only parsed |
| `json`, `toml` | parsed |
"""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest

import studio
from studio.bridges.formats import SUFFIXES
from studio.cli.arguments import parse
from studio.cli.main import main
from tests.docs.pages import PAGES, fences, name_of
from tests.studio.api.served import Served
from tests.support.needs import require

KEEP_VARIABLES = "set -a; touch ../kept; . ../kept; trap '{ export -p; declare -f; } >../kept' EXIT"
CALL_TESTS = "[test() for name, test in list(globals().items()) if name.startswith('test_')]"


def outside(*command):
    return subprocess.run(command, capture_output=True, text=True)


def console(fence):
    for program in ("bash", *(each for each in ("curl", "jq") if f"{each} " in fence.text)):
        require(shutil.which(program), f"{program} is not on PATH")
    for step in re.split(r"^\$ ", fence.text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, wanted = step.partition("\n")
        done = outside("bash", "-c", f"{KEEP_VARIABLES}\n{command}")
        printed = done.stdout and done.stdout.rstrip("\n") + "\n"
        same = doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS)
        assert same, f"$ {command}\n{done.stdout}{done.stderr}"
        assert wanted or done.returncode == 0, f"$ {command}\n{done.stderr}"


def shell(fence):
    for line in fence.text.replace("\\\n", "").splitlines():
        if found := re.match(r"(?:uv run |\w+=\S+ )*studio\b([^|&>]*)", line):
            parse(shlex.split(found[1], comments=True))


def node_code(fence):
    node = studio.Node(id="example", type=NODES[fence.kind], params={"code": fence.text})
    given = json.loads(fence.options.get("input", "null"))
    assert studio.run(studio.Flow(id="docs", nodes=[node]), given).status == "completed"


def csharp(fence):
    params = {"code": fence.text, "language": "csharp"}
    node = studio.Node(id="example", type="script", params=params)
    flow = studio.Flow(id="docs", dialect="bpmn", routing="token", nodes=[node])
    assert studio.run(flow, vars=json.loads(fence.options["vars"])).status == "completed"


def json_text(fence):
    json.loads(f"{{{fence.text}}}" if fence.text.startswith('"') else fence.text)


NODES = {"python script": "script", "python node": "python"}
CHECKS = {
    "console": console,
    "sh": shell,
    **dict.fromkeys(NODES, node_code),
    "csharp": csharp,
    "json": json_text,
    "toml": lambda fence: tomllib.loads(fence.text),
}


def examples(page):
    return [fence for fence in fences(page) if fence.kind != "text" or fence.options]


@pytest.fixture(params=list(filter(examples, PAGES)), ids=name_of)
def page(request, tmp_path, monkeypatch):
    (folder := tmp_path / "workspace").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:
        if any("$STUDIO/" in fence.text for fence in fences(request.param)):
            served = stack.enter_context(Served(folder))
            monkeypatch.setenv("STUDIO", served.address)
            monkeypatch.setenv("KEY", served.key)
        yield request.param


def test_the_examples_do_what_the_page_says(page):
    program = []
    for fence in examples(page):
        if name := fence.options.get("title"):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(fence.text, encoding="utf-8")
            if name.endswith(tuple(SUFFIXES.values())):
                assert main(["check", name]) == 0
        elif fence.kind == "python":
            program.append(fence.text)
        else:
            assert fence.kind in CHECKS, f"say what this is, or mark it as text:\n{fence.text}"
            CHECKS[fence.kind](fence)
    if program:
        Path("example.py").write_text("\n".join([*program, CALL_TESTS]), encoding="utf-8")
        done = outside(sys.executable, "example.py")
        assert done.returncode == 0, done.stderr
