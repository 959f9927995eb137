"""Screening runs: publishing one, and reading them back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import msgspec
from psycopg.types.multirange import TimestamptzMultirange
from psycopg.types.range import TimestamptzRange
from sqlalchemy import Connection, func, insert, select
from sqlalchemy.dialects.postgresql import Range

from ... import __version__
from ...schemas.api.requests import Request
from ...schemas.api.screening import RunQuery, RunReport, RunRow, ScreeningRequest
from ..errors import NotFoundError
from .alerts import queue_alerts_of_run
from .events import NewEstimate, match_events, store_estimates
from .listing import Listing
from .locks import Lock, take_lock
from .snapshots import ChosenOrbit
from .statements import copy_rows, plain, refresh_planner_statistics, statement
from .tables.events import events, identical_pairs, run_objects, runs
from .tables.objects import objects


@dataclass(frozen=True)
class ScreenedObject:
    orbit: ChosenOrbit
    is_primary: bool
    covered: Sequence[tuple[datetime, datetime]]
    left_out_reason: str | None


@dataclass(frozen=True)
class FinishedRun:
    request: ScreeningRequest
    pairs: str
    objects: Sequence[ScreenedObject]
    estimates: Sequence[NewEstimate]
    # Minima just outside the window, or at a jump of orbits. They make no events, but a known one may move there.
    nearby_estimates: Sequence[NewEstimate]
    identical_pairs: Sequence[tuple[int, int]]
    compute_seconds: float
    device: str
    warnings: Sequence[str]


def publish_run(connection: Connection, run: FinishedRun) -> int:
    """Write a run and all that follows from it in the caller's transaction, and return its id."""
    take_lock(connection, Lock.CATALOG)
    start, stop = run.request.start, run.request.stop
    run_id = _insert_run(connection, run)
    _insert_objects(connection, run_id, run.objects)
    found = [*run.estimates, *run.nearby_estimates]
    kept = [
        (replace(estimate, run_id=run_id), known.id if known else None)
        for place, (estimate, known) in enumerate(zip(found, match_events(connection, found), strict=True))
        if place < len(run.estimates) or (known and start <= known.tca <= stop)
    ]
    store_estimates(connection, [pair[0] for pair in kept], [pair[1] for pair in kept])
    connection.execute(statement("settle_withdrawals"), {"start": start, "stop": stop, "run_id": run_id})
    if run.request.alerts:
        queue_alerts_of_run(connection, run_id, hold=run.request.assess)
    docked = {"firsts": [pair[0] for pair in run.identical_pairs], "seconds": [pair[1] for pair in run.identical_pairs]}
    connection.execute(statement("record_identical_pairs"), {"start": start, "stop": stop, **docked})
    return run_id


def objects_with_events(connection: Connection, start: datetime, stop: datetime) -> set[int]:
    pairs = connection.execute(select(*events.c["object_1", "object_2"]).where(events.c.tca.between(start, stop)))
    return {object_id for pair in pairs for object_id in pair}


def list_runs(connection: Connection, wanted: RunQuery) -> Listing:
    query = select(runs.c.id.label("run_id"), *(runs.c[name] for name in RunRow.__struct_fields__[1:]))
    if wanted.start is not None:
        query = query.where(runs.c.stop > wanted.start)
    if wanted.stop is not None:
        query = query.where(runs.c.start < wanted.stop)
    return Listing(query, (runs.c.id,))


def run_report(connection: Connection, run_id: int) -> RunReport:
    query = list_runs(connection, RunQuery()).query.add_columns(runs.c.warnings).where(runs.c.id == run_id)
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError(f"there is no run {run_id}")
    left_out = connection.execute(
        select(
            objects.c.label.label("object"),
            run_objects.c.left_out_reason.label("reason"),
            (~func.isempty(run_objects.c.covered)).label("partly"),
        )
        .join_from(run_objects, objects)
        .where(run_objects.c.run_id == run_id, run_objects.c.left_out_reason.is_not(None))
        .order_by(objects.c.norad_number, objects.c.id)
    )
    return msgspec.convert({**plain(row), "left_out": list(map(plain, left_out.mappings()))}, RunReport)


def list_identical_pairs(connection: Connection, wanted: Request) -> Listing:
    one, two, pairs = objects.alias(), objects.alias(), identical_pairs
    query = select(
        one.c.label.label("object_1"),
        two.c.label.label("object_2"),
        func.lower(pairs.c.during).label("first_seen"),
        func.upper(pairs.c.during).label("last_seen"),
    ).select_from(pairs.join(one, one.c.id == pairs.c.object_1).join(two, two.c.id == pairs.c.object_2))
    return Listing(query, (pairs.c.object_1, pairs.c.object_2))


def _insert_run(connection: Connection, run: FinishedRun) -> int:
    settings = ("start", "stop", "threshold_km", "radial_threshold_km", "region", "assess", "alerts")
    screened = len({one.orbit.object_id for one in run.objects if one.covered})
    query = insert(runs).values(
        **{name: getattr(run.request, name) for name in settings},
        sources=list(run.request.sources),
        pairs=run.pairs,
        idle=[Range(*span) for span in _idle_spans(run)],
        objects=screened,
        objects_left_out=len({one.orbit.object_id for one in run.objects}) - screened,
        events=len(run.estimates),
        compute_seconds=run.compute_seconds,
        device=run.device,
        warnings=list(run.warnings),
        software_version=__version__,
    )
    return int(connection.execute(query.returning(runs.c.id)).scalar_one())


def _idle_spans(run: FinishedRun) -> Iterator[tuple[datetime, datetime]]:
    """Where fewer than two objects were covered, which the statistics must not count as screened."""
    changes = Counter({run.request.start: 0, run.request.stop: 0})
    for first, last in (span for one in run.objects for span in one.covered):
        changes[first] += 1
        changes[last] -= 1
    present = 0
    for moment, following in pairwise(sorted(changes)):
        if (present := present + changes[moment]) < 2:
            yield moment, following


def _insert_objects(connection: Connection, run_id: int, screened: Sequence[ScreenedObject]) -> None:
    rows = (
        (
            run_id,
            one.orbit.object_id,
            one.orbit.orbit_id,
            one.is_primary,
            _spans(one.covered),
            one.left_out_reason,
            one.orbit.data_until,
        )
        for one in screened
    )
    copy_rows(connection, run_objects, run_objects.c.keys(), rows)
    refresh_planner_statistics(connection, len(screened), runs, run_objects)


def _spans(covered: Iterable[tuple[datetime, datetime]]) -> TimestamptzMultirange:
    return TimestamptzMultirange(TimestamptzRange(start, stop) for start, stop in covered)
