"""Running one job to its end."""

import logging
import threading
import time

from sqlalchemy import Connection, Engine

from ...schemas.api.requests import RequestError, parse_request
from ..catalog import jobs
from ..catalog.database import DATABASE_DOWN
from ..errors import HighwatchError
from .kinds import ON_PUBLISH
from .registry import kind_named

# A job that kills its worker, as by exhausting memory, must not do so for ever.
MAX_ATTEMPTS = 5
_PROGRESS_INTERVAL_S = 0.25

log = logging.getLogger(__name__)


class WorkerStoppingError(Exception):
    """The job goes back to the queue."""


class _JobLostError(Exception):
    """It was cancelled, or another worker has taken it over."""


def run_job(engine: Engine, job_id: int, stopping: threading.Event | None = None) -> None:
    """Does nothing if the job has ended. Raises only if it must be delivered again."""
    with jobs.holding_job(engine, job_id):
        with engine.begin() as connection:
            attempt = jobs.begin_attempt(connection, job_id)
        if attempt is None:
            return
        log.info("Job %d (%s) has started", job_id, attempt.kind)
        try:
            _Execution(engine, attempt, stopping or threading.Event()).run()
            log.info("Job %d (%s) has succeeded", job_id, attempt.kind)
        except _JobLostError:
            log.info("Job %d (%s) was cancelled or taken over", job_id, attempt.kind)
        except WorkerStoppingError:
            with engine.begin() as connection:
                jobs.hand_back(connection, attempt)
            raise
        except DATABASE_DOWN:
            raise
        except (HighwatchError, RequestError) as error:
            log.warning("Job %d (%s) has failed: %s", job_id, attempt.kind, error)
            _fail(engine, attempt, str(error))
        except Exception as error:  # a fault of ours must end the job, not the worker
            log.exception("Job %d (%s) has failed", job_id, attempt.kind)
            _fail(engine, attempt, f"the worker failed with {type(error).__name__}; its log has the cause")


def _fail(engine: Engine, attempt: jobs.Attempt, error: str) -> None:
    with engine.begin() as connection:
        jobs.record_failure(connection, attempt, error)


class _Execution:
    def __init__(self, engine: Engine, attempt: jobs.Attempt, stopping: threading.Event) -> None:
        self._engine, self._attempt, self._stopping = engine, attempt, stopping
        self._kind = kind_named(attempt.kind)
        self._next_report_s = 0.0
        self._ended = False

    def run(self) -> None:
        if self._attempt.number > MAX_ATTEMPTS:
            raise HighwatchError(f"it lost its worker or the database {MAX_ATTEMPTS} times; see the workers' logs")
        request = parse_request(self._kind.request, self._attempt.request)
        engine = self._engine.execution_options(**{ON_PUBLISH: self._on_publish})
        result = self._kind.run(engine, request, self._progress)
        if not self._ended:
            with self._engine.begin() as connection:
                self._succeed(connection, result)

    def _progress(self, fraction: float) -> None:
        if self._ended:
            return
        if self._stopping.is_set():
            raise WorkerStoppingError
        if time.monotonic() >= self._next_report_s:
            with self._engine.begin() as connection:
                if not jobs.record_progress(connection, self._attempt, float(fraction)):
                    raise _JobLostError
            self._next_report_s = time.monotonic() + _PROGRESS_INTERVAL_S

    def _on_publish(self, connection: Connection, result: object) -> None:
        if type(result) is self._kind.result:
            self._succeed(connection, result)

    def _succeed(self, connection: Connection, result: object) -> None:
        if not jobs.record_success(connection, self._attempt, result):
            raise _JobLostError
        for step in self._kind.then:
            step(connection, result)
        self._ended = True
