"""The record of manoeuvres."""

from collections.abc import Sequence
from datetime import datetime

import msgspec
from sqlalchemy import BigInteger, ColumnElement, Connection, Text, column, func, insert, select, table, update

from ...schemas.api.manoeuvres import ManoeuvreQuery, ManoeuvreRow, ManoeuvreSource
from ..errors import NotFoundError
from .identity import find_object
from .listing import Listing
from .locks import Lock, take_lock
from .observations import label_of
from .orbit_rows import any_of
from .statements import plain
from .tables.events import estimates, events
from .tables.manoeuvres import manoeuvres
from .tables.observations import fits

_statuses = table("manoeuvre_status", column("id", BigInteger), column("status", Text))
_DESCRIBED = select(
    manoeuvres.c.id.label("manoeuvre_id"),
    label_of(manoeuvres.c.object_id).label("object"),
    *manoeuvres.c[ManoeuvreRow.__struct_fields__[2:-1]],
    _statuses.c.status,
).join_from(manoeuvres, _statuses, _statuses.c.id == manoeuvres.c.id)


class Report(msgspec.Struct, frozen=True, kw_only=True):
    """What one source says of a manoeuvre."""

    time: datetime
    earliest: datetime
    latest: datetime
    delta_v_m_s: float | None
    radial_m_s: float | None = None
    along_track_m_s: float | None = None
    cross_track_m_s: float | None = None
    sigma_m_s: float | None
    time_sigma_s: float
    fit_id: int | None = None
    note: str | None = None


def list_manoeuvres(connection: Connection, wanted: ManoeuvreQuery) -> Listing:
    query = _DESCRIBED if wanted.all else _DESCRIBED.where(_statuses.c.status == "standing")
    if wanted.object is not None:
        query = query.where(manoeuvres.c.object_id == find_object(connection, wanted.object))
    if wanted.start is not None:
        query = query.where(manoeuvres.c.time >= wanted.start)
    if wanted.stop is not None:
        query = query.where(manoeuvres.c.time < wanted.stop)
    if wanted.source is not None:
        query = query.where(manoeuvres.c.source == wanted.source)
    if wanted.event is not None:
        query = query.where(manoeuvres.c.id == any_of(_near_event(connection, wanted.event)))
    return Listing(query, (manoeuvres.c.time, manoeuvres.c.id))


def read_manoeuvre(connection: Connection, manoeuvre_id: int) -> ManoeuvreRow:
    if not (rows := _rows(connection, manoeuvres.c.id == manoeuvre_id)):
        raise NotFoundError(f"there is no manoeuvre {manoeuvre_id}")
    return rows[0]


def manoeuvres_of(connection: Connection, object_id: int, start: datetime, stop: datetime) -> list[ManoeuvreRow]:
    """Of every status, in order of time."""
    return _rows(connection, manoeuvres.c.object_id == object_id, manoeuvres.c.time.between(start, stop))


def add_manoeuvre(connection: Connection, object_id: int, source: ManoeuvreSource, report: Report) -> int:
    values = {"object_id": object_id, "source": source, **msgspec.structs.asdict(report)}
    return int(connection.execute(insert(manoeuvres).returning(manoeuvres.c.id), values).scalar_one())


def revise_manoeuvre(connection: Connection, manoeuvre_id: int, report: Report) -> None:
    values = {"withdrawn": False, **msgspec.structs.asdict(report)}
    connection.execute(update(manoeuvres).filter_by(id=manoeuvre_id).values(values))


def withdraw_manoeuvres(connection: Connection, ids: Sequence[int]) -> None:
    if ids:
        connection.execute(update(manoeuvres).where(manoeuvres.c.id == any_of(list(ids))).values(withdrawn=True))


def mark_dismissed(connection: Connection, manoeuvre_id: int, dismissed: bool) -> int | None:
    """The object's id, if that changed anything."""
    take_lock(connection, Lock.CATALOG)
    change = update(manoeuvres).filter_by(id=manoeuvre_id, dismissed=not dismissed).values(dismissed=dismissed)
    object_id: int | None = connection.scalar(change.returning(manoeuvres.c.object_id))
    return object_id


def may_manoeuvre(connection: Connection, object_id: int, at: datetime) -> bool:
    held = func.attributes_at(object_id, at).table_valued("type")
    return connection.scalar(select(held.c.type)) not in ("debris", "rocket_body")


def make_fit_due(connection: Connection, object_id: int, since: datetime) -> bool:
    """If the object's last fit began before a time at which its manoeuvres have changed."""
    last = select(func.max(fits.c.id)).filter_by(object_id=object_id).scalar_subquery()
    outdated = update(fits).where(fits.c.id == last, fits.c.start < since)
    return bool(connection.execute(outdated.values(data_version=None)).rowcount)


def _rows(connection: Connection, *conditions: ColumnElement[bool]) -> list[ManoeuvreRow]:
    found = connection.execute(_DESCRIBED.where(*conditions).order_by(manoeuvres.c.time, manoeuvres.c.id))
    return [msgspec.convert(plain(row), ManoeuvreRow) for row in found.mappings()]


def _near_event(connection: Connection, event_id: int) -> list[int]:
    best = select(estimates).join(events, events.c.estimate_id == estimates.c.id).where(events.c.id == event_id)
    if (event := connection.execute(best).first()) is None:
        raise NotFoundError(f"there is no event {event_id}")
    sides = (event.object_1, event.orbit_1), (event.object_2, event.orbit_2)
    calls = [func.manoeuvres_near(*side, event.tca).table_valued("id") for side in sides]
    return [manoeuvre_id for call in calls for manoeuvre_id in connection.scalars(select(call.c.id))]
