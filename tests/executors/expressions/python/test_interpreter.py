"""What the interpreter accepts gives the same result as CPython."""

import pytest

from executors.expressions.language import ExpressionError
from executors.expressions.native import NATIVE
from tests.executors.expressions.fake_environment import FakeEnvironment
from tests.executors.expressions.python.programs import program


def in_cpython(code):
    names = {}
    try:
        exec(code, names)
    except Exception as error:
        return type(error).__name__
    return repr(names["output"])


def in_a_script(code):
    try:
        return NATIVE.script(f"{code}\noutput = repr(output)").run(FakeEnvironment()).output
    except ExpressionError as error:
        return error.kind


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_generated_programs_agree_with_cpython(first):
    for seed in range(first, first + 100):
        code = program(seed)
        assert in_a_script(code) == in_cpython(code), code


TRICKY = r"""
a = {'x': 1}; output = {**a, 'y': 2, **{'x': 3}}
---
a = b = [1]; a += (2,); a = a + [3]; a *= 2; output = a, b
---
output = type(1) == int, type('') is str, type(int) == type, isinstance(range(1), (range, bytes))
---
output = isinstance(1, int | None), type(b'') == bytes, issubclass(bool, int), type(None).__name__
---
g = (n * k for n in range(3)); k = 2; output = next(g), list(g), list(g)
---
xs = [1]; g = (x for x in xs); xs = [2]; output = list(g)
---
def f(a, /, b=2, *c, d, e=5, **g): return a, b, c, d, e, g
output = f(1, d=4), f(*'xyz', **{'d': 0, 'a': 1})
---
def f(a): pass
try: f(1, 2)
except TypeError as e: output = str(e)
---
output = dict(a=1, **{'a': 2})
---
def f(xs=[]):
    xs.append(1)
    return xs
f(); output = f()
---
a, (b, *c), *d = 1, 'xyz'; output = a, b, c, d
---
a, b = iter([1, 2, 3])
---
output = [y for x in range(4) if (y := x * 2) > 2], y
---
x = 'outer'; output = [x for x in range(2)], x
---
[q for q in range(2)]; output = q
---
output = [f() for f in [lambda: i for i in range(3)]]
---
def counter():
    n = 0
    def more():
        nonlocal n
        n += 1
        return n
    return more
a, b = counter(), counter(); output = a(), a(), b()
---
n = 1
def f():
    n += 1
f()
---
n = 1
def inner(): return n
def outer():
    n = 2
    return inner()
output = outer()
---
def twice(f): return lambda x: f(f(x))
@twice
def more(x: int) -> int: return x + 1
output = more(0)
---
def f():
    try: return 1
    finally: g()
def g(): return 2
def h():
    for n in range(3):
        try: raise KeyError
        finally: break
    return n
output = f(), h()
---
output = []
for a in range(2):
    for b in []: pass
    else: break
    output.append(a)
---
try: 1 / 0
except (KeyError, ZeroDivisionError) as e: pass
output = e
---
try:
    try: {}['k']
    except KeyError as e: raise ValueError('v', 2) from e
except ValueError as e: output = e.args, str(e)
---
it = iter([])
try: [next(it) for _ in 'a']
except StopIteration: output = 'stopped'
---
assert 1 > 2, f'{1} is small'
---
calls = []
def f(n):
    calls.append(n)
    return n
xs = [0, 0]; xs[f(1)] += f(5); output = f(1) < f(0) < f(9), {f('k'): f('v')}, calls, xs
---
xs = list(range(9)); xs[1:6:2] = 'abc'; del xs[-2:], xs[0]; output = xs[::-1], xs[:99]
---
w = 7; output = f'{3.14159:{w}.2f}|{"é"!a:^9}|{w=}|{{}}|{1234567:,}|{w:}'
---
output = '{0[1]} {k[a]:>4} {0!r} {n.real}'.format([1, 2], k={'a': 1}, n=2), '%5.1f%%' % 2.55
---
output = '{} {}'.format(1, 2), '%(a)s' % {'a': 1}, str.format('{}', 1), '-'.join(c for c in 'ab')
---
e = enumerate('ab'); output = next(e), list(e), list(map(pow, [2], [3])), round(2.5), pow(2, 5, 7)
---
output = 2 ** 20000 % 7, 1 << 2000 > 0, 2 ** -1, (-8) // 3, 1 ** 10 ** 30, len('a' * 10 ** 6)
---
s = t = 'a'; s += 'b'; s = s + s; output = s, t
---
s = 'a'
try: s += 1
except TypeError: output = s
---
a = b = {1}; a |= {2}; a -= {1}; output = b, {*'a'}
---
len = 3; del len; x: int = len('ab'); y: str; output = x
---
import math as m, json; from math import *
output = m.prod([2, 3]), floor(2.5), m.lcm(4, 6), json.dumps({'a': [1]}, indent=1), m.perm(4, 2)
---
import re
m = re.search(r'(?P<n>\d+)-(x)?', 'a12-', re.I)
output = m['n'], m.groups(), m.span(), re.sub(r'\d', lambda m: m[0] * 2, 'a1')
output += (re.split(r'\W', 'a b'),)
---
import re
output = re.findall(r'(\w)=(\d)', 'a=1 b=2'), [m.start() for m in re.finditer('a', 'aba')]
---
from datetime import date, datetime, timedelta
output = date(2024, 2, 28) + timedelta(2), datetime.strptime('3 2020', '%m %Y').strftime('%d.%m.')
---
from decimal import Decimal, ROUND_HALF_UP
output = (Decimal('0.1') * 25).quantize(Decimal(1), ROUND_HALF_UP)
---
from collections import Counter, defaultdict
import itertools as it, statistics, functools
d = defaultdict(list); d['a'].append(1)
output = (Counter('aab').most_common(1), dict(d), list(it.islice(it.count(2), 2)),
    statistics.mean([1, 2]), list(it.product('a', 'bc')),
    [(k, list(g)) for k, g in it.groupby('aab')], functools.reduce(max, [1, 2]))
---
from collections import OrderedDict
d = OrderedDict(a=1, b=2); d.move_to_end('a'); output = list(d), max(d, key=d.get)
---
import urllib.parse, html
from urllib.parse import urlparse
output = urllib.parse.quote('a b/é', safe=''), urlparse('//h:1/p').port, html.escape('<')
---
import re, unicodedata
output = re.sub(r'[^\w\s]', '', unicodedata.normalize('NFKD', 'Crème!'))
---
import calendar, datetime, zoneinfo
from typing import Optional
noon: Optional[int] = datetime.datetime(2024, 7, 1, 12, tzinfo=datetime.UTC)
output = noon.astimezone(zoneinfo.ZoneInfo('Europe/Oslo')).hour, calendar.monthrange(2024, 2)[1]
---
output = hasattr({}, 'keys'), hasattr(1, 'keys'), getattr('a', 'upper')(), getattr(1, 'nope', 2)
"""


@pytest.mark.parametrize("code", TRICKY.strip().split("\n---\n"))
def test_tricky_programs_agree_with_cpython(code):
    assert in_a_script(code) == in_cpython(code)
