import itertools

import pytest

from executors.expressions import limits
from executors.expressions.language import Interrupted
from executors.expressions.native import NATIVE
from executors.expressions.python import patterns
from tests.executors.expressions.fake_environment import FakeEnvironment, failure


@pytest.mark.parametrize(
    "code",
    [
        "sum(range(10**12))",
        "[n for n in range(10**30)]",
        "10**10**10",
        "pow(7, 10**9)",
        "1 << 10**12",
        "n = 3\nwhile True: n *= n",
        "round(5, -10**9)",
        "math.factorial(10**8)",
        "math.comb(10**9, 10**8)",
        "'a' * 10**12",
        "10**10 * [0]",
        "bytes(10**12)",
        "s = 'a'\nwhile True: s += s",
        "s = 'a'\nwhile True: s = f'{s}{s}'",
        "xs = [1]\nwhile True: xs.extend(xs)",
        "f'{1:{10**12}}'",
        "'{:.999999999999f}'.format(1.0)",
        "format(1, '999999999999')",
        "'%999999999999d' % 1",
        "'%*d' % (10**12, 1)",
        "'a'.center(10**12)",
        "str.zfill('a', 10**12)",
        "('a' * 10**6).replace('a', 'b' * 10**6)",
        "('a' * 10**6).join(['b'] * 10**6)",
        "(1).to_bytes(10**12, 'big')",
        "output = [[0] * 10**5] * 10**5",
        "json.dumps([[0] * 10**5] * 10**5)",
        "str([[0] * 10**5] * 10**5)",
        "f'{[[0] * 10**5] * 10**5}'",
        "re.compile('a{1000000000}')",
    ],
)
def test_a_huge_result_is_refused_before_it_is_built(code):
    error = failure(code)
    assert error.kind == "LimitExceeded"


@pytest.mark.parametrize(
    "code",
    [
        "while True: pass",
        "while True:\n    try:\n        while True: pass\n    except BaseException: pass",
        "while True:\n    try:\n        while True: pass\n    finally: continue",
        "xs = [1]\nfor x in xs: xs.append(x)",
        "xs = [1]; xs += iter(xs)",
        "list(itertools.count())",
        "list(iter(int, 1))",
        "sum(n for n in range(10**30))",
        "sum(1 for _ in itertools.permutations(range(50)))",
    ],
)
def test_an_endless_loop_spends_the_step_budget(code, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 5000)
    assert "more than 5,000 steps" in failure(code).message


def test_slow_steps_spend_the_time_budget(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS", 0.05)
    assert "ran for more than" in failure("while True: sum(range(10**5))").message


def test_memory_that_keeps_growing_ends_the_script(monkeypatch):
    sizes = itertools.count(0, 600 << 20)
    monkeypatch.setattr(limits, "_resident_bytes", lambda: next(sizes))
    assert "more than 1,024 MB of memory" in failure("while True: pass").message


def test_a_pattern_that_backtracks_for_ever_is_given_up(monkeypatch):
    monkeypatch.setattr(patterns, "MAX_MATCH_SECONDS", 0.05)
    assert "took more than" in failure("re.match(r'(a|aa)+$', 'a' * 80 + 'b')").message


def test_endless_recursion_names_the_depth_and_line():
    message = "RecursionError: functions call each other more than 500 levels deep (line 2)"
    assert failure("def f():\n    return [f() for _ in 'a']\nf()").message == message


def test_stop_ends_a_script_that_catches_everything():
    environment = FakeEnvironment()
    environment.stop = True
    with pytest.raises(Interrupted):
        NATIVE.script("try:\n    while True: pass\nexcept: pass").run(environment)


def test_printing_is_bounded():
    environment = FakeEnvironment()
    NATIVE.script("for n in range(20000): print(n)").run(environment)
    assert (len(environment.lines), environment.lines[-1]) == (
        10_002,
        "… further output was dropped",
    )


def test_honest_work_passes():
    code = """
text = ""
for row in input:
    row["twice"] = row.n * 2
    text += f"{row.n:>49}\\n"
def depth(n):
    return 0 if n == 0 else 1 + depth(n - 1)
for n in range(10**12):
    break
output = [len(text.replace(" ", "..")) > 5_000_000, sum(r.twice for r in input), depth(450)]
"""
    environment = FakeEnvironment(input=[{"n": n} for n in range(100_000)])
    assert NATIVE.script(code).run(environment).output == [True, 9_999_900_000, 450]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import os", "'os' cannot be imported here; use a Python node"),
        ("from json import load", "json.load is not available here"),
        ("from . import x", "'.' cannot be imported"),
        ("class A: pass", "a class is not supported"),
        ("with x: pass", "'with' is not supported"),
        ("match x:\n  case 1: pass", "'match' is not supported"),
        ("def f(): yield 1", "'yield' is not supported"),
        ("async def f(): pass", "'async' is not supported"),
        ("[*x for x in [[1]]]", "unpacking"),  # Before 3.15, Python's parser refuses these.
        ("{**x for x in [{}]}", "unpacking"),
        ("if False: ().__class__", "the attribute '__class__' is not available"),
        ("f'{x.__dict__}'", "the attribute '__dict__' is not available"),
        ("__import__('math')", "the name '__import__' is not available"),
        ("return 1", "set `output` instead"),
        ("break", "'break' outside loop"),
        ("x = (", "was never closed"),
    ],
)
def test_what_is_not_supported_is_refused_with_its_line_before_running(code, reason):
    error = NATIVE.script(f"x = 1\n{code}").analysis.error
    assert (error.line, reason in error.message) == (2, True)


@pytest.mark.parametrize(
    "code", ["1" + "+1" * 100_000, "(" * 500, "x = '\0'", "#" * 1_000_001, "'\ud800'"], ids=range(5)
)
def test_monstrous_source_is_refused(code):
    assert NATIVE.script(code).analysis.error.kind == "SyntaxError"


@pytest.mark.parametrize(
    "code",
    [
        "'{0.__class__}'.format(1)",
        "str.format('{0.__class__}', 1)",
        "'{a.__class__}'.format_map({'a': 1})",
        "'{0.gi_frame}'.format(n for n in [])",
        "(n for n in []).gi_frame",
        "int.mro()",
        "print.func",
        "json.decoder",
        "re.compile('a')._compiled",
        "math.pi = 3",
        "re.compile('a').pattern = 'b'",
    ],
)
def test_the_interpreters_own_objects_are_out_of_reach(code):
    assert failure(code).kind == "AttributeError"
