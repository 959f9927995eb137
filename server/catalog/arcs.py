"""What a fit reads from the catalog."""

from datetime import datetime, timedelta

from sqlalchemy import BigInteger, ColumnElement, Connection, func, literal, select

from ...schemas.api.requests import ORBIT_SOURCES
from .fits import FITTABLE
from .measurements import StoredMeasurements, load_measurements
from .orbit_rows import any_of
from .orbits import orbit_for
from .snapshots import OLDEST_ORBIT
from .tables.observations import observations


def load_arc(
    connection: Connection, object_id: int, start: datetime | None, stop: datetime | None, days: float | None = None
) -> StoredMeasurements:
    """An object's measurements of position and motion; with `days`, only that long before the last of them."""
    conditions: list[ColumnElement[bool]] = [observations.c.object_id == object_id, ~observations.c.retracted, FITTABLE]
    conditions += [observations.c.time < stop] if stop else []
    if days is not None and (last := connection.scalar(select(func.max(observations.c.time)).where(*conditions))):
        start = last - timedelta(days=days)
    return load_measurements(connection, *conditions, *([observations.c.time >= start] if start else []))


def load_angles(connection: Connection, track_ids: list[int]) -> StoredMeasurements:
    angles = observations.c.kind.in_(("ra_dec", "az_el"))
    return load_measurements(connection, observations.c.track_id == any_of(track_ids), angles)


def nearby_orbit(
    connection: Connection, object_id: int, at: datetime, source: str | None = None
) -> tuple[int, datetime] | None:
    """The id and epoch of the orbit that stands for an object at a time, unless it is too old to say anything."""
    orbit = orbit_for(literal(object_id, BigInteger), at, later_too=True, sources=[source] if source else ORBIT_SOURCES)
    row = connection.execute(select(orbit.c.id, orbit.c.epoch)).first()
    return (row.id, row.epoch) if row and abs(row.epoch - at) <= OLDEST_ORBIT else None


def recorded_area_to_mass(connection: Connection, object_id: int, at: datetime) -> float | None:
    held = func.attributes_at(object_id, at).table_valued("area_to_mass_m2_kg")
    value: float | None = connection.scalar(select(held.c.area_to_mass_m2_kg))
    return value
