"""What the catalog says about the days that have been screened, and those that can be."""

from datetime import date, datetime, timedelta

from sqlalchemy import Connection, exists, func, or_, select
from sqlalchemy.dialects.postgresql import insert

from ...schemas.api.screening import ScreeningRequest
from .tables.events import run_objects, runs
from .tables.jobs import jobs, schedule_start
from .tables.orbits import orbits


def first_scheduled_day(connection: Connection, today: date) -> date:
    """The first call decides it."""
    connection.execute(insert(schedule_start).values(day=today).on_conflict_do_nothing())
    day: date = connection.execute(select(schedule_start.c.day)).scalar_one()
    return day


def occasions_taken(connection: Connection, kind: str) -> set[str]:
    return set(connection.scalars(select(jobs.c.occasion).where(jobs.c.kind == kind, jobs.c.occasion.is_not(None))))


def failures_to_repeat(connection: Connection, kind: str, least_pause: timedelta, give_up: timedelta) -> list[int]:
    """Of the jobs that nobody asked for by hand.

    Each waits for as long again as it has existed, up to a day, so the pauses double without being counted.
    """
    age = jobs.c.finished_at - jobs.c.created_at
    pause = func.least(func.greatest(age, least_pause), timedelta(days=1))
    query = select(jobs.c.id).filter_by(kind=kind, status="failed").order_by(jobs.c.occasion, jobs.c.id)
    query = query.where(jobs.c.token_id.is_(None), age < give_up, jobs.c.finished_at + pause <= func.now())
    return list(connection.scalars(query.with_for_update(skip_locked=True)))


def work_remains(connection: Connection, kind: str) -> bool:
    """Whether a job of this kind has yet to end, or one that was queued by the time that the last of them did."""
    last_end = select(func.max(jobs.c.finished_at)).where(jobs.c.kind == kind).correlate(None).scalar_subquery()
    related = or_(jobs.c.kind == kind, jobs.c.created_at <= last_end)
    return bool(connection.scalar(select(exists().where(jobs.c.status.in_(("queued", "running")), related))))


def has_orbit_between(connection: Connection, first: datetime, last: datetime) -> bool:
    return bool(connection.scalar(select(exists().where(orbits.c.epoch.between(first, last), orbits.c.usable))))


def orbits_of_equal_runs(connection: Connection, request: ScreeningRequest) -> list[dict[int, tuple[int, datetime]]]:
    """For each run of this very window that kept at least as much: by object, the orbit's id and its `data_until`."""
    wider = {"geo": ["high", "all"], "meo": ["high", "all"], "high": ["all"], "all": []}[request.region]
    query = select(runs.c.id).filter_by(start=request.start, stop=request.stop, pairs="all", radial_threshold_km=None)
    query = query.where(runs.c.threshold_km >= request.threshold_km, runs.c.region.in_([request.region, *wider]))
    used = select(run_objects.c.object_id, *orbits.c["id", "data_until"]).join_from(run_objects, orbits)
    # Of the several orbits that may stand for an object in one run, the best comes last and stays.
    used = used.order_by(orbits.c.kind == "table", orbits.c.data_until, orbits.c.epoch, orbits.c.id)
    return [
        {row[0]: (row[1], row[2]) for row in connection.execute(used.where(run_objects.c.run_id == run_id))}
        for run_id in connection.scalars(query).all()
    ]
