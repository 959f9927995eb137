"""Searching element sets for manoeuvres, and an analyst's word on them. Fits record theirs in `fitting.burns`."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, Engine

from ...compute.kernels import announce_compilation
from ...compute.manoeuvres.histories import FEWEST_SETS, ElementChange, changes_in_history
from ...compute.manoeuvres.steps import NOISE_POINTS
from ...schemas.api.fits import RefitRequest
from ...schemas.api.manoeuvres import DetectionRequest, Detections, ManoeuvreEntry, ManoeuvreRow
from ..catalog import manoeuvres as record
from ..catalog.database import settings_of
from ..catalog.identity import find_object
from ..catalog.locks import Lock, take_lock
from ..catalog.manoeuvre_searches import Search, due_searches, end_search, load_history, note_new_element_sets
from ..errors import ConflictError, NotFoundError
from ..jobs import JobKind, Progress, queue_job
from .fitting import REFIT
from .fitting.burns import take_same

_REVISED_SETS = 30  # on either side of new sets; the rest of what is loaded only tells the noise
_MARGIN = timedelta(days=30)
_OBJECTS_AT_ONCE = 50
_USUAL_ERROR = 0.1


def queue_search(connection: Connection, object_ids: Sequence[int], epochs: Sequence[datetime]) -> None:
    """For new element sets, in their upload's transaction."""
    has_histories = note_new_element_sets(connection, object_ids, epochs, FEWEST_SETS)
    if has_histories and settings_of(connection).schedule.manoeuvres:
        queue_job(connection, DETECT_MANOEUVRES, DetectionRequest())


@announce_compilation()
def detect_manoeuvres(engine: Engine, wanted: DetectionRequest, progress: Progress = lambda _: None) -> Detections:
    """Results are stored as they come, so a second call goes on where the first stopped."""
    with engine.connect() as connection:
        due = due_searches(connection)
        if wanted.object is not None:
            object_id = find_object(connection, wanted.object)
            due = [Search(object_id, sum(one.sets for one in due if one.object_id == object_id))]
            if len(load_history(connection, due[0], 0)) < FEWEST_SETS:
                raise NotFoundError(
                    f"object {wanted.object} has fewer than the {FEWEST_SETS} element sets that it takes"
                )
    result = Detections(len(due), 0, 0)
    for first in range(0, len(due), _OBJECTS_AT_ONCE):
        with engine.connect() as connection:
            searched = [(search, *_search(connection, search)) for search in due[first : first + _OBJECTS_AT_ONCE]]
        with engine.begin() as connection:
            take_lock(connection, Lock.CATALOG)
            for search, reports, period in searched:
                _store(connection, search.object_id, reports, period, result)
                end_search(connection, search)
        progress((first + len(searched)) / len(due))
    return result


def enter_manoeuvre(connection: Connection, entry: ManoeuvreEntry) -> ManoeuvreRow:
    take_lock(connection, Lock.CATALOG)
    object_id, doubt = find_object(connection, entry.object), timedelta(seconds=3 * entry.time_sigma_s)
    for row in record.manoeuvres_of(connection, object_id, entry.time, entry.time):
        if row.source == "analyst" and row.status == "standing":
            raise ConflictError(f"manoeuvre {row.manoeuvre_id} was entered for that time; dismiss it first")
    given = entry.radial_m_s, entry.along_track_m_s, entry.cross_track_m_s
    parts = given if given == (None,) * 3 else [part or 0.0 for part in given]
    size_m_s = None if parts[0] is None else math.hypot(*(part or 0.0 for part in parts))
    report = record.Report(
        time=entry.time,
        earliest=entry.time - doubt,
        latest=entry.time + doubt,
        delta_v_m_s=size_m_s,
        radial_m_s=parts[0],
        along_track_m_s=parts[1],
        cross_track_m_s=parts[2],
        sigma_m_s=_USUAL_ERROR * size_m_s if entry.sigma_m_s is None and size_m_s is not None else entry.sigma_m_s,
        time_sigma_s=entry.time_sigma_s,
        note=entry.note,
    )
    manoeuvre_id = record.add_manoeuvre(connection, object_id, "analyst", report)
    _refit(connection, object_id, entry.time)
    return record.read_manoeuvre(connection, manoeuvre_id)


def dismiss_manoeuvre(connection: Connection, manoeuvre_id: int, *, undo: bool = False) -> ManoeuvreRow:
    object_id = record.mark_dismissed(connection, manoeuvre_id, not undo)
    row = record.read_manoeuvre(connection, manoeuvre_id)
    if object_id is not None:
        _refit(connection, object_id, row.time)
    return row


def _search(connection: Connection, search: Search) -> tuple[list[record.Report], tuple[datetime, datetime] | None]:
    """The changes that the history shows, and the period for which this search speaks."""
    history = load_history(connection, search, _REVISED_SETS + NOISE_POINTS)
    if not len(history):
        return [], None
    epochs = [_utc(unix_s) for unix_s in history.epoch_unix_s.tolist()]
    first, last = (
        bisect_left(epochs, search.earliest) - _REVISED_SETS,
        bisect_right(epochs, search.latest) + _REVISED_SETS,
    )
    start = epochs[first] if first > 0 else epochs[0] - _MARGIN
    stop = epochs[last] if last < len(epochs) else epochs[-1] + _MARGIN
    return [_report(change) for change in changes_in_history(history)], (start, stop)


def _store(
    connection: Connection,
    object_id: int,
    reports: list[record.Report],
    period: tuple[datetime, datetime] | None,
    counts: Detections,
) -> None:
    if period is None:
        return
    start, stop = period
    known = record.manoeuvres_of(connection, object_id, start - _MARGIN, stop + _MARGIN)
    known = [row for row in known if row.source == "elements"]
    for report in (one for one in reports if one.latest >= start and one.earliest <= stop):
        if same := take_same(known, report):
            record.revise_manoeuvre(connection, same.manoeuvre_id, report)
        else:
            record.add_manoeuvre(connection, object_id, "elements", report)
            _refit(connection, object_id, report.time)
            counts.found += 1
    gone = [row.manoeuvre_id for row in known if start < row.time < stop and row.status != "withdrawn"]
    record.withdraw_manoeuvres(connection, gone)
    counts.withdrawn += len(gone)


def _report(change: ElementChange) -> record.Report:
    return record.Report(
        time=_utc(change.unix_s),
        earliest=_utc(change.earliest_unix_s),
        latest=_utc(change.latest_unix_s),
        delta_v_m_s=1000 * change.delta_v_km_s,
        along_track_m_s=1000 * change.along_track_km_s,
        sigma_m_s=1000 * change.sigma_km_s,
        time_sigma_s=(change.latest_unix_s - change.earliest_unix_s) / 6,
        note=f"changed {', '.join(change.changed)}; {change.score:.1f} times the threshold",
    )


def _refit(connection: Connection, object_id: int, since: datetime) -> None:
    if record.make_fit_due(connection, object_id, since) and settings_of(connection).schedule.refit:
        queue_job(connection, REFIT, RefitRequest())


def _utc(unix_s: float) -> datetime:
    return datetime.fromtimestamp(round(unix_s), UTC)


DETECT_MANOEUVRES = JobKind("manoeuvres", DetectionRequest, detect_manoeuvres, Detections, one_at_a_time=True)
