"""The orbit history, and which orbit stands for an object at a time."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, FromClause, Text, column, exists, func, literal, select, true
from sqlalchemy.dialects.postgresql import ARRAY

from ...schemas.api.objects import OrbitQuery
from ...schemas.api.requests import ORBIT_SOURCES
from .identity import find_object
from .listing import Listing
from .tables.objects import objects
from .tables.orbits import element_sets, orbits, regions


def orbit_for(
    object_id: ColumnElement[Any],
    at: datetime,
    *,
    later_too: bool,
    sources: Sequence[str] = ORBIT_SOURCES,
    tables_last: bool = False,
) -> FromClause:
    """At most one row like `orbits`, to be joined laterally. The rule is the SQL function of the same name."""
    call = func.orbit_for(object_id, at, later_too, literal(list(sources), ARRAY(Text)), tables_last)
    return call.table_valued(*(column(part.name, part.type) for part in orbits.c)).lateral()


def crosses_region(orbit: FromClause, names: Sequence[str]) -> ColumnElement[bool]:
    return exists().where(
        regions.c.name.in_(names),
        func.least(orbit.c.perigee_radius_km, orbit.c.lowest_radius_km) <= regions.c.outer_radius_km,
        func.greatest(orbit.c.apogee_radius_km, orbit.c.highest_radius_km) >= regions.c.inner_radius_km,
    )


def list_orbits(connection: Connection, wanted: OrbitQuery) -> Listing:
    sources = [wanted.source] if wanted.source else ORBIT_SOURCES
    orbit: FromClause = orbits
    if at := wanted.as_of or wanted.nearest:
        orbit = orbit_for(objects.c.id, at, later_too=wanted.nearest is not None, sources=sources)
    owned = objects.join(orbit, true() if at else orbit.c.object_id == objects.c.id)
    query = select(
        objects.c.label.label("object"),
        orbit.c.id.label("orbit_id"),
        *orbit.c["source", "epoch", "usable", "semi_major_axis_km", "eccentricity", "inclination_deg", "node_deg"],
        *orbit.c["perigee_radius_km", "apogee_radius_km"],
        *element_sets.c["argument_of_perigee_deg", "mean_anomaly_deg", "mean_motion_rev_day", "bstar_per_earth_radius"],
        *orbit.c["upload_id", "kind", "superseded_by"],
        func.upper(orbit.c.span).label("span_stop"),
        orbit.c.rough,
    ).select_from(owned.outerjoin(element_sets, element_sets.c.orbit_id == orbit.c.id))
    if wanted.object is not None:
        query = query.where(objects.c.id == find_object(connection, wanted.object))
    if wanted.source is not None:
        query = query.where(orbit.c.source == wanted.source)
    if wanted.start is not None:
        query = query.where(orbit.c.epoch >= wanted.start)
    if wanted.stop is not None:
        query = query.where(orbit.c.epoch < wanted.stop)
    return Listing(query, (objects.c.id,) if at else (orbit.c.epoch, orbit.c.id))
