"""Magnitudes, and the record of what was worked out of them."""

from datetime import datetime

import msgspec
from sqlalchemy import ColumnElement, Connection, delete, func, insert, select

from ... import __version__
from ...schemas.api.photometry import LightCurve
from .measurements import MeasurementRows, load_measurements
from .statements import statement
from .tables.characterization import characterizations
from .tables.observations import observations
from .tables.orbits import orbits


def load_magnitudes(
    connection: Connection, object_id: int, start: datetime | None = None, stop: datetime | None = None
) -> MeasurementRows:
    conditions: list[ColumnElement[bool]] = [observations.c.object_id == object_id]
    conditions += [observations.c.time >= start] if start else []
    conditions += [observations.c.time < stop] if stop else []
    return load_measurements(connection, observations.c.magnitude.is_not(None), *conditions).rows


def due_characterizations(connection: Connection) -> list[int]:
    return list(connection.scalars(statement("due_characterizations")))


def last_orbit_id(connection: Connection, object_id: int) -> int:
    return connection.scalar(select(func.max(orbits.c.id)).filter_by(object_id=object_id)) or 0


def store_characterization(
    connection: Connection,
    object_id: int,
    version: int | None,
    awaits_orbit_after: int | None,
    curve: LightCurve | None,
) -> None:
    connection.execute(delete(characterizations).filter_by(object_id=object_id))
    summary = msgspec.to_builtins(msgspec.structs.replace(curve, points=[])) if curve else None
    row = {"data_version": version, "awaits_orbit_after": awaits_orbit_after, "light_curve": summary}
    connection.execute(insert(characterizations).values(object_id=object_id, software_version=__version__, **row))
