import subprocess
import sys

import pytest

from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError, ScriptResult
from memory.values import MISSING
from tests.executors.expressions.fake_environment import FakeEnvironment

VARIABLES = {
    "n": 7,
    "ok": True,
    "no": False,
    "s": "yes",
    "digits": "12",
    "xs": [3, 1],
    "order": {"total": 5, "lines": [{"qty": 1}, {"qty": 4}]},
    "Service Level": "Premium",
}
XPATH = "http://www.w3.org/1999/XPath"
FEEL = "https://www.omg.org/spec/DMN/20191111/FEEL/"


def value(text, label=None):
    return BPMN.expression(text, label).evaluate(FakeEnvironment(VARIABLES))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("${s == 'yes' && n > 1 && !no}", True),
        ("#{n ge 7 and not (s ne 'yes') or no}", True),
        ("${[empty unset, empty '', empty xs, not empty order]}", [True, True, False, True]),
        ("${n / 2}", 3.5),
        ("${[variables:get(n), vars:getOrDefault('unset', 2), var:gt(unset, 1)]}", [7, 2, False]),
        ("${var:containsAny(xs, 9, 3) and not var:contains(unset, 1) ? n:s}", 7),
        ("${-n mod 3}", -1),
        ("${digits + 1 + unset}", 13),
        ("${[digits == 12, digits > 9, ok == 'true', unset == 0]}", [True, True, True, False]),
        ("${[unset < 1, !unset, unset.a.b, xs[5]]}", [False, True, None, None]),
        ("${order['lines'][1].qty + xs[0]}", 7),
        ("${ok ? '}' : 'b'}", "}"),
        ("${xs.size() == 2 && xs.contains(3) && s.equals('yes') && order.getTotal() == 5}", True),
        ("${execution.getVariable('n') + 1}", 8),
        ("${notes}", None),
        ("\n  ${xs}\n", [3, 1]),
        ("${s}-${n}/${ok}${unset}", "yes-7/true"),
        ('{"days":${n},"who":"${s}"}', '{"days":7,"who":"yes"}'),
        ('{"who":"${s}"}', '{"who":"yes"}'),
    ],
)
def test_juel_coerces_as_java_el_does(text, expected):
    assert repr(value(text)) == repr(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bpmn:getDataObject('ok')", True),
        ("not(bpmn:getDataObject('no'))", True),
        ("getDataObject('s') = 'yes' and semantic:getDataObject('n') >= '7'", True),
        ("bpmn:getDataObject('no') = 'false'", True),
        ("bpmn:getDataObject('unset') = 'yes' or bpmn:getDataObject('unset') != 'yes'", False),
        ("bpmn:getDataObject('Service Level') != 'Basic'", True),
        ("bpmn:getDataObject('order')/lines/qty = 4", True),
        ("sum($order/lines/qty) div 2 + $xs[1] mod 2", 3.5),
        ("concat(substring($s, 2), '-', count($xs), $ok)", "es-2true"),
        ("true()", True),
    ],
)
def test_xpath_reads_variables_as_nodes(text, expected):
    assert repr(value(text, XPATH)) == repr(expected)


@pytest.mark.parametrize(
    ("text", "label", "expected"),
    [
        ("n / 2", None, 3.5),
        ("n / 2", "csharp", 3),
        ("_context.n / 2", None, 3),
        ("xs[1]", None, 1),
        ("xs[1]", FEEL, 3),
        ("= xs[1]", "python", 3),
        ("${xs[1]}", FEEL, 1),
        ("ok == true and unset == null", None, True),
        ('s == "a && !b"', None, False),
        ("!no", None, True),
        ("unset ?? 2", None, 2),
        ('ok ? "a" : "b"', None, "a"),
        ("${n} > 5", None, True),
        ("${_context.n > 5}", None, True),
        ("${unset ?? 2}", None, 2),
        ("= no == false", None, True),
        ("= !no && ok", None, True),
        ("= ok ? n % 2 : 0", None, 1),
        ("= _context.n", None, 7),
        ('= "${n}"', None, "${n}"),
        ('f"${n}"', "python", "$7"),
        ('s = "yes"', None, True),
        ("count(xs) > 1", None, True),
        ("Service Level == 'Premium'", None, True),
        ("true", XPATH, True),
        ("n == 7 and not no", XPATH, True),
        ("not no", FEEL, True),
        ("unset is None", FEEL, True),
        ("n gt 5", "juel", True),
        ("unset > 5", None, False),
        ('"PT1S"', None, "PT1S"),
        ("\n    n > 1 and\n    ok\n  ", None, True),
    ],
)
def test_the_dialect_is_found_when_the_label_is_absent_or_wrong(text, label, expected):
    assert repr(value(text, label)) == repr(expected)


def test_a_call_on_a_java_bean_fails_and_does_not_pass_for_false():
    with pytest.raises(ExpressionError, match=r"the Java method approves\(\) is not available"):
        value("${creditService.approves(n)}")


def test_what_is_labelled_python_compares_as_python_does():
    with pytest.raises(ExpressionError, match="'>' not supported"):
        value("unset > 5", "python")


@pytest.mark.parametrize("text", ["n >", "${n >}", "${n", "= (", "((( ???", ""])
def test_unreadable_text_compiles_and_fails_only_when_evaluated(text):
    expression = BPMN.expression(text)
    with pytest.raises(ExpressionError) as caught:
        expression.holds(FakeEnvironment())
    assert caught.value.message == expression.analysis.error.message


@pytest.mark.parametrize(
    ("text", "writes"),
    [
        ("a, b = n, unset\nn += 1", {"a": 7, "b": None, "n": 8}),
        ("n = n", {"n": 7}),
        ("order['total'] += 1\nr = len(xs)", {"order": {**VARIABLES["order"], "total": 6}, "r": 2}),
        ("r = [x * n for x in xs]", {"r": [21, 7]}),
        ("import math\ndef twice(k):\n    y = k\n    return y * 2\nr = twice(n)", {"r": 14}),
        (
            "sum = (sum or 0) + 1\nr = date is None\nt = max(xs, key=abs)",
            {"sum": 1, "r": True, "t": 3},
        ),
        ("seen = set(xs)\nm = re.match('y', s)", {"seen": [1, 3]}),
        ("due = now() + timedelta(days=1)", {"due": "2026-01-02T12:00:00+00:00"}),
        ("day = datetime.datetime(2026, 2, 3).day", {"day": 3}),
        ("\n    if ok:\n        t = '''a\n b'''\n    u = true\n  ", {"t": "a\n b", "u": True}),
        ("# is it done?? yes!\nr = n // 2", {"r": 3}),
        ("vars['a b'] = 1; output = 2", {"a b": 1, "output": 2}),
        ("${execution.setVariable('r', n + 1)}", {"r": 8}),
    ],
)
def test_bare_names_in_a_script_are_process_variables(text, writes):
    assert BPMN.script(text).run(FakeEnvironment(VARIABLES)).writes == writes


def test_a_value_with_no_json_form_inside_a_variable_fails_the_script():
    with pytest.raises(ExpressionError, match="the variable 'r' cannot be stored"):
        BPMN.script("r = [len]").run(FakeEnvironment())


def test_del_unsets_a_variable():
    result = BPMN.script("del n\nr = n").run(FakeEnvironment(VARIABLES))
    assert result == ScriptResult(MISSING, {"r": None}, ("n",))


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("= n + 1", None),
        ("n + 1", "feel"),
        ("${n + 1}", "juel"),
        ("n + 1", "python"),
        ("return n + 1;", "csharp"),
    ],
)
def test_a_last_expression_is_the_scripts_value(text, label):
    assert BPMN.script(text, label).run(FakeEnvironment(VARIABLES)) == ScriptResult(8)


@pytest.mark.parametrize("label", ["groovy", "JavaScript"])
def test_scripts_in_other_languages_are_never_run(label):
    assert f"scripts in {label} are kept" in BPMN.script("x = 1", label).analysis.error.message


def test_only_marked_text_is_a_template():
    assert BPMN.template("n + 1 {{ n }}") is None
    texts = ["= n", "${n}", "${n} - ${n}"]
    assert [BPMN.template(text).evaluate(FakeEnvironment(VARIABLES)) for text in texts] == [
        7,
        7,
        "7 - 7",
    ]


def test_python_alone_loads_neither_lark_nor_numpy():
    code = (
        "import sys; from executors.expressions.bpmn import BPMN;"
        "BPMN.script('x = 1'); BPMN.expression('x > 1');"
        "print([name for name in ('lark', 'numpy', 'regex') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize(
    ("text", "label", "writes"),
    [
        ("_context['a'] = _context.n + 1", "python", {"a": 8}),
        ("a = ['n' in locals(), 'unset' in globals()]", None, {"a": [True, False]}),
    ],
)
def test_python_reaches_the_variables_as_other_engines_do(text, label, writes):
    assert BPMN.script(text, label).run(FakeEnvironment(VARIABLES)).writes == writes


def test_an_unlabelled_script_may_be_feel():
    assert BPMN.script('if ok then "a" else "b"').run(FakeEnvironment(VARIABLES)).output == "a"
    assert BPMN.script("def total = 1").analysis.error


def test_a_feel_cycle_is_a_timer_text():
    assert value('= [cycle(3, duration("PT1H")), cycle(@"P1D")]') == ["R3/PT1H", "R/P1D"]
