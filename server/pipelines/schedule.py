"""Queueing what is due. It asks the catalog what is missing, so downtime only delays the work."""

import logging
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from sqlalchemy import Connection, Engine

from ...schemas.api.reports import FrozenReports
from ...schemas.api.requests import Request
from ...schemas.api.screening import ScreeningRequest
from ..catalog.database import settings_of
from ..catalog.jobs import deliver_job, reopen_job
from ..catalog.locks import Lock, take_lock
from ..catalog.reports import frozen_months
from ..catalog.schedule import failures_to_repeat, first_scheduled_day, occasions_taken, work_remains
from ..jobs import JobKind, Progress, queue_once
from .assessment import ASSESSMENT
from .backfill import fresh_orbits
from .correlation import CORRELATION
from .daily import DAILY_SCREENING
from .feeds import queue_due_fetches
from .fitting import REFIT
from .manoeuvres import DETECT_MANOEUVRES
from .reports import freeze_months

# A fault may pass, as when memory was short or a bad file has since been replaced.
_FIRST_RETRY, _RETRY_SPAN = timedelta(minutes=15), timedelta(days=7)
# The next upload or screening would make up for these too late, or never.
_FOLLOW_UPS: tuple[JobKind[Any, Any], ...] = (CORRELATION, REFIT, DETECT_MANOEUVRES, ASSESSMENT)

log = logging.getLogger(__name__)


class ReportsDue(Request):
    since: date
    today: date


def freeze_reports_due(engine: Engine, due: ReportsDue, progress: Progress) -> FrozenReports:
    """The months that have ended under the schedule, and every frozen month that late data has changed."""
    with engine.connect() as connection:
        months = frozen_months(connection) | _ended_months(due.since, due.today)
    return freeze_months(engine, sorted(months), progress)


SCHEDULED_REPORTS = JobKind("scheduled-reports", ReportsDue, freeze_reports_due, FrozenReports, one_at_a_time=True)


class Schedule:
    """Every worker keeps one; a job's occasion makes each day's work happen once."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._settings = engine, settings_of(engine)
        self._stale_days: set[date] = set()
        self._stale_days_checked_on: date | None = None

    def queue_due_work(self, now: datetime | None = None) -> None:
        wanted = self._settings.schedule
        today = ((now or datetime.now(UTC)) - timedelta(hours=wanted.hour_utc)).date()
        with self._engine.begin() as connection:
            take_lock(connection, Lock.SCHEDULE)
            queue_due_fetches(connection, now or datetime.now(UTC))
            since = wanted.since.date() if wanted.since else first_scheduled_day(connection, today)
            for kind in _FOLLOW_UPS:
                _retry(connection, kind)
            if wanted.screening:
                _retry(connection, DAILY_SCREENING)
                self._queue_screenings(connection, since, today)
            # A month must not be frozen while its last days are still being screened and assessed.
            if wanted.reports and not work_remains(connection, DAILY_SCREENING.name):
                _queue_reports(connection, since, today)

    def _queue_screenings(self, connection: Connection, since: date, today: date) -> None:
        taken = occasions_taken(connection, DAILY_SCREENING.name)
        # Orbits for a past day may still arrive, but looking once a day is enough.
        skipped = self._stale_days - {today} if self._stale_days_checked_on == today else set()
        for day in _days(since, today):
            if str(day) in taken or day in skipped:
                continue
            request = self._screening_of(day)
            if fresh_orbits(connection, request, self._settings.schedule.max_orbit_age_days):
                queue_once(connection, DAILY_SCREENING, request, str(day))
                if day in self._stale_days:  # orbits have come, perhaps for the days before it too
                    self._stale_days.clear()
            elif day not in self._stale_days:
                self._stale_days.add(day)
                if day == today:
                    log.info("The screening of %s waits for recent orbits of most objects", day)
        self._stale_days_checked_on = today

    def _screening_of(self, day: date) -> ScreeningRequest:
        wanted = self._settings.schedule
        return ScreeningRequest(
            start=datetime.combine(day, time(wanted.hour_utc), UTC),
            days=wanted.days,
            threshold_km=wanted.threshold_km,
            region=wanted.region,
            assess=wanted.assessment,
            threads=self._settings.worker.threads,
        )


def _retry(connection: Connection, kind: JobKind[Any, Any]) -> None:
    for job_id in failures_to_repeat(connection, kind.name, _FIRST_RETRY, _RETRY_SPAN):
        log.info("Job %d (%s) had failed and is queued again", job_id, kind.name)
        reopen_job(connection, job_id)
        deliver_job(connection, job_id, priority=0, lock=kind.lock)


def _queue_reports(connection: Connection, since: date, today: date) -> None:
    if _ended_months(since, today) or frozen_months(connection):
        queue_once(connection, SCHEDULED_REPORTS, ReportsDue(since=since, today=today), str(today))


def _days(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=count) for count in range((last - first).days + 1))


def _ended_months(since: date, today: date) -> set[str]:
    return {f"{day:%Y-%m}" for day in _days(since, today)} - {f"{today:%Y-%m}"}
