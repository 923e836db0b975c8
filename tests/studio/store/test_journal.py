import asyncio
import json
import time

from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import func, select

from executors.engine import events as ev
from executors.engine.apply import fold
from executors.engine.core import Engine
from memory.metadata import ExecutionMetadata
from memory.values import freeze
from pinned_data.storage import StorageError
from studio import Workspace
from studio.runtime.journal import Journal
from studio.runtime.policy import RunPolicy
from studio.store.codec import Decoder, Encoder
from studio.store.run_tables import BLOBS
from tests.support.flows import comparable, flow, script

LEAVES = (
    st.none()
    | st.booleans()
    | st.integers(-(10**30), 10**30)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=5)
    | st.sampled_from(["x" * 600, "é" * 20_000, "blob"])
)
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner)
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(VALUES)
def test_any_value_comes_back_exactly_and_frozen(value):
    value, encoder = freeze(value), Encoder()
    data = encoder.batch([ev.Noted(1, "key", value), ev.PinsChosen(freeze({"a": value}), [])])
    noted, chosen = Decoder(encoder.blobs).batch(data)
    assert json.dumps([noted.value, chosen.pins["a"]]) == json.dumps([value, value])
    assert type(noted.value) is type(value)


async def test_a_large_value_is_stored_once_however_it_travels(tmp_path, database_url):
    graph = flow(
        script("keep", "vars.rows = input"),
        script("wrap", "output = {'rows': input, 'more': 1}"),
        script("unwrap", "output = input.rows"),
    )
    rows = [{"n": n, "text": "abc" * 10} for n in range(5000)]
    async with Workspace(tmp_path, database=database_url) as workspace:
        for _ in range(2):
            run = await workspace.start(graph, rows)
            await run.wait()
        records = await workspace.stores()
        async with records.database.read() as connection:
            stored = await connection.scalar(select(func.sum(func.length(BLOBS.c.content))))
        state = fold((await records.runs().load(run.id)).events)
    assert stored < 1.05 * len(json.dumps(rows, separators=(",", ":")))
    assert comparable(state) == comparable(run.engine.state)
    assert state.latest["unwrap"] is state.memory.globals["rows"]


async def test_a_tenant_sees_only_its_own_runs(tmp_path, database_url):
    async with Workspace(tmp_path, database=database_url) as workspace:
        run = await workspace.start(flow(script("a")), tenant="acme")
        await run.wait()
        records = await workspace.stores()
        assert [info.id for info in await records.runs("acme").list()] == [run.id]
        assert await records.runs("other").list() == []


def test_a_large_value_is_encoded_once_for_all_the_runs_that_carry_it():
    for large in (
        freeze({"rows": [[n] * 50 for n in range(500)], "text": "é" * 20_000}),
        "x" * 10**5,
    ):
        first, second = Encoder(), Encoder()
        assert first.blob(large) == second.blob(large)
        assert all(data is first.blobs[name] for name, data in second.blobs.items())
        assert Decoder(second.blobs).blob(second.blob(large)) == large


async def test_one_faulty_write_fails_no_other_of_its_group(tmp_path, database_url):
    async def refuse(_connection):
        raise StorageError("no")

    async with Workspace(tmp_path, database=database_url) as workspace:
        store, plan = (await workspace.stores()).runs(), workspace.plan(flow(script("a")))
        engines = [Engine(plan, time.time) for _ in range(3)]
        journals = [Journal(store, plan, RunPolicy()) for _ in engines]
        for engine, journal in zip(engines, journals, strict=True):
            engine.start(ExecutionMetadata())
            journal.add(engine.take_events())
        journals[1].extra_writes.append(refuse)
        await store.process_locks.acquire()
        writes = (j.flush(e.state, "running") for e, j in zip(engines, journals, strict=True))
        faults = await asyncio.gather(*writes, return_exceptions=True)
        assert [str(fault) for fault in faults] == ["True", "no", "True"]
        assert len(await store.list()) == 2
