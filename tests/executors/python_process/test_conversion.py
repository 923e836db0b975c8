import dataclasses
import datetime as dt
import enum
import sqlite3
from collections import Counter, deque
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath
from uuid import UUID

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

from executors.python_process.conversion import to_json
from memory.values import NotJsonError, freeze, same


class Colour(enum.Enum):
    RED = "red"


@dataclasses.dataclass
class Line:
    tags: set
    day: dt.date


class Order(BaseModel):
    day: dt.date
    score: float
    extra: object = None


DAY = dt.date(2026, 1, 2)
SALES = pd.DataFrame({"shop": ["a", "a", "b"], "n": [1, 2, 3]})


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (dt.datetime(2026, 1, 2, 3, tzinfo=dt.UTC), "2026-01-02T03:00:00+00:00"),
        ([dt.timedelta(minutes=1), Decimal("1.5"), Decimal("NaN")], [60, 1.5, None]),
        (UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        ({PurePosixPath("a/b"): Colour.RED, DAY: 1}, {"a/b": "red", "2026-01-02": 1}),
        ([{10, 9}, {"a", 1}, deque([1]), Counter("aa")], [[9, 10], ["a", 1], [1], {"a": 2}]),
        (Line({"b", "a"}, DAY), {"tags": ["a", "b"], "day": "2026-01-02"}),
        (
            Order(day=DAY, score=float("nan"), extra=np.int8(1)),
            {"day": "2026-01-02", "score": None, "extra": 1},
        ),
        ({np.int64(1): [np.bool_(True), np.float32(0.5), np.str_("a")]}, {"1": [True, 0.5, "a"]}),
        (np.array([[1.0, np.nan]]), [[1, None]]),
        (np.longdouble(1.5), 1.5),
        (np.array(["2026-01-02", "NaT"], "datetime64[ns]"), ["2026-01-02T00:00:00", None]),
        (np.array([(1, 2.5)], [("a", "i4"), ("b", "f8")]), [{"a": 1, "b": 2.5}]),
        ([pd.NA, pd.NaT, pd.Period("2026-01")], [None, None, "2026-01"]),
        (
            pd.DataFrame(
                {
                    "n": pd.array([1, None], "Int64"),
                    "x": [0.5, None],
                    "at": pd.to_datetime(["2026-01-02", None]),
                }
            ),
            [{"n": 1, "x": 0.5, "at": "2026-01-02T00:00:00"}, {"n": None, "x": None, "at": None}],
        ),
        (pd.DataFrame(), []),
        (SALES[SALES.n > 2], [{"shop": "b", "n": 3}]),
        (SALES.tail(1).set_index("shop", drop=False), [{"shop": "b", "n": 3}]),
        (SALES.groupby("shop").sum(), [{"shop": "a", "n": 3}, {"shop": "b", "n": 3}]),
        (SALES.tail(1).groupby("shop").agg({"n": ["min"]}), [{"shop": "b", "n_min": 3}]),
        (SALES.groupby("shop").n.sum(), {"a": 3, "b": 3}),
        (SALES.head(1).groupby(["shop", "n"]).size(), [{"shop": "a", "n": 1, "value": 1}]),
        ([SALES.n, SALES.shop.unique(), SALES.columns], [[1, 2, 3], ["a", "b"], ["shop", "n"]]),
    ],
)
def test_ordinary_values_become_json(value, expected):
    assert same(to_json(value), expected)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"a": [1, object()]}, r"type object has no JSON form; .* \(at \['a'\]\[1\]\)"),
        ({"a": b"x"}, r"bytes have no JSON form.*\(at \['a'\]\)"),
        (pd.DataFrame({"x": [1, np.inf]}), r"inf is not a JSON number.*\(at \[1\]\['x'\]\)"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "two columns called 'a'"),
        ({PurePosixPath("a"): 1, "a": 2}, "same text"),
        ({(1, 2): 1}, "tuple cannot be a key"),
    ],
)
def test_anything_else_is_refused_with_its_place(value, message):
    with pytest.raises(NotJsonError, match=message):
        to_json(value)


def test_a_stored_value_is_shared_and_not_copied():
    rows = freeze([{"n": 1}])

    assert to_json({"rows": rows})["rows"] is rows


def test_rows_of_a_database_and_fractions_become_json():
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        rows = database.execute("SELECT 1 AS n").fetchall()
    assert to_json([rows, Fraction(1, 4)]) == [[{"n": 1}], 0.25]


def test_a_generator_at_any_depth_is_refused_with_the_remedy():
    with pytest.raises(NotJsonError, match=r"wrap it in list\(...\) \(at \['rows'\]\)"):
        to_json({"rows": (n for n in [1])})
