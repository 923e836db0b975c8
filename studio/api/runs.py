"""Starting, listing, watching and stopping runs."""

from __future__ import annotations

from typing import Annotated, Any, Final

from fastapi import Header, Query, Response
from pydantic import Field

from studio.api.access import Runner, Viewer
from studio.api.models import (
    MAX_NUMBER,
    Asked,
    Limit,
    Name,
    Offset,
    Page,
    Record,
    Shown,
    Time,
    VersionNumber,
    router,
)
from studio.history.report import RunStatus, report_of

routes: Final = router("Runs")

Wait = Annotated[
    float,
    Query(ge=0, le=60, description="Seconds to hold the answer until the run has ended or waits."),
]


class Start(Asked):
    """A request to start a run."""

    workflow: Name = Field(description="The id of a published workflow or of a BPMN process.")
    version: VersionNumber | None = Field(None, description="Left out: the newest.")
    input: Any = None
    vars: Record | None = Field(None, description="BPMN's variables, or MWL's arguments.")


class RunSummary(Shown):
    """A run as it is listed."""

    run_id: str = Field(validation_alias="id")
    flow_id: str
    version: int | None = Field(description="Null for a run from the editor or the command line.")
    status: RunStatus
    triggered_by: str | None
    created_at: Time
    updated_at: Time
    failure: str | None


class RunWarning(Shown):
    """Something that the run guessed, dropped or ignored."""

    node: str | None = Field(description="A node's id. Null for the run as a whole.")
    message: str


class Report(Shown):
    """A run's report, as `studio run --json` prints it."""

    run_id: str
    status: RunStatus
    result: Record | None = Field(description="A success, a failure envelope, or null so far.")
    vars: Record
    outputs: Record = Field(description="By node id.")
    completed: list[str] = Field(description="Node ids in completion order.")
    waiting: list[str]
    warnings: list[RunWarning]


class RunState(RunSummary, Report):
    """A run's summary and its report."""

    process_id: int


class Started(Shown):
    """The run that a request started."""

    run_id: str
    report: Report | None = Field(description="If it came to rest within `wait`.")


@routes.post(
    "/runs",
    status_code=201,
    responses={200: {"model": Started, "description": "This key has started a run before"}},
)
async def start_run(
    caller: Runner,
    start: Start,
    response: Response,
    wait: Wait = 0,
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=200)] = None,
) -> Started:
    """The run is stored before this answers. A repeated `Idempotency-Key` gives the first run."""
    started = await caller.runs.start(
        start.workflow,
        start.input,
        vars=start.vars,
        version=start.version,
        triggered_by=caller.label,
        idempotency_key=idempotency_key,
        wait=wait,
    )
    response.status_code = 201 if started.created else 200
    response.headers["location"] = f"/api/runs/{started.run_id}"
    return Started.model_validate(started)


@routes.get("/runs")
async def list_runs(
    caller: Viewer,
    flow_id: str | None = None,
    version: Annotated[int | None, Query(ge=1, le=MAX_NUMBER)] = None,
    status: RunStatus | None = None,
    offset: Offset = 0,
    limit: Limit = 50,
) -> Page[RunSummary]:
    """Newest first."""
    found = await caller.runs.list(
        flow_id=flow_id, version=version, status=status, offset=offset, limit=limit
    )
    return Page[RunSummary].model_validate(found)


@routes.get("/runs/{run_id}")
async def get_run(caller: Viewer, run_id: str, wait: Wait = 0) -> RunState:
    if wait:
        await caller.runs.rest(run_id, wait)
    standing = await caller.runs.load_state(run_id)
    state, info = standing.state, standing.info
    # The row was read before the journal, which may have got further.
    report = report_of(state, "paused" if info.status == "paused" and not state.outcome else None)
    process = {"process_id": state.memory.metadata.process_id}
    return RunState.model_validate({**vars(info), **report.to_json(), **process})


@routes.post("/runs/{run_id}/cancel", status_code=202)
async def cancel_run(caller: Runner, run_id: str) -> RunSummary:
    """The run cleans up and ends. Asked again meanwhile, it abandons the clean-up."""
    await caller.runs.cancel(run_id)
    return RunSummary.model_validate(await caller.runs.info(run_id))


@routes.post("/runs/{run_id}/pause", status_code=202)
async def pause_run(caller: Runner, run_id: str) -> RunSummary:
    """The running node finishes, and the run pauses before the next."""
    await caller.runs.pause(run_id)
    return RunSummary.model_validate(await caller.runs.info(run_id))


@routes.post("/runs/{run_id}/resume", status_code=202)
async def resume_run(caller: Runner, run_id: str) -> RunSummary:
    """Resume a paused run."""
    await caller.runs.resume(run_id)
    return RunSummary.model_validate(await caller.runs.info(run_id))
