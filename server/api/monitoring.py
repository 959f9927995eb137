"""Routes for orchestrators and Prometheus."""

from litestar import Response, Router, get
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from sqlalchemy import Connection

from ... import __version__
from ..catalog.migrate import is_current
from ..catalog.vitals import read_vitals
from ..errors import DatabaseUnavailableError
from ..pipelines.feeds import feed_rows
from .access import HttpRequest, check_access, engine_of
from .recording import PROCESS_METRICS


@get("/health", summary="Whether the server runs")
async def health() -> dict[str, str]:
    return {"status": "ok", "version": __version__}


@get("/ready", summary="Whether the database answers, with this program's schema", sync_to_thread=True)
def ready(request: HttpRequest) -> dict[str, str]:
    with engine_of(request).connect() as connection:
        if not is_current(connection):
            raise DatabaseUnavailableError("the database is not migrated; restart the server")
    return {"status": "ready"}


@get(
    "/metrics",
    summary="Metrics for Prometheus",
    guards=[check_access],
    security=[{"token": []}],
    media_type="text/plain",
    sync_to_thread=True,
)
def metrics(request: HttpRequest) -> Response[bytes]:
    with engine_of(request).connect() as connection:
        text = generate_latest(PROCESS_METRICS) + generate_latest(_catalog_metrics(connection))
    return Response(text, media_type="text/plain; version=0.0.4")


def _catalog_metrics(connection: Connection) -> CollectorRegistry:
    """Read from the database, so that they cover the workers on every machine."""
    registry, vitals = CollectorRegistry(), read_vitals(connection)
    jobs = Gauge("highwatch_jobs", "Jobs", ["kind", "status"], registry=registry)
    for kind, status, count in vitals.jobs:
        jobs.labels(kind, status).set(count)
    for name, time_s in vitals.last_times_s.items():
        Gauge(f"highwatch_last_{name}_timestamp_seconds", f"Time of the last {name}", registry=registry).set(time_s)
    Gauge("highwatch_database_bytes", "Size of the database", registry=registry).set(vitals.database_bytes)
    stopped = Gauge("highwatch_feed_stopped", "1 while a feed waits for a person", ["feed"], registry=registry)
    for row in feed_rows(connection):
        stopped.labels(row.feed).set(row.stopped is not None)
    return registry


router = Router("", tags=["Service"], route_handlers=[health, ready, metrics])
