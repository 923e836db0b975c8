from functools import partial

import pytest

import studio
from tests.support.flows import flow, node
from tests.support.postgres import postgres

HOSTILE = "x'); drop table people; --"


@pytest.fixture(scope="module")
def server():
    with postgres() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, one, monkeypatch):
    if request.param == "sqlite":
        return "data/shop.db"
    monkeypatch.setenv("STUDIO_SECRET_SHOP", request.getfixturevalue("server"))
    one("sql_query", database="{{ secrets.SHOP }}", query="drop table if exists people")
    return "{{ secrets.SHOP }}"


@pytest.fixture
def write(one, database):
    return partial(one, "sql_write", database=database, table="people")


@pytest.fixture
def query(one, database):
    return lambda text, **values: one("sql_query", database=database, query=text, parameters=values)


def test_records_go_into_a_new_table_and_come_back(write, query):
    records = [{"id": 1, "name": HOSTILE, 'odd "%s :name': 1.5}, {"id": 2, "name": None}]
    assert write(records) == {"rows": 2}
    assert query("select * from people order by id") == [
        records[0],
        {**records[1], 'odd "%s :name': None},
    ]


def test_values_are_bound_and_never_become_sql(write, query):
    write([{"id": n, "name": name} for n, name in enumerate([HOSTILE, "a :b", "c%"])])
    assert query("select id from people where name = :name", name=HOSTILE) == [{"id": 0}]
    assert query("select id from people where name in ('a :b', 'c%') -- :no") == [
        {"id": 1},
        {"id": 2},
    ]
    assert query("select id, id from people where id in (:ids)", ids=[2, 9]) == [
        {"id": 2, "id_2": 2}
    ]
    assert query("delete from people where id not in :ids", ids=[0]) == {"rows": 2}


def test_an_expression_in_a_query_is_refused_before_running(tmp_path):
    graph = flow(node("q", "sql_query", database="a.db", query="select {{ input }}"))
    assert "write :name" in studio.check(graph, tmp_path)[0].message


def test_upsert_changes_only_the_fields_that_a_record_has(write, query):
    write([{"id": 1, "a": "x", "b": "y"}], mode="upsert", key="id")
    write([{"ID": 1, "a": "new"}, {"ID": 2, "b": "z"}, {"ID": 2}], mode="upsert")
    assert query("select * from people order by id") == [
        {"id": 1, "a": "new", "b": "y"},
        {"id": 2, "a": None, "b": "z"},
    ]


def test_dates_as_text_suit_a_date_column(write, query):
    query("create table people (born date, score numeric(5, 2))")
    write([{"born": "2024-01-31", "score": 1.25}])
    found = query("select * from people where born > :day", day="2024-01-01")
    assert found == [{"born": "2024-01-31", "score": 1.25}]


def test_a_failed_write_leaves_nothing(one, database, write, query):
    failing = partial(one.failure, "sql_write", database=database, table="people", key="id")
    assert failing([{"id": 1}, {"id": 1}])["code"] == "Sql.Constraint"
    assert failing([{"id": 1}], create=False)["code"] == "Sql.NoSuchTable"
    write([{"id": 1}], key="id")
    assert failing([{"id": 2}, {"id": 1}])["code"] == "Sql.Constraint"
    assert "no field 'idd'; did you mean 'id'?" in failing([{"idd": 2}])["message"]
    assert query("select * from people") == [{"id": 1}]


@pytest.mark.parametrize(
    ("params", "code"),
    [
        ({"query": "select * from nowhere"}, "Sql.Failed"),
        ({"query": "select :absent"}, "Sql.MissingParameter"),
        ({"query": "select * from people", "max_rows": 1}, "Sql.TooLarge"),
        ({"query": "select 1", "database": "misspelt.db"}, "File.NotFound"),
    ],
)
def test_a_bad_query_fails_with_a_code(one, database, write, params, code):
    write([{"id": 1}, {"id": 2}])
    assert one.failure("sql_query", **{"database": database, **params})["code"] == code


def test_an_endless_query_is_stopped_with_its_node(one, database, write, query):
    write([{"id": 1}])
    endless = "with recursive n(i) as (select 1 union all select 1 from n where i > 0)"
    slow = node(
        "q", "sql_query", database=database, query=f"{endless} select count(*) from n, people"
    )
    timed = {**slow, "middleware": [{"type": "timeout", "seconds": 0.5}]}
    assert studio.run(flow(timed), workspace=one.folder).result["type"] == "timeout"
    assert query("drop table people") == {"rows": 0}  # A query still running would block this.
