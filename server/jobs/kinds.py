"""Defining a kind of job, queueing one, and publishing its effect exactly once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import msgspec
from sqlalchemy import Connection, Engine

from ...schemas.api.requests import RequestType
from ..catalog.jobs import add_job, deliver_job, waiting_job

Progress = Callable[[float], None]  # takes the fraction done, and raises if the job is to stop
Result = TypeVar("Result")
ON_PUBLISH = "highwatch_on_publish"


@dataclass(frozen=True)
class JobKind(Generic[RequestType, Result]):
    """`run` starts again from the top if its worker dies. It must write through `publish`, or skip what it has done."""

    name: str
    request: type[RequestType]
    run: Callable[[Engine, RequestType, Progress], Result]
    result: type[Result]
    # Steps in the transaction that ends the job well, as a rule to queue other jobs.
    then: Sequence[Callable[[Connection, Result], object]] = ()
    one_at_a_time: bool = False

    @property
    def lock(self) -> str | None:
        return self.name if self.one_at_a_time else None


def publish(engine: Engine, write: Callable[[Connection], Result]) -> Result:
    """Call `write` in one transaction. Within a job, if it returns the job's type of result, that ends the job too."""
    with engine.begin() as connection:
        result = write(connection)
        if on_publish := engine.get_execution_options().get(ON_PUBLISH):
            on_publish(connection, result)
    return result


def queue_job(
    connection: Connection, kind: JobKind[RequestType, Result], request: RequestType, *, token_id: int | None = None
) -> int:
    """In the caller's transaction. An equal job that has not started yet stands for this one. Returns the job's id."""
    waiting = waiting_job(connection, kind.name, msgspec.to_builtins(request))
    job_id = waiting or _queue(connection, kind, request, None, token_id)
    assert job_id is not None
    return job_id


def queue_once(
    connection: Connection, kind: JobKind[RequestType, Result], request: RequestType, occasion: str
) -> int | None:
    """Unless a job of this kind was ever queued for the occasion, such as a day."""
    return _queue(connection, kind, request, occasion, None)


def _queue(
    connection: Connection,
    kind: JobKind[RequestType, Result],
    request: RequestType,
    occasion: str | None,
    token_id: int | None,
) -> int | None:
    job_id = add_job(connection, kind.name, msgspec.to_builtins(request), occasion, token_id)
    if job_id is not None:
        somebody_waits = token_id is not None
        deliver_job(connection, job_id, priority=int(somebody_waits), lock=kind.lock)
    return job_id
