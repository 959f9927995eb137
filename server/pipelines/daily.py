"""The screening that the schedule makes each day, and what follows it."""

from collections.abc import Callable

from sqlalchemy import Connection

from ...schemas.api.screening import RunReport, ScreeningRequest
from ..jobs import JobKind
from .assessment import queue_assessment_of_run
from .screening import run_screening

# Called in the transaction that publishes the run, to queue jobs.
AFTER_DAILY_SCREENING: list[Callable[[Connection, RunReport], object]] = [queue_assessment_of_run]

DAILY_SCREENING = JobKind(
    "daily-screening", ScreeningRequest, run_screening, RunReport, then=AFTER_DAILY_SCREENING, one_at_a_time=True
)
