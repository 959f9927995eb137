"""Every kind of job that a worker can run."""

from typing import Any

from sqlalchemy import Connection

from ...schemas.api.jobs import Job
from ..catalog.jobs import deliver_job, reopen_job
from ..errors import HighwatchError
from ..pipelines import (
    assessment,
    backfill,
    characterization,
    conflicts,
    correlation,
    daily,
    evolution,
    feeds,
    fitting,
    manoeuvres,
    plans,
    population,
    reports,
    schedule,
    screening,
    webhooks,
)
from ..pipelines.conflicts.rephasing import REPHASING
from ..pipelines.evolution.lunar import LUNAR_EVOLUTION
from .kinds import JobKind

KINDS: list[JobKind[Any, Any]] = [
    screening.SCREENING,
    daily.DAILY_SCREENING,
    fitting.FIT,
    fitting.REFIT,
    characterization.CHARACTERIZE,
    manoeuvres.DETECT_MANOEUVRES,
    correlation.CORRELATION,
    backfill.BACKFILL,
    feeds.FETCH,
    reports.FREEZE_REPORTS,
    schedule.SCHEDULED_REPORTS,
    assessment.ASSESSMENT,
    plans.PLAN_SCREENING,
    webhooks.DELIVERY,
    population.POPULATION,
    conflicts.NODES,
    REPHASING,
    evolution.EVOLUTION,
    LUNAR_EVOLUTION,
]


def kind_named(name: str) -> JobKind[Any, Any]:
    for kind in KINDS:
        if kind.name == name:
            return kind
    raise HighwatchError(f"this version of highwatch knows no job of the kind {name!r}; upgrade it on every machine")


def retry_job(connection: Connection, job_id: int) -> Job:
    job = reopen_job(connection, job_id)
    deliver_job(connection, job_id, priority=1, lock=kind_named(job.kind).lock)
    return job
