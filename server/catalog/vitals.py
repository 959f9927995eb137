"""Figures of the catalog that a monitor should watch. None of them reads a large table."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from .tables.events import runs
from .tables.jobs import jobs
from .tables.objects import uploads
from .tables.reports import reports


@dataclass(frozen=True)
class Vitals:
    jobs: list[tuple[str, str, int]]  # kind, status, how many
    last_times_s: dict[str, float]  # Unix times; 0 for never
    database_bytes: int


def read_vitals(connection: Connection) -> Vitals:
    counted = connection.execute(select(jobs.c.kind, jobs.c.status, func.count()).group_by(jobs.c.kind, jobs.c.status))
    latest = {"run": runs.c.finished_at, "upload": uploads.c.received_at, "report": reports.c.frozen_at}
    times = {name: connection.scalar(select(func.max(column))) for name, column in latest.items()}
    return Vitals(
        [(kind, status, count) for kind, status, count in counted],
        {name: moment.timestamp() if moment else 0.0 for name, moment in times.items()},
        connection.execute(select(func.pg_database_size(func.current_database()))).scalar_one(),
    )
