import asyncio
import logging

import pytest

from memory.values import NotJsonError
from pinned_data.expiry import sweep, sweep_periodically
from pinned_data.state import PinnedState, PrivateState, StateInfo


@pytest.fixture
def state(database, clock):
    return PinnedState(database, "acme", 1, clock)


async def test_a_write_swaps_the_whole_value_and_keeps_created_at(state, clock):
    await state.put("n", {"a": 1})
    clock.now += 10
    await state.put("n", {"é": 2})
    clock.now += 5

    assert await state.get("n") == {"é": 2}
    assert await state.entries() == [StateInfo("n", 8, 1000, 1010, None, None, age=5)]


@pytest.mark.parametrize("value", [0, False, "", [], 2**80, 1.0, "a\0'; --", {"b": 1, "a": None}])
async def test_a_value_comes_back_exactly(state, value):
    await state.put("n", value)

    assert repr(await state.get("n")) == repr(value)


async def test_none_and_what_json_cannot_carry_leave_the_old_pin(state):
    await state.put("n", 1)
    await state.put("n", None)
    with pytest.raises(NotJsonError):
        await state.put("n", {"handle": open})
    with pytest.raises(ValueError, match="time to live"):
        await state.put("n", 2, ttl=float("nan"))

    assert await state.get("n") == 1


async def test_a_pin_is_invisible_from_its_expiry_on_and_a_write_revives_it(state, clock):
    await state.put("n", 1, ttl=60)
    clock.now += 59.5
    assert await state.get("n") == 1
    clock.now += 0.5
    assert (await state.get("n"), await state.entries()) == (None, [])

    await state.put("n", 2)
    clock.now += 10**9
    assert await state.get("n") == 2


async def test_a_sweep_deletes_only_what_has_expired(state, database, clock):
    for node, ttl in {"old": 10, "young": 11, "permanent": None}.items():
        await state.put(node, 1, ttl)

    assert await sweep(database, lambda: clock.now + 10) == 1
    assert [info.node_id for info in await state.entries()] == ["permanent", "young"]


async def test_sweeping_repeats(state, database, clock):
    sweeper = asyncio.create_task(sweep_periodically(database, 0.01, lambda: clock.now + 10))
    for node in ("first", "second"):
        await state.put(node, 1, ttl=5)
        while await state.get(node):
            await asyncio.sleep(0.01)

    assert sweeper.cancel()
    await asyncio.wait([sweeper])


async def test_reads_and_clears_stay_within_tenant_and_workflow(state, database):
    others = [PinnedState(database, "other", 1), PinnedState(database, "acme", 2)]
    await state.put("n", "ours")
    await state.put("m", "ours")
    for other in others:
        assert await other.get("n") is None
        await other.put("n", "theirs")

    await state.clear("n")
    assert (await state.get("n"), await state.get("m")) == (None, "ours")
    await state.clear_all()
    assert [await each.get("n") for each in others] == ["theirs", "theirs"]
    assert await state.entries() == []


async def test_concurrent_writes_leave_one_whole_value(state):
    await asyncio.gather(*(state.put("n", [n, n]) for n in range(30)))

    assert await state.get("n") in [[n, n] for n in range(30)]
    assert len(await state.entries()) == 1


async def test_saves_and_clears_are_logged_with_key_and_action_but_no_value(state, caplog):
    with caplog.at_level(logging.INFO, "pinned_data"):
        await state.put("n", "private")
        await state.clear("n")

    assert caplog.messages == [
        "pinned state save: tenant='acme' process=1 node='n'",
        "pinned state clear: tenant='acme' process=1 node='n'",
    ]


async def test_a_private_copy_reads_the_state_and_never_changes_it(state, clock):
    for node in "abc":
        await state.put(node, "shared")
    copy = PrivateState(state, clock)

    await copy.put("a", "own", ttl=5)
    await copy.clear("b")
    assert [await copy.get(node) for node in "abc"] == ["own", None, "shared"]
    clock.now += 5
    assert await copy.get("a") is None
    await copy.clear_all()

    assert await copy.get("c") is None
    assert [await state.get(node) for node in "abc"] == ["shared"] * 3
