"""The Webhook and Schedule nodes, which start published runs of a data graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final, Literal

from pydantic import Field, field_validator

from executors.engine.context import Context
from executors.engine.cron import next_time, time_zone
from executors.engine.times import format_timestamp
from executors.graph.document import Node
from executors.graph.node_types import Name, NodeType, Params
from executors.graph.problems import Problem
from memory.values import Json

WEBHOOK: Final = "webhook"
SCHEDULE: Final = "schedule"


class Webhook(Params):
    """The parameters of the Webhook trigger."""

    method: Literal["POST", "GET", "PUT", "PATCH", "DELETE"] = "POST"
    reply: Literal["at once", "with the result"] = Field(
        "at once", description="Whether the caller waits for the run's value."
    )
    patience: float = Field(
        30,
        title="Wait at most",
        description="Seconds. After them the caller gets the run's id, and the run continues.",
        gt=0,
        le=600,
        json_schema_extra={"when": {"reply": ["with the result"]}},
    )
    sample: Any = Field(None, title="Sample body", description="Used when a run is given no input.")


def webhook(params: Webhook, context: Context) -> Json:
    sample = {"method": params.method, "headers": {}, "query": {}, "body": params.sample}
    return sample if context.input is None else context.input


class Schedule(Params):
    """The parameters of the Schedule trigger."""

    cron: Name = Field(
        "0 9 * * *",
        title="Cron expression",
        description="Minute, hour, day, month and weekday: 30 9 * * 1-5 is 9:30 on workdays.",
    )
    zone: Name = Field("UTC", title="Time zone", description="Such as Europe/Paris.")
    missed: Literal["run once", "skip"] = Field(
        "run once",
        title="Missed times",
        description="What to do about times that passed while no server was running.",
    )

    @field_validator("cron")
    @classmethod
    def _ever_fires(cls, cron: str) -> str:
        if next_time(f"TZ=UTC {cron}", 0) is None:
            raise ValueError(f"{cron!r} matches no date; check its day and month")
        return cron

    @field_validator("zone")
    @classmethod
    def _is_a_zone(cls, zone: str) -> str:
        time_zone(zone)
        return zone

    @property
    def zoned(self) -> str:
        return f"TZ={self.zone} {self.cron}"


def schedule(_params: Schedule, context: Context) -> Json:
    now = {"scheduled_at": format_timestamp(context.environment.now())}
    return now if context.input is None else context.input


def _check(node: Node) -> Iterator[Problem]:
    if node.parent is not None:
        yield Problem("a trigger cannot be inside another node; move it to the top level", node.id)
    settings = (value for name, value in node.params.items() if name != "sample")
    if any(isinstance(value, str) and "{{" in value for value in settings):
        yield Problem("a trigger is read before any run exists; remove the {{ }}", node.id)


TYPES = [
    NodeType(
        name=WEBHOOK,
        title="Webhook",
        description="Once published, starts a run for each HTTP request. It outputs the request.",
        category="Triggers",
        icon="webhook",
        params=Webhook,
        inputs=(),
        summary=lambda p: f"{p.get('method', 'POST')}, replies {p.get('reply', 'at once')}",
        behaviour=webhook,
        check=_check,
        is_trigger=True,
        error_port=False,
    ),
    NodeType(
        name=SCHEDULE,
        title="Schedule",
        description="Once published, starts a run at the times of a cron expression.",
        category="Triggers",
        icon="schedule",
        keywords="timer interval every daily",
        params=Schedule,
        inputs=(),
        summary=lambda p: f"{p.get('cron', '0 9 * * *')} {p.get('zone', 'UTC')}",
        behaviour=schedule,
        check=_check,
        is_trigger=True,
        error_port=False,
    ),
]
