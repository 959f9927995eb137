"""Fetching from CelesTrak and Space-Track into the ordinary import, within their rules."""

import logging
from datetime import UTC, datetime

from sqlalchemy import Connection, Engine

from ....schemas.api.operations import FeedRow, Fetched, FetchRequest, FetchResult
from ....schemas.api.output import time_text
from ....schemas.api.uploads import ImportOptions
from ...catalog.database import settings_of
from ...catalog.feeds import begin_download, end_download, last_downloads, stop_reasons, stop_service
from ...catalog.jobs import unfinished_jobs
from ...catalog.locks import Lock, take_lock
from ...errors import HighwatchError
from ...jobs import JobKind, Progress, queue_job
from ..ingest import import_files
from .download import RefusedError, UnreachableError, download, excerpt
from .offers import Feed, configured_feeds

log = logging.getLogger(__name__)


def fetch_feeds(
    engine: Engine, wanted: FetchRequest, progress: Progress = lambda _: None, now: datetime | None = None
) -> FetchResult:
    """Every configured feed that may be asked now."""
    feeds = [one for one in configured_feeds(settings_of(engine).feeds) if wanted.service in (None, one.service)]
    if not feeds:
        whose = f" of {wanted.service}" if wanted.service else ""
        raise HighwatchError(f"no feed{whose} is turned on; name some under [feeds] in the settings")
    fetched = []
    for place, feed in enumerate(feeds):
        progress(place / len(feeds))
        # One request at a time among all processes, so that none follows a refusal.
        with engine.begin() as turn:
            take_lock(turn, Lock.FEEDS)
            fetched.append(_fetch_if_allowed(engine, feed, now or datetime.now(UTC)))
    return FetchResult(fetched)


def failures(result: FetchResult) -> list[str]:
    return [f"{one.feed}: {one.detail}" for one in result.feeds if one.status in ("failed", "stopped")]


def _fetch_as_job(engine: Engine, wanted: FetchRequest, progress: Progress) -> FetchResult:
    result = fetch_feeds(engine, wanted, progress)
    if causes := failures(result):
        raise HighwatchError("; ".join(causes))
    return result


FETCH = JobKind("fetch", FetchRequest, _fetch_as_job, FetchResult, one_at_a_time=True)


def feed_rows(connection: Connection, now: datetime | None = None) -> list[FeedRow]:
    downloads, stops = last_downloads(connection), stop_reasons(connection)
    rows = []
    for feed in configured_feeds(settings_of(connection).feeds):
        last = downloads.get(feed.name)
        asked_at, outcome, upload_id = (last.asked_at, last.outcome, last.upload_id) if last else (None, None, None)
        next_at = None if feed.service in stops else feed.next_at(asked_at, now or datetime.now(UTC))
        rows.append(FeedRow(feed.name, asked_at, outcome, upload_id, next_at, stops.get(feed.service)))
    return rows


def queue_due_fetches(connection: Connection, now: datetime) -> None:
    settings = settings_of(connection).feeds
    if not settings.scheduled or unfinished_jobs(connection, FETCH.name):
        return
    pairs = zip(configured_feeds(settings), feed_rows(connection, now), strict=True)
    for service in sorted({feed.service for feed, row in pairs if row.next_at == now}):
        queue_job(connection, FETCH, FetchRequest(service=service))


def _fetch_if_allowed(engine: Engine, feed: Feed, now: datetime) -> Fetched:
    with engine.begin() as connection:
        row = next(row for row in feed_rows(connection, now) if row.feed == feed.name)
        if row.next_at is None:
            return Fetched(feed.name, "stopped", _stop_notice(feed, row.stopped))
        if row.next_at > now:
            return Fetched(feed.name, "waiting", f"not allowed before {time_text(row.next_at.replace(microsecond=0))}")
        begin_download(connection, feed.name, now)
    try:
        fetched = _download_and_import(engine, feed)
    except UnreachableError as error:
        fetched = Fetched(feed.name, "failed", str(error))
    except RefusedError as error:
        fetched = Fetched(feed.name, "stopped", _stop_notice(feed, str(error)))
        log.error("%s: %s", feed.name, fetched.detail)
        with engine.begin() as connection:
            stop_service(connection, feed.service, str(error))
    with engine.begin() as connection:
        end_download(connection, feed.name, fetched.detail, fetched.upload_id)
    return fetched


def _download_and_import(engine: Engine, feed: Feed) -> Fetched:
    settings = settings_of(engine).feeds
    content = download(feed, settings)
    (result,) = import_files(engine, [(feed.name, content)], ImportOptions())
    if result.upload_id is None:  # both services also send their complaints with status 200
        raise RefusedError(f"the answer holds no data: {excerpt(content, settings)}")
    counts = f"{result.accepted} accepted, {result.duplicates} duplicates, {len(result.rejected)} rejected"
    return Fetched(feed.name, "imported", counts, result.upload_id)


def _stop_notice(feed: Feed, reason: str | None) -> str:
    return f"stopped after '{reason}'; mend the cause, then run 'highwatch resume-feeds --service {feed.service}'"
