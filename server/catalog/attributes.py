"""Dated attributes. Rows are only added; where periods overlap, the later row holds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection, delete, select, text

from ...schemas.api.objects import AttributeQuery, Period
from .identity import find_object
from .listing import Listing
from .locks import Lock, take_lock
from .statements import copy_rows, refresh_planner_statistics, reserve_ids, statement
from .tables.objects import attributes, objects

_COLUMNS = ["object_id", "name", "value", "valid_from", "valid_until", "upload_id"]
_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Report:
    """What a file says of one object. Without `valid_from` the file is undated."""

    object_id: int
    values: Mapping[str, Any]
    valid_from: datetime | None = None
    launch_date: date | None = None
    decay_date: date | None = None


class _Stored(NamedTuple):
    value: Any
    valid_from: datetime | None
    valid_until: datetime | None


def set_attributes(
    connection: Connection, object_ids: Iterable[int], values: Mapping[str, Any], period: Period
) -> None:
    """Within the period these values replace whatever was recorded before."""
    span = (period.valid_from, period.valid_until)
    rows = ((object_id, name, Jsonb(value), *span, None) for object_id in object_ids for name, value in values.items())
    copy_rows(connection, attributes, _COLUMNS, rows)


def record_reports(connection: Connection, reports: Sequence[Report], upload_id: int | None) -> list[bool]:
    """Store what is new in each report, and say whether anything was."""
    take_lock(connection, Lock.CATALOG)
    ids = [report.object_id for report in reports]
    dates = {"launches": [one.launch_date for one in reports], "decays": [one.decay_date for one in reports]}
    redated = set(connection.scalars(statement("record_dates"), {"ids": ids, **dates}))
    launches, history = _launches(connection, ids), _history(connection, ids)
    today = _midnight(datetime.now(UTC).date())
    rows: list[tuple[Any, ...]] = []
    news = []
    for report in reports:
        rows_before = len(rows)
        for name, value in report.values.items():
            stored = history[report.object_id, name]
            if new := _new_period(stored, value, report.valid_from, launches.get(report.object_id), today):
                stored.append(new)
                rows.append((report.object_id, name, Jsonb(value), new.valid_from, new.valid_until, upload_id))
        news.append(len(rows) > rows_before or report.object_id in redated)
    copy_rows(connection, attributes, _COLUMNS, rows)
    refresh_planner_statistics(connection, len(rows), attributes)
    return news


def derive_attribute(connection: Connection, object_id: int, name: str, values: Mapping[datetime, float]) -> None:
    """Replace what was derived from measurements. Each value holds from its time until the next.

    These rows have negative ids, and so yield to any that a person or a file gave.
    """
    connection.execute(delete(attributes).filter_by(object_id=object_id, name=name).where(attributes.c.id < 0))
    if starts := sorted(values):
        periods = zip(reserve_ids(connection, attributes, len(starts)), starts, [*starts[1:], None], strict=True)
        rows = [(-id_, object_id, name, Jsonb(values[start]), start, end, None) for id_, start, end in periods]
        copy_rows(connection, attributes, ["id", *_COLUMNS], rows)


def list_attributes(connection: Connection, wanted: AttributeQuery) -> Listing:
    query = select(
        objects.c.label.label("object"),
        attributes.c.name.label("attribute"),
        *attributes.c["value", "valid_from", "valid_until", "recorded_at", "upload_id"],
        (attributes.c.id < 0).label("derived"),
    ).join_from(attributes, objects)
    if wanted.object is not None:
        query = query.where(attributes.c.object_id == find_object(connection, wanted.object))
    return Listing(query, (attributes.c.id,))


def _new_period(
    stored: list[_Stored], value: Any, start: datetime | None, launch: datetime | None, today: datetime
) -> _Stored | None:
    if start is None and not stored:
        return _Stored(value, launch, None)
    moment = start or today
    holding = [row for row in stored if (row.valid_from or moment) <= moment and moment < (row.valid_until or _NEVER)]
    # A dated report that only confirms a value is kept too: it bounds an older report that arrives later.
    if holding and holding[-1].value == value and (start is None or holding[-1].valid_from == start):
        return None
    later_starts = [row.valid_from for row in stored if row.valid_from and row.valid_from > moment]
    return _Stored(value, moment, min(later_starts, default=None))


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def _launches(connection: Connection, ids: list[int]) -> dict[int, datetime]:
    query = text(
        "SELECT id, launch_date FROM object WHERE id = ANY(CAST(:ids AS bigint[])) AND launch_date IS NOT NULL"
    )
    return {object_id: _midnight(day) for object_id, day in connection.execute(query, {"ids": ids})}


def _history(connection: Connection, ids: list[int]) -> dict[tuple[int, str], list[_Stored]]:
    query = text(
        "SELECT object_id, name, value, valid_from, valid_until FROM attribute "
        "WHERE object_id = ANY(CAST(:ids AS bigint[])) AND id > 0 ORDER BY id"
    )
    history = defaultdict(list)
    for object_id, name, *row in connection.execute(query, {"ids": ids}):
        history[object_id, name].append(_Stored(*row))
    return history
