"""Imported Earth orientation and space weather."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Table, func, select

from ...schemas.environment import MJD_ZERO, EarthOrientationDay, SpaceWeatherDay
from .locks import Lock, take_lock
from .statements import copy_rows
from .tables.environment import earth_orientation, space_weather

Day = tuple[Any, ...]  # MJD, whether it is predicted, and the table's values


def store_earth_orientation(connection: Connection, days: Sequence[EarthOrientationDay], upload_id: int | None) -> int:
    """Add the days that change what holds, and return how many that was."""
    return _store(connection, earth_orientation, [(day.mjd, day.predicted, *day.row[1:]) for day in days], upload_id)


def store_space_weather(connection: Connection, days: Sequence[SpaceWeatherDay], upload_id: int | None) -> int:
    rows = [((one.day - MJD_ZERO).days, one.predicted, one.f107_sfu, one.f107_mean_sfu, one.ap) for one in days]
    return _store(connection, space_weather, rows, upload_id)


def load_earth_orientation(connection: Connection, last_id: int | None = None) -> list[Day]:
    return _current(connection, earth_orientation, last_id)


def load_space_weather(connection: Connection, last_id: int | None = None) -> list[Day]:
    return _current(connection, space_weather, last_id)


def last_environment_rows(connection: Connection) -> tuple[int, int]:
    """Rows are only added, so these two ids name what both tables hold now, for good."""
    orientation, weather = (connection.scalar(select(func.max(t.c.id))) for t in (earth_orientation, space_weather))
    return orientation or 0, weather or 0


def environment_version(connection: Connection) -> tuple[Any, ...]:
    """Differs whenever either table does, also from one catalog to another."""
    sums = [
        select(func.sum(func.hashtextextended(func.concat(table.table_valued()), 0))).scalar_subquery()
        for table in (earth_orientation, space_weather)
    ]
    return tuple(connection.execute(select(*sums)).one())


def _columns(table: Table) -> list[str]:
    return [part.name for part in table.c if part.name not in ("id", "upload_id")]


def _current(connection: Connection, table: Table, last_id: int | None = None) -> list[Day]:
    query = select(*(table.c[name] for name in _columns(table))).order_by(table.c.predicted.desc(), table.c.id)
    if last_id is not None:
        query = query.where(table.c.id <= last_id)
    return sorted({row.mjd: tuple(row) for row in connection.execute(query)}.values())


def _store(connection: Connection, table: Table, days: Sequence[Day], upload_id: int | None) -> int:
    take_lock(connection, Lock.CATALOG)
    current, new = {day[0]: day for day in _current(connection, table)}, []
    for day in days:
        known = current.get(day[0])
        if known is None or (day != known and day[1] <= known[1]):  # a prediction never replaces a measurement
            current[day[0]] = day
            new.append((*day, upload_id))
    copy_rows(connection, table, [*_columns(table), "upload_id"], new)
    return len(new)
