import asyncio
from functools import partial

import pytest

import studio
from tests.flows import flow, node

HOSTILE = "x'); drop table people; --"


@pytest.fixture
def database():
    return "data/shop.db"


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


async def test_an_endless_query_can_be_stopped(tmp_path, database):
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select i from n"
    create = node("c", "sql_query", database=database, query="create table people (id int)")
    graph = flow(create, node("q", "sql_query", database=database, query=f"{endless} limit 900000"))
    async with studio.Workspace(tmp_path) as workspace:
        run = await workspace.start(graph, record=False)
        while not run.progress and not run.ended:
            await asyncio.sleep(0.005)
        run.stop()
        assert (await run.wait()).status == "cancelled"
