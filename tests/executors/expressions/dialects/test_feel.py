import pytest

from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError
from tests.executors.expressions.fake_environment import FakeEnvironment

VARIABLES = {
    "n": 7,
    "price": 0.1,
    "ok": True,
    "s": "abc",
    "xs": [3, 1, 2],
    "order": {"lines": [{"sku": "a", "qty": 1}, {"sku": "b", "qty": 5}], "in": 4},
    "Vacation Approval": "Approved",
    "Current Status": {"first name": "Mo"},
    "a-b": 2,
    "android": 1,
    "iffy": 2,
    "date": "2026-03-01",
}

CASES = [
    ("1 + 2 * 3 - -1", 8),
    ("0.1 + 0.2", 0.3),
    ("price * 3 = 0.3", True),
    ("7 / 2", 3.5),
    ("6 / 2", 3),
    ("1 / 0", None),
    ("2 ** 70 + 1", 2**70 + 1),
    ("2 ** -1", 0.5),
    ('s + "d"', "abcd"),
    ("s + 1", None),
    ("true + 1", None),
    ("unset + 1", None),
    ("unset.a.b", None),
    ("unset = null", True),
    ('unset != "x"', True),
    ("unset > 1", None),
    ('n = "7"', None),
    ("n == 7", True),
    ("ok and unset", None),
    ("false and unset", False),
    ("unset or ok", True),
    ("ok and (n > 1 or false)", True),
    ("ok or(false)", True),
    ("not(ok)", False),
    ("not (unset)", None),
    ("android + iffy", 3),
    ('Vacation Approval = "Approved" and ok', True),
    ('[Vacation Approval] = "Approved"', True),
    ("Current Status.first name", "Mo"),
    ("`a-b` + order.in", 6),
    ('if n > 5 then "big" else "small"', "big"),
    ("if unset then 1 else if ok then 2 else 3", 2),
    ("1 + if ok then 1 else 2 + 10", 2),
    ("[xs[1], xs[-1], xs[0], xs[4], xs[n - 5]]", [3, 2, None, None, 1]),
    ("xs[item > 1]", [3, 2]),
    ("[][item > 1]", []),
    ("order.lines[qty > 2].sku", ["b"]),
    ("order.lines[item.qty < n][2].qty", 5),
    ("sum(order.lines.qty)", 6),
    ('{a: 1, "b c": a + 1, d: {e: b c + n}}', {"a": 1, "b c": 2, "d": {"e": 9}}),
    ("{n: n + 1}.n", 8),
    ("some x in xs satisfies x > 2", True),
    ("ok and every x in xs satisfies x > 1", False),
    ("every x in [] satisfies false", True),
    ("some x in unset satisfies true", None),
    ("some x in xs, y in [5] satisfies x + y = 8", True),
    ("for x in xs return x * 2", [6, 2, 4]),
    ("for i in 3..1 return i", [3, 2, 1]),
    ("for i in 1..2, j in 1..i return [i, j]", [[1, 1], [2, 1], [2, 2]]),
    ("for i in 1..4 return if i = 1 then 1 else i * partial[-1]", [1, 2, 6, 24]),
    ("n between 1 and 7 and ok", True),
    (
        "[n in [1..7], n in [1..7), n in (7..9], n in ]1..7[, n in ]1..7]]",
        [True, False, False, False, True],
    ),
    ("[n in (1, 7), n in xs, n in (< 3, >= 7), n in > 9]", [True, False, True, False]),
    ("[n instance of number, xs instance of list, unset instance of Any]", [True, True, False]),
    ("{f: function(k) if k < 2 then 1 else k * f(k - 1), r: f(5)}.r", 120),
    ("{f: function(a, b) a - b, r: f(b: 1, a: 3)}.r", 2),
    ("sort(xs, function(a, b) a > b)", [3, 2, 1]),
    ('string join(["a", null, "b"], ", ")', "a, b"),
    ('substring(string: "foobar", start position: -2, length: 1)', "a"),
    ('[substring("foobar", 3), substring before(s, "c"), upper case(s)]', ["obar", "ab", "ABC"]),
    ('[contains(s, "b"), contains(unset, "b"), string length(s)]', [True, None, 3]),
    (r'replace("2026-03", "(\d+)-(\d+)", "$2/$1")', "03/2026"),
    ('[matches(s, "^A", "i"), split("a;b", ";")]', [True, ["a", "b"]]),
    ('[string(1.50), string(ok), string(n), number("1.5")]', ["1.50", "true", "7", 1.5]),
    ("[count(xs), min(xs), max(1, 9), mean(xs), median(xs), sum([])]", [3, 1, 9, 2, 2, None]),
    ("[decimal(2.5, 0), floor(-1.5), round half up(2.345, 2), modulo(-7, 3)]", [2, -2, 2.35, 2]),
    ("[append(xs, 4), remove(xs, 1), sublist(xs, 2, 1)]", [[3, 1, 2, 4], [1, 2], [1]]),
    ("distinct values(flatten([1, [1.0, [true, 2]]]))", [1, True, 2]),
    ("[list contains(xs, 2), index of(xs, 2), all([true, null])]", [True, [3], None]),
    ("[is defined(unset), get or else(unset, 4)]", [False, 4]),
    ('context put({a: {b: 1}}, ["a", "c"], 2)', {"a": {"b": 1, "c": 2}}),
    ('get value(context merge([{a: 1}, {a: 2}]), "a")', 2),
    ("string(now())", "2026-01-01T12:00:00Z"),
    ('now() + duration("PT90M")', "2026-01-01T13:30:00Z"),
    ('date("2024-01-31") + duration("P1M")', "2024-02-29"),
    ("date(date) - today()", "P59D"),
    ('date and time("2026-01-01T10:00:00+01:00") < now()', True),
    ('[date(date).month, day of week(@"2026-03-01"), @"PT36H".hours]', [3, "Sunday", 12]),
    ('years and months duration(date("2000-05-02"), date("2026-05-01"))', "P25Y11M"),
    ('duration("PT1H") * 1.5', "PT1H30M"),
    ('time("23:30:00") + duration("PT1H")', "00:30:00"),
    ('[-@"PT25H0.5S", @"P0D", @"-P14M", @"P1M1D"]', ["-P1DT1H0.5S", "PT0S", "-P1Y2M", None]),
    ('date("soon")', None),
    ("[during(2, [1..3]), before([1..2), 2), overlaps([1..2], [3..4])]", [True, True, False]),
    ("1 /* one */ + // and\n 2", 3),
    (r'"a\"\n\u00e9"', 'a"\né'),
]


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_feel_gives_the_value_its_own_rules_say(text, expected):
    assert repr(BPMN.expression(f"={text}").evaluate(FakeEnvironment(VARIABLES))) == repr(expected)


@pytest.mark.parametrize("text", ["= unset", "= n", "= s", "= not(unset)", "= unset < 1"])
def test_only_true_holds(text):
    assert BPMN.expression(text).holds(FakeEnvironment(VARIABLES)) is False


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("= 1 +", "it ends early (line 1)"),
        ("= [1,\n ? 2]", "unexpected '?' (line 2)"),
        ("= xs[item > in]", "unexpected 'in]' (line 1)"),
        ("= shout(s)", "there is no function shout() (line 1)"),
        ("= count(things: xs)", "count() has no parameter 'things' (line 1)"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, message):
    error = BPMN.expression(text).analysis.error
    assert error.message == f"SyntaxError: cannot read this as FEEL: {message}"


@pytest.mark.parametrize(
    "text", ["= for i in 1..100000000000 return i", "= {f: function(k) f(k), r: f(1)}.r"]
)
def test_runaway_feel_is_an_error_and_not_null(text):
    with pytest.raises(ExpressionError, match="more than"):
        BPMN.expression(text).evaluate(FakeEnvironment())
