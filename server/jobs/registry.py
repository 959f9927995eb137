"""Every kind of job that a worker can run."""

from typing import Any

from ..pipelines import backfill, daily, fitting, reports, schedule, screening
from .kinds import JobKind

KINDS: list[JobKind[Any, Any]] = [
    screening.SCREENING,
    daily.DAILY_SCREENING,
    fitting.FIT,
    fitting.REFIT,
    backfill.BACKFILL,
    reports.FREEZE_REPORTS,
    schedule.SCHEDULED_REPORTS,
]
