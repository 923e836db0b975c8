import pytest

from memory.pins import Pin
from memory.result import failure
from memory.values import NotJsonError
from pinned_data.outputs import Fingerprint, PinInfo, PinnedOutputs, PinSetError


@pytest.fixture
def outputs(database, clock):
    return PinnedOutputs(database, "acme", 1, clock)


@pytest.mark.parametrize(
    "pin",
    [
        Pin(None),
        Pin([{"é": "\0"}], "approved", {"count": 1}, {"total": 2.5}),
        Pin(failure=failure("Http.Timeout", "slow", retryable=True)),
    ],
)
async def test_a_pin_keeps_value_port_variables_and_failure(outputs, pin):
    await outputs.set("n", pin)

    assert (await outputs.load(), await outputs.get("n")) == ({"n": {"": pin}}, pin)


async def test_a_listing_has_all_but_the_value(outputs, clock):
    mark = Fingerprint.of({"code": "1"}, [1])
    await outputs.set("n", Pin(1))
    clock.now += 10
    await outputs.set("n", Pin("x" * 1000), run_id="run-1", fingerprint=mark)
    clock.now += 5

    preview = '"' + "x" * 118 + "…"
    assert await outputs.entries() == [
        PinInfo(
            "default", "n", "", "main", False, preview, 1002, "run-1", mark, 1000, 1010, None, 5
        )
    ]


async def test_a_pin_for_all_iterations_is_not_hidden_by_older_single_ones(outputs):
    await outputs.set("n", {"0": Pin("old"), "1": Pin("old")})
    await outputs.set("n", Pin("all"))
    await outputs.set("n", {"1": Pin("new")})

    assert await outputs.load() == {"n": {"": Pin("all"), "1": Pin("new")}}


async def test_pins_are_set_together_or_not_at_all(outputs):
    with pytest.raises(NotJsonError):
        await outputs.set("n", {"0": Pin(1), "1": Pin(open)})

    assert await outputs.load() == {}


async def test_clearing_takes_an_iteration_a_node_or_a_set_and_nothing_else(outputs, database):
    others = [PinnedOutputs(database, "other", 1), PinnedOutputs(database, "acme", 2)]
    for each in (outputs, *others):
        await each.set("a", {"": Pin(0), "1": Pin(1), "2": Pin(2)})
        await each.set("b", Pin(3))
    await outputs.set("a", Pin(4), pin_set="edge cases")

    removed = [await outputs.clear("a", ""), await outputs.clear("a"), await outputs.clear()]

    assert removed == [1, 2, 1]
    assert await outputs.sets() == {"default": 0, "edge cases": 1}
    assert [len(await other.entries(None)) for other in others] == [4, 4]


async def test_sets_are_copied_renamed_and_deleted_independently(outputs):
    await outputs.set("n", Pin(1))
    await outputs.copy_set("default", "a")
    await outputs.copy_set("default", "b")
    await outputs.set("n", Pin(2), pin_set="a")
    await outputs.rename_set("a", "it's 100%")
    await outputs.delete_set("b")

    assert {name: await outputs.get("n", pin_set=name) for name in await outputs.sets()} == {
        "default": Pin(1),
        "it's 100%": Pin(2),
    }


@pytest.mark.parametrize(
    ("name", "new_name", "message"),
    [("absent", "b", "holds no pins"), ("a", "default", "already"), ("a", " ", "cannot name")],
)
async def test_a_set_is_never_overwritten_or_misnamed(outputs, name, new_name, message):
    await outputs.set("n", Pin(1))
    await outputs.set("n", Pin(2), pin_set="a")

    for move in (outputs.copy_set, outputs.rename_set):
        with pytest.raises(PinSetError, match=message):
            await move(name, new_name)


@pytest.mark.parametrize(
    ("current", "reason"),
    [
        (Fingerprint.of({"b": 2, "a": 1}, [1]), None),
        (Fingerprint.of({"a": 1, "b": 2}), None),
        (Fingerprint.of({"a": 1}, [1]), "its parameters changed since it was pinned"),
        (Fingerprint.of({"a": 1, "b": 2}, [True]), "its input changed since it was pinned"),
    ],
)
def test_a_fingerprint_says_what_made_a_pin_stale(current, reason):
    assert Fingerprint.of({"a": 1, "b": 2}, [1]).stale_reason(current) == reason
