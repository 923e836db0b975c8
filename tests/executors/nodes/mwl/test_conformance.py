"""Each case runs as imported, and again from a flow file, resumed after every turn."""

import json
from pathlib import Path

import pytest

from executors.graph.problems import FlowError
from memory.result import links
from memory.values import same
from studio.bridges.mwl import import_mwl
from tests.support import flows, mwl
from tests.support.needs import shared, shared_files

CASES = sorted(Path(__file__).with_name("cases").glob("*.json"))


def both_results(data, input, arguments):
    flow = import_mwl(data, "case.json")[0]
    yield flows.run(flow, input, vars=arguments).result
    yield mwl.Restarting(mwl.through_a_flow_file(flow), input, arguments).run()


def agrees(got, expected):
    """Of an envelope, at any depth, only the members that are expected count."""
    if isinstance(expected, dict) and isinstance(got, dict):
        if expected.get("type") == "success":
            return same(got, expected)
        partial = "code" in expected and "type" in expected
        keys_fit = partial or got.keys() == expected.keys()
        return keys_fit and all(agrees(got.get(key), item) for key, item in expected.items())
    if isinstance(expected, list) and isinstance(got, list):
        return len(got) == len(expected) and all(map(agrees, got, expected))
    return same(got, expected)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_ends_as_it_expects(path):
    case = json.loads(path.read_bytes())
    data, expect = json.dumps(case["definition"]).encode(), case["expect"]
    if expect.get("rejected"):
        with pytest.raises(FlowError):
            import_mwl(data, path.name)
        return
    for result in both_results(data, case["input"], case.get("with")):
        if result["type"] != "success":
            chain = [link["code"] for link in links(result)]
            result = {"type": result["type"], "code": chain[0], "previous_codes": chain[1:]}
        assert same(result, expect), result


@pytest.mark.parametrize("name", shared_files("corpus/mwl/conformance/*/scenarios/*/"))
def test_a_conformance_scenario_ends_as_it_expects(name):
    def read(file):
        return json.loads((folder / file).read_bytes()) if (folder / file).exists() else None

    folder = shared(name)
    data = (folder.parents[1] / "definition.json").read_bytes()
    for result in both_results(data, read("input.json"), read("arguments.json")):
        assert agrees(result, read("expected-result.json")), result
