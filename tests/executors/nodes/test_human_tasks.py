import pytest

from executors.graph.validation import check
from executors.nodes import builtin_types
from memory.pins import Pin
from studio import tasks
from studio.examples import examples
from studio.runtime.scenario import parse_script, play
from studio.testing.case import read_case
from studio.testing.from_run import save_test
from studio.testing.runner import run_case
from tests.support.flows import flow, node, run, script

FIELDS = [
    {"name": "amount", "type": "number", "required": True},
    {"name": "size", "type": "choice", "choices": ["S", "M"], "default": "M"},
    {"name": "day", "type": "date"},
    {"name": "urgent", "type": "yes_or_no"},
]


def approval(**params):
    nodes = node("ask", "approval", **params), script("yes"), script("no")
    return flow(*nodes, wires="ask.approved>yes ask.rejected>no")


async def played(workspace, graph, *steps, input=None, **options):
    warnings = []
    steps = parse_script(list(steps))
    live = await play(
        workspace, workspace.plan(graph), steps, input, warn=warnings.append, **options
    )
    return live, await live.rest(), warnings


def answer(node="ask", **variables):
    return {"complete": node, "vars": variables}


@pytest.mark.parametrize(("approved", "way"), [(True, "yes"), (False, "no")])
async def test_the_answer_is_the_output_and_chooses_the_port(workspace, approved, way):
    _, report, _ = await played(workspace, approval(), answer(approved=approved, comment="hm"))
    assert report.completed == ["ask", way]
    assert report.value == {"approved": approved, "comment": "hm"}


async def test_a_form_refuses_a_bad_answer_whole_and_fills_in_defaults(workspace):
    bad = answer(size="L", day="2030-02-30", urgent=1, other=1)
    graph = flow(node("ask", "form", fields=FIELDS))
    _, report, [warning] = await played(workspace, graph, bad, answer(amount=2.5, day=None))
    assert warning.split("answer: ")[1].split("; ") == [
        "'other' is not asked for",
        "'amount' is required",
        "'size' must be one of S, M",
        "'day' must be a date such as 2030-01-31",
        "'urgent' must be true or false",
    ]
    assert report.value == {"amount": 2.5, "size": "M", "urgent": False}


async def test_a_task_shows_its_evaluated_parameters_and_its_input(workspace):
    graph = approval(title="Pay {{ input.n }}?", candidate_groups="{{ input.to }}")
    live, _, _ = await played(workspace, graph, input={"n": 3, "to": ["a"]})
    [task] = await tasks.waiting(live)
    assert (task.title, task.candidate_groups, task.inputs["n"]) == ("Pay 3?", ["a"], 3)


async def test_a_named_user_needs_the_claim(workspace):
    done = {**answer(approved=True), "user": "ann"}
    claims = [{"claim": "ask", "user": user} for user in ("bob", "ann")]
    _, report, warnings = await played(workspace, approval(assignee="ann"), done, *claims, done)
    assert ["must claim" in warnings[0], "may not claim" in warnings[1]] == [True, True]
    assert report.completed == ["ask", "yes"]


@pytest.mark.parametrize(("action", "way"), [("approve", "yes"), ("reject", "no")])
async def test_a_missed_deadline_can_answer(workspace, action, way):
    graph = approval(deadline="P2D", on_deadline=action)
    assert (await played(workspace, graph, {"advance": "P1D"}))[1].status == "waiting"
    _, report, _ = await played(workspace, graph, {"advance": "P2D"})
    assert report.completed == ["ask", way]
    assert report.value == {"approved": way == "yes", "timed_out": True}


async def test_a_missed_deadline_fails_by_default(workspace):
    _, report, _ = await played(workspace, approval(deadline="PT1H"), {"advance": "PT1H"})
    assert (report.result["code"], report.failed_node) == ("Task.DeadlineMissed", "ask")


async def test_escalation_takes_the_task_from_its_claimant(workspace):
    graph = approval(assignee="ann", deadline="PT1H", on_deadline="escalate", escalate_to=["boss"])
    live, _, _ = await played(workspace, graph, {"claim": "ask", "user": "ann"}, {"advance": "P9D"})
    [task] = await tasks.waiting(live)
    assert (task.escalated, task.claimed_by, task.candidate_users) == (True, None, ["boss"])
    with pytest.raises(tasks.TaskRefused):
        await tasks.claim(live, task.id, "ann")


@pytest.mark.parametrize(("approved", "way"), [(True, "yes"), (False, "no")])
def test_a_pinned_answer_does_not_wait_and_chooses_the_port(approved, way):
    pins = {"ask": {"": Pin({"approved": approved}, "approved")}}
    assert run(approval(), pins=pins).completed == ["ask", way]


async def test_a_large_memory_is_warned_of_and_a_huge_one_refused(workspace):
    traces = []
    await played(
        workspace, approval(), input="x" * 2**21, started=lambda r: traces.append(r.traced())
    )
    assert "holds 2.0 MB" in traces[0].latest["ask"].logs[0]
    _, refused, _ = await played(workspace, approval(max_megabytes=1), input="x" * 2**21)
    assert refused.result["code"] == "Task.MemoryTooLarge"


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"deadline": "tomorrow"}, "such as P2D"),
        ({"fields": [{"name": "approved"}]}, "is taken"),
        ({"fields": [{"name": "a"}, {"name": "a"}]}, "is taken"),
        ({"fields": [{"type": "choice"}]}, "add choices"),
        ({"fields": [{"type": "number", "default": "x"}]}, "must be a number"),
    ],
)
def test_what_could_never_be_answered_is_found_by_checking(params, said):
    [problem] = check(approval(**params), builtin_types())
    assert said in problem.message


async def test_the_example_pays_an_approved_claim_and_replays_as_a_test(workspace):
    example = next(each for each in examples() if each.flow.id == "example-expense-claim")
    file = workspace.path / example.path.name
    file.write_bytes(example.path.read_bytes())
    steps = answer("claim", purpose="a train", amount=140), answer("review", approved=True)
    live, report, _ = await played(workspace, example.flow, *steps)
    assert report.value == {"paid": 140}
    saved = await save_test(await workspace.trace(live.id), file, "paid")
    verdict = await run_case(saved, read_case(saved))
    assert (verdict.errors, verdict.report.value) == ([], {"paid": 140})
