import subprocess
import sys

import pytest

from executors.expressions.cel.language import CEL
from executors.expressions.language import ExpressionError
from memory.values import MISSING, freeze, same
from tests.support.needs import ROOT, require_cel

VARIABLES = freeze(
    {"n": 2, "big": 1234567, "nul": "a\0b", "xs": ["p", "q", "r"], "m": {"k": None}}
    | {"rows": [{"a": 1, "b": "\0"}, {"a": 5, "b": 7}]}
)


class Frame:
    def binding(self, name):
        return MISSING

    def variable(self, name):
        return VARIABLES.get(name, MISSING)

    def variables(self):
        return VARIABLES

    def now(self):
        return 90.25


def evaluate(source):
    return CEL.template(f"{{{{ {source} }}}}").evaluate(Frame())


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("[vars.n + 1.0, int(vars.n) + 1, 7 / 2, vars.n == 2, vars.n < 3]", [3, 3, 3, True, True]),
        ("vars.xs[int(vars.n)]", "r"),
        ("[has(vars.m.k), has(vars.m.z), has(vars.z), 'k' in vars.m]", [True, False, False, True]),
        ("[vars.m.k, size(vars.m), .vars.n, vars.m.`k`]", [None, 1, 2, None]),
        ("[{'n': 5}].map(step, step.n + int(vars.n))", [7]),
        ("false && vars.z || true", True),
        ("vars.n > 1 ? {'code': 'X'} : null", {"code": "X"}),
        ("[9007199254740992, -9007199254740992, 1u, 1e300]", [2**53, -(2**53), 1, 1e300]),
        ("'}}' + \"{\" + r'\\d' + '''}'''", "}}{\\d}"),
        ("vars.n // it's two\n", 2),
        ("vars.nul", "a\0b"),
        ("string(now())", "1970-01-01T00:01:30.250Z"),
        (
            "toJson({'b': [2.0, 1e21, 9007199254740992], 'a': 'é\\u0000'})",
            '{"a":"é\\u0000","b":[2,1e+21,9007199254740992]}',
        ),
        ("toJson({'\\uff5e': 1, '\\U0001f600': 2})", '{"😀":2,"\uff5e":1}'),
        ("[toJson(null), toJson('a'), toJson(1), toJson(true)]", ["null", '"a"', "1", "true"]),
        ("[fromJson('{\"a\": 1}').a + 1.0, fromJson('null')]", [2, None]),
        ("durationToIso8601(durationFromIso8601('P1Y1M1W1DT0.000000001S'))", "PT9672H0.000000001S"),
        ("durationToIso8601(duration('-3610.5s'))", "-PT1H10.5S"),
        (
            "string(now() + durationFromIso8601('-PT' + string(vars.n) + 'S'))",
            "1970-01-01T00:01:28.250Z",
        ),
        ("'%s %d %.1f%% %x'.format([vars.big, vars.n, 0.1 + 0.2, 255])", "1234567 2 0.3% ff"),
        (
            "'%s'.format([[null, {'a': true}, now(), duration('1.5s')]])",
            "[null, {a: true}, 1970-01-01T00:01:30.25Z, 1.5s]",
        ),
        ("' a,B '.trim().lowerAscii().split(',').join('-').substring(1)", "-b"),
        ("[[3], [1, 3]].flatten().distinct().sort().slice(0, 1) + lists.range(2)", [1, 0, 1]),
        (
            "[sets.contains([1, 2], [2.0]), sets.equivalent([1], [1, 1])]",
            [True, True],
        ),
        (
            "sets.intersects([1], [true])",
            False,
        ),
        ("[base64.encode(b'a'), math.greatest(1, vars.n), math.ceil(1.2)]", ["YQ==", 2, 2]),
    ],
)
def test_an_expression_gives_its_value(source, expected):
    assert same(evaluate(source), expected), evaluate(source)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("vars.n + 1", "write 1.0 for 1"),
        ("7 / 0", "divide by zero"),
        ("vars.z", '"z"'),
        ("step.name", '"step"'),
        ("1 +", "Syntax error"),
        ("", "Syntax error"),
        ("size(vars.nul)", "NUL"),
        ("fromJson('\"\\\\u0000\"')", "NUL"),
        ("fromJson('NaN')", "not a JSON number"),
        ("toJson([b'a'])", "bytes"),
        ("toJson(1.0 / 0.0)", "infinite"),
        ("durationFromIso8601('90s')", "ISO 8601"),
        ("durationToIso8601(now())", "takes a duration"),
        ("'%d'.format(['a'])", "cannot write"),
        ("lists.range(10001).exists(n, n < 0) || true", "at most 10,000"),
        (" + ".join("1" * 40), "at most 32"),
    ],
)
def test_a_fault_or_a_limit_is_an_error_that_says_why(source, said):
    with pytest.raises(ExpressionError, match=said) as raised:
        evaluate(source)
    assert raised.value.code is None


@pytest.mark.parametrize(
    "source",
    [
        "b'a'",
        "now()",
        "[{'a': duration('1s')}]",
        "7.0 / 0.0",
        "0.0 / 0.0",
        "9007199254740993",
        "{1: 2}",
        "int",
    ],
)
def test_a_result_with_no_json_form_is_unrepresentable(source):
    require_cel()
    with pytest.raises(ExpressionError) as raised:
        evaluate(source)
    assert raised.value.code == "System.UnrepresentableValue"


@pytest.mark.parametrize("text", ["a {{ 1 }}", "{{ 1 }} ", "{{ 1 }} or {{ 2 }}", "{{ 1 }", "{{}"])
def test_text_that_one_pair_does_not_enclose_is_literal(text):
    assert CEL.template(text) is None


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("vars.rows[int(vars.n) - 1].a", 5),
        ("[size(vars.rows), vars.rows.size(), size(vars.rows[0]), size(vars)]", [2, 2, 2, 6]),
        ("vars['rows'][1.0].a + vars['rows'][1.0]['b']", 12),
        ("vars.rows[1] == {'a': 5, 'b': 7} && vars.rows[1].a == 5", True),
        ("vars.xs[[0, 2][vars.rows[0].a]] + vars.xs[0]", "rp"),
        ("vars.rows[9].a == 1 || vars.rows[-1].a == 1 || vars.xs[vars.z] == 1 || true", True),
        ("[0, 2].map(string, vars.xs[string == 0 ? 0 : 2])", ["p", "r"]),
    ],
)
def test_only_what_is_read_is_handed_to_the_evaluator(source, expected):
    """Handing over all of `vars` or of `rows` would fail, for the NUL in them."""
    assert evaluate(source) == expected


def test_a_value_that_is_only_passed_on_is_not_copied():
    assert evaluate("vars.xs") is VARIABLES["xs"]


def test_a_data_graph_loads_neither_cel_nor_the_schema_validator():
    code = (
        "import sys\nfrom tests.support.flows import *\n"
        "run(flow({**script('a'), 'middleware': [{'type': 'retry'}, {'type': 'timeout'}]}))\n"
        "print(sys.modules.keys() & {'cel_expr_python', 'jsonschema_rs'})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT) == "set()\n"
