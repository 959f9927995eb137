"""The record of jobs, and their way to a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import msgspec
from sqlalchemy import BigInteger, Connection, Engine, case, func, literal, select, text, update
from sqlalchemy.dialects.postgresql import insert

from ...schemas.api.jobs import Job, JobQuery, JobRow
from ..errors import ConflictError, ForbiddenError, NotFoundError
from .listing import Listing
from .locks import FIRST_JOB_KEY
from .statements import statement
from .tables.jobs import jobs
from .tokens import Caller

TASK_NAME = "highwatch.job"
PRIVATE_KINDS = ("plan-screening",)  # an operator's plans are its own business
_UNFINISHED = jobs.c.status.in_(("queued", "running"))
# So that the locks of a machine that has vanished from the network are freed within two minutes.
_KEEPALIVE = "SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 5"


@dataclass(frozen=True)
class Attempt:
    """One worker's try at a job. Only the newest may change the job."""

    job_id: int
    number: int
    kind: str
    request: dict[str, Any]


def add_job(connection: Connection, kind: str, request: Any, occasion: str | None, token_id: int | None) -> int | None:
    """None if there already is a job of this kind for the occasion."""
    query = insert(jobs).values(kind=kind, request=request, occasion=occasion, token_id=token_id)
    return connection.execute(query.on_conflict_do_nothing().returning(jobs.c.id)).scalar()


def deliver_job(connection: Connection, job_id: int, *, priority: int, lock: str | None) -> None:
    """Workers hear of it when the transaction commits. Jobs with the same lock run one at a time."""
    values = {"task": TASK_NAME, "job_id": job_id, "priority": priority, "lock": lock}
    connection.execute(statement("deliver_job"), values)


def waiting_job(connection: Connection, kind: str, request: Any) -> int | None:
    """An equal job that has not started. It cannot start before this transaction ends, and so will see its data."""
    query = select(jobs.c.id).filter_by(kind=kind, request=request, status="queued")
    return connection.execute(query.limit(1).with_for_update(read=True)).scalar()


def unfinished_jobs(connection: Connection, kind: str | None = None) -> list[int]:
    query = select(jobs.c.id).where(_UNFINISHED).order_by(jobs.c.id)
    return list(connection.scalars(query if kind is None else query.filter_by(kind=kind)))


def list_jobs(connection: Connection, wanted: JobQuery) -> Listing:
    query = select(jobs.c.id.label("job_id"), *jobs.c[JobRow.__struct_fields__[1:]])
    given = {name: value for name, value in msgspec.structs.asdict(wanted).items() if value is not None}
    return Listing(query.filter_by(**given), (jobs.c.id,))


def list_jobs_for_anybody(connection: Connection, wanted: JobQuery) -> Listing:
    """Without the requests and errors of the private kinds."""
    listing, public = list_jobs(connection, wanted), jobs.c.kind.not_in(PRIVATE_KINDS)
    shown = {
        "request": case((public, jobs.c.request), else_=func.jsonb_build_object()).label("request"),
        "error": case((public, jobs.c.error)).label("error"),
    }
    columns = (shown.get(name, column) for name, column in listing.query.selected_columns.items())
    return Listing(listing.query.with_only_columns(*columns), (jobs.c.id,))


def check_job_access(connection: Connection, job_id: int, caller: Caller | None) -> None:
    """`caller` is None for somebody without a token."""
    job = connection.execute(select(jobs.c.kind, jobs.c.token_id).where(jobs.c.id == job_id)).first()
    if (
        job
        and job.kind in PRIVATE_KINDS
        and not (caller and (caller.role == "admin" or caller.token_id == job.token_id))
    ):
        raise ForbiddenError(f"job {job_id} is open only to the token that asked for it, and to admins")


def read_job(connection: Connection, job_id: int) -> Job:
    query = list_jobs(connection, JobQuery()).query.add_columns(jobs.c.result).where(jobs.c.id == job_id)
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError(f"there is no job {job_id}")
    return msgspec.convert(row, Job)


def cancel_job(connection: Connection, job_id: int) -> Job:
    """Final at once: a worker that is still computing can no longer publish."""
    query = update(jobs).where(jobs.c.id == job_id, _UNFINISHED)
    connection.execute(query.values(status="cancelled", finished_at=func.now()))
    if (job := read_job(connection, job_id)).status != "cancelled":
        raise ConflictError(f"job {job_id} has already {job.status}")
    return job


def reopen_job(connection: Connection, job_id: int) -> Job:
    """The caller must deliver it."""
    query = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(("failed", "cancelled")))
    fresh = {"status": "queued", "progress": 0, "attempts": 0, "error": None, "started_at": None, "finished_at": None}
    reopened = connection.execute(query.values(**fresh)).rowcount
    job = read_job(connection, job_id)
    if not reopened:
        raise ConflictError(
            f"only a failed or cancelled job can be retried, and the status of {job_id} is {job.status}"
        )
    return job


@contextmanager
def holding_job(engine: Engine, job_id: int) -> Iterator[None]:
    """Shows other workers that the job is in living hands, however long it computes without a word."""
    with engine.connect() as connection:
        try:
            connection.execute(text(_KEEPALIVE))
            connection.execute(select(func.pg_advisory_lock(literal(FIRST_JOB_KEY + job_id, BigInteger))))
            connection.commit()
            yield
        finally:
            connection.invalidate()  # closing it frees the lock, and cannot fail if the database is away


def begin_attempt(connection: Connection, job_id: int) -> Attempt | None:
    """None if the job has ended."""
    query = update(jobs).where(jobs.c.id == job_id, _UNFINISHED)
    query = query.values(status="running", progress=0, attempts=jobs.c.attempts + 1, started_at=func.now())
    row = connection.execute(query.returning(*jobs.c["id", "attempts", "kind", "request"])).first()
    return None if row is None else Attempt(*row)


def record_progress(connection: Connection, attempt: Attempt, fraction: float) -> bool:
    return _change(connection, attempt, progress=min(1.0, max(0.0, fraction)))


def record_success(connection: Connection, attempt: Attempt, result: Any) -> bool:
    plain = msgspec.json.decode(msgspec.json.encode(result))  # JSON has no NaN; this makes it null
    return _change(
        connection, attempt, status="succeeded", progress=1, result=plain, finished_at=func.clock_timestamp()
    )


def record_failure(connection: Connection, attempt: Attempt, error: str) -> bool:
    return _change(connection, attempt, status="failed", error=error, finished_at=func.now())


def hand_back(connection: Connection, attempt: Attempt) -> bool:
    """For a worker that was asked to stop, which is not held against the job."""
    return _change(connection, attempt, status="queued", progress=0, attempts=attempt.number - 1, started_at=None)


def redeliver_abandoned_jobs(connection: Connection) -> list[int]:
    return list(connection.scalars(statement("redeliver_abandoned_jobs"), {"first_key": FIRST_JOB_KEY}))


def _change(connection: Connection, attempt: Attempt, **values: Any) -> bool:
    """Whether the job still is this attempt's: not ended, cancelled or taken over."""
    query = update(jobs).filter_by(id=attempt.job_id, attempts=attempt.number, status="running")
    return connection.execute(query.values(**values)).rowcount == 1
