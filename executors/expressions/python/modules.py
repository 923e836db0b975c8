"""The standard modules that scripts may use, cut down to members that do no input or output."""

from __future__ import annotations

import datetime as dt
import importlib
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, reduce
from typing import Any, Final

from executors.expressions.host import Host, HostFunction
from executors.expressions.limits import check_bits, check_expansion, check_items, check_text
from executors.expressions.python.attributes import Module, View, pinned_now
from executors.expressions.python.operators import multiply
from executors.expressions.python.patterns import re_members

Members = Mapping[str, object]


def _module(name: str, plain: str = "", own: Callable[[], Members] = dict) -> Module:
    """A restricted module.

    `plain` names the members that are safe as they are. Nothing is imported until it is used.
    """

    @cache
    def members() -> Members:
        real = importlib.import_module(name)
        return {**{member: getattr(real, member) for member in plain.split()}, **own()}

    return Module(name, members)


def _factorial(n: int, /) -> int:
    check_bits(n)
    check_bits(math.lgamma(max(n, 1)) / math.log(2))
    return math.factorial(n)


def _comb(n: int, k: int, /) -> int:
    check_bits(min(k, n - k) * math.log2(max(n, 1)))
    return math.comb(n, k)


def _perm(n: int, k: int | None = None, /) -> int:
    check_bits(min(n, n if k is None else k) * math.log2(max(n, 1)))
    return math.perm(n, k)


def _math() -> Members:
    return {
        **{name: member for name, member in vars(math).items() if not name.startswith("_")},
        "factorial": _factorial,
        "comb": _comb,
        "perm": _perm,
        "lcm": lambda *numbers: reduce(_lcm, numbers, 1),
        "prod": lambda items, /, *, start=1: reduce(multiply, items, start),
    }


def _lcm(left: int, right: int) -> int:
    check_bits(left.bit_length())
    return math.lcm(left, right)


def _dumps(value: object, **options: Any) -> str:
    check_expansion(value)
    if isinstance(indent := options.get("indent"), int):
        check_text(indent * 1000)
    return json.dumps(dict(value) if isinstance(value, View) else value, **options)


def _datetime() -> Members:
    """Both `datetime.datetime.now()` and `datetime.now()` are common, so both work."""
    makers = ("fromisoformat", "fromtimestamp", "strptime", "combine")
    return {
        **{name: getattr(dt.datetime, name) for name in makers},
        "now": HostFunction(pinned_now),
    }


def _metered(function: Callable[..., Iterable[Any]]) -> HostFunction:
    def call(host: Host, /, *args: Any, **keywords: Any) -> Iterator[Any]:
        return host.metered(function(*args, **keywords))

    return HostFunction(call)


def _product(*pools: Iterable[Any], repeat: int = 1) -> Iterable[Any]:
    check_items(repeat * len(pools))
    return itertools.product(*pools, repeat=repeat)


def _choosing(function: Callable[..., Iterable[Any]]) -> HostFunction:
    def choose(iterable: Iterable[Any], r: int | None = None) -> Iterable[Any]:
        check_items(r or 0)
        return function(iterable, r)

    return _metered(choose)


def _itertools() -> Members:
    endless = ("count", "cycle", "repeat", "accumulate", "starmap")
    choosing = ("combinations", "combinations_with_replacement", "permutations")
    return {
        **{name: _metered(getattr(itertools, name)) for name in endless},
        **{name: _choosing(getattr(itertools, name)) for name in choosing},
        "product": _metered(_product),
    }


def _reduce(host: Host, function: Any, items: Iterable[Any], /, *initial: Any) -> Any:
    return reduce(function, host.metered(items), *initial)


def _zone(key: str) -> dt.tzinfo:
    from zoneinfo import ZoneInfo  # Slow to import.

    return ZoneInfo(key)


_ALL: Final = (
    _module("math", own=_math),
    _module("json", "loads JSONDecodeError", lambda: {"dumps": _dumps}),
    _module("re", own=re_members),
    _module("datetime", "datetime date time timedelta timezone UTC", _datetime),
    _module("time", own=lambda: {"time": HostFunction(lambda host: host.environment.now())}),
    _module(
        "decimal",
        "Decimal InvalidOperation ROUND_HALF_UP ROUND_HALF_EVEN ROUND_HALF_DOWN ROUND_UP "
        "ROUND_DOWN ROUND_CEILING ROUND_FLOOR",
    ),
    _module(
        "statistics",
        "mean fmean geometric_mean harmonic_mean median median_low median_high mode multimode "
        "stdev pstdev variance pvariance quantiles correlation covariance StatisticsError",
    ),
    _module(
        "itertools",
        "chain compress dropwhile filterfalse groupby islice pairwise takewhile zip_longest",
        _itertools,
    ),
    _module("collections", "Counter OrderedDict defaultdict"),
    _module("functools", "cmp_to_key", lambda: {"reduce": HostFunction(_reduce)}),
    _module("operator", "itemgetter"),
    _module("copy", "copy deepcopy"),
    _module(
        "string",
        "ascii_letters ascii_lowercase ascii_uppercase digits hexdigits punctuation whitespace "
        "capwords",
    ),
    _module("base64", "b64encode b64decode urlsafe_b64encode urlsafe_b64decode"),
    _module("hashlib", "md5 sha1 sha256 sha512"),
)
MODULES: Final = {module.name: module for module in _ALL}
"""These are there without an import."""

_URLS: Final = _module(
    "urllib.parse",
    "quote quote_plus unquote unquote_plus urlencode urljoin urlparse urlsplit parse_qs parse_qsl",
)
_ON_REQUEST: Final = (
    _URLS,
    _module("urllib", own=lambda: {"parse": _URLS}),
    _module("html", "escape unescape"),
    _module("unicodedata", "normalize category combining"),
    _module("calendar", "monthrange isleap"),
    _module("zoneinfo", own=lambda: {"ZoneInfo": _zone}),
    _module("typing", "Any Callable Dict Iterable List Literal Optional Set Tuple Union"),
)
IMPORTABLE: Final = MODULES | {module.name: module for module in _ON_REQUEST}
