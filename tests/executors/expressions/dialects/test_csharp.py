import pytest

from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError
from tests.executors.expressions.fake_environment import FakeEnvironment

VARIABLES = {"n": 7, "price": 0.1, "ok": True, "s": "Ab", "xs": [3, 1], "user": {"city": "Oslo"}}

VALUES = [
    ('_context.n + variables["n"] + n + ${n}', 28),
    (
        "new[] { n / 2, -n / 2, -n % 3, n / 2.0, (double)n / 2, (int)-3.9 }",
        [3, -3, -1, 3.5, 3.5, -3],
    ),
    ("0.1m + 0.2m", 0.3),
    ("0.1 + 0.2", 0.1 + 0.2),
    ("(decimal)price * 3", 0.3),
    ('"r" + n + 1 + ok + unset + 2.0', "r71True2"),
    ('n + 1 + "r"', "8r"),
    ("new[] { unset < 1, unset >= 1, unset == null, unset != 1 }", [False, False, True, True]),
    ("unset + 1", None),
    ("unset ?? other ?? 3", 3),
    ("!ok || n > 5 && !unset", True),
    ('n > 9 ? "a" : n > 5 ? "b" : "c"', "b"),
    ("ok == 1", False),
    ("(string)_context.user.city", "Oslo"),
    ("user.street", None),
    ("unset?.a.b.ToUpper()", None),
    ('user?["city"]?.Length', 4),
    ('new List<object> { "a;b", 1, }', ["a;b", 1]),
    ("new System.Collections.Generic.List<int>(xs)", [3, 1]),
    ('new string[] { "a" }', ["a"]),
    ('new Dictionary<string, object> { { "a", 1 }, { "b", 2 } }', {"a": 1, "b": 2}),
    ('new Dictionary<string, List<int>> { ["a"] = xs }', {"a": [3, 1]}),
    ("new { total = n, user.city }", {"total": 7, "city": "Oslo"}),
    ('$"{s}: {n * 2,3} {price:F2} {{x}} {(ok ? "y" : "n")}"', "Ab:  14 0.10 {x} y"),
    (r'@"a\b""" + "\t\""', 'a\\b"\t"'),
    ('s.ToUpper().Replace("B", "x").Substring(1) + s.Length', "x2"),
    ('s.Equals("AB", StringComparison.OrdinalIgnoreCase)', True),
    ("xs.Where(x => x > 1).Select(x => x * n).ToList()", [21]),
    ("xs.Count + xs.Count() + xs.Sum() + xs[0]", 11),
    ('string.Join("-", xs) + String.Format("{0:D3}", n)', "3-1007"),
    ("string.IsNullOrEmpty(unset)", True),
    ("new[] { Math.Round(2.5), System.Math.Max(n, 9), Convert.ToInt32(3.5) }", [2.0, 9, 4]),
    ('int.Parse("12") + 1', 13),
    ('System.DateTime.UtcNow.AddDays(1).ToString("yyyy-MM-dd")', "2026-01-02"),
    ('1234.5.ToString("#,##0.00")', "1,234.50"),
    ("new[] { n is int, s is not null, (n as string) == null }", [True, True, True]),
    ('((IDictionary<string, object>)_context).ContainsKey("n")', True),
    ('n switch { 1 or -7 => "a", > 5 and < 9 when !ok => "b", >= 7 => s, _ => "d", }', "Ab"),
    ('unset switch { "a" => 1, null => 2, _ => throw new Exception("no") }', 2),
    ('System.Guid.NewGuid().ToString("N").Length + Guid.Empty.Length', 32 + 36),
    ("Guid.NewGuid() == Guid.NewGuid()", False),
]


@pytest.mark.parametrize(("text", "expected"), VALUES)
def test_csharp_gives_the_value_its_own_rules_say(text, expected):
    result = BPMN.script(f"_context.r = {text}", "csharp").run(FakeEnvironment(VARIABLES))
    assert repr(result.writes) == repr({"r": expected})


SCRIPTS = [
    ('switch (s) { default: a = 0; break; case "x": case "Ab": a = 1; break; }', {"a": 1}),
    ("switch (n) { case 1: a = 1; break; default: if (ok) break; a = 2; break; }", {}),
    (
        "t = 0; foreach (var x in xs) { switch (x) { case 3: continue; case 1: break; } t += x; }",
        {"t": 1},
    ),
    ("using System.Linq;\nList<int> ys = new(); ys.Add(1); a = ys", {"a": [1]}),
    ('_context.a = 1; variables["b"] = 2; c = 3; ${d} = 4', {"a": 1, "b": 2, "c": 3, "d": 4}),
    ("var n = 1; // local; not stored\n_context.r = n + _context.n; // end", {"r": 8}),
    ("double d = 7; int i = 1, j = 2; r = d / j + i", {"r": 4.5}),
    ('variables["k" + n] = 1; r = k7', {"k7": 1, "r": 1}),
    ("n += 1; n++; a = n--; b = --n; c ??= 5;", {"n": 7, "a": 9, "b": 7, "c": 5}),
    (
        '_context.user.city = "Bonn"; xs.Add(2); xs[0] *= 2',
        {"user": {"city": "Bonn"}, "xs": [6, 1, 2]},
    ),
    ("if (n > 9) r = 1; else if (ok) { r = 2; } else r = 3;", {"r": 2}),
    ("r = 0; foreach (var x in xs) { r += x; }", {"r": 4}),
    (
        "r = 0; for (int i = 0; i < 9; i++) { if (i == 1) continue; if (i > 3) break; r += i; }",
        {"r": 5},
    ),
    ("while (n > 5) n--; do { n--; } while (false);", {"n": 4}),
    (
        'try { throw new Exception("m"); } catch (Exception e) { r = e.Message; }'
        "finally { f = 1; }",
        {"r": "m", "f": 1},
    ),
    ("a = 1; if (ok) return; a = 2;", {"a": 1}),
    (
        "dynamic o = new System.Dynamic.ExpandoObject(); o.a = 1; r = o;index = 1; format = 2",
        {"r": {"a": 1}, "index": 1, "format": 2},
    ),
    ("", {}),
]


@pytest.mark.parametrize(("text", "writes"), SCRIPTS)
def test_statements_write_variables_and_never_locals(text, writes):
    assert BPMN.script(text, "c#").run(FakeEnvironment(VARIABLES)).writes == writes


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ('throw new System.Exception("till offline")', None, "till offline"),
        (
            "if (ok == true) throw new "
            'Fleans.Domain.Errors.CustomTaskFailedActivityException("409", "m");',
            "409",
            "m",
        ),
        ('_context.r = unset ?? throw new ArgumentException("needed")', None, "needed"),
        ("_context.r = n / 0", None, "Attempted to divide by zero."),
        ("_context.r = unset.city", None, "cannot reach 'city' of a value that is null"),
        ("_context.r = xs[-1]", None, "the index -1 is out of range"),
        ("_context.r = (int)s", None, "cannot convert 'Ab' to int"),
        (
            "_context.a = 1;\n_context.r = s * 2",
            None,
            "TypeError: * cannot be applied to 'Ab' and 2 (line 2)",
        ),
    ],
)
def test_a_throw_carries_its_message_and_code(text, code, message):
    with pytest.raises(ExpressionError) as caught:
        BPMN.script(text).run(FakeEnvironment(VARIABLES))
    assert (caught.value.code, caught.value.message) == (code, message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1;\nb = ", "it ends early (line 2)"),
        ("a = 1;\nint Twice(int x) { return x; }", "unexpected 'Twice(int' (line 2)"),
        (
            'System.IO.File.ReadAllText("notes")',
            "System.IO.File.ReadAllText() is not available in scripts (line 1)",
        ),
        ("break;", "break belongs in a loop or a switch (line 1)"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, message):
    error = BPMN.script(text, "csharp").analysis.error
    assert error.message == f"SyntaxError: cannot read this as C#: {message}"


def test_write_line_is_logged_once_though_the_script_changes_a_stored_list():
    environment = FakeEnvironment(VARIABLES)
    BPMN.script('Console.WriteLine("n={0}", n); xs.Add(1);').run(environment)
    assert environment.lines == ["n=7"]
