"""The row in `orbit` of a state or a table."""

import hashlib
import math
from datetime import datetime
from typing import Any

from sqlalchemy import ARRAY, BigInteger, ColumnElement, Connection, any_, insert, literal, select, update

from ...compute.arrays import Floats
from ...compute.kepler import state_to_classical
from ...schemas.plausibility import require_bound_orbit
from .locks import Lock, take_lock
from .tables.objects import objects
from .tables.orbits import orbits


def add_orbit(
    connection: Connection, object_id: int, source: str, epoch: datetime, state: Floats, content: bytes, **more: Any
) -> tuple[int, bool]:
    """The orbit's id, and whether it is new. Raises ValueError if the state is not that of a closed orbit."""
    require_bound_orbit(state)
    take_lock(connection, Lock.CATALOG)
    key = {"object_id": object_id, "source": source, "epoch": epoch, "digest": hashlib.sha256(content).digest()[:16]}
    if (known := connection.scalar(select(orbits.c.id).filter_by(**key))) is not None:
        return known, False
    axis_km, eccentricity, inclination_rad, node_rad = state_to_classical(state)[:4].tolist()
    shape = {
        "semi_major_axis_km": axis_km,
        "eccentricity": eccentricity,
        "inclination_deg": math.degrees(inclination_rad),
        "node_deg": math.degrees(node_rad) % 360,
    }
    return connection.execute(insert(orbits).returning(orbits.c.id), key | shape | more).scalar_one(), True


def widen_reach(connection: Connection, orbit_id: int, radii_km: list[float]) -> None:
    """Record radii outside the perigee and apogee of its one state, so that it is screened in their regions too."""
    if radii_km:
        reach = {"lowest_radius_km": float(min(radii_km)), "highest_radius_km": float(max(radii_km))}
        connection.execute(update(orbits).filter_by(id=orbit_id).values(reach))


def orbit_kinds(connection: Connection, orbit_ids: list[int]) -> dict[int, str]:
    query = select(orbits.c.id, orbits.c.kind).where(orbits.c.id == any_of(orbit_ids))
    return {row.id: row.kind for row in connection.execute(query)}


def orbit_outlines(connection: Connection, orbit_ids: list[int]) -> dict[int, tuple[str, float, float]]:
    """The label of each orbit's object, its semi-major axis in km and its eccentricity."""
    columns = orbits.c.id, objects.c.label, orbits.c.semi_major_axis_km, orbits.c.eccentricity
    query = select(*columns).join_from(orbits, objects).where(orbits.c.id == any_of(orbit_ids))
    return {orbit_id: (label, a_km, e) for orbit_id, label, a_km, e in connection.execute(query)}


def any_of(ids: list[int]) -> ColumnElement[Any]:
    """One parameter for any number of ids, where IN would take one each."""
    return any_(literal(ids, ARRAY(BigInteger)))
