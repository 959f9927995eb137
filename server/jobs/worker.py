"""A worker: it takes jobs from procrastinate, and sits out the database's absences."""

import asyncio
import contextlib
import logging
import os
import signal
import threading
from collections.abc import Callable

import procrastinate
from sqlalchemy import Engine

from ..catalog.database import DATABASE_DOWN, connection_address, prepare_session, settings_of
from ..catalog.jobs import TASK_NAME, redeliver_abandoned_jobs
from ..pipelines.schedule import Schedule
from ..pipelines.webhooks import deliver_alerts
from .running import run_job

_POLL_INTERVAL_S = 1.0
_SCHEDULE_INTERVAL_S = 60.0
# A job notices a stop when it reports progress. One that does not is abandoned, which loses nothing.
STOP_PATIENCE_S = 5.0
_QUEUE_DOWN = (*DATABASE_DOWN, procrastinate.exceptions.ConnectorException)

log = logging.getLogger(__name__)


def run_worker(engine: Engine) -> None:
    """Until SIGINT, SIGTERM or SIGHUP."""
    # These would repeat what we log, with a traceback for every second that the database is away.
    for name in ("procrastinate", "psycopg.pool"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    stopping = threading.Event()
    _repeat("job rescue", lambda: _rescue_jobs(engine), _POLL_INTERVAL_S, stopping)
    _repeat("schedule", Schedule(engine).queue_due_work, _SCHEDULE_INTERVAL_S, stopping)
    _repeat("alerts", lambda: deliver_alerts(engine), _POLL_INTERVAL_S, stopping)
    log.info("Worker %d is waiting for jobs", os.getpid())
    asyncio.run(_work(engine, stopping))


async def _work(engine: Engine, stopping: threading.Event) -> None:
    taking = asyncio.create_task(_take_jobs(engine, stopping))

    def stop() -> None:
        if not stopping.is_set():
            stopping.set()
            taking.cancel()
            deadline = threading.Timer(STOP_PATIENCE_S, os._exit, [0])
            deadline.daemon = True
            deadline.start()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            asyncio.get_running_loop().add_signal_handler(number, stop)
    with contextlib.suppress(asyncio.CancelledError):
        await taking


async def _take_jobs(engine: Engine, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            async with _queue(engine, stopping).open_async() as queue:
                await queue.run_worker_async(
                    concurrency=settings_of(engine).worker.concurrency,
                    fetch_job_polling_interval=_POLL_INTERVAL_S,
                    delete_jobs="always",
                    install_signal_handlers=False,
                )
        except _QUEUE_DOWN as error:
            log.debug("The queue is unavailable: %s", error)
        if not stopping.is_set():
            await asyncio.sleep(_POLL_INTERVAL_S)


def _queue(engine: Engine, stopping: threading.Event) -> procrastinate.App:
    connector = procrastinate.PsycopgConnector(
        conninfo=connection_address(settings_of(engine)), configure=prepare_session, min_size=1, max_size=3, timeout=3
    )
    queue = procrastinate.App(connector=connector)

    @queue.task(name=TASK_NAME, retry=procrastinate.RetryStrategy(wait=1))
    def run(job_id: int) -> None:
        run_job(engine, job_id, stopping)

    return queue


def _rescue_jobs(engine: Engine) -> None:
    with engine.begin() as connection:
        for job_id in redeliver_abandoned_jobs(connection):
            log.warning("Job %d has lost its worker and is queued again", job_id)


def _repeat(name: str, chore: Callable[[], object], interval_s: float, stopping: threading.Event) -> None:
    """In a thread of its own, so that no job can hold it up. Connecting also restarts a dead embedded server."""

    def loop() -> None:
        database_away = False
        while not stopping.is_set():
            try:
                chore()
                database_away = False
            except DATABASE_DOWN as error:
                if not database_away:
                    log.warning("The %s is waiting for the database: %s", name, getattr(error, "orig", error))
                database_away = True
            except Exception:
                log.exception("The %s failed, and will be tried again", name)
            stopping.wait(_POLL_INTERVAL_S if database_away else interval_s)

    threading.Thread(target=loop, name=name, daemon=True).start()
