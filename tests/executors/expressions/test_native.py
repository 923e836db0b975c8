from concurrent.futures import ThreadPoolExecutor

import pytest

from executors.expressions.language import Analysis, ExpressionError, ScriptResult
from executors.expressions.native import NATIVE
from memory.values import MISSING, FrozenList
from tests.executors.expressions.fake_environment import NOON, FakeEnvironment, failure

ORDER = {"total": 5, "items": [1, 2], "keys": "k", "_id": 9}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{{ input.total }}", 5),
        (" {{input['total'] > 1}}\n", True),
        ("{{ {'a': {'b': '}}'}} }}", {"a": {"b": "}}"}}),
        ("{{{'a': 1}}}", {"a": 1}),
        ("{{ input.total }}{{ 'x' }}", "5x"),
        ('{"a": {"b": {{ [input.keys, None, True] }}}}', '{"a": {"b": ["k", null, true]}}'),
        ("{{ '{{' }} at {{ now() }}", "{{ at 2026-01-01T12:00:00+00:00"),
        ("{{ f'{input.total:>{3}}' }}", "  5"),
        ("{{ input.total\n   + 1 }}", 6),
        ("{{ [input.items, input.keys, input._id, len(input.items())] }}", [[1, 2], "k", 9, 4]),
        ("{{ nodes['Load it'][0] + nodes.load[0] }}", 2),
        (
            "{{ [vars.n, vars['n'], vars.unset, vars.get('unset', 0), 'n' in vars] }}",
            [1, 1, None, 0, True],
        ),
        ("{{ vars }}", {"n": 1}),
        ("{{ [type(input) == dict, type(input.items).__name__] }}", [True, "list"]),
        ("{{ input.items.pop() }}", 2),
    ],
)
def test_a_template_gives_a_typed_value_alone_and_text_otherwise(text, expected):
    environment = FakeEnvironment({"n": 1}, input=ORDER, nodes={"Load it": [1], "load": [1]})
    assert NATIVE.template(text).evaluate(environment) == expected


def test_text_without_braces_is_no_template():
    assert NATIVE.template('{"a": {"b": 1}}') is None


@pytest.mark.parametrize("text", ["input > 1", "{{ input > 1 }}", " {{input}} ", "'{{' in '{{'"])
def test_braces_are_optional_in_an_expression(text):
    assert NATIVE.expression(text).holds(FakeEnvironment(input=2)) is True


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\n{{ 1", "SyntaxError: {{ is never closed with }} (line 2)"),
        ("{{ }}", "SyntaxError: the expression is empty (line 1)"),
        (
            "a\n\n{{ x = 1 }}",
            "SyntaxError: an expression is needed here, not a statement; "
            "to compare, write == (line 3)",
        ),
        (
            "{{ set_global('a', 1) }}",
            "SyntaxError: an expression cannot set a global; use a Script node (line 1)",
        ),
    ],
)
def test_a_broken_template_is_known_before_it_runs(text, message):
    assert NATIVE.template(text).analysis.error.message == message


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("{{ $json.total }}", "write input, not $json or $input"),
        ("$('Load').total", 'write nodes["name"] for the output of a node'),
        ("input.a === 1", "write == and !="),
        ("input.a && !input.b", "write and, or, not"),
        ("input.a ? 1 : 2", "write A if TEST else B"),
        ("'really?!' != != 1", ""),
    ],
)
def test_javascript_is_answered_with_the_python_for_it(text, advice):
    message = NATIVE.expression(text).analysis.error.message
    assert message.partition("; this is Python: ")[2].removesuffix(" (line 1)") == advice


def test_text_around_braces_is_no_condition():
    with pytest.raises(ExpressionError, match="put the whole condition inside"):
        NATIVE.expression("{{ input }} > 5").holds(FakeEnvironment(input=1))


CART = {"a": [], "b": [0]}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("x = 1", ScriptResult()),
        ("output = None", ScriptResult(None)),
        ("vars.n += 1; vars['m'] = (vars.n,)", ScriptResult(MISSING, {"n": 2, "m": [2]})),
        ("del vars.n; output = sorted(vars)", ScriptResult(["cart", "twin"], {}, ("n",))),
        ("vars.cart['a'].append(1)", ScriptResult(MISSING, {"cart": {"a": [1], "b": [0]}})),
        ("c = vars.cart; del c.b; c.z = 1", ScriptResult(MISSING, {"cart": {"a": [], "z": 1}})),
        ("vars.cart.b[0] = False", ScriptResult(MISSING, {"cart": {"a": [], "b": [False]}})),
        ("vars.cart.a.append(1); vars.cart.a.pop()", ScriptResult()),
        ("vars.setdefault('log', []).append(1)", ScriptResult(MISSING, {"log": [1]})),
        ("list.append(input, 3)", ScriptResult([{"n": 1}, {"n": 2}, 3])),
        (
            "output = vars.cart.fromkeys('a', 1); copy.deepcopy(vars).clear()",
            ScriptResult({"a": 1}),
        ),
        ("input.append(3)", ScriptResult([{"n": 1}, {"n": 2}, 3])),
        ("for row in input: row.n *= 2", ScriptResult([{"n": 2}, {"n": 4}])),
        ("rows = list(input); rows[0]['n'] = 0; output = input[0]", ScriptResult({"n": 0})),
        ("rows = copy.deepcopy(input); rows[0].clear()", ScriptResult()),
        ("input = input[:1]; output = input", ScriptResult([{"n": 1}])),
        ("try: input.pop()\nexcept Exception: output = 'caught'", ScriptResult([{"n": 1}])),
        ("set_global('n', 5); output = vars.n", ScriptResult(5, {"n": 5})),
    ],
)
def test_a_script_reports_its_changes_and_leaves_stored_values_alone(code, expected):
    cart = FakeEnvironment({"cart": CART}).stored["cart"]
    environment = FakeEnvironment({"n": 1, "cart": cart, "twin": cart}, input=[{"n": 1}, {"n": 2}])
    before = repr((environment.stored, environment.bindings))
    assert repr(NATIVE.script(code).run(environment)) == repr(expected)
    assert repr((environment.stored, environment.bindings)) == before


def test_one_value_under_two_names_changes_only_under_the_name_used():
    cart = FakeEnvironment({"cart": CART}).stored["cart"]
    result = NATIVE.script("output = vars.cart\nvars.twin.a.append(1)").run(
        FakeEnvironment({"cart": cart, "twin": cart})
    )
    assert result == ScriptResult(CART, {"twin": {"a": [1], "b": [0]}})


def test_globals_reach_the_root_from_an_inner_scope():
    environment = FakeEnvironment({"n": 1}, root={"n": 10, "log": []})
    code = "set_global('n', get_global('n') + vars.n); get_global('log').append(get_global('x', 0))"
    assert NATIVE.script(code).run(environment) == ScriptResult(globals={"n": 11, "log": [0]})


def test_what_is_not_changed_is_shared_and_not_copied():
    environment = FakeEnvironment({"state": {"count": 0, "rows": [[1]]}}, input=[[1], [2]])
    result = NATIVE.script("output = input\nvars.state.count += len(input)").run(environment)
    assert result.output is environment.bindings["input"]
    assert result.writes["state"]["rows"] is environment.stored["state"]["rows"]


def test_results_are_frozen():
    assert type(NATIVE.script("output = [[1]]").run(FakeEnvironment()).output[0]) is FrozenList


def test_printed_lines_are_logged_once_even_if_the_script_fails():
    environment = FakeEnvironment(input=[])
    failure("print('a', 1, end='-'); print('b\\nc'); input.append(1); 1 / 0", environment)
    assert environment.lines == ["a 1-b", "c"]


def test_every_clock_reads_the_pinned_time():
    code = (
        "output = [now().hour, datetime.datetime.utcnow(), datetime.now().timestamp(), time.time()]"
    )
    expected = [12, "2026-01-01T12:00:00", NOON, NOON]
    assert NATIVE.script(code).run(FakeEnvironment()).output == expected


def test_a_failure_shows_the_users_lines_only():
    error = failure("def pick(row):\n    return row['b']\n\nfor row in [{}]:\n    pick(row)")
    assert (error.message, error.kind, error.line) == ("KeyError: 'b' (line 2)", "KeyError", 2)
    assert error.trace == "line 5: pick(row)\nline 2: return row['b']"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (
            "output = count",
            "NameError: name 'count' is not defined; the variable is vars.count (line 1)",
        ),
        (
            "input.totl",
            "AttributeError: the record has no field 'totl'; did you mean 'total'? (line 1)",
        ),
        ("nodes['x']", "KeyError: \"there is no node with the name or id 'x'\" (line 1)"),
        (
            "[input].total",
            "AttributeError: 'list' object has no attribute 'total'; it is a list of records, "
            "so take one with [0], or go through it with For each (line 1)",
        ),
        (
            "vars.unset.total",
            "AttributeError: 'NoneType' object has no attribute 'total'; "
            "the value before the dot is empty, so test it first (line 1)",
        ),
        (
            "[input].length",
            "AttributeError: 'list' object has no attribute 'length'; "
            "this is Python: write len(value) (line 1)",
        ),
        ("input + 1", "TypeError: unsupported operand type(s) for +: 'dict' and 'int' (line 1)"),
        (
            "open('notes')",
            "NameError: name 'open' is not defined; it is only available in a Python node (line 1)",
        ),
        (
            "vars.a = [{1}]",
            "ValueError: the variable 'a' cannot be stored: a value of type set has no JSON form; "
            "use sorted(...) to make a list (at [0])",
        ),
    ],
)
def test_a_mistake_gets_a_remedy(code, message):
    assert failure(code, FakeEnvironment({"count": 1}, input=ORDER)).message == message


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("output = nodes['a'] + nodes.b + nodes.get('c')", Analysis(nodes=frozenset("abc"))),
        ("output = nodes[input]", Analysis(any_node=True)),
        ("rows = []; rows.append(vars.a); c = vars.b.copy(); c.pop()", Analysis()),
        ("vars.a = 1; vars['b'].x.append(1); del vars.c", Analysis(writes=frozenset("abc"))),
        ("for row in vars.a: row['n'] = 1", Analysis(writes=frozenset("a"))),
        ("a = vars.a; a += [1]", Analysis(writes=frozenset("a"))),
        ("def add(xs): xs.append(1)\nadd(vars.a)", Analysis(writes=frozenset("a"))),
        ("vars.update(a=1)", Analysis(writes=frozenset("*"))),
        ("get_global('a').append(1)", Analysis(writes_globals=True)),
    ],
)
def test_analysis_finds_reads_and_writes(code, expected):
    assert NATIVE.script(code).analysis == expected


def test_threads_running_one_script_share_nothing():
    script = NATIVE.script("t = 0\nfor i in range(20000):\n    t += input\noutput = t")
    with ThreadPoolExecutor(4) as pool:
        outputs = pool.map(lambda n: script.run(FakeEnvironment(input=n)).output, range(8))
    assert list(outputs) == [20000 * n for n in range(8)]


def test_a_trace_gives_each_line_with_the_locals_before_it():
    environment = FakeEnvironment(input=[])
    code = "xs = []\nfor n in (1, 2):\n    xs.append(n)\nvars.a = 1; print('hi')\ninput.pop()"
    trace = NATIVE.script(code).trace(environment)
    assert [(step.line, step.locals.get("xs"), step.variables) for step in trace.steps] == [
        (1, None, {}),
        (2, [], {}),
        (3, [], {}),
        (2, [1], {}),
        (3, [1], {}),
        (2, [1, 2], {}),
        (4, [1, 2], {}),
        (4, [1, 2], {"a": 1}),
        (5, [1, 2], {"a": 1}),
    ]
    assert (trace.error.line, trace.printed, environment.lines) == (5, ["hi"], [])


def test_a_long_trace_is_cut_short_but_still_ends():
    trace = NATIVE.script("xs = []\nfor n in range(5000):\n    xs.append(n)").trace(
        FakeEnvironment()
    )
    assert (len(trace.steps), trace.truncated) == (2000, True)
    assert trace.end.locals == {"xs": [*range(50), "… 4,950 more"], "n": 4999}
